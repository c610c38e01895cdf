import { usage } from '../../automata/errors.js';
import type { Ticket } from '../../automata/subscriptions/subscription-index.js';
import { requireChunk } from '../../streams/sources/open.js';
import { runToEnd, type Task } from '../../streams/task.js';
import type { Match } from '../matches/match.js';
import type { CompileOptions, StreamOptions } from '../search/options.js';
import { Session, refuseAsynchronous } from '../search/session.js';
import type { Query } from './query.js';
import { MatchListener, Subscriptions } from './subscriptions.js';
import type { AnyFields, FieldPaths, FieldsOf, TypedMatch } from './types.js';

export interface SubscribeOptions<Paths = FieldPaths> extends CompileOptions<Paths> {
  /**
   * Hears why the subscription has ended: its callback threw, it passed a limit, or the input is broken. Without it,
   * the first two are thrown from `write`, once the other subscribers have had the chunk.
   */
  onError?(error: unknown): void;
}

/** Any number of queries in one synchronous pass. */
export interface Router {
  /** Returns the function that unsubscribes. Both may be called at any time, also from inside a callback. */
  subscribe<Paths extends FieldPaths = never, Fields extends AnyFields = AnyFields>(
    query: Query<Fields> | string,
    onMatch: (match: TypedMatch<FieldsOf<Paths, Fields>>) => void,
    options?: SubscribeOptions<Paths>,
  ): () => void;
  /** Delivers the matches that the chunk closes or decides. At a fault it throws, after the matches before it. */
  write(chunk: Uint8Array | string): void;
  /** Writes a last chunk, if given, and delivers what only the end decides. It throws if an element is still open. */
  end(chunk?: Uint8Array | string): void;
}

/** What a router does with the error of one of its subscriptions. */
interface Errors {
  /** The subscriptions that hear of a fault in the input. */
  readonly listening: Set<Subscriber>;
  tell(onError: SubscribeOptions['onError'], error: unknown): void;
}

class Subscriber extends MatchListener {
  ticket: Ticket | undefined = undefined;

  constructor(
    private readonly errors: Errors,
    private readonly callback: (match: Match) => void,
    readonly ownOnError: SubscribeOptions['onError'],
  ) {
    super();
  }

  onMatch(match: Match): void {
    const { callback } = this;
    callback(match);
  }

  onError(error: unknown): void {
    this.errors.listening.delete(this);
    this.errors.tell(this.ownOnError, error);
  }

  unsubscribe(): void {
    this.errors.listening.delete(this);
    this.ticket?.end();
  }
}

export function createRouter(options: StreamOptions = {}): Router {
  refuseAsynchronous(options, 'the router');
  const session = new Session({ ...options, live: true });
  const { pipeline } = session;
  const subscriptions = new Subscriptions(session, options);
  const errors: Errors = { listening: new Set(), tell };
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
      for (const { ownOnError } of errors.listening) tell(ownOnError, error);
    } finally {
      isRunning = false;
    }
    if (failure || pipeline.isOver) pipeline.close();
    const thrown = [...(failure ? [failure.error] : []), ...unheard.splice(0)];
    if (thrown.length > 0)
      throw thrown.length === 1 ? thrown[0] : new AggregateError(thrown, 'several subscribers failed');
  }

  function write(chunk: Uint8Array | string): void {
    if (pipeline.isOver && !failure) throw usage('the router has ended; create another');
    run(pipeline.write(requireChunk(chunk)));
  }

  return {
    subscribe(query, onMatch, own) {
      if (pipeline.isOver) throw usage('the router has ended; create another');
      const subscriber = new Subscriber(errors, onMatch as (match: Match) => void, own?.onError);
      subscriber.ticket = subscriptions.add(query, own, subscriber);
      if (own?.onError) errors.listening.add(subscriber);
      return subscriber.unsubscribe.bind(subscriber);
    },
    write,
    end(chunk?: unknown) {
      // It may be the listener of an event, whose argument is no chunk.
      if (typeof chunk === 'string' || chunk instanceof Uint8Array) write(chunk);
      run(pipeline.end());
    },
  };
}
