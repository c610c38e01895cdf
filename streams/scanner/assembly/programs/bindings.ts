/** `let` values that are assigned inside the record in hand, and end with it. */
import { Action, NodeType } from '../../../../automata/programs/instructions';
import { Kind } from '../../../parsers/tape';
import { NODE, closingOf, keyOf, nodeAt, typeOf } from './nodes';
import { SHORT_RECORD, contentOf, endTagOf, isUnsure, kindOf, record, spend, word } from './state';

/** The node must lie inside the record. */
function parentOf(node: u64): usize {
  const key = keyOf(node);
  let parent = record;
  for (let at = contentOf(parent); at < key; spend(1)) {
    if (kindOf(at) !== Kind.StartTag) at += SHORT_RECORD;
    else if (endTagOf(at) < key) at = endTagOf(at) + SHORT_RECORD;
    else at = contentOf((parent = at));
  }
  return parent;
}

/** The node of the action that closed last before the end of the reader's start tag, and whose parent is open. Or 0. */
export function assignmentFor(action: usize, reader: u64): u64 {
  const first: usize = word(action, Action.Nodes);
  const end = first + <usize>word(action, Action.InRecord) * NODE;
  if (first === end) return 0;
  const type = typeOf(reader);
  const key = keyOf(reader);
  // The attributes of an element lie before this, and its first text after it.
  const now = type === NodeType.Text ? key - 1 : contentOf(type === NodeType.Element ? key : parentOf(reader)) - 3;
  let latest: u64 = 0;
  for (let at = first; at < end && !isUnsure; at += NODE, spend(1)) {
    const node = load<u64>(at);
    if (keyOf(node) > now) break;
    const isLater = !latest || closingOf(node) >= closingOf(latest);
    if (isLater && closingOf(node) <= now && endTagOf(parentOf(node)) > key) latest = node;
  }
  return latest;
}

/** Whether the action's next node in the record is nearer to the reader, in the tree, than its last. */
export function isTooEarly(action: usize, reader: u64): bool {
  const first: usize = word(action, Action.Nodes);
  const end = first + <usize>word(action, Action.InRecord) * NODE;
  let next = first;
  for (; next < end && load<u64>(next) <= reader; next += NODE) spend(1);
  if (next === end || next === first) return next < end;
  let around = parentOf(load<u64>(next));
  while (around > keyOf(reader) && !isUnsure) around = parentOf(nodeAt(around, 0));
  return around > keyOf(load<u64>(next - NODE));
}
