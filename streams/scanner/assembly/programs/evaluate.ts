/** The interpreter: paths, and the expressions in their predicates. */
import { Action, Axis, Cell, NodeType, Op, Order, Predicate, Reducer, Slot, Step } from '../../../../automata/programs/instructions';
import { NameWord } from '../../../parsers/run-layout';
import { countCharacters } from '../lines';
import { window } from '../state';
import { assignmentFor, isTooEarly } from './bindings';
import { contains, sameLength } from './bytes';
import { NODE, dropBelow, keyOf, popTo, push, pushAxis, sortNodes, top, typeOf } from './nodes';
import { ARGUMENT, call, parseNumber, reserveArguments, setNumberArgument, setTextArgument, spellNumber } from './numbers';
import { attributeName, elementName, giveUp, isUnsure, setWord, spend, warn, word } from './state';
import { append, freeScratch, isBlank, normalizeSpace, scratch, setText, textEnd, textOf, textStart } from './texts';

let position: u32 = 0;
let size: u32 = 0;

/** Keeps the nodes from `base` up that pass. With `areAmongSiblings`, their positions are not known. */
export function filter(firstPredicate: usize, base: usize, areAmongSiblings: bool): void {
  const outerPosition = position;
  const outerSize = size;
  const free = scratch;
  for (let predicate = firstPredicate; predicate && top > base; predicate = word(predicate, Predicate.Next)) {
    if (areAmongSiblings && word(predicate, Predicate.IsPositional)) giveUp();
    const end = top;
    let kept = base;
    size = <u32>((end - base) / NODE);
    position = 0;
    for (let at = base; at < end && !isUnsure; at += NODE) {
      const node = load<u64>(at);
      position++;
      store<u64>(kept, node);
      if (numberOf(word(predicate, Predicate.Test), node) !== 0) kept += NODE;
      freeScratch(free);
    }
    popTo(kept);
  }
  position = outerPosition;
  size = outerSize;
}

function pushStep(step: usize, node: u64): void {
  const base = top;
  const axis = <i32>word(step, Step.Axis);
  if (axis < Axis.Union) inline.always(pushAxis(step, axis, node));
  else select(word(step, Step.Test), node);
  if (axis === Axis.Union) {
    select(word(step, Step.Content), node);
    sortNodes(base);
  }
  const predicate = word(step, Step.FirstPredicate);
  if (predicate) filter(predicate, base, false);
}

/** Replaces the set at `base` by what the step leads to. */
export function takeStep(step: usize, base: usize): void {
  const end = top;
  if (end === base + NODE) {
    popTo(base);
    return pushStep(step, load<u64>(base));
  }
  for (let at = base; at < end && !isUnsure; at += NODE) pushStep(step, load<u64>(at));
  dropBelow(base, end);
  sortNodes(base);
}

/** Pushes the nodes of a path, in document order. */
export function select(firstStep: usize, node: u64): void {
  if (!firstStep) return push(node);
  const base = top;
  pushStep(firstStep, node);
  for (let step = word(firstStep, Step.Next); step && top > base; step = word(step, Step.Next)) takeStep(step, base);
}

function some(instruction: usize, node: u64): bool {
  const base = top;
  const free = scratch;
  const test = word(instruction, 2);
  select(word(instruction, 1), node);
  const end = top;
  let isFound = !test && end > base;
  for (let at = base; test && at < end && !isFound && !isUnsure; at += NODE) {
    store<u64>(instruction, load<u64>(at), 12);
    isFound = numberOf(test, node) !== 0;
    freeScratch(free);
    spend(1);
  }
  popTo(base);
  return isFound;
}

function watchedNumber(parser: u32, warning: usize): f64 {
  const number = parseNumber(parser);
  if (isNaN(number) && !isBlank(textStart, textEnd)) warn(warning);
  return number;
}

