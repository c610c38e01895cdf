import { AttributeWord, Flag, Kind, Word } from './tape.js';

export const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d;

export const OTHER_ENTITY = /&(?!#|(?:lt|gt|amp|quot|apos);)/;

/** The record of a start tag that is known to be well-formed. */
export function layOutTag(
  bytes: Buffer,
  start: number,
  end: number,
  numberOf: (name: string, isAttribute: boolean) => number,
): number[] {
  let at = start + 1;
  const readName = () => {
    const from = at;
    while (bytes[at] > 0x20 && bytes[at] !== 0x3d && bytes[at] !== 0x2f && bytes[at] !== 0x3e) at++;
    return bytes.toString('utf8', from, at);
  };
  const words = [Kind.StartTag, start, end, numberOf(readName(), false), 0, 0, 0, 0];
  for (;;) {
    while (isSpace(bytes[at])) at++;
    if (bytes[at] === 0x2f || bytes[at] === 0x3e) break;
    const name = readName();
    while (bytes[at] !== 0x22 && bytes[at] !== 0x27) at++;
    const quote = bytes[at++];
    const valueStart = at;
    let escaped = 0;
    for (; bytes[at] !== quote; at++) if (bytes[at] === 0x26 || bytes[at] < 0x20) escaped = 1;
    if (escaped && OTHER_ENTITY.test(bytes.toString('latin1', valueStart, at))) words[0] |= Flag.HasEntity;
    if (/^xmlns($|:.)/s.test(name)) words[0] |= Flag.DeclaresNamespace;
    words.push(2 * numberOf(name, true) + escaped, valueStart, at++);
  }
  words[Word.AttributeCount] = (words.length - Word.Attributes) / AttributeWord.Length;
  return words;
}
