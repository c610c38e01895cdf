/** Results that can be copied from the input as bytes, with no string made and none encoded. */
import type { Result } from '../../automata/results/candidate.js';
import { hasDeclarations, missingDeclarations } from '../matches/declarations.js';
import { readerOf } from '../matches/markup.js';
import type { Writer } from './writer.js';

/** What the last element needed that had neither attributes nor children. Such an element needs only its prefix. */
let lastLeaf = { name: '', scope: undefined as Result['outerScope'], declarations: '' };

function isBareLeaf(bytes: Uint8Array, nameEnd: number, end: number): boolean {
  let at = nameEnd + 1;
  while (at < end && bytes[at] !== 0x3c) at++;
  return bytes[nameEnd] === 0x3e && bytes[at + 1] === 0x2f;
}

export function writeMarkup(result: Result, writer: Writer): void {
  const { name, outerScope: scope } = result;
  const span = result.markup();
  if (!span) return;
  const { bytes, start, end } = span;
  if (result.kind !== 'element' || !hasDeclarations(scope)) return writer.bytes(bytes, start, end);
  let nameEnd = start + 1;
  while (bytes[nameEnd] > 0x20 && bytes[nameEnd] !== 0x2f && bytes[nameEnd] !== 0x3e) nameEnd++;
  const isLeaf = isBareLeaf(bytes, nameEnd, end);
  const isKnown = isLeaf && lastLeaf.name === name && lastLeaf.scope === scope;
  const declarations = isKnown ? lastLeaf.declarations : missingDeclarations(readerOf(result), scope);
  if (isLeaf && !isKnown) lastLeaf = { name, scope, declarations };
  writer.bytes(bytes, start, nameEnd);
  writer.text(declarations);
  writer.bytes(bytes, nameEnd, end);
}
