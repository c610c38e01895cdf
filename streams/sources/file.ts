import fs from 'node:fs';
import { XsiftError } from '../../automata/errors.js';
import { WINDOW_BYTES } from '../options.js';
import { ioError } from './io-error.js';
import type { Source } from './source.js';

const spareBuffers: Buffer[] = [];

export function fileError(error: unknown): XsiftError {
  const { code, path } = error as NodeJS.ErrnoException;
  // Node reads such a name with U+FFFD in it, and then finds no file by that name.
  if (code === 'ENOENT' && path?.includes('\ufffd'))
    return new XsiftError('io', 'cannot read it: its name is not UTF-8; rename it', undefined, { cause: error });
  return ioError('read it', error, 'check the path and its permissions');
}

/**
 * Reads a file on this thread, which keeps each chunk in this core's cache. It holds up the event loop, so it is for
 * the command. With no `range`, it reads from where the descriptor stands. A chunk is lent until the next.
 */
export function* chunksOfFile(
  descriptor: number,
  range?: [number, number],
  onRead?: (bytes: number) => void,
): Generator<Buffer, void, undefined> {
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(WINDOW_BYTES);
  try {
    for (let position = range?.[0] ?? 0; position !== range?.[1];) {
      const wanted = Math.min(buffer.length, (range?.[1] ?? Infinity) - position);
      const length = fs.readSync(descriptor, buffer, 0, wanted, range ? position : null);
      if (length === 0) return;
      position += length;
      onRead?.(length);
      yield length === buffer.length ? buffer : buffer.subarray(0, length);
    }
  } catch (error) {
    throw fileError(error);
  } finally {
    spareBuffers.push(buffer);
  }
}

/** The same for all the names of one file. */
export const identityOf = ({ dev, ino }: fs.BigIntStats): string => `${dev}:${ino}`;

export function isFifo(path: string): boolean {
  try {
    return fs.statSync(path).isFIFO();
  } catch {
    // Opening it will tell why.
    return false;
  }
}

export function openFile(path: string, flags = fs.constants.O_RDONLY): number {
  try {
    return fs.openSync(path, flags);
  } catch (error) {
    throw fileError(error);
  }
}

/** A plain open would wait for the writer, deaf to any signal. */
export async function* readFifo(path: string, signal?: AbortSignal): Source {
  const { readPipe } = await import('./pipe.js');
  yield* readPipe(openFile(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK), signal);
}

export async function* readFile(file: string, signal?: AbortSignal): Source {
  if (isFifo(file)) return yield* readFifo(file, signal);
  const handle = await fs.promises.open(file).catch((error) => Promise.reject(fileError(error)));
  try {
    const stats = await handle.stat();
    const buffer = Buffer.allocUnsafe(Math.min(stats.size || Infinity, 4 * WINDOW_BYTES));
    for (let length; (length = (await handle.read(buffer, 0, buffer.length, null)).bytesRead) > 0;) {
      yield buffer.subarray(0, length);
      signal?.throwIfAborted();
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError(error);
  } finally {
    await handle.close();
  }
}

export function readRange(descriptor: number, from: number, to: number): Buffer {
  const bytes = Buffer.allocUnsafe(to - from);
  return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, bytes.length, from));
}
