/**
 * Tests an element that has just closed against its rule, on the tape. Where it cannot be sure, the element passes.
 * JavaScript then sees only the records that may match, and on a selective query hardly runs at all.
 */
import { AttributeWord, Flag, Kind, Relation, Rule, Word } from '../../parsers/tape';
import { tape, window } from './state';

/** With more digits, one division might not round as the automaton's conversion does. */
const EXACT_DIGITS: usize = 15;

function word(record: usize, index: i32): u32 {
  return load<u32>(record + (index << 2));
}

function numberPasses(rule: usize, start: usize, end: usize): bool {
  if (end === start || end - start > EXACT_DIGITS) return true;
  let digits: u64 = 0;
  let scale: u64 = 0;
  for (let at = start; at < end; at++) {
    const byte: u32 = load<u8>(at);
    if (byte - 0x30 < 10) {
      digits = digits * 10 + (byte - 0x30);
      scale *= 10;
    } else if (byte === 0x2e && scale === 0 && at > start) scale = 1;
    else return true;
  }
  const value = scale > 1 ? <f64>digits / <f64>scale : <f64>digits;
  const bound = load<f64>(rule, Rule.Bound << 2);
  const relation = value < bound ? Relation.Less : value > bound ? Relation.Greater : Relation.Equal;
  return (word(rule, Rule.Relations) & relation) !== 0;
}

function valuePasses(rule: usize, from: u32, to: u32): bool {
  const relations = word(rule, Rule.Relations);
  if (!(relations & Relation.AsText)) return numberPasses(rule, window + from, window + to);
  const length = word(rule, Rule.TextLength);
  let same: u32 = 0;
  if (to - from === length) {
    while (same < length && load<u8>(window + from + same) === load<u8>(rule + same, Rule.Text << 2)) same++;
  }
  return (relations & (to - from === length && same === length ? Relation.Equal : Relation.Less)) !== 0;
}

function endOfRecord(element: usize): usize {
  return element + ((Word.Attributes + word(element, Word.AttributeCount) * AttributeWord.Length) << 2);
}

function lastStepPasses(rule: usize, element: usize): bool {
  const content = endOfRecord(element);
  const attribute = load<i32>(rule, Rule.Attribute << 2);
  const needsNoValue = word(rule, Rule.Relations) === 0;
  if (attribute < 0) {
    const isPlain = (word(content, 0) & (Flag.KindMask | Flag.EscapedGap)) === Kind.EndTag;
    return needsNoValue || !isPlain || valuePasses(rule, word(element, Word.End), word(content, Word.Start));
  }
  for (let at = element + (Word.Attributes << 2); at < content; at += AttributeWord.Length << 2) {
    const name = word(at, AttributeWord.Name);
    if (<i32>(name >> 1) !== attribute) continue;
    if (needsNoValue || name & 1) return true;
    return valuePasses(rule, word(at, AttributeWord.ValueStart), word(at, AttributeWord.ValueEnd));
  }
  return false;
}

/** `element` is the address of a start tag's record, and `depth` how many of the rule's children lead to it. */
export function passes(rule: usize, element: usize, depth: u32): bool {
  if (depth === word(rule, Rule.ChildCount)) return lastStepPasses(rule, element);
  const name = word(rule, Rule.Children + depth);
  const end = tape + (word(element, Word.Link) << 2);
  for (let at = endOfRecord(element); at < end; at += Word.Short << 2) {
    if ((word(at, 0) & Flag.KindMask) !== Kind.StartTag) continue;
    if (word(at, Word.Name) === name && passes(rule, at, depth + 1)) return true;
    at = tape + (word(at, Word.Link) << 2);
  }
  return false;
}
