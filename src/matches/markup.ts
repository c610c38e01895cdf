/** Reads the markup of a match again. It is well-formed and has no DTD, so nothing is checked. */
import { Escapes, unescapeText } from '../../streams/document/unescape.js';

export interface MarkupVisitor {
  /** `attributes` is the rest of the tag, for `attributesOf`. */
  start?(name: string, attributes: string): void;
  end?(): void;
  text?(text: string): void;
}

const NAME_END = /[ \t\r\n/>]/g;
const QUOTE_OR_END = /["'>]/g;
const ATTRIBUTE = /([^ \t\r\n=]+)[ \t\r\n]*=[ \t\r\n]*(?:"([^"]*)"|'([^']*)')/g;

function search(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  pattern.test(text);
  return pattern.lastIndex - 1;
}

function endOfTag(xml: string, from: number): number {
  let at = xml[from] === '>' ? from : search(QUOTE_OR_END, xml, from);
  while (xml[at] !== '>') at = search(QUOTE_OR_END, xml, xml.indexOf(xml[at], at + 1) + 1);
  return at;
}

const plain = (text: string, escapes: Escapes) =>
  text.includes('\r') || (escapes === Escapes.Text && text.includes('&')) ? unescapeText(text, escapes) : text;

export function walkMarkup(xml: string, visitor: MarkupVisitor): void {
  for (let from = 0, at; (at = xml.indexOf('<', from)) >= 0;) {
    if (at > from) visitor.text?.(plain(xml.slice(from, at), Escapes.Text));
    const second = xml[at + 1];
    if (second === '/') {
      from = xml.indexOf('>', at) + 1;
      visitor.end?.();
    } else if (second === '?') {
      from = xml.indexOf('?>', at + 2) + 2;
    } else if (second !== '!') {
      const nameEnd = search(NAME_END, xml, at);
      from = endOfTag(xml, nameEnd) + 1;
      visitor.start?.(xml.slice(at + 1, nameEnd), xml.slice(nameEnd, from - 1));
      if (xml[from - 2] === '/') visitor.end?.();
    } else if (xml[at + 2] === '-') {
      from = xml.indexOf('-->', at + 4) + 3;
    } else {
      from = xml.indexOf(']]>', at) + 3;
      visitor.text?.(plain(xml.slice(at + 9, from - 3), Escapes.LineEnds));
    }
  }
}

/** Names and normalised values, namespace declarations among them. */
export function attributesOf(attributes: string): [string, string][] {
  const pairs: [string, string][] = [];
  for (let found; attributes.length > 1 && (found = ATTRIBUTE.exec(attributes));) {
    pairs.push([found[1], unescapeText(found[2] ?? found[3], Escapes.AttributeValue)]);
  }
  return pairs;
}

export const isDeclaration = (name: string): boolean =>
  name === 'xmlns' || (name.startsWith('xmlns:') && name.length > 6);

export const endOfFirstName = (xml: string): number => search(NAME_END, xml, 0);

export function attributesOfFirstTag(xml: string): [string, string][] {
  const nameEnd = endOfFirstName(xml);
  return attributesOf(xml.slice(nameEnd, endOfTag(xml, nameEnd))).filter(([name]) => !isDeclaration(name));
}

/** The XPath string value of a node of this kind with this markup. */
export function stringValueOf(kind: string, xml: string): string {
  if (kind === 'comment') return plain(xml.slice(4, -3), Escapes.LineEnds);
  if (kind === 'processing-instruction')
    return plain(xml.slice(2, -2).replace(/^[^ \t\r\n]*[ \t\r\n]*/, ''), Escapes.LineEnds);
  let value = '';
  walkMarkup(xml, { text: (text) => (value += text) });
  return value;
}
