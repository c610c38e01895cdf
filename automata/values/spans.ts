/** XPath values straight from UTF-8 bytes, so that most tests make no string. */
import type { Span } from '../events.js';
import { toNumber } from './atoms.js';

const encoder = new TextEncoder();
/** Below 2^53, so these digits and their power of ten are exact, and one division rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Up to this, a loop makes a string sooner than a call into the runtime does. */
const SHORT_TEXT = 8;

export const encode = (text: string): Uint8Array => encoder.encode(text);

export function spanText({ bytes, start, end }: Span): string {
  if (end - start > SHORT_TEXT) return bytes.toString('utf8', start, end);
  let text = '';
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80) return bytes.toString('utf8', start, end);
    text += String.fromCharCode(bytes[at]);
  }
  return text;
}

export function spanEquals({ bytes, start, end }: Span, expected: Uint8Array): boolean {
  if (end - start !== expected.length) return false;
  for (let at = 0; at < expected.length; at++) if (bytes[start + at] !== expected[at]) return false;
  return true;
}

export function spanNumber(span: Span, strict: boolean): number {
  const { bytes, start, end } = span;
  let digits = 0;
  let point = -1;
  if (end - start > EXACT_DIGITS || end === start) return toNumber(spanText(span), strict);
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === 0x2e && point < 0 && at > start) point = at;
    else return toNumber(spanText(span), strict);
  }
  return point < 0 ? digits : digits / POWERS_OF_TEN[end - point - 1];
}

export function countCharacters(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if ((bytes[at] & 0xc0) !== 0x80) count++;
  return count;
}

/** FNV-1a, cut to a small integer so that a `Map` needs no heap number for it. */
export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash >> 2;
}
