/** Reading an input as fast as a program takes the items that it gives. */
import { isLive, openSource, type Input } from '../../streams/sources/open.js';
import type { Source } from '../../streams/sources/source.js';
import { warnTheProcess, type Steps } from './pipeline.js';
import type { SessionOptions } from './session.js';

/** The settings for reading `input`, and its source. Aborting `stop` ends a wait for more input. */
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
 * The items that reading adds to `ready`, one by one, and then any error. Unlike a generator it costs one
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

/** A stream that was never read is closed all the same. */
export function closeInput(input: Input): void {
  if (typeof input === 'object' && input && 'destroy' in input) (input as unknown as { destroy(): void }).destroy();
}
