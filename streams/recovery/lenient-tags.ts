/** Finds what looks like tags in bytes that may be anything. */
export interface LenientTag {
  readonly kind: 'start' | 'empty' | 'end' | 'declaration';
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly hasAttributes: boolean;
}

const NAME = '[A-Za-z_:\\x80-\\xff][-\\w:.\\x80-\\xff]*';
/** A start tag may be cut short by the next `<`. */
const TAG = new RegExp(`^<(?:/(${NAME})\\s*>|(${NAME})(?=[\\s/>])((?:[^<>"']|"[^<"]*"|'[^<']*')*>|[^<]*(?=<)))`);
const SECTIONS: [string, string][] = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
];
/** A comment or CDATA that does not end within this is taken never to end, and its content is searched. */
const LONGEST_SECTION = 1 << 16;
const LONGEST_TAG = 1 << 14;

const decodeName = (name: string) => Buffer.from(name, 'latin1').toString();

/** Where the section that `from` is inside ends; `from` if it does not; nothing if that is not known yet. */
export function endOfSection(bytes: Buffer, from: number, closing: string, isLast: boolean): number | undefined {
  const index = bytes.subarray(from, from + LONGEST_SECTION).indexOf(closing);
  if (index >= 0) return from + index + closing.length;
  return isLast || bytes.length - from >= LONGEST_SECTION ? from : undefined;
}

/** The next tag from `from` on, or else the position from which to look again when more bytes have come. */
export function nextTag(bytes: Buffer, from: number, isLast: boolean): LenientTag | number {
  for (let start = bytes.indexOf(0x3c, from); start >= 0; start = bytes.indexOf(0x3c, start + 1)) {
    const next = bytes.indexOf(0x3c, start + 1);
    const text = bytes.toString('latin1', start, Math.min(next < 0 ? bytes.length : next + 1, start + LONGEST_TAG));
    const section = SECTIONS.find(([opening]) => text.startsWith(opening));
    if (section) {
      const end = endOfSection(bytes, start + section[0].length, section[1], isLast);
      if (end === undefined) return start;
      start = end - 1;
      continue;
    }
    if (/^<\?xml\s/.test(text)) return { kind: 'declaration', name: '', start, end: start + 5, hasAttributes: false };
    const found = TAG.exec(text.length === LONGEST_TAG || (next < 0 && isLast) ? `${text} <` : text);
    if (!found && next < 0 && !isLast && text.length < LONGEST_TAG) return start;
    if (!found) continue;
    const [whole, endName, startName, rest = ''] = found;
    const kind = endName ? 'end' : rest.endsWith('/>') ? 'empty' : 'start';
    return {
      kind,
      name: decodeName(endName ?? startName),
      start,
      end: start + Math.min(whole.length, text.length),
      hasAttributes: rest.includes('='),
    };
  }
  return bytes.length;
}
