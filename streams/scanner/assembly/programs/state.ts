/**
 * What the parts of a record program's run share. Nothing throws: a part that cannot be sure calls `giveUp` and goes
 * on with any harmless value, and all that was done for the record is then undone.
 */
import { Region } from '../../../../automata/programs/instructions';
import { NameWord, Setting } from '../../../parsers/run-layout';
import { AttributeWord, Flag, Word } from '../../../parsers/tape';
import { tape, window } from '../state';

export const SHORT_RECORD: usize = Word.Short << 2;
export const ATTRIBUTE: usize = AttributeWord.Length << 2;
/** Deeper records are for the folds, which need no call stack. */
export const DEEPEST: u32 = 200;

/** The element in hand. */
export let record: usize = 0;
export let isUnsure = false;
/** How many more steps the record may take. Nested predicates are polynomial here, and linear in the folds. */
let fuel: i32 = 0;

export function beginRecord(element: usize, steps: i32): void {
  record = element;
  isUnsure = false;
  fuel = steps;
}

export function giveUp(): void {
  isUnsure = true;
}

export function spend(steps: usize): void {
  if ((fuel -= <i32>steps) < 0) isUnsure = true;
}

/** Only the folds can give a warning. */
export function warn(site: usize): void {
  if (site && load<u32>(site)) isUnsure = true;
}

export function word(address: usize, index: i32): u32 {
  return load<u32>(address + (index << 2));
}

export function setWord(address: usize, index: i32, value: usize): void {
  store<usize>(address + (index << 2), value);
}

export function setting(index: Setting): u32 {
  return word(Region.Settings, index);
}

export function kindOf(record: usize): i32 {
  return load<i32>(record) & Flag.KindMask;
}

export function startOf(record: usize): usize {
  return window + word(record, Word.Start);
}

export function endOf(record: usize): usize {
  return window + word(record, Word.End);
}

export function attributesOf(element: usize): usize {
  return element + (Word.Attributes << 2);
}

/** The first record after the start tag's. */
export function contentOf(element: usize): usize {
  return attributesOf(element) + <usize>word(element, Word.AttributeCount) * ATTRIBUTE;
}

export function endTagOf(element: usize): usize {
  return tape + (word(element, Word.Link) << 2);
}

export function nameEntry(number: u32): usize {
  return Region.Names + number * (NameWord.Length << 2);
}

export function elementName(element: usize): usize {
  return nameEntry(word(element, Word.Name));
}

export function attributeName(attribute: usize): usize {
  return nameEntry(word(attribute, AttributeWord.Name) >> 1);
}
