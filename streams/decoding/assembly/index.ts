/** UTF-16 and the single-byte encodings to UTF-8, and UTF-8 to UTF-16. Runs of ASCII go 16 characters at a time. */
const PIECE_BYTES: usize = 256 << 10;
/** Vector loads and stores may go this far beyond the data. */
const PADDING: usize = 64;

export const capacity = PIECE_BYTES;
export const input = memory.data(<i32>(PIECE_BYTES + PADDING), 16);
export const output = memory.data(<i32>(3 * PIECE_BYTES + PADDING), 16);
/** For each byte, its UTF-8 in the low three bytes of a word, and the length of that in the fourth. */
export const table = memory.data(1024, 16);

export function fromSingleBytes(length: usize): usize {
  const end = input + length;
  let out = output;
  for (let at = input; at < end; ) {
    const bytes = v128.load(at);
    const plain = min<usize>(ctz(i8x16.bitmask(bytes) | 0x10000), end - at);
    v128.store(out, bytes);
    out += plain;
    for (at += plain; plain < 16 && at < end && load<i8>(at) < 0; at++) {
      const entry = load<u32>(table + ((<usize>load<u8>(at)) << 2));
      store<u32>(out, entry);
      out += entry >> 24;
    }
  }
  return out - output;
}

/** Returns -1 at half a surrogate pair. */
export function fromUtf16(length: usize, isBigEndian: bool): isize {
  const end = input + length;
  const lastAscii = i16x8.splat(0x7f);
  for (let at = input; isBigEndian && at < end; at += 16) {
    const units = v128.load(at);
    v128.store(at, v128.or(i16x8.shl(units, 8), i16x8.shr_u(units, 8)));
  }
  let out = output;
  for (let at = input; at < end; ) {
    const first = v128.load(at);
    const second = v128.load(at, 16);
    const wide = i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.gt_u(first, lastAscii), i16x8.gt_u(second, lastAscii)));
    const plain = min<usize>(ctz(wide | 0x10000), (end - at) >> 1);
    v128.store(out, i8x16.narrow_i16x8_u(first, second));
    out += plain;
    for (at += 2 * plain; plain < 16 && at < end && load<u16>(at) > 0x7f; at += 2) {
      let code: u32 = load<u16>(at);
      if (code >> 11 === 0x1b) {
        const low: u32 = load<u16>((at += 2));
        if (code >= 0xdc00 || at >= end || low >> 10 !== 0x37) return -1;
        code = 0x10000 + ((code & 0x3ff) << 10) + (low & 0x3ff);
        store<u8>(out++, 0xf0 | (code >> 18));
        store<u8>(out++, 0x80 | ((code >> 12) & 0x3f));
      } else if (code >= 0x800) store<u8>(out++, 0xe0 | (code >> 12));
      store<u8>(out, code < 0x800 ? 0xc0 | (code >> 6) : 0x80 | ((code >> 6) & 0x3f));
      store<u8>(out, 0x80 | (code & 0x3f), 1);
      out += 2;
    }
  }
  return <isize>(out - output);
}

/** Returns the number of units, or -1 where the bytes are not UTF-8. */
export function toUtf16(length: usize): isize {
  const end = input + length;
  let out = output;
  for (let at = input; at < end; ) {
    const bytes = v128.load(at);
    const plain = min<usize>(ctz(i8x16.bitmask(bytes) | 0x10000), end - at);
    v128.store(out, i16x8.extend_low_i8x16_u(bytes));
    v128.store(out, i16x8.extend_high_i8x16_u(bytes), 16);
    out += 2 * plain;
    for (at += plain; plain < 16 && at < end && load<i8>(at) < 0; out += 2) {
      const lead: u32 = load<u8>(at++);
      const size = clz(~(lead << 24));
      if (size < 2 || size > 4 || at + size - 1 > end) return -1;
      let code = lead & (0x7f >> size);
      for (const after = at + size - 1; at < after; at++) {
        if (load<i8>(at) >= -0x40) return -1;
        code = (code << 6) | (load<u8>(at) & 0x3f);
      }
      const least: u32 = size === 2 ? 0x80 : size === 3 ? 0x800 : 0x10000;
      if (code < least || code > 0x10ffff || code >> 11 === 0x1b) return -1;
      if (size === 4) {
        store<u16>(out, 0xd7c0 + (code >> 10));
        out += 2;
        code = 0xdc00 | (code & 0x3ff);
      }
      store<u16>(out, code);
    }
  }
  return <isize>((out - output) >> 1);
}

/** The first byte after `at` that is no zero of a wider unit, which is the end if that comes first. */
function nextCharacter(at: usize, end: usize): usize {
  let next = at + 1;
  while (next < end && next < at + 4 && load<u8>(next) === 0) next++;
  return next;
}

function mayStartDocument(at: usize, end: usize): bool {
  const byte = load<u8>(at);
  if (byte === 0 || at + 1 === end) return true;
  if (byte !== 0x3c) return load<u8>(at, 1) === (byte === 0xef ? 0xbb : byte ^ 1);
  const second = nextCharacter(at, end);
  if (second < end && load<u8>(second) !== 0x3f && load<u8>(second) !== 0x21) return false;
  const third = nextCharacter(second, end);
  return third >= end || load<u8>(third) === (load<u8>(second) === 0x3f ? 0x78 : 0x44);
}

function isMark(bytes: v128): v128 {
  return v128.or(i8x16.eq(bytes, i8x16.splat(0x3f)), i8x16.eq(bytes, i8x16.splat(0x21)));
}

/** How many bytes come before the first that may start `<?x`, `<!D` or a byte order mark, in any width, or else a zero. */
export function lengthBeforeOpening(length: usize, stopsAtZero: bool): usize {
  const end = input + length;
  const zero = i8x16.splat(stopsAtZero ? 0 : -1);
  // What the end cuts short may go on in any way.
  v128.store(end, i8x16.splat(0x3f));
  for (let at = input; at < end; at += 16) {
    const bytes = v128.load(at);
    const marks = v128.or(v128.or(isMark(v128.load(at, 1)), isMark(v128.load(at, 2))), v128.or(isMark(v128.load(at, 3)), isMark(v128.load(at, 4))));
    const openings = v128.and(i8x16.eq(bytes, i8x16.splat(0x3c)), marks);
    const orderMarks = v128.or(i8x16.ge_u(bytes, i8x16.splat(-2)), i8x16.eq(bytes, i8x16.splat(-17)));
    for (let found = i8x16.bitmask(v128.or(v128.or(openings, orderMarks), i8x16.eq(bytes, zero))); found; found &= found - 1) {
      const place = at + ctz(found);
      if (place >= end) return length;
      if (mayStartDocument(place, end)) return place - input;
    }
  }
  return length;
}
