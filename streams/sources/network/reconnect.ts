import { setTimeout } from 'node:timers/promises';
import { XsiftError } from '../../../automata/errors.js';
import type { Source, SourceOptions } from '../source.js';
import { LONGEST_TIMER } from '../time-limits.js';
import { Postponement, Refusal } from './failures.js';

/** What one connection to an input leaves for the next. */
export interface Memory {
  /** The server has asked for this many milliseconds between connections. */
  leastDelay?: number;
  /** The server has said not to come back. */
  isOver?: boolean;
  /** Set once the input has sent server-sent events. */
  events?: { lastId?: string };
  /** Set once NATS has been reached: the servers of its cluster, the next to try first. */
  cluster?: string[];
  /** The durable consumer has been read from. */
  hadConsumer?: boolean;
}

const FIRST_DELAY = 100;
const LONGEST_DELAY = 30_000;

/** Between half and all of a delay that doubles, so that many clients do not come back at the same moment. */
function backoff(failures: number): number {
  return Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** failures) * (0.5 + Math.random() / 2);
}

export async function* reconnecting(connect: (memory: Memory) => Source, { signal, onWarning }: SourceOptions): Source {
  const memory: Memory = {};
  for (let failures = 0; ; failures++) {
    let reason = 'the connection closed';
    let asked = 0;
    let hadData = false;
    const started = performance.now();
    try {
      for await (const piece of connect(memory)) {
        hadData ||= piece instanceof Uint8Array || (typeof piece === 'object' && piece.type === 'message');
        yield piece;
      }
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof XsiftError) || error instanceof Refusal || error.code === 'limit') throw error;
      if (error instanceof Postponement) asked = error.milliseconds;
      [reason] = error.message.split('; ');
    }
    if (memory.isOver) return;
    // A server that answers and hangs up at once is asked about once a second, not ten times.
    const lasted = performance.now() - started;
    if (hadData || lasted > 2 * LONGEST_DELAY) failures = lasted > 1000 ? 0 : Math.min(failures, 4);
    const delay = Math.min(LONGEST_TIMER, Math.max(backoff(failures), asked, memory.leastDelay ?? 0));
    if (hadData) yield { type: 'restart', reason };
    onWarning?.(new XsiftError('io', `${reason}; connecting again in ${(delay / 1000).toFixed(1)} s`));
    await setTimeout(delay, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}
