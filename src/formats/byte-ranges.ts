/** Results that can be copied from the input as bytes, with no string made and none encoded. */
import type { Result } from '../../automata/results/candidate.js';
import { hasDeclarations, missingDeclarations } from '../matches/declarations.js';
import { readerOf } from '../matches/markup.js';
import type { Writer } from './writer.js';

export function writeMarkup(result: Result, writer: Writer): void {
  const { outerScope: scope } = result;
  const span = result.markup();
  if (!span) return;
  const { bytes, start, end } = span;
  if (result.kind !== 'element' || !hasDeclarations(scope)) return writer.bytes(bytes, start, end);
  const reader = readerOf(result);
  reader.next();
  const { nameEnd } = reader;
  reader.seek(start, end);
  writer.bytes(bytes, start, nameEnd);
  writer.text(missingDeclarations(reader, scope));
  writer.bytes(bytes, nameEnd, end);
}
