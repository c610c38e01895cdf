import { TextEncoding } from '../../streams/decoding/utf8.js';

export interface Writer {
  text(text: string): void;
  bytes(bytes: Uint8Array, start: number, end: number): void;
  /** Apart from `text`, since a worker thread knows its lines only relative to its range. */
  lineNumber(line: number): void;
}

/** The output cannot be written, so there is no use in reading another input. */
export class OutputError extends Error {}

export const BATCH_BYTES = 1 << 16;
/** Below this, a loop writes ASCII sooner than a call into Node does. */
const SHORT_TEXT = 24;
/** Below this a loop is quicker than the call that copies. */
const SHORT_COPY = 48;
const LONG_COPY = 4096;

export function copyBytes(from: Uint8Array, start: number, end: number, to: Buffer, at: number): void {
  // Into shared memory, `set` goes a byte at a time.
  if (end - start > LONG_COPY) return void to.fill(from.subarray(start, end), at, at + end - start);
  if (end - start > SHORT_COPY) return to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
  for (let index = start; index < end; index++) to[at + index - start] = from[index];
}

export abstract class BufferedWriter implements Writer {
  protected buffer: Buffer = Buffer.allocUnsafeSlow(BATCH_BYTES);
  protected length = 0;

  text(text: string): void {
    // UTF-8 takes at most three bytes for a UTF-16 unit.
    if (this.length + 3 * text.length > this.buffer.length) {
      const encoding = new TextEncoding();
      for (let at = 0; at < text.length; at += BATCH_BYTES) {
        const bytes = encoding.write(text.slice(at, at + BATCH_BYTES));
        this.bytes(bytes, 0, bytes.length);
      }
      return;
    }
    const { buffer, length } = this;
    let at = 0;
    if (text.length <= SHORT_TEXT) {
      for (let code; at < text.length && (code = text.charCodeAt(at)) < 0x80; at++) buffer[length + at] = code;
    }
    this.length += at === text.length ? at : buffer.write(text, length);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.length + end - start > this.buffer.length) return this.overflow(bytes, start, end);
    copyBytes(bytes, start, end, this.buffer, this.length);
    this.length += end - start;
  }

  abstract lineNumber(line: number): void;
  protected abstract overflow(bytes: Uint8Array, start: number, end: number): void;
}
