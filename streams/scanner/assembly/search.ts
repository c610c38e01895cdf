/**
 * Finds the next byte of interest, 16 at a time. The low half of each byte picks an entry of a table, and the byte
 * is special if it equals that entry. So one table holds any set of bytes whose low halves differ.
 */

/** `<`, `&`, `]`, 0xEF; and tab and line feed, which are thereby taken out of the controls. */
export const IN_TEXT = memory.data<u8>([1, 0, 0, 0, 0, 0, 0x26, 0, 0, 0x09, 0x0a, 0, 0x3c, 0x5d, 0, 0xef], 16);
export const IN_CDATA = memory.data<u8>([1, 0, 0, 0, 0, 0, 0, 0, 0, 0x09, 0x0a, 0, 0, 0x5d, 0, 0xef], 16);
export const IN_COMMENT = memory.data<u8>([1, 0, 0, 0, 0, 0, 0, 0, 0, 0x09, 0x0a, 0, 0, 0x2d, 0, 0xef], 16);
/** `>` stands in for `?`, whose low half is that of 0xEF. */
export const IN_INSTRUCTION = memory.data<u8>([1, 0, 0, 0, 0, 0, 0, 0, 0, 0x09, 0x0a, 0, 0, 0, 0x3e, 0xef], 16);
/** Both quotes, `<`, `&`, 0xEF. */
export const IN_VALUE = memory.data<u8>([1, 0, 0x22, 0, 0, 0, 0x26, 0x27, 0, 0, 0, 0, 0x3c, 0, 0, 0xef], 16);
/** Space, `=`, `>`, `/`. */
export const AFTER_NAME = memory.data<u8>([0x20, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x3d, 0x3e, 0x2f], 16);

/** Loaded rather than written as constants, which V8 would build again at each use. */
const LOW_HALF = memory.data<u8>([15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15], 16);
const LAST_CONTROL = memory.data<u8>([31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31, 31], 16);

function specialLanes(bytes: v128, table: v128, lowHalf: v128, lastControl: v128): v128 {
  return v128.xor(i8x16.eq(i8x16.swizzle(table, v128.and(bytes, lowHalf)), bytes), i8x16.le_u(bytes, lastControl));
}

/** A bit for each of the 16 bytes that is in the table or is a control, but not both. */
export function specialBits(bytes: v128, table: usize): i32 {
  return i8x16.bitmask(inline.always(specialLanes(bytes, v128.load(table), v128.load(LOW_HALF), v128.load(LAST_CONTROL))));
}

export function findSpecial(from: usize, table: usize): usize {
  const entries = v128.load(table);
  const lowHalf = v128.load(LOW_HALF);
  const lastControl = v128.load(LAST_CONTROL);
  let at = from;
  let bits = i8x16.bitmask(inline.always(specialLanes(v128.load(at), entries, lowHalf, lastControl)));
  while (bits === 0) {
    const first = inline.always(specialLanes(v128.load(at, 16), entries, lowHalf, lastControl));
    const second = inline.always(specialLanes(v128.load(at, 32), entries, lowHalf, lastControl));
    bits = i8x16.bitmask(first) | (i8x16.bitmask(second) << 16);
    at += bits === 0 ? 32 : 16;
  }
  return at + ctz(bits);
}

/** For content that is likely to be long. Serves the feed workload, which is mostly CDATA. */
export function findDistantSpecial(from: usize, table: usize): usize {
  const entries = v128.load(table);
  const lowHalf = v128.load(LOW_HALF);
  const lastControl = v128.load(LAST_CONTROL);
  let at = from;
  while (true) {
    const first = inline.always(specialLanes(v128.load(at), entries, lowHalf, lastControl));
    const second = inline.always(specialLanes(v128.load(at, 16), entries, lowHalf, lastControl));
    const third = inline.always(specialLanes(v128.load(at, 32), entries, lowHalf, lastControl));
    const fourth = inline.always(specialLanes(v128.load(at, 48), entries, lowHalf, lastControl));
    if (v128.any_true(v128.or(v128.or(first, second), v128.or(third, fourth)))) {
      const low = <u64>(<u32>(i8x16.bitmask(first) | (i8x16.bitmask(second) << 16)));
      const high = <u64>(<u32>(i8x16.bitmask(third) | (i8x16.bitmask(fourth) << 16)));
      return at + <usize>ctz(low | (high << 32));
    }
    at += 64;
  }
}
