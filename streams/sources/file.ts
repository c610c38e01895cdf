import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { WINDOW_BYTES } from '../document/window.js';
import { ioError } from './io-error.js';
import type { Source } from './source.js';

/** Few enough that a signal or a timer waits some tens of milliseconds at most. */
const READS_PER_TURN = 128;

export const fileError = (error: unknown) => ioError('read it', error, 'check the path and its permissions');

/**
 * Reads a regular file on this thread, which keeps each chunk in this core's cache. It holds up the event loop, so
 * it is for the command. With no `range`, it reads from where the descriptor stands.
 */
export async function* readBlocking(descriptor: number, signal?: AbortSignal, range?: [number, number]): Source {
  const buffer = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  let position = range?.[0] ?? 0;
  for (let reads = 1; ; reads++) {
    let length;
    try {
      const wanted = Math.min(buffer.length, (range?.[1] ?? Infinity) - position);
      length = fs.readSync(descriptor, buffer, 0, wanted, range ? position : null);
    } catch (error) {
      throw fileError(error);
    }
    if (length === 0) return;
    position += length;
    yield buffer.subarray(0, length);
    if (reads % READS_PER_TURN === 0) await setImmediate();
    signal?.throwIfAborted();
  }
}

export async function* readFile(file: string | URL, signal?: AbortSignal): Source {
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
