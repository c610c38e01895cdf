/** Where the command's text goes. Writes block, so a slow reader holds back the input. */
import fs from 'node:fs';
import { TextEncoding } from '../../streams/decoding/utf8.js';
import { ioError } from '../../streams/sources/io-error.js';
import { copyBytes } from '../edits/byte-queue.js';
import type { Writer } from '../formats/formatter.js';

/** Nobody reads the output any more, which ends the run quietly. */
export class ClosedPipe extends Error {}

/** The output cannot be written, so there is no use in reading another input. */
export class OutputError extends Error {}

const BATCH_BYTES = 1 << 16;
/** Below this, a loop writes ASCII sooner than a call into Node does. */
const SHORT_TEXT = 24;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Loading `node:tty` takes a tenth of a short run, so the cheap test comes first. */
export function isTerminalAt(descriptor: number): boolean {
  return fs.fstatSync(descriptor).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(descriptor);
}

export function writeFully(descriptor: number, bytes: Uint8Array, start = 0, end = bytes.length): void {
  for (let at = start, pause = 0.02; at < end;) {
    try {
      at += fs.writeSync(descriptor, bytes, at, end - at);
      pause = 0.02;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') throw new ClosedPipe();
      if (code !== 'EAGAIN')
        throw new OutputError(`${ioError('write the output', error, 'check the disk').message} [io]`);
      // Another process has made the pipe non-blocking.
      Atomics.wait(sleeper, 0, 0, (pause = Math.min(20, 2 * pause)));
    }
  }
}

export abstract class BufferedWriter implements Writer {
  protected buffer = Buffer.allocUnsafeSlow(BATCH_BYTES);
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

/** Batches for speed. Its user flushes it whenever input might have to be waited for. */
export class StandardOutput extends BufferedWriter {
  /** Called before anything is written. */
  onWrite = () => {};

  lineNumber(line: number): void {
    this.text(String(line));
  }

  flush(): void {
    const { length } = this;
    if (length === 0) return;
    this.length = 0;
    this.onWrite();
    writeFully(1, this.buffer, 0, length);
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    this.flush();
    if (end - start < BATCH_BYTES) return this.bytes(bytes, start, end);
    this.onWrite();
    writeFully(1, bytes, start, end);
  }
}
