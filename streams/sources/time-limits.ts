/** How long a peer may take. No limit runs while the consumer is the one who is slow. */
import { XsiftError } from '../../automata/errors.js';
import type { Source, SourceOptions } from './source.js';

const PATIENCE_MILLISECONDS = 30_000;
const LAST_WORDS_MILLISECONDS = 1000;
export const LONGEST_TIMER = 2 ** 31 - 1;

/** How long a peer has to show that it is alive. */
export const patienceOf = ({ tuning }: SourceOptions): number => tuning?.patience ?? PATIENCE_MILLISECONDS;

export const connectLimitOf = (options: SourceOptions): number =>
  Math.min(LONGEST_TIMER, options.idleTimeout ? 1000 * options.idleTimeout : patienceOf(options));

/** Like `AbortSignal.any`, which keeps something for each use of a signal that lives long. */
function within(outer: AbortSignal | undefined): AbortController & { release(): void } {
  const inner = new AbortController();
  const passOn = () => inner.abort(outer?.reason);
  if (outer?.aborted) passOn();
  outer?.addEventListener('abort', passOn);
  return Object.assign(inner, { release: () => outer?.removeEventListener('abort', passOn) });
}

/** `connect` must give up what it has begun when its signal is aborted, and is not waited for then. */
export async function connectInTime<Connection>(
  options: SourceOptions,
  connect: (signal: AbortSignal) => Promise<Connection>,
): Promise<Connection> {
  options.signal?.throwIfAborted();
  const attempt = within(options.signal);
  const limit = connectLimitOf(options);
  const problem = `the server has not answered in ${limit / 1000} s; check it, or wait longer with --idle-timeout`;
  const timer = setTimeout(() => attempt.abort(new XsiftError('io', problem)), limit);
  try {
    return await new Promise((resolve, reject) => {
      attempt.signal.addEventListener('abort', () => reject(attempt.signal.reason));
      connect(attempt.signal).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    attempt.release();
  }
}

/** For last words to a peer that may be gone. */
export async function briefly(work: () => Promise<unknown>): Promise<void> {
  const timeout = new Promise((resolve) => setTimeout(resolve, LAST_WORDS_MILLISECONDS).unref());
  await Promise.race([work().catch(() => {}), timeout]);
}

async function* watchSilence(open: (options: SourceOptions) => Source, options: SourceOptions): Source {
  const attempt = within(options.signal);
  const problem = `nothing has come for ${options.idleTimeout} s; check the sender, or raise --idle-timeout`;
  let pieces = 0;
  let isWaiting = true;
  const expire = (before: number) => isWaiting && pieces === before && attempt.abort(new XsiftError('io', problem));
  // If this thread was held up, what came meanwhile is read first.
  const timer = setTimeout(() => setImmediate(expire, pieces), connectLimitOf(options));
  try {
    for await (const piece of open({ ...options, signal: attempt.signal })) {
      pieces++;
      isWaiting = false;
      yield piece;
      isWaiting = true;
      timer.refresh();
    }
  } finally {
    clearTimeout(timer);
    attempt.release();
  }
}

export function withIdleTimeout(open: (options: SourceOptions) => Source, options: SourceOptions): Source {
  return options.idleTimeout ? watchSilence(open, options) : open(options);
}
