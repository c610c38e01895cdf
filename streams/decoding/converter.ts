/**
 * The JavaScript side of the WebAssembly converter. It serves long pieces, and each function returns nothing where the
 * plain transcoders must do the work. What it returns is lent until the next call.
 */
import { instantiate } from '../webassembly.js';
import { BINARY } from './binary.js';

interface Exports {
  memory: { buffer: ArrayBuffer };
  capacity: { value: number };
  input: { value: number };
  output: { value: number };
  table: { value: number };
  fromSingleBytes(length: number): number;
  fromUtf16(length: number, isBigEndian: boolean): number;
  toUtf16(length: number): number;
  lengthBeforeOpening(length: number, stopsAtZero: boolean): number;
}

/** A short input is done before the converter could be loaded. */
const SHORTEST_PIECE = 2048;
/** V8 is slow to decode long texts that are not all ASCII: the `sort it all` job of the benchmarks. */
const SHORTEST_STRING = 256;

let converter: { wasm: Exports; input: Buffer; output: Buffer; table: Uint32Array } | null | undefined;

function loaded(length: number, shortest = SHORTEST_PIECE) {
  if (length < shortest) return undefined;
  if (converter === undefined) {
    const wasm = instantiate<Exports>(BINARY);
    converter = wasm ? viewsOf(wasm) : null;
  }
  return converter && length <= converter.input.length ? converter : undefined;
}

function viewsOf(wasm: Exports) {
  const { buffer } = wasm.memory;
  const input = Buffer.from(buffer, wasm.input.value, wasm.capacity.value);
  return {
    wasm,
    input,
    output: Buffer.from(buffer, wasm.output.value),
    table: new Uint32Array(buffer, wasm.table.value, 256),
  };
}

/** From the UTF-8 of each of the 256 bytes. Nothing, unless the encoding extends ASCII. */
export function singleByteTable(characters: Buffer[]): Uint32Array | undefined {
  const fits = characters.every((utf8, byte) =>
    byte < 0x80 ? utf8.length === 1 && utf8[0] === byte : utf8.length > 0 && utf8.length < 4,
  );
  return fits
    ? Uint32Array.from(characters, (utf8) => utf8.readUIntLE(0, utf8.length) + utf8.length * 2 ** 24)
    : undefined;
}

export function fromSingleBytes(bytes: Buffer, tableOf: () => Uint32Array | undefined): Buffer | undefined {
  const ready = loaded(bytes.length);
  const table = ready && tableOf();
  if (!table) return undefined;
  ready.table.set(table);
  ready.input.set(bytes);
  return ready.output.subarray(0, ready.wasm.fromSingleBytes(bytes.length));
}

/** An odd byte at the end is left out. */
export function fromUtf16(pending: Buffer, bytes: Buffer, isBigEndian: boolean): Buffer | undefined {
  const ready = loaded(pending.length + bytes.length);
  ready?.input.set(pending);
  ready?.input.set(bytes, pending.length);
  const length = ready?.wasm.fromUtf16((pending.length + bytes.length) & ~1, isBigEndian) ?? -1;
  return length < 0 ? undefined : ready?.output.subarray(0, length);
}

export function stringFromUtf8(bytes: Buffer, start: number, end: number): string | undefined {
  const length = end - start;
  const ready = loaded(length, SHORTEST_STRING);
  ready?.input.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length));
  const units = ready?.wasm.toUtf16(length) ?? -1;
  if (units < 0) return undefined;
  return units === length ? bytes.toString('latin1', start, end) : ready?.output.toString('utf16le', 0, 2 * units);
}

/** So many bytes surely hold no start of a document. */
export function lengthBeforeOpening(bytes: Buffer, stopsAtZero: boolean): number | undefined {
  const ready = loaded(bytes.length);
  ready?.input.set(bytes);
  return ready?.wasm.lengthBeforeOpening(bytes.length, stopsAtZero);
}
