import { setTimeout } from 'node:timers/promises';
import { XsiftError } from '../../../automata/errors.js';
import { StatusError } from './failures.js';
import type { Source, SourceOptions } from '../source.js';

const FIRST_DELAY = 100;
const LONGEST_DELAY = 30_000;

/** Between half and all of a delay that doubles, so that many clients do not come back at the same moment. */
export function backoff(failures: number): number {
  return Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** failures) * (0.5 + Math.random() / 2);
}

export async function* reconnecting(connect: () => Source, { signal, onWarning }: SourceOptions): Source {
  for (let failures = 0; ; failures++) {
    let reason = 'the connection closed';
    let hadData = false;
    const started = performance.now();
    try {
      for await (const piece of connect()) {
        hadData ||= piece instanceof Uint8Array;
        yield piece;
      }
    } catch (error) {
      if (!(error instanceof XsiftError) || (error instanceof StatusError && error.isPermanent)) throw error;
      [reason] = error.message.split('; ');
    }
    // A server that answers and hangs up at once is asked about once a second, not ten times.
    if (hadData) failures = performance.now() - started > 1000 ? 0 : Math.min(failures, 4);
    const delay = backoff(failures);
    if (hadData) yield { type: 'restart', reason };
    onWarning?.(new XsiftError('io', `${reason}; connecting again in ${(delay / 1000).toFixed(1)} s`));
    await setTimeout(delay, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}
