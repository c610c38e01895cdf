/** Results that can be copied from the input as bytes, with no string made and none encoded. */
import type { Result } from '../../automata/results/candidate.js';
import { hasDeclarations, missingDeclarations } from '../matches/declarations.js';
import { markupOf } from '../matches/match.js';
import type { Writer } from './formatter.js';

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
  const declarations = isKnown
    ? lastLeaf.declarations
    : missingDeclarations(markupOf(result, 'latin1') ?? '', scope, true);
  if (isLeaf && !isKnown) lastLeaf = { name, scope, declarations };
  writer.bytes(bytes, start, nameEnd);
  writer.text(declarations);
  writer.bytes(bytes, nameEnd, end);
}

/** Writes the text of an element that holds nothing but plain text. Returns whether this is one. */
export function writePlainText(result: Result, writer: Writer): boolean {
  const span = result.kind === 'element' ? result.markup() : undefined;
  if (!span) return false;
  const { bytes, start } = span;
  let end = span.end - 1;
  while (bytes[end] !== 0x3c) end--;
  let from = end;
  for (let byte; from > start && (byte = bytes[from - 1]) !== 0x3e; from--)
    if (byte === 0x26 || byte === 0x0d) return false;
  // A `>` may also stand in text or in an attribute value, or end a child.
  for (let at = start + 1; at < from - 1; at++) if (bytes[at] === 0x3c || bytes[at] === 0x3e) return false;
  writer.bytes(bytes, from, end);
  return true;
}