function reduce(instruction: usize, node: u64): f64 {
  const base = top;
  const free = scratch;
  const reducer = <i32>word(instruction, 3);
  let total: f64 = 0;
  select(word(instruction, 1), node);
  const count = (top - base) / NODE;
  for (let at = base; at < top && !isUnsure; at += NODE) {
    const number = numberOf(word(instruction, 2), load<u64>(at));
    if (reducer <= Reducer.Average) total += number;
    else total = at === base ? number : reducer === Reducer.Least ? min(total, number) : max(total, number);
    freeScratch(free);
  }
  popTo(base);
  return reducer === Reducer.Sum ? total : count === 0 ? NaN : reducer === Reducer.Average ? total / <f64>count : total;
}

function join(instruction: usize, node: u64): void {
  findText(word(instruction, 2), node);
  const separator = textStart;
  const separatorEnd = textEnd;
  const start = scratch;
  const base = top;
  select(word(instruction, 1), node);
  for (let at = base; at < top && !isUnsure; at += NODE) {
    if (at > base) append(separator, separatorEnd);
    const before = scratch;
    textOf(load<u64>(at));
    // A text that had to be decoded is in its place already.
    if (scratch === before) append(textStart, textEnd);
  }
  popTo(base);
  setText(start, scratch);
}

function relateTexts(instruction: usize, node: u64): bool {
  findText(word(instruction, 1), node);
  const left = textStart;
  const length = textEnd - left;
  findText(word(instruction, 2), node);
  const right = textStart;
  const rightLength = textEnd - right;
  const op = <i32>word(instruction, 0);
  const orders = word(instruction, 3);
  if (op === Op.Contains) return contains(left, left + length, right, rightLength, <u8>orders);
  if (op !== Op.CompareTexts) {
    const start = op === Op.StartsWith ? left : left + length - rightLength;
    return length >= rightLength && sameLength(start, right, rightLength, 0) === rightLength;
  }
  if (orders === <u32>Order.Equal && length !== rightLength) return false;
  const warning = word(instruction, 4);
  if (warning && load<u32>(warning) && !isNaN(parseNumber(word(instruction, 5)))) {
    setText(left, left + length);
    if (!isNaN(parseNumber(word(instruction, 5)))) giveUp();
  }
  const same = inline.always(sameLength(left, right, min(length, rightLength), 0));
  const mine: i32 = same < length ? load<u8>(left + same) : -1;
  const theirs: i32 = same < rightLength ? load<u8>(right + same) : -1;
  return (orders & (mine < theirs ? Order.Less : mine > theirs ? Order.Greater : Order.Equal)) !== 0;
}

function callFunction(instruction: usize, node: u64): f64 {
  const count = word(instruction, 2);
  const first = reserveArguments(max<u32>(count, 1));
  for (let index: u32 = 0; first && index < count; index++) {
    const operand = word(instruction, 4 + 2 * index);
    if (word(instruction, 3 + 2 * index) === <u32>Cell.Number) setNumberArgument(first + index * ARGUMENT, numberOf(operand, node));
    else {
      findText(operand, node);
      setTextArgument(first + index * ARGUMENT);
    }
  }
  return call(word(instruction, 1), isUnsure ? 0 : first, count);
}

function arithmetic(instruction: usize, node: u64): f64 {
  const op = <i32>word(instruction, 0);
  const left = numberOf(word(instruction, 1), node);
  const right = numberOf(word(instruction, 2), node);
  if (op === Op.CompareNumbers) {
    const order = left < right ? Order.Less : left > right ? Order.Greater : left === right ? Order.Equal : Order.Unordered;
    return word(instruction, 3) & order ? 1 : 0;
  }
  return op === Op.Add ? left + right : op === Op.Subtract ? left - right : op === Op.Multiply ? left * right : left / right;
}

