/**
 * What the parts of the scanner share.
 *
 * During a scan a zero byte stands at `limit`. Zero is illegal in XML, so every loop stops there with no test of its
 * own, and asks whether it is at the limit only when it meets a byte that it did not expect. A function that reads a
 * construct returns the address after it, or 0 after `stop`.
 */
import { Fault, Kind, Stop, Word } from '../../parsers/tape';

/** Vector loads may read this far beyond the data. */
export const PADDING: usize = 80;

export let window: usize = 0;
export let limit: usize = 0;
export let tape: usize = 0;
export let tapeEnd: usize = 0;
export let tapeNext: usize = 0;
export let outcome: i32 = 0;
export let fault: i32 = 0;
export let faultAt: i32 = 0;
/** `Flag.EscapedGap`, if the character data since the last record needs it. */
export let gapFlag: i32 = 0;

export function resize(block: usize, bytes: usize): usize {
  return block ? heap.realloc(block, bytes) : heap.alloc(bytes);
}

export function reserveWindow(bytes: usize): void {
  window = resize(window, bytes + PADDING);
}

export function reserveTape(words: usize): void {
  const used = tapeNext - tape;
  // Beyond `tapeEnd` there is room for the records of one more construct.
  tape = resize(tape, (words << 2) + 2 * PADDING);
  tapeEnd = tape + (words << 2);
  tapeNext = tape + used;
}

export function beginScan(end: usize): void {
  limit = end;
  tapeNext = tape;
  gapFlag = 0;
}

export function flagGap(flag: i32): void {
  gapFlag = flag;
}

export function commit(next: usize): void {
  tapeNext = next;
  gapFlag = 0;
}

export function record(kind: Kind, start: usize, end: usize): void {
  const at = tapeNext;
  store<i32>(at, kind | gapFlag);
  store<i32>(at, <i32>(start - window), Word.Start << 2);
  store<i32>(at, <i32>(end - window), Word.End << 2);
  commit(at + (Word.Short << 2));
}

export function stop(why: Stop): usize {
  outcome = why;
  return 0;
}

/** The byte at `at` is wrong, unless it is the limit, in which case it has yet to come. */
export function fail(kind: Fault, at: usize): usize {
  if (at >= limit) return stop(Stop.NeedsInput);
  fault = kind;
  faultAt = <i32>(at - window);
  return stop(Stop.Fault);
}

export function isSpace(byte: u32): bool {
  return byte <= 0x20 && ((<u64>0x100002600 >> byte) & 1) !== 0;
}

export function skipSpace(from: usize): usize {
  let at = from;
  while (isSpace(load<u8>(at))) at++;
  return at;
}

/** U+FFFE and U+FFFF: the only characters above the controls that valid UTF-8 can hold and XML cannot. */
export function isNonCharacter(at: usize): bool {
  return (load<u32>(at) & 0xfeffff) === 0xbebfef;
}
