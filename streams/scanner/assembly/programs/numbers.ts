/** Numbers from text and to text. The common ones are done here, and JavaScript is asked for the rest. */
import { Cell, Region } from '../../../../automata/programs/instructions';
import { isSpace } from '../state';
import { callHost } from './host';
import { giveUp } from './state';
import { freeScratch, hasScratch, scratch, setText, textEnd, textStart } from './texts';

/** With more digits, one division might not round as JavaScript's conversion does. */
const EXACT_DIGITS: u32 = 15;
/** An argument of a call: its `Cell`, a spare word, and then a float or the two ends of a text. */
export const ARGUMENT: u32 = 16;

export function setNumberArgument(argument: usize, number: f64): void {
  store<u32>(argument, Cell.Number);
  store<f64>(argument, number, 8);
}

export function setTextArgument(argument: usize): void {
  store<u32>(argument, Cell.Text);
  store<usize>(argument, textStart, 8);
  store<usize>(argument, textEnd, 12);
}

/** Takes scratch space for the arguments of a call. */
export function reserveArguments(count: u32): usize {
  if (!hasScratch(8 + count * ARGUMENT)) return 0;
  const first = (scratch + 7) & ~7;
  freeScratch(first + count * ARGUMENT);
  return first;
}

/** The result replaces the first argument. A text is then the one found last. */
export function call(hostFunction: u32, first: usize, count: u32): f64 {
  setText(scratch, scratch);
  if (!first || !callHost(hostFunction, first, count, scratch, <usize>Region.Output - 128)) {
    giveUp();
    return 0;
  }
  if (load<u32>(first) === <u32>Cell.Number) return load<f64>(first, 8);
  setText(scratch, load<usize>(first, 12));
  freeScratch(textEnd);
  return 0;
}

/** The number in the text that was found last. */
export function parseNumber(parser: u32): f64 {
  let at = textStart;
  let end = textEnd;
  while (at < end && isSpace(load<u8>(at))) at++;
  while (at < end && isSpace(load<u8>(end - 1))) end--;
  if (at === end || load<u8>(at) > 0x39) return NaN;
  const isNegative = load<u8>(at) === 0x2d;
  let digits: u64 = 0;
  let scale: u64 = 0;
  let count: u32 = 0;
  for (at += isNegative ? 1 : 0; at < end; at++) {
    const digit = <u32>load<u8>(at) - 0x30;
    if (digit < 10) {
      digits = digits * 10 + digit;
      scale *= 10;
      count++;
    } else if (digit === <u32>-2 && scale === 0) scale = 1;
    else break;
  }
  if (at === end && count > 0 && count <= EXACT_DIGITS) {
    const value = scale > 1 ? <f64>(<i64>digits) / <f64>(<i64>scale) : <f64>(<i64>digits);
    return isNegative ? -value : value;
  }
  const start = textStart;
  const argument = reserveArguments(1);
  if (argument) setTextArgument(argument);
  const number = call(parser, argument, 1);
  setText(start, end);
  return number;
}

export function spellNumber(number: f64, speller: u32): void {
  if (abs(number) < 1e15 && number === floor(number) && hasScratch(16)) {
    const end = scratch + 16;
    let at = end;
    for (let rest = <u64>abs(number); rest > 0 || at === end; rest /= 10) store<u8>(--at, 0x30 + <u32>(rest % 10));
    if (number < 0) store<u8>(--at, 0x2d);
    freeScratch(end);
    return setText(at, end);
  }
  const argument = reserveArguments(1);
  if (argument) setNumberArgument(argument, number);
  call(speller, argument, 1);
}
