/** Strings from the bytes of a match. Most are short, and most names have been seen before. */
import { intern } from '../../automata/events.js';
import { spellingOf, type Spelling } from '../../automata/xquery/values/nodes.js';
import { stringFromUtf8 } from '../../streams/decoding/converter.js';
import { Escapes, unescape } from '../../streams/markup/escapes.js';

const SLOTS = 4096;
const names = new Array<{ bytes: Uint8Array; spelling: Spelling } | undefined>(SLOTS).fill(undefined);
const LONGEST_KEPT_NAME = 128;
/** Up to this, a loop is quicker than a call into Node: the `group` job of the benchmarks. */
const SHORT_TEXT = 24;
/** By their length. */
const CODES = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => new Array<number>(length).fill(0));

export function internedSpelling(written: string): Spelling {
  const { prefix, local } = spellingOf(written);
  return { written, prefix: intern(prefix), local: intern(local) };
}

/** It is mostly the same object for the same name. */
export function spellingAt(bytes: Buffer, start: number, end: number): Spelling {
  const length = end - start;
  let slot = 0;
  for (let at = start; at < end; at++) slot = (slot * 31 + bytes[at]) & (SLOTS - 1);
  const known = names[slot];
  if (known?.bytes.length === length) {
    const own = known.bytes;
    let at = 0;
    while (at < length && own[at] === bytes[start + at]) at++;
    if (at === length) return known.spelling;
  }
  const spelling = internedSpelling(bytes.toString('utf8', start, end));
  if (length <= LONGEST_KEPT_NAME) names[slot] = { bytes: Uint8Array.from(bytes.subarray(start, end)), spelling };
  return spelling;
}

/** Nothing, unless it is short, in ASCII, and needs no unescaping. */
export function plainTextAt(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start > SHORT_TEXT) return undefined;
  const codes = CODES[end - start];
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte < 0x20 || byte === 0x26 || byte > 0x7f) return undefined;
    codes[at - start] = byte;
  }
  return String.fromCharCode(...codes);
}

const decoded = (bytes: Buffer, start: number, end: number) =>
  stringFromUtf8(bytes, start, end) ?? bytes.toString(undefined, start, end);

export function textAt(bytes: Buffer, start: number, end: number, escapes: Escapes): string {
  if (escapes === Escapes.None) return plainTextAt(bytes, start, end) ?? decoded(bytes, start, end);
  const plain = unescape({ bytes, start, end }, escapes);
  return decoded(plain.bytes as Buffer, plain.start, plain.end);
}
