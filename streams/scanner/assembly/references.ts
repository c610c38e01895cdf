import { Bound, Fault } from '../../parsers/tape';
import { endOfName } from './name-characters';
import { fail, limit } from './state';

/** Set by `scanReference`: it named an entity that only the DTD can know. */
export let namesEntity = false;

function isCharacter(code: u32): bool {
  if (code < 0x20) return code === 0x09 || code === 0x0a || code === 0x0d;
  return code < 0xd800 || code - 0xe000 < 0x1ffe || code - 0x10000 < 0x100000;
}

function scanCharacterReference(start: usize): usize {
  const isHex = load<u8>(start, 2) === 0x78;
  const digits = start + (isHex ? 3 : 2);
  let at = digits;
  let code: u32 = 0;
  for (; ; at++) {
    const byte: u32 = load<u8>(at);
    const digit = byte - 0x30 < 10 ? byte - 0x30 : isHex && (byte | 0x20) - 0x61 < 6 ? (byte | 0x20) - 0x57 : 16;
    if (digit === 16) break;
    code = min<u32>(code * (isHex ? 16 : 10) + digit, 0x110000);
  }
  if (at - start > <usize>Bound.NameBytes) return fail(Fault.NameTooLong, start);
  if (at > digits && load<u8>(at) === 0x3b && isCharacter(code)) return at + 1;
  return fail(Fault.CharacterReference, at >= limit ? at : start);
}

/** Reads the reference whose `&` is at `start`. */
export function scanReference(start: usize): usize {
  const word = load<u64>(start, 1);
  const three = word & 0xffffff;
  const five = word & 0xffffffffff;
  namesEntity = false;
  if (<u32>word === 0x3b706d61) return start + 5; // amp;
  if (three === 0x3b746c || three === 0x3b7467) return start + 4; // lt; gt;
  if (five === 0x3b746f7571 || five === 0x3b736f7061) return start + 6; // quot; apos;
  if (<u8>word === 0x23) return scanCharacterReference(start);
  const end = endOfName(start + 1);
  if (end - start > <usize>Bound.NameBytes + 1) return fail(Fault.NameTooLong, start);
  if (end === start + 1 || load<u8>(end) !== 0x3b) return fail(Fault.Ampersand, end >= limit ? end : start);
  namesEntity = true;
  return end + 1;
}
