function isNameStart(code: u32): bool {
  if (code < 0x80) return (code | 0x20) - 0x61 < 26 || code === 0x5f || code === 0x3a;
  if (code < 0x2000) return code >= 0xc0 && code !== 0xd7 && code !== 0xf7 && code - 0x300 >= 0x70 && code !== 0x37e;
  if (code < 0x3001) return code - 0x200c < 2 || code - 0x2070 < 0x120 || code - 0x2c00 < 0x3f0;
  return code < 0xd800 || code - 0xf900 < 0x4d0 || code - 0xfdf0 < 0x20e || code - 0x10000 < 0xe0000;
}

function isNamePart(code: u32): bool {
  if (code - 0x30 < 10 || code - 0x2d < 2) return true;
  return isNameStart(code) || code === 0xb7 || code - 0x300 < 0x70 || code - 0x203f < 2;
}

/** The end of the XML name that starts at `start`, which is `start` if none does. The bytes are valid UTF-8. */
export function endOfName(start: usize): usize {
  let at = start;
  while (true) {
    let code: u32 = load<u8>(at);
    const length: u32 = code < 0x80 ? 1 : clz(~(code << 24));
    if (length > 1) code &= 0xff >> (length + 1);
    for (let index: u32 = 1; index < length; index++) code = (code << 6) | (load<u8>(at + index) & 0x3f);
    if (!(at === start ? isNameStart(code) : isNamePart(code))) break;
    at += length;
  }
  return at;
}
