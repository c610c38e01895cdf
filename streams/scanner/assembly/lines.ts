import { window } from './state';

/** Carriage returns, and line feeds that do not follow one. What comes before `from` is not looked at. */
export function countLineEnds(from: usize, to: usize): u32 {
  if (from >= to) return 0;
  const end = window + to;
  const lineFeed = i8x16.splat(0x0a);
  const carriageReturn = i8x16.splat(0x0d);
  let at = window + from;
  let count: u32 = load<u8>(at) === 0x0a || load<u8>(at) === 0x0d ? 1 : 0;
  for (at++; at + 16 <= end; ) {
    // A lane counts to 255 at most.
    const batchEnd = min<usize>(end - 15, at + 255 * 16);
    let lanes = i8x16.splat(0);
    for (; at < batchEnd; at += 16) {
      const bytes = v128.load(at);
      const bare = v128.andnot(i8x16.eq(bytes, lineFeed), i8x16.eq(v128.load(at - 1), carriageReturn));
      lanes = i8x16.sub(lanes, v128.or(bare, i8x16.eq(bytes, carriageReturn)));
    }
    const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes));
    count += i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
    count += i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  }
  for (; at < end; at++) {
    const byte = load<u8>(at);
    if (byte === 0x0d || (byte === 0x0a && load<u8>(at - 1) !== 0x0d)) count++;
  }
  return count;
}

export function countCharacters(from: usize, to: usize): u32 {
  const end = window + to;
  const lastContinuation = i8x16.splat(-65);
  let at = window + from;
  let count: u32 = 0;
  for (; at + 16 <= end; at += 16) count += popcnt(i8x16.bitmask(i8x16.gt_s(v128.load(at), lastContinuation)));
  for (; at < end; at++) if (load<i8>(at) > -65) count++;
  return count;
}
