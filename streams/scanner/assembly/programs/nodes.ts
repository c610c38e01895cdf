/**
 * Finds nodes on the tape. A node is two words, and sorts in document order. The high one is the address of an
 * element's record; for an attribute or a text node it lies between records, and has the `NodeType` in its low bits.
 * The low word is then the address of the attribute's words, or of the text.
 */
import { Axis, NodeType, Region, Step, Test } from '../../../../automata/programs/instructions';
import { Check, Declared, NameWord, Setting } from '../../../parsers/run-layout';
import { AttributeWord, Kind, Word } from '../../../parsers/tape';
import { ATTRIBUTE, SHORT_RECORD, attributesOf, contentOf, elementName, endOf, endTagOf } from './state';
import { giveUp, isUnsure, kindOf, setting, spend, startOf, word } from './state';

export const NODE: usize = 8;

/** Sets of nodes lie on a stack. */
export let top: usize = Region.Nodes;

export function popTo(address: usize): void {
  top = address;
}

export function push(node: u64): void {
  store<u64>(top, node);
  if (top < <usize>Region.Results - 2 * NODE) top += NODE;
  else giveUp();
}

export function nodeAt(key: usize, detail: usize): u64 {
  return ((<u64>key) << 32) | (<u64>detail);
}

export function keyOf(node: u64): usize {
  return <usize>(node >> 32);
}

export function typeOf(node: u64): i32 {
  return <i32>(node >> 32) & 3;
}

/** Orders nodes by when they close. */
export function closingOf(node: u64): usize {
  return typeOf(node) === NodeType.Element ? endTagOf(keyOf(node)) : keyOf(node);
}

/** The next default from `declared` on that the element's own attributes do not replace, or 0. */
export function nextDefault(element: usize, declared: usize): usize {
  const content = contentOf(element);
  for (let at = declared; at && <i32>word(at, Declared.Name) >= 0; at += Declared.Length << 2) {
    let given = attributesOf(element);
    while (given < content && (word(given, AttributeWord.Name) ^ word(at, Declared.Name)) > 1) given += ATTRIBUTE;
    if (given === content && word(at, Declared.HasDefault)) return at;
  }
  return 0;
}

export function firstDefault(element: usize): usize {
  return setting(Setting.Checks) & Check.Defaults ? nextDefault(element, word(elementName(element), NameWord.Declared)) : 0;
}

export function laterDefault(element: usize, declared: usize): usize {
  return nextDefault(element, declared + (Declared.Length << 2));
}

function pushAttributes(element: usize, row: usize): void {
  const content = contentOf(element);
  for (let at = attributesOf(element); at < content; at += ATTRIBUTE) {
    if (load<u8>(row + (word(at, AttributeWord.Name) >> 1))) push(nodeAt(at + NodeType.Attribute, at));
  }
  for (let at = inline.always(firstDefault(element)); at; at = laterDefault(element, at)) {
    if (load<u8>(row + (word(at, Declared.Name) >> 1))) push(nodeAt(content - 4 + NodeType.Attribute, at));
  }
}

function pushElements(element: usize, row: usize, content: u32, isDeep: bool): void {
  if (!(word(element, Word.Inside) & content)) return;
  const end = endTagOf(element);
  let steps: usize = 0;
  for (let at = contentOf(element); at < end; steps++) {
    if (kindOf(at) !== Kind.StartTag) {
      at += SHORT_RECORD;
      continue;
    }
    if (load<u8>(row + word(at, Word.Name))) push(nodeAt(at, 0));
    at = isDeep && word(at, Word.Inside) & content ? contentOf(at) : endTagOf(at) + SHORT_RECORD;
  }
  spend(steps);
}

/** A text node starts at its first character, and goes on through CDATA. */
function pushTexts(element: usize, isDeep: bool): void {
  const end = endTagOf(element);
  let from = endOf(element);
  let isInText = false;
  for (let at = contentOf(element); at <= end; spend(1)) {
    const kind = kindOf(at);
    if (!isInText && startOf(at) > from) {
      push(nodeAt(at - 4 + NodeType.Text, from));
      isInText = true;
    }
    if (kind !== Kind.CdataStart && kind !== Kind.SectionEnd) isInText = false;
    if (kind === Kind.CommentStart || kind === Kind.InstructionStart) at += SHORT_RECORD;
    else if (kind === Kind.StartTag && !isDeep) at = endTagOf(at);
    from = endOf(at);
    at = kindOf(at) === Kind.StartTag ? contentOf(at) : at + SHORT_RECORD;
  }
}

export function pushIfPasses(node: u64, test: usize): void {
  const type = typeOf(node);
  if (test === Test.AnyNode) push(node);
  else if (test === Test.Text ? type === NodeType.Text : type === NodeType.Element && load<u8>(test + word(keyOf(node), Word.Name)) !== 0) {
    push(node);
  }
}

/** Pushes, in order, the nodes on an axis that pass a step's test. */
export function pushAxis(step: usize, axis: i32, node: u64): void {
  const test: usize = word(step, Step.Test);
  if (axis >= Axis.DescendantOrSelf) inline.always(pushIfPasses(node, test));
  if (axis === Axis.Self || typeOf(node) !== NodeType.Element) return;
  const element = keyOf(node);
  if (axis === Axis.Attribute) inline.always(pushAttributes(element, test));
  else if (test === Test.Text) pushTexts(element, axis !== Axis.Child);
  else inline.always(pushElements(element, test, word(step, Step.Content), axis !== Axis.Child));
}

/** Puts the set at `base` in document order, with each node once. It is nearly so already. */
export function sortNodes(base: usize): void {
  let end = base + NODE;
  for (let at = end; at < top && !isUnsure; at += NODE) {
    const node = load<u64>(at);
    let place = end;
    while (place > base && load<u64>(place - NODE) > node) place -= NODE;
    spend((end - place) / NODE);
    if (place > base && load<u64>(place - NODE) === node) continue;
    if (place < end) memory.copy(place + NODE, place, end - place);
    store<u64>(place, node);
    end += NODE;
  }
  if (top > base) top = end;
}

/** Drops the nodes from `base` up to `from`, and moves the rest down. */
export function dropBelow(base: usize, from: usize): void {
  let to = base;
  for (let at = from; at < top; at += NODE, to += NODE) store<u64>(to, load<u64>(at));
  top = to;
}

/** Whether one node of the sorted set at `base` lies inside another. */
export function hasNesting(base: usize): bool {
  for (let at = base; at + NODE < top; at += NODE) {
    const node = load<u64>(at);
    if (typeOf(node) === NodeType.Element && keyOf(load<u64>(at + NODE)) < endTagOf(keyOf(node))) return true;
  }
  return false;
}
