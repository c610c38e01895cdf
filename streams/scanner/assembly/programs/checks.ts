/** Whether a record is as ordinary as the program takes it to be. Strict mode, recovery and the DTD have their say here. */
import { Check, Declared, NameWord, Setting, Trait } from '../../../parsers/run-layout';
import { AttributeWord, Flag, Inside, Kind, Word } from '../../../parsers/tape';
import { window } from '../state';
import { sameLength } from './bytes';
import { ATTRIBUTE, DEEPEST, SHORT_RECORD, attributeName, attributesOf, contentOf, elementName, endTagOf } from './state';
import { giveUp, kindOf, setWord, setting, word } from './state';

/** The record has other declarations than the expected ones. */
export let hasOtherScope = false;

export function beginChecks(): void {
  hasOtherScope = false;
}

function isSameAttribute(given: usize, expected: usize): bool {
  const start = word(given, AttributeWord.ValueStart);
  const length = word(given, AttributeWord.ValueEnd) - start;
  return (
    word(given, AttributeWord.Name) === word(expected, Declared.Name) &&
    length === word(expected, Declared.ValueEnd) - word(expected, Declared.ValueStart) &&
    sameLength(window + start, window + word(expected, Declared.ValueStart), length, 0) === length
  );
}

/** The record's own tag must have the expected declarations. With `isDeep`, no tag inside it may have any. */
export function checkScope(record: usize, isDeep: bool): void {
  const count = setting(Setting.DeclarationCount);
  const content = contentOf(record);
  let found: u32 = 0;
  for (let at = attributesOf(record); load<i32>(record) & Flag.DeclaresNamespace && at < content; at += ATTRIBUTE) {
    if (!(word(attributeName(at), NameWord.Traits) & Trait.DeclaresNamespace)) continue;
    if (found === count || !isSameAttribute(at, setting(Setting.Declarations) + found++ * (Declared.Length << 2))) {
      hasOtherScope = true;
      break;
    }
  }
  if (found !== count) hasOtherScope = true;
  if (hasOtherScope || (isDeep && word(record, Word.Inside) & Inside.Declarations)) giveUp();
}

/** Whether collapsing the spaces of the value would leave it as it is. */
function isCollapsed(attribute: usize): bool {
  const start = window + word(attribute, AttributeWord.ValueStart);
  const end = window + word(attribute, AttributeWord.ValueEnd);
  if (word(attribute, AttributeWord.Name) & 1 || load<u8>(start) === 0x20 || load<u8>(end - 1) === 0x20) return false;
  for (let at = start; at < end; at++) if (load<u16>(at) === 0x2020) return false;
  return true;
}

function checkDeclared(element: usize, first: usize): void {
  const content = contentOf(element);
  let count = word(element, Word.AttributeCount);
  for (let declared = first; <i32>word(declared, Declared.Name) >= 0; declared += Declared.Length << 2) {
    count++;
    for (let at = attributesOf(element); word(declared, Declared.IsTokens) && at < content; at += ATTRIBUTE) {
      if ((word(at, AttributeWord.Name) ^ word(declared, Declared.Name)) <= 1 && !isCollapsed(at)) giveUp();
    }
  }
  if (count > setting(Setting.MostAttributes)) giveUp();
}

export function checkTraits(element: usize, depth: u32): void {
  const checks = setting(Setting.Checks);
  const name = elementName(element);
  const traits = word(name, NameWord.Traits);
  const content = contentOf(element);
  if (traits & Trait.Unsure || (traits & (Trait.Open | Trait.MayNest)) === Trait.Open || depth > DEEPEST) return giveUp();
  if (checks & Check.Strict) {
    for (let at = attributesOf(element); at < content; at += ATTRIBUTE) {
      if (word(attributeName(at), NameWord.Traits) & Trait.Unsure) giveUp();
    }
  }
  if (word(name, NameWord.Declared)) checkDeclared(element, word(name, NameWord.Declared));
  const end = endTagOf(element);
  if (content === end) return;
  if (checks & Check.Nesting) setWord(name, NameWord.Traits, traits | Trait.Open);
  for (let at = content; at < end; at += SHORT_RECORD) {
    if (kindOf(at) === Kind.InstructionStart && checks & Check.Strict) giveUp();
    if (kindOf(at) !== Kind.StartTag) continue;
    checkTraits(at, depth + 1);
    at = endTagOf(at);
  }
  setWord(name, NameWord.Traits, traits);
}
