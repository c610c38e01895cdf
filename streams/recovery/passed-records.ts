/** Adds to the outline the records that a program has taken, whose tags recovery has not seen. */
import { Content } from '../../automata/events.js';
import type { Parser } from '../parsers/parser.js';
import { AttributeWord, Flag, Kind, Word } from '../parsers/tape.js';
import type { Outline } from './outline.js';

/** Recovery asks no more of what came before than this many records can tell. */
const RECORDS_IN_DETAIL = 3;

/** `records` are their indexes on the tape. */
export function outlineRecords(outline: Outline, { tape, names }: Parser, records: number[]): void {
  const detailed = records.splice(-RECORDS_IN_DETAIL);
  for (let first = 0, next = 0; first < records.length; first = next) {
    const name = tape[records[first] + Word.Name];
    let [attributes, inside] = [0, 0];
    for (; next < records.length && tape[records[next] + Word.Name] === name; next++) {
      attributes |= tape[records[next] + Word.AttributeCount];
      inside |= tape[records[next] + Word.Inside];
    }
    outline.addClosed(names[name].written, next - first, attributes > 0, (inside & Content.AnyElement) !== 0);
  }
  for (const record of detailed) {
    for (let at = record; at <= tape[record + Word.Link];) {
      const kind: Kind = tape[at] & Flag.KindMask;
      if (kind === Kind.StartTag) outline.open(names[tape[at + Word.Name]].written, tape[at + Word.AttributeCount] > 0);
      else if (kind === Kind.EndTag) outline.close();
      at +=
        kind === Kind.StartTag ? Word.Attributes + tape[at + Word.AttributeCount] * AttributeWord.Length : Word.Short;
    }
  }
}
