import { usage } from '../../automata/errors.js';
import { requireChunk } from '../../streams/sources/open.js';
import { runToEnd, type Task } from '../../streams/task.js';
import { Match } from '../matches/match.js';
import type { CompileOptions, StreamOptions } from '../search/options.js';
import { Session, refuseAsynchronous } from '../search/session.js';
import { Query, mergeOptions } from './query.js';

export interface SubscribeOptions extends CompileOptions {
  /**
   * Hears why the subscription has ended: its callback threw, it passed a limit, or the input is broken. Without it,
   * the first two are thrown from `write`, once the other subscribers have had the chunk.
   */
  onError?(error: unknown): void;
}

/** Any number of queries in one synchronous pass. */
export interface Router {
  /** Returns the function that unsubscribes. Both may be called at any time, also from inside a callback. */
  subscribe(query: Query | string, onMatch: (match: Match) => void, options?: SubscribeOptions): () => void;
  /** Delivers the matches that the chunk closes or decides. At a fault it throws, after the matches before it. */
  write(chunk: Uint8Array | string): void;
  /** Delivers what only the end decides, such as a whole-input value. It throws if an element is still open. */
  end(): void;
}

/** @internal A subscription's own options add to those of its router or feed. */
export function queryFor(query: Query | string, shared: CompileOptions, own: CompileOptions = {}): Query {
  const compiled = query instanceof Query ? query.options : {};
  const options = mergeOptions(mergeOptions(shared, compiled), own);
  // What it was compiled with need not make it compile again.
  for (const key of Object.keys(compiled) as (keyof CompileOptions)[])
    if (options[key] === compiled[key]) delete options[key];
  return Query.forRun(query, options);
}

export function createRouter(options: StreamOptions = {}): Router {
  refuseAsynchronous(options, 'the router');
  const session = new Session({ ...options, live: true });
  const { pipeline } = session;
  const errorListeners = new Map<() => void, (error: unknown) => void>();
  const unheard: unknown[] = [];
  let failure: { error: unknown } | undefined;
  let isRunning = false;

  function tell(onError: ((error: unknown) => void) | undefined, error: unknown): void {
    try {
      if (onError) onError(error);
      else unheard.push(error);
    } catch (thrown) {
      unheard.push(thrown);
    }
  }

  function run(task: Task): void {
    if (failure) throw failure.error;
    if (isRunning)
      throw usage('the router was written to from inside a callback; write after the callback has returned');
    isRunning = true;
    try {
      options.signal?.throwIfAborted();
      runToEnd(task);
    } catch (error) {
      failure = { error };
      for (const onError of errorListeners.values()) tell(onError, error);
    } finally {
      isRunning = false;
    }
    if (failure || pipeline.isOver) pipeline.close();
    const errors = [...(failure ? [failure.error] : []), ...unheard.splice(0)];
    if (errors.length > 0)
      throw errors.length === 1 ? errors[0] : new AggregateError(errors, 'several subscribers failed');
  }

  return {
    subscribe(query, onMatch, own) {
      if (pipeline.isOver) throw usage('the router has ended; create another');
      const compiled = queryFor(query, options, own);
      const { presentation } = compiled;
      const onError = own?.onError;
      const unsubscribe = session.subscribe(compiled, {
        onResult: (result) => onMatch(new Match(result, presentation)),
        onError(error) {
          errorListeners.delete(unsubscribe);
          tell(onError, error);
        },
      });
      if (!onError) return unsubscribe;
      errorListeners.set(unsubscribe, onError);
      return () => {
        errorListeners.delete(unsubscribe);
        unsubscribe();
      };
    },
    write(chunk) {
      if (pipeline.isOver && !failure) throw usage('the router has ended; create another');
      run(pipeline.write(requireChunk(chunk)));
    },
    end: () => run(pipeline.end()),
  };
}
