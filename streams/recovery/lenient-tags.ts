/** Finds what looks like tags in bytes that may be anything, in time that is linear in them. */
import type { InputWindow } from '../document/window.js';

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
export const LONGEST_TAG = 1 << 14;

const decodeName = (name: string) => Buffer.from(name, 'latin1').toString();

/** Positions count from the window's own. */
export class LenientTags {
  /** No more input will come. */
  isLast = false;
  /** By closing: the steady positions between which it does not start. */
  private readonly absences = new Map<string, [from: number, to: number]>();

  constructor(private readonly window: InputWindow) {}

  /** The offsets start again. */
  reset(): void {
    this.absences.clear();
  }

  /** Where `closing` first starts from `from` on, or -1. Each of many openings need not search the same bytes again. */
  find(closing: string, from: number): number {
    const { bytes, position, filled } = this.window;
    const base = this.window.steadyOf(position);
    let absence = this.absences.get(closing);
    if (!absence || base + from < absence[0] || base + from > absence[1])
      this.absences.set(closing, (absence = [base + from, base + from]));
    const found = bytes.subarray(position, filled).indexOf(closing, absence[1] - base);
    absence[1] = found < 0 ? Math.max(absence[1], base + filled - position - closing.length + 1) : base + found;
    return found;
  }

  /** Where the section that `from` is inside ends; `from` if it does not; nothing if that is not known yet. */
  endOfSection(from: number, closing: string): number | undefined {
    const end = this.find(closing, from) + closing.length;
    if (end >= closing.length && end <= from + LONGEST_SECTION) return end;
    return this.isLast || this.window.unread - from >= LONGEST_SECTION ? from : undefined;
  }

  /** The next tag from `from` on, or else the position from which to look again when more bytes have come. */
  next(from: number, isLast = this.isLast): LenientTag | number {
    const { window } = this;
    const bytes = window.bytes.subarray(window.position, window.filled);
    for (let start = bytes.indexOf(0x3c, from); start >= 0; start = bytes.indexOf(0x3c, start + 1)) {
      const nearby = bytes.subarray(start + 1, start + LONGEST_TAG).indexOf(0x3c);
      const text = bytes.toString('latin1', start, start + (nearby < 0 ? LONGEST_TAG : nearby + 2));
      const section = SECTIONS.find(([opening]) => text.startsWith(opening));
      if (section) {
        const end = this.endOfSection(start + section[0].length, section[1]);
        if (end === undefined) return start;
        start = end - 1;
        continue;
      }
      if (/^<\?xml\s/.test(text)) return { kind: 'declaration', name: '', start, end: start + 5, hasAttributes: false };
      const isWhole = nearby >= 0 || text.length === LONGEST_TAG || isLast;
      const found = TAG.exec(isWhole && nearby < 0 ? `${text} <` : text);
      if (!found && !isWhole) return start;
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
}
