/** Searches, compares and copies ranges of bytes, 16 at a time. Loads and stores may pass the end of a range. */
import { spend } from './state';

/** Copies up to the first byte that is `first`, `second` or below `below`. Returns how many came before it. */
export function copyUntil(from: usize, to: usize, out: usize, first: u8, second: u8, below: u8): usize {
  const firsts = i8x16.splat(first);
  const seconds = i8x16.splat(second);
  const lows = i8x16.splat(below);
  const length = to - from;
  for (let done: usize = 0; done < length; done += 16) {
    const bytes = v128.load(from + done);
    v128.store(out + done, bytes);
    const found = i8x16.bitmask(v128.or(v128.or(i8x16.eq(bytes, firsts), i8x16.eq(bytes, seconds)), i8x16.lt_u(bytes, lows)));
    if (found) return min<usize>(done + ctz(found), length);
  }
  return length;
}

/** For ranges that are short, and far apart. Returns the end of the copy. */
export function copy(from: usize, to: usize, out: usize): usize {
  const length = to - from;
  if (length > 256) memory.copy(out, from, length);
  else for (let done: usize = 0; done < length; done += 16) v128.store(out + done, v128.load(from + done));
  return out + length;
}

/** How many bytes are the same from the start, once `bits` are set in those of `text`. */
export function sameLength(text: usize, part: usize, length: usize, bits: u8): usize {
  const mask = i8x16.splat(bits);
  for (let done: usize = 0; done < length; done += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.or(v128.load(text + done), mask), v128.load(part + done)));
    if (differences) return min<usize>(done + ctz(differences), length);
  }
  return length;
}

/** Only the places where the first and the last byte fit are looked at. */
export function contains(text: usize, end: usize, part: usize, length: usize, bits: u8): bool {
  if (length === 0 || end - text < length) return length === 0;
  const mask = i8x16.splat(bits);
  const firsts = v128.load8_splat(part);
  const lasts = v128.load8_splat(part + length - 1);
  const lastStart = end - length;
  for (let at = text; at <= lastStart; at += 16) {
    const starts = i8x16.eq(v128.or(v128.load(at), mask), firsts);
    let found = i8x16.bitmask(v128.and(starts, i8x16.eq(v128.or(v128.load(at + length - 1), mask), lasts)));
    for (; found && at + ctz(found) <= lastStart; found &= found - 1) {
      const same = sameLength(at + ctz(found), part, length, bits);
      if (same === length) return true;
      spend(same >> 4);
    }
  }
  return false;
}
