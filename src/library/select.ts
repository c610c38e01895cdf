import { isLive, openSource, type Input } from '../../streams/sources/open.js';
import type { Source } from '../../streams/sources/source.js';
import { Match } from '../matches/match.js';
import type { SelectOptions } from '../search/options.js';
import { warnTheProcess, type Steps } from '../search/pipeline.js';
import { Query } from './query.js';
import { Session, optionsForOne, rethrow, type SessionOptions } from '../search/session.js';

/** @internal The settings for reading `input`, and its source. Aborting `stop` ends a wait for more input. */
export function prepareInput(
  input: Input,
  options: SessionOptions,
  stop: AbortSignal,
): { settings: SessionOptions; source: Source } {
  const follow = options.follow || options.fromEnd;
  const signal = options.signal ? AbortSignal.any([options.signal, stop]) : stop;
  const live = isLive(input, { ...options, follow });
  const settings = { ...options, follow, signal, live, mayBeCut: live };
  return { settings, source: openSource(input, { ...settings, onWarning: options.onWarning ?? warnTheProcess }) };
}

/**
 * @internal The items that reading adds to `ready`, one by one, and then any error. Unlike a generator it costs one
 * promise for each, and it can be left while it waits for input.
 */
export class ItemIterator<Item> implements AsyncIterableIterator<Item> {
  readonly ready: Item[] = [];
  readonly stopper = new AbortController();
  private taken = 0;
  private steps: Steps | undefined = undefined;
  private filling: Promise<void> | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;
  private onClose = () => {};

  constructor(private readonly signal: AbortSignal | undefined) {}

  /** `onClose` runs once the steps have ended, whether or not they began. */
  start(steps: Steps, onClose: () => void): this {
    this.steps = steps;
    this.onClose = onClose;
    return this;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Item, undefined>> {
    if (this.signal?.aborted && (this.steps || this.ready.length > 0))
      return this.return().then(() => Promise.reject(this.signal?.reason));
    if (this.taken < this.ready.length && !this.filling)
      return Promise.resolve({ value: this.ready[this.taken++], done: false });
    if (this.steps || this.filling)
      return (this.filling ??= this.fill().finally(() => (this.filling = undefined))).then(() => this.next());
    const { failure } = this;
    this.failure = undefined;
    return failure ? Promise.reject(failure.error) : Promise.resolve({ value: undefined, done: true });
  }

  async return(): Promise<IteratorResult<Item, undefined>> {
    const { steps } = this;
    this.stopper.abort();
    await steps?.return().catch(() => {});
    this.close();
    this.ready.length = 0;
    this.failure = undefined;
    return { value: undefined, done: true };
  }

  private async fill(): Promise<void> {
    this.ready.length = this.taken = 0;
    try {
      while (this.steps && this.ready.length === 0) if ((await this.steps.next()).done) this.close();
    } catch (error) {
      if (!this.stopper.signal.aborted) this.failure = { error };
      this.close();
    }
  }

  private close(): void {
    if (this.steps) this.onClose();
    this.steps = undefined;
  }
}

/** @internal A stream that was never read is closed all the same. */
export function closeInput(input: Input): void {
  if (typeof input === 'object' && input && 'destroy' in input) (input as unknown as { destroy(): void }).destroy();
}

/**
 * The matches of a query in an input, each as soon as it closes. The input is read only as fast as they are taken,
 * and leaving the loop closes it. A fault is thrown after the matches that came before it.
 */
export function select(query: Query | string, input: Input, options: SelectOptions = {}): AsyncIterableIterator<Match> {
  const compiled = Query.forRun(query, options);
  const { presentation } = compiled;
  const matches = new ItemIterator<Match>(options.signal);
  const { settings, source } = prepareInput(input, optionsForOne(compiled, options), matches.stopper.signal);
  const session = new Session(settings);
  session.subscribe(compiled, {
    onResult: (result) => matches.ready.push(new Match(result, presentation)),
    onError: rethrow,
  });
  return matches.start(session.pipeline.read(source), () => {
    session.pipeline.close();
    closeInput(input);
  });
}
