/** Where the command's text goes. Writes block, so a slow reader holds back the input. */
import fs from 'node:fs';
import { ioError } from '../../streams/sources/io-error.js';
import { BATCH_BYTES, BufferedWriter } from '../formats/writer.js';

/** Nobody reads the output any more, which ends the run quietly. */
export class ClosedPipe extends Error {}

/** The output cannot be written, so there is no use in reading another input. */
export class OutputError extends Error {}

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
