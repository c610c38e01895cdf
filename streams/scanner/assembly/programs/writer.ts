/** Appends to the output or to the notes, with the escapes of each format. */
import { Cell, Encoding } from '../../../../automata/programs/instructions';
import { copy, copyUntil } from './bytes';
import { giveUp, warn } from './state';

export let out: usize = 0;
let outEnd: usize = 0;

export function writeAt(address: usize, end: usize): void {
  out = address;
  outEnd = end;
}

export function rewind(address: usize): void {
  out = address;
}

export function hasRoom(bytes: usize): bool {
  if (out + bytes + 64 < outEnd) return true;
  giveUp();
  return false;
}

/** Up to eight bytes, the first in the lowest place. */
export function put(bytes: u64, length: usize): void {
  if (!inline.always(hasRoom(8))) return;
  store<u64>(out, bytes);
  out += length;
}

export function putBytes(from: usize, to: usize): void {
  if (hasRoom(to - from)) out = copy(from, to, out);
}

export function putCell(cell: Cell, value: usize): void {
  put((<u64>cell) | ((<u64>value) << 32), 8);
}

/** Makes a cell of the text that has been written since `putCell` was called at `cell`. */
export function endTextCell(cell: usize): void {
  store<usize>(cell, out - cell - 8, 4);
  out = (out + 7) & ~7;
}

/** With a backslash: JSON's escapes if `quote` is one, and else those of TSV. */
function putEscaped(from: usize, to: usize, quote: u8): void {
  if (!hasRoom(2 * (to - from))) return;
  let next = out;
  let at = from;
  while (true) {
    const plain = inline.always(copyUntil(at, to, next, 0x5c, quote, 0x20));
    next += plain;
    if ((at += plain) >= to) break;
    const byte: u32 = load<u8>(at++);
    const letter = byte === 0x0a ? 0x6e : byte === 0x09 ? 0x74 : byte === 0x0d ? 0x72 : byte;
    // XML has no other control, though a query may.
    if (letter < 0x20) giveUp();
    store<u16>(next, 0x5c | (letter << 8));
    next += 2;
  }
  out = next;
}

export function putJsonString(from: usize, to: usize): void {
  put(0x22, 1);
  putEscaped(from, to, 0x22);
  put(0x22, 1);
}

function putCsv(from: usize, to: usize): void {
  if (!hasRoom(2 * (to - from))) return;
  let at = from;
  while ((at += inline.always(copyUntil(at, to, out + (at - from), 0x22, 0x2c, 0x0e))) < to) {
    const byte = load<u8>(at);
    if (byte >= 0x20 || byte === 0x0a || byte === 0x0d) break;
    at++;
  }
  if (at >= to) {
    out += to - from;
    return;
  }
  store<u8>(out++, 0x22);
  for (at = from; at < to; store<u8>(out++, 0x22)) {
    const plain = inline.always(copyUntil(at, to, out, 0x22, 0x22, 0));
    out += plain;
    if ((at += plain + 1) <= to) store<u8>(out++, 0x22);
  }
  if (at === to) store<u8>(out++, 0x22);
}

function isFormula(from: usize, to: usize): bool {
  const first = load<u8>(from);
  if (first !== 0x2b && first !== 0x2d) return first === 0x3d || first === 0x40 || first === 0x09 || first === 0x0d;
  let points: usize = 0;
  for (let at = from + 1; at < to; at++) {
    if (load<u8>(at) === 0x2e) points++;
    else if (<u32>load<u8>(at) - 0x30 >= 10) return true;
  }
  return points > 1 || to - from === 1 + points;
}

/** Whether the cell needs a `'` before it. `site` is the warning for that, or 0 if cells go as they are. */
export function needsDisarming(from: usize, to: usize, site: usize): bool {
  if (!site || from === to || !isFormula(from, to)) return false;
  warn(site);
  return true;
}

export function putEncoded(from: usize, to: usize, encoding: i32): void {
  if (encoding === Encoding.Plain) putBytes(from, to);
  else if (encoding === Encoding.Json) putJsonString(from, to);
  else if (encoding === Encoding.Tsv) putEscaped(from, to, 0x5c);
  else if (encoding === Encoding.LoneCsv && from === to) put(0x2222, 2);
  else if (encoding !== Encoding.Cell) putCsv(from, to);
  else {
    const cell = out;
    putCell(Cell.Text, 0);
    putBytes(from, to);
    endTextCell(cell);
  }
}
