import { Transform, Writable, addAbortSignal, type TransformCallback, type TransformOptions } from 'node:stream';
import { XsiftError } from '../../automata/errors.js';
import { uncompressed } from '../../streams/sources/compressed.js';
import { Bell } from '../../streams/sources/node-streams.js';
import type { Chunk } from '../../streams/sources/open.js';
import type { Source } from '../../streams/sources/source.js';
import { OutputError } from '../formats/writer.js';
import type { Pipeline } from '../search/pipeline.js';

/** A `Transform` that feeds a pipeline. The reader pulls, so writes wait here until it asks, and it asks only while the readable side has room. */
export abstract class ReadingStream extends Transform {
  protected readonly stopper = new AbortController();
  private readonly written = new Bell();
  private readonly wanted = new Bell();
  private pendingWrite: { chunk: Chunk | undefined; done: TransformCallback } | undefined = undefined;
  private isFull = false;
  /** All the output has been pushed, and the rest of the input does not matter. */
  private isFinished = false;
  /** An error that waits until the matches before it have been read, since destroying the stream would drop them. */
  private failure: Error | undefined = undefined;
  private failureTimer: NodeJS.Timeout | undefined = undefined;
  private readonly sinks: Writable[] = [];

  constructor({ signal, ...options }: TransformOptions) {
    super({ ...options, decodeStrings: false });
    // As an option, one that is already aborted would destroy the stream before it has its fields.
    if (signal) addAbortSignal(signal, this);
  }

  /** Offers what has been gathered since the last call. */
  protected abstract offerGathered(): void;

  override _write(chunk: Chunk, encoding: BufferEncoding, done: TransformCallback): void {
    const isText = typeof chunk !== 'string' || /^utf-?8$/i.test(encoding);
    if (this.isFinished) return done();
    this.pendingWrite = { chunk: isText ? chunk : Buffer.from(chunk, encoding), done };
    this.written.ring();
  }

  override _flush(done: TransformCallback): void {
    if (this.isFinished) return done();
    this.pendingWrite = { chunk: undefined, done };
    this.written.ring();
  }

  override _read(): void {
    this.isFull = false;
    this.wanted.ring();
  }

  override read(size?: number): unknown {
    const chunk: unknown = super.read(size);
    this.failOnceDrained();
    return chunk;
  }

  override pipe<Sink extends NodeJS.WritableStream>(sink: Sink, options?: { end?: boolean }): Sink {
    if (sink instanceof Writable) this.sinks.push(sink);
    return super.pipe(sink, options);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.failureTimer);
    this.stopper.abort();
    done(error);
  }

  protected offer(item: unknown): void {
    // A reader that is flowing may ask for more from inside `push`.
    this.isFull = true;
    if (this.push(item)) this.isFull = false;
  }

  private async *writes(): Source {
    for (;;) {
      while (!this.pendingWrite) await this.written.wait(this.stopper.signal);
      const { chunk, done } = this.pendingWrite;
      if (chunk === undefined) return;
      yield chunk;
      this.pendingWrite = undefined;
      done();
    }
  }

  /** `ending` writes what has waited for the end of the input. */
  protected async run(pipeline: Pipeline, ending?: { finish(): Generator<void>; discard(): void }): Promise<void> {
    const { signal } = this.stopper;
    try {
      const steps = pipeline.read(uncompressed(this.writes(), signal));
      while (!(await steps.next()).done) await this.passOn(() => pipeline.isOver && !pipeline.isConcluding);
      for (const rest = ending?.finish(); rest && !rest.next().done;) await this.passOn(() => false);
      this.offerGathered();
      this.isFinished = true;
      this.pendingWrite?.done();
    } catch (error) {
      if (signal.aborted) return;
      this.offerGathered();
      this.failure = error instanceof OutputError ? new XsiftError('io', error.message, {}, error) : (error as Error);
      this.failOnceDrained();
    } finally {
      pipeline.close();
      ending?.discard();
    }
  }

  private async passOn(isOver: () => boolean): Promise<void> {
    this.offerGathered();
    while (this.isFull && !isOver()) await this.wanted.wait(this.stopper.signal);
    this.stopper.signal.throwIfAborted();
  }

  /** A pipeline destroys its sink on an error, with whatever that has not written yet, so the sink is waited for too. */
  private failOnceDrained(): void {
    if (!this.failure || this.readableLength > 0 || this.failureTimer || this.destroyed) return;
    this.failureTimer = setInterval(() => {
      if (!this.sinks.some((sink) => sink.writableLength > 0 && !sink.destroyed)) this.destroy(this.failure);
    }, 1);
  }
}