export function numberOf(instruction: usize, node: u64): f64 {
  const first = word(instruction, 1);
  switch (word(instruction, 0)) {
    case Op.Number:
      return load<f64>(instruction, 4);
    case Op.And:
      return numberOf(first, node) !== 0 ? numberOf(word(instruction, 2), node) : 0;
    case Op.Or:
      return numberOf(first, node) !== 0 ? 1 : numberOf(word(instruction, 2), node);
    case Op.Not:
      return 1 - numberOf(first, node);
    case Op.If:
      return numberOf(word(instruction, numberOf(first, node) !== 0 ? 2 : 3), node);
    case Op.Count: {
      const base = top;
      select(first, node);
      const count = (top - base) / NODE;
      popTo(base);
      return <f64>count;
    }
    case Op.Some:
      return some(instruction, node) ? 1 : 0;
    case Op.CompareTexts:
    case Op.Contains:
    case Op.StartsWith:
    case Op.EndsWith:
      return relateTexts(instruction, node) ? 1 : 0;
    case Op.ToNumber:
      findText(first, node);
      return watchedNumber(word(instruction, 2), word(instruction, 3));
    case Op.Length:
      findText(first, node);
      return <f64>countCharacters(textStart - window, textEnd - window);
    case Op.IsNonZero:
      return abs(numberOf(first, node)) > 0 ? 1 : 0;
    case Op.Position:
      return <f64>position;
    case Op.Last:
      return <f64>size;
    case Op.Reduce:
      return reduce(instruction, node);
    case Op.Call:
      return callFunction(instruction, node);
    default:
      return arithmetic(instruction, node);
  }
}

function findFirst(instruction: usize, node: u64): void {
  const base = top;
  select(word(instruction, 1), node);
  const first = load<u64>(base);
  const isEmpty = top === base;
  popTo(base);
  if (isEmpty) return setText(scratch, scratch);
  if (word(instruction, 0) === <u32>Op.FirstText) return textOf(first);
  if (typeOf(first) === NodeType.Text) return setText(scratch, scratch);
  const name = typeOf(first) === NodeType.Element ? elementName(keyOf(first)) : attributeName(<usize>first);
  setText(word(name, word(instruction, 2) ? NameWord.LocalStart : NameWord.Start), word(name, NameWord.End));
}

function findComputed(instruction: usize, node: u64): void {
  const first = word(instruction, 1);
  switch (word(instruction, 0)) {
    case Op.If:
      return findText(word(instruction, numberOf(first, node) !== 0 ? 2 : 3), node);
    case Op.Concat: {
      findText(first, node);
      const start = textStart;
      const end = textEnd;
      findText(word(instruction, 2), node);
      const base = scratch;
      append(start, end);
      append(textStart, textEnd);
      return setText(base, scratch);
    }
    case Op.Variable: {
      const assignment = assignmentFor(word(instruction, 2), node);
      if (!assignment && isTooEarly(word(instruction, 2), node)) setWord(first, Slot.Use, word(first, Slot.Use) | Slot.ReadTooEarly);
      if (!assignment) return findText(first, node);
      setWord(first, Slot.Use, word(first, Slot.Use) | Slot.ReadInside);
      return findText(word(word(instruction, 2), Action.FirstPut), assignment);
    }
    case Op.Join:
      return join(instruction, node);
    case Op.NormalizeSpace:
      findText(first, node);
      return normalizeSpace();
    case Op.NumberText:
      return spellNumber(numberOf(first, node), word(instruction, 2));
    case Op.Call:
      callFunction(instruction, node);
      return;
    default:
      return findFirst(instruction, node);
  }
}

/** The string is left in `textStart` and `textEnd`. */
export function findText(instruction: usize, node: u64): void {
  const op = <i32>word(instruction, 0);
  if (op === Op.Text) {
    setWord(instruction, Slot.Use, word(instruction, Slot.Use) | Slot.Read);
    setText(word(instruction, 1), word(instruction, 2));
  } else if (op === Op.ItemText) textOf(load<u64>(word(instruction, 1), 12));
  else findComputed(instruction, node);
}
