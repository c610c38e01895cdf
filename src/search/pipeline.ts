/** One input on its way to one consumer of events: source, reader, and XInclude if it is asked for. */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { XsiftError, type WarningListener } from '../../automata/errors.js';
import type { Budget } from '../../automata/pending/budget.js';
import type { DocumentHandler } from '../../streams/document/reading.js';
import { recovers } from '../../streams/options.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import type { Notice, Source } from '../../streams/sources/source.js';
import { runToEnd, type Task } from '../../streams/task.js';
import inclusion from '../inclusion/on-demand.cjs';
import { checkReadOptions, type StreamOptions } from './options.js';

/** Reading in progress. It yields wherever the results so far should be passed on. */
export type Steps = AsyncGenerator<void, void, undefined>;

export interface Consumer extends DocumentHandler {
  /** Before each batch of events. */
  prepare?(): void;
  /** The input has ended well. */
  end?(): void;
  /** The input has failed. */
  fail?(error: unknown): void;
  /** Whether an end tag could bring a result now. */
  readonly isWaiting?: boolean;
}

/** Thrown from the last match that is wanted, so that nothing after it is read. */
export class EnoughMatches extends Error {}

export interface PipelineOptions extends StreamOptions {
  live?: boolean;
  /** Asked between chunks, and at a fault. Once it is true, the rest of the input does not matter. */
  isSatisfied?(): boolean;
  onCaughtUp?(): void;
  /** Work to be done before more is read, if there is any. */
  beforeReading?(): Task | undefined;
  /** The next chunk may have to be waited for. */
  onPause?(): void;
  /** Work that the end of a good input sets off. It may give any number of results. */
  afterEnd?(): Task;
  onClose?(): void;
}

/** A few megabytes of input, or some milliseconds. */
const STEPS_PER_STRIDE = 16;

/** What the input loses must be heard of, even by a program that listens for no warnings. */
export const warnTheProcess: WarningListener = (warning) => process.emitWarning(warning);

const PATIENCE_MILLISECONDS = 500;

function isSlow(promise: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MILLISECONDS, true);
    const inTime = () => {
      clearTimeout(timer);
      resolve(false);
    };
    promise.then(inTime, inTime);
  });
}

export function baseOf(baseURI: string | URL | undefined): string | undefined {
  if (baseURI === undefined || baseURI === '') return undefined;
  const isUrl = baseURI instanceof URL || (/^[a-z][a-z0-9+.-]+:/i.test(baseURI) && URL.canParse(baseURI));
  return isUrl ? String(baseURI) : pathToFileURL(path.resolve(baseURI) + (baseURI.endsWith('/') ? '/' : '')).href;
}

/** The tag is in the input's encoding, so only a name in ASCII can be told to be wrong. */
function mayClose(tag: Uint8Array, name: string | undefined): boolean {
  const written = /<\/([!-~]*?)\s*>/.exec(Buffer.from(tag).toString('latin1').replaceAll('\0', ''))?.[1];
  return written === undefined || written === name;
}

export class Pipeline {
  readonly reader: DocumentReader;
  /** It has ended, or stopped early. */
  isOver = false;
  /** It has ended, and results are still coming. */
  isConcluding = false;
  bytesRead = 0;
  private readonly warn: WarningListener;
  /** The end tags at the end of a followed file that have not been read, since its writer may overwrite them. */
  private unreadClosing: Uint8Array | undefined = undefined;

  constructor(
    private readonly consumer: Consumer,
    budget: Budget,
    private readonly options: PipelineOptions,
  ) {
    checkReadOptions(options);
    this.warn = options.onWarning ?? warnTheProcess;
    const settings = { ...options, recover: recovers(options), baseURI: baseOf(options.baseURI), onWarning: this.warn };
    this.reader = options.xinclude
      ? inclusion.xinclude().createIncludingReader(consumer, budget, settings)
      : new DocumentReader(consumer, budget, settings);
  }

  *write(chunk: Uint8Array | string): Task {
    if (this.isOver) return;
    this.unreadClosing = undefined;
    this.bytesRead += chunk.length;
    yield* this.guarded(this.reader.write(chunk));
    this.options.onPause?.();
  }

  /** For a consumer that writes its own results and blocks while it does: it need not be yielded to for each chunk. */
  writeAll(chunks: Iterable<Uint8Array>): Task {
    return this.guarded(this.writeInStrides(chunks));
  }

  *end(): Task {
    if (!this.isOver) yield* this.guarded(this.reader.end());
    if (!this.isOver) this.reader.summarize();
    if (!this.isOver && this.bytesRead === 0 && !this.options.live) {
      this.options.onWarning?.(new XsiftError('empty-input', 'the input is empty; check what was to write it'));
    }
    yield* this.conclude();
  }

  /** After `end`, for another input. */
  startAgain(): void {
    this.isOver = false;
    this.bytesRead = 0;
    this.reader.setOrigin('', undefined);
    this.reader.reading.forgetInput();
  }

