import { OTHER_ENTITY } from '../markup/characters.js';
import { TrustedReader } from '../markup/trusted-reader.js';
import { AttributeWord, Flag, Kind, Word } from './tape.js';

/** The record of a start tag that is known to be well-formed. */
export function layOutTag(
  bytes: Buffer,
  start: number,
  end: number,
  numberOf: (name: string, isAttribute: boolean) => number,
): number[] {
  const reader = new TrustedReader(bytes, start, end);
  reader.next();
  const words = [Kind.StartTag, start, end, numberOf(reader.name(), false), 0, 0, 0, 0];
  while (reader.nextAttribute()) {
    const { valueStart, valueEnd } = reader;
    let escaped = 0;
    for (let at = valueStart; at < valueEnd; at++) if (bytes[at] === 0x26 || bytes[at] < 0x20) escaped = 1;
    if (escaped && OTHER_ENTITY.test(bytes.toString('latin1', valueStart, valueEnd))) words[0] |= Flag.HasEntity;
    if (reader.declaresNamespace) words[0] |= Flag.DeclaresNamespace;
    words.push(2 * numberOf(reader.attributeName(), true) + escaped, valueStart, valueEnd);
  }
  words[Word.AttributeCount] = (words.length - Word.Attributes) / AttributeWord.Length;
  return words;
}
