import { window } from './state';

/** Short enough that no lane counts beyond 255. */
const BLOCK_BYTES: usize = 2048;

function sumOfLanes(lanes: v128): u32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes));
  const halves = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
  return <u32>halves + <u32>(halves >> 32);
}

/** The line feeds in a block, or -1 if it has a carriage return. Most files have none, and so take half the steps. */
function countLineFeeds(block: usize): i32 {
  const lineFeed = i8x16.splat(0x0a);
  const carriageReturn = i8x16.splat(0x0d);
  let lanes = i8x16.splat(0);
  let returns = i8x16.splat(0);
  for (let at = block; at < block + BLOCK_BYTES; at += 64) {
    const first = v128.load(at);
    const second = v128.load(at, 16);
    const third = v128.load(at, 32);
    const fourth = v128.load(at, 48);
    lanes = i8x16.sub(lanes, i8x16.add(i8x16.eq(first, lineFeed), i8x16.eq(second, lineFeed)));
    lanes = i8x16.sub(lanes, i8x16.add(i8x16.eq(third, lineFeed), i8x16.eq(fourth, lineFeed)));
    returns = v128.or(returns, v128.or(i8x16.eq(first, carriageReturn), i8x16.eq(second, carriageReturn)));
    returns = v128.or(returns, v128.or(i8x16.eq(third, carriageReturn), i8x16.eq(fourth, carriageReturn)));
  }
  return v128.any_true(returns) ? -1 : sumOfLanes(lanes);
}

/** Carriage returns, and line feeds that do not follow one. What comes before `from` is not looked at. */
export function countLineEnds(from: usize, to: usize): u32 {
  if (from >= to) return 0;
  const end = window + to;
  const lineFeed = i8x16.splat(0x0a);
  const carriageReturn = i8x16.splat(0x0d);
  let at = window + from;
  let count: u32 = load<u8>(at) === 0x0a || load<u8>(at) === 0x0d ? 1 : 0;
  for (at++; at + BLOCK_BYTES <= end && load<u8>(at - 1) !== 0x0d; at += BLOCK_BYTES) {
    const inBlock = countLineFeeds(at);
    if (inBlock < 0) break;
    count += inBlock;
  }
  while (at + 16 <= end) {
    const blockEnd = min<usize>(end - 15, at + BLOCK_BYTES);
    let lanes = i8x16.splat(0);
    for (; at < blockEnd; at += 16) {
      const bytes = v128.load(at);
      const bare = v128.andnot(i8x16.eq(bytes, lineFeed), i8x16.eq(v128.load(at - 1), carriageReturn));
      lanes = i8x16.sub(lanes, v128.or(bare, i8x16.eq(bytes, carriageReturn)));
    }
    count += sumOfLanes(lanes);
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
