/** Writing to standard output and standard error. */
import fs from 'node:fs';
import { ioError } from '../../streams/sources/io-error.js';
import { OutputError } from '../formats/writer.js';

/** Nobody reads the output any more, which ends the run quietly. */
export class ClosedPipe extends Error {}

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Loading `node:tty` takes a tenth of a short run, so the cheap test comes first. */
export function isTerminalAt(descriptor: number): boolean {
  return fs.fstatSync(descriptor).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(descriptor);
}

export function writeFailure(error: unknown): Error {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') return new ClosedPipe();
  return new OutputError(ioError('write the output', error, 'check the disk').message);
}

/** Returns how many bytes there was room for. */
export function writeSome(descriptor: number, bytes: Uint8Array, start: number, end: number): number {
  try {
    return fs.writeSync(descriptor, bytes, start, end - start);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
    throw writeFailure(error);
  }
}

export function writeFully(descriptor: number, bytes: Uint8Array, start = 0, end = bytes.length): void {
  for (let at = start, pause = 0.02; at < end;) {
    const written = writeSome(descriptor, bytes, at, end);
    at += written;
    // The pipe has been made non-blocking.
    if (written === 0) Atomics.wait(sleeper, 0, 0, (pause = Math.min(20, 2 * pause)));
    else pause = 0.02;
  }
}

export function writeError(text: string): void {
  try {
    writeFully(2, Buffer.from(text));
  } catch {
    // There is nowhere left to say it.
  }
}
