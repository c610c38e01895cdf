import { isUtf8 } from 'node:buffer';

/** Stands in decoded output for bytes that had no meaning, so that the fault is met in its place. */
export const BAD_BYTE = 0xff;

const lengthAfter = (lead: number) =>
  lead < 0x80 ? 1 : lead < 0xc2 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf5 ? 4 : 0;

/** Whether the bytes from `at` to `end` are a character, or the beginning of one. */
function beginsCharacter(bytes: Uint8Array, at: number, end: number): boolean {
  const lead = bytes[at];
  const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let next = at + 1; next < end; next++) {
    if (next === at + 1 ? bytes[next] < least || bytes[next] > most : (bytes[next] & 0xc0) !== 0x80) return false;
  }
  return true;
}

/** The first bytes that can be no character: one, or the beginning of a character that then goes wrong. */
export function findBadBytes(bytes: Uint8Array, from: number, to: number): { start: number; end: number } | undefined {
  for (let at = from, length; at < to; at += length) {
    if ((length = lengthAfter(bytes[at])) === 1) continue;
    if (length > 0 && beginsCharacter(bytes, at, Math.min(to, at + length))) continue;
    let end = at + 1;
    while (length > 0 && beginsCharacter(bytes, at, end + 1)) end++;
    return { start: at, end };
  }
  return undefined;
}

/** Where the whole, valid characters end, and whether what follows is wrong or only unfinished. */
export function endOfValidUtf8(bytes: Uint8Array, start: number, end: number): { end: number; isBad: boolean } {
  let last = end;
  while (last > start && last > end - 3 && (bytes[last - 1] & 0xc0) === 0x80) last--;
  last = last > start && bytes[last - 1] >= 0xc0 ? last - 1 : end;
  const isGoodSoFar = isUtf8(new Uint8Array(bytes.buffer, bytes.byteOffset + start, last - start));
  const bad = findBadBytes(bytes, isGoodSoFar ? last : start, end);
  if (bad) return { end: bad.start, isBad: true };
  return { end: last < end && last + lengthAfter(bytes[last]) > end ? last : end, isBad: false };
}

/** UTF-8, with `BAD_BYTE` wherever `bad` matches. */
export function encodeMarking(text: string, bad: RegExp): Buffer {
  const parts = text.split(bad).map((part) => Buffer.from(part));
  return parts.length === 1 ? parts[0] : Buffer.concat(parts.flatMap((part) => [Buffer.of(BAD_BYTE), part]).slice(1));
}

/** Encodes text that comes in pieces, which may cut a surrogate pair in two. */
export class TextEncoding {
  private highSurrogate = '';

  write(piece: string): Buffer {
    const text = this.highSurrogate + piece;
    const cut = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.length - 1 : text.length;
    const whole = text.slice(0, cut);
    this.highSurrogate = text.slice(cut);
    return whole.isWellFormed() ? Buffer.from(whole) : encodeMarking(whole, /\p{Surrogate}/u);
  }

  get isUnfinished(): boolean {
    return this.highSurrogate !== '';
  }
}