  /** Ends a live input where it stands, as if what is open had never begun. */
  interrupt(): void {
    if (this.unreadClosing) runToEnd(this.write(this.unreadClosing));
    if (this.isOver) return;
    this.consumer.prepare?.();
    this.reader.cut();
    this.reader.summarize();
    try {
      runToEnd(this.conclude());
    } catch (error) {
      if (!(error instanceof EnoughMatches)) throw error;
    }
  }

  /** Reads the source without ending the input. */
  private async *feed(source: Source): Steps {
    const pieces = this.tolerating(source);
    try {
      while (!this.isOver) {
        const next = pieces.next();
        if (this.reader.isUndecided && (await isSlow(next))) yield* drive(this.guarded(this.reader.hurry()));
        const { value: piece, done } = await next;
        if (done) return;
        yield* drive(typeof piece === 'string' || piece instanceof Uint8Array ? this.write(piece) : this.heed(piece));
      }
    } finally {
      // After a hurry, a read may still be waiting, and `return` would wait behind it.
      const closed = pieces.return();
      if (await isSlow(closed)) closed.catch(() => {});
      else await closed;
    }
  }

  async *read(source: Source): Steps {
    yield* this.feed(source);
    yield* drive(this.end());
  }

  /** Lets go of the parser. Nothing may be written afterwards. */
  close(): void {
    this.isOver = true;
    this.reader.close();
    this.options.onClose?.();
  }

  private *writeInStrides(chunks: Iterable<Uint8Array>): Task {
    let steps = 0;
    for (const chunk of chunks) {
      this.bytesRead += chunk.length;
      for (const wait of this.reader.write(chunk, true)) {
        if (wait || ++steps % STEPS_PER_STRIDE === 0 || this.options.isSatisfied?.()) yield wait;
      }
    }
    yield* this.reader.catchUp();
  }

  private *conclude(): Task {
    if (this.isOver) return;
    this.finish();
    this.isConcluding = true;
    yield* this.options.afterEnd?.() ?? [];
    this.isConcluding = false;
  }

  private finish(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.consumer.end?.();
  }

  private async *tolerating(source: Source): Source {
    try {
      yield* source;
    } catch (error) {
      const isCutShort = error instanceof XsiftError && error.code === 'truncated';
      if (isCutShort && this.reader.reading.options.recover) return this.warn(error);
      if (this.options.signal?.aborted) throw error;
      if (this.unreadClosing) runToEnd(this.write(this.unreadClosing));
      this.consumer.fail?.(error);
      throw error;
    }
  }

  private *guarded(task: Task): Task {
    try {
      const preparation = this.options.beforeReading?.();
      if (preparation) yield* preparation;
      this.consumer.prepare?.();
      for (const wait of task) {
        yield wait;
        if (this.options.isSatisfied?.()) return this.finish();
        this.consumer.prepare?.();
      }
    } catch (error) {
      if (error instanceof XsiftError && this.options.isSatisfied?.()) return this.finish();
      this.consumer.fail?.(error);
      throw error;
    }
  }

  private *heed(notice: Notice): Task {
    const { reader } = this;
    if (notice.type === 'origin') reader.setOrigin(baseOf(this.options.baseURI) ?? notice.url.href, notice.charset);
    else if (notice.type === 'caught-up') this.options.onCaughtUp?.();
    else if (notice.type === 'closing') yield* this.readClosing(notice);
    else if (notice.type === 'message') yield* this.readMessage(notice);
    else {
      if (this.unreadClosing) yield* this.write(this.unreadClosing);
      const { place } = reader;
      const problem = `${notice.reason} in the middle of a message; that half was dropped`;
      this.consumer.prepare?.();
      if (reader.cut()) this.warn(new XsiftError('truncated', problem, place));
    }
  }

  private *readClosing({ tags, take }: Notice & { type: 'closing' }): Task {
    const open = this.reader.reading.elements.names().reverse();
    const lastWrong = tags.findLastIndex((tag, at) => !mayClose(tag, open[at]));
    let count = 0;
    for (; count < tags.length && (count <= lastWrong || this.consumer.isWaiting !== false); count++) {
      take(tags[count].length);
      yield* this.write(tags[count]);
    }
    this.unreadClosing = count < tags.length ? Buffer.concat(tags.slice(count)) : undefined;
  }

  private *readMessage({ bytes, acknowledge, reject }: Notice & { type: 'message' }): Task {
    try {
      yield* this.write(bytes);
      if (!this.isOver) yield* this.guarded(this.reader.end());
    } catch (error) {
      if (error instanceof XsiftError && error.code !== 'io') reject?.();
      if (!(error instanceof EnoughMatches)) throw error;
      this.isOver = true;
    }
    if (!acknowledge) return;
    // Its matches are passed on first.
    yield;
    acknowledge();
  }
}

/** Runs a task, waiting where it must. It yields wherever the task does, and at the end. */
export async function* drive(task: Task): Steps {
  for (const wait of task) {
    yield;
    if (wait) await wait;
  }
  yield;
}

export async function exhaust(steps: Steps): Promise<void> {
  while (!(await steps.next()).done);
}
