import { Observable, fromEvent, takeUntil, type OperatorFunction, type Subscriber } from 'rxjs';
import { usage } from '../automata/errors.js';
import { checkSourceOptions } from '../streams/sources/checks.js';
import { requireChunk, type Input } from '../streams/sources/open.js';
import { runToEnd, type Task } from '../streams/task.js';
import { Query } from './library/query.js';
import { queryFor } from './library/subscriptions.js';
import type { AnyFields, FieldPaths, FieldsOf, TypedMatch } from './library/types.js';
import { Match } from './matches/match.js';
import { closeInput, prepareInput } from './search/iteration.js';
import { checkReadOptions, type CompileOptions, type SelectOptions, type StreamOptions } from './search/options.js';
import type { Steps } from './search/pipeline.js';
import { Session, optionsForOne, refuseAsynchronous } from './search/session.js';

function deliver(session: Session, query: Query, subscriber: Subscriber<Match>): () => void {
  const { presentation } = query;
  const ticket = session.subscribe(query, {
    onResult: (result) => subscriber.next(new Match(result, presentation)),
    onError: (error) => subscriber.error(error),
  });
  return () => ticket.end();
}

/** Turns chunks of XML into the matches of a query. Each subscription parses on its own. */
export function selectXml<Paths extends FieldPaths = never, Fields extends AnyFields = AnyFields>(
  query: Query<Fields> | string,
  options?: StreamOptions<Paths>,
): OperatorFunction<Uint8Array | string, TypedMatch<FieldsOf<Paths, Fields>>>;
export function selectXml(
  query: Query | string,
  options: StreamOptions = {},
): OperatorFunction<Uint8Array | string, Match> {
  refuseAsynchronous(options, 'selectXml');
  checkReadOptions(options);
  const compiled = Query.forRun(query, options);
  return (chunks) =>
    new Observable((subscriber) => {
      const { signal } = options;
      signal?.throwIfAborted();
      if (signal) subscriber.add(fromEvent(signal, 'abort').subscribe(() => subscriber.error(signal.reason)));
      const session = new Session({ ...optionsForOne(compiled, options), live: true });
      const { pipeline } = session;
      // A subscriber may make the source emit again while a chunk is still being read.
      const tasks: (() => Task)[] = [];
      const run = (task: () => Task) => {
        if (subscriber.closed || tasks.push(task) > 1) return;
        try {
          for (; tasks.length > 0 && !subscriber.closed; tasks.shift()) runToEnd(tasks[0]());
          if (pipeline.isOver) subscriber.complete();
        } catch (error) {
          subscriber.error(error);
        }
        tasks.length = 0;
        if (subscriber.closed) pipeline.close();
      };
      subscriber.add(deliver(session, compiled, subscriber));
      subscriber.add(() => tasks.length > 0 || pipeline.close());
      // A synchronous source emits before there is a subscription to end.
      const unsubscribed = new Observable<void>((notifier) => subscriber.add(() => notifier.next()));
      return chunks.pipe(takeUntil(unsubscribed)).subscribe({
        next: (chunk) => run(() => pipeline.write(requireChunk(chunk))),
        error(error: unknown) {
          if (tasks.length === 0) session.matcher.fail();
          subscriber.error(error);
        },
        complete: () => run(() => pipeline.end()),
      });
    });
}

/** One connection and one parse, for any number of subscribers. */
export interface Feed {
  /** The first subscription opens the connection, and the last to end releases it. */
  select<Paths extends FieldPaths = never, Fields extends AnyFields = AnyFields>(
    query: Query<Fields> | string,
    options?: CompileOptions<Paths>,
  ): Observable<TypedMatch<FieldsOf<Paths, Fields>>>;
  /** Releases the connection, and completes every subscription. */
  close(): void;
}

class Connection {
  readonly subscribers = new Set<Subscriber<Match>>();
  readonly session: Session;
  /** The input was read to its end. */
  hasEnded = false;
  private readonly stopper = new AbortController();

  constructor(input: Input, options: SelectOptions) {
    const { settings, source } = prepareInput(input, options, this.stopper.signal);
    this.session = new Session({ ...settings, live: true });
    // Not at once, so that all who subscribe in this turn see the input from its start.
    queueMicrotask(() => void this.read(this.session.pipeline.read(source)).finally(() => closeInput(input)));
  }

  get isClosed(): boolean {
    return this.stopper.signal.aborted;
  }

  close(end: (subscriber: Subscriber<Match>) => void = (subscriber) => subscriber.complete()): void {
    this.stopper.abort();
    for (const subscriber of [...this.subscribers]) end(subscriber);
  }

  private async read(steps: Steps): Promise<void> {
    try {
      while (!this.isClosed && !(await steps.next()).done);
      this.hasEnded = !this.isClosed;
      await steps.return();
      this.close();
    } catch (error) {
      this.close((subscriber) => subscriber.error(error));
    } finally {
      this.session.pipeline.close();
    }
  }
}

export function connect(input: Input, options: SelectOptions = {}): Feed {
  checkReadOptions(options);
  checkSourceOptions(input, { ...options, follow: options.follow || options.fromEnd });
  let connection: Connection | undefined;
  let isClosed = false;
  // A URL can be opened again, and XML that is at hand read again. A stream cannot.
  const isRepeatable =
    input instanceof URL || typeof input === 'string' || input instanceof Uint8Array || Array.isArray(input);
  return {
    select<Typed extends Match>(query: Query | string, own?: CompileOptions) {
      const compiled = queryFor(query, options, own);
      return new Observable<Typed>((typed) => {
        const subscriber = typed as Subscriber<Match>;
        if (isClosed || (connection?.hasEnded && !isRepeatable)) return subscriber.complete();
        if (connection?.isClosed && !isRepeatable)
          throw usage('the stream of this feed has been closed; connect to a URL, which can be opened again');
        const current = (connection = connection && !connection.isClosed ? connection : new Connection(input, options));
        current.subscribers.add(subscriber);
        subscriber.add(() => {
          current.subscribers.delete(subscriber);
          if (current.subscribers.size === 0) current.close();
        });
        return deliver(current.session, compiled, subscriber);
      });
    },
    close() {
      isClosed = true;
      if (connection) connection.close();
      else closeInput(input);
    },
  };
}
