import { Transform, Writable, type TransformCallback } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { XsiftError, rethrow, usage } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import { uncompressed } from '../../streams/sources/compressed.js';
import { Bell } from '../../streams/sources/node-streams.js';
import type { Chunk } from '../../streams/sources/open.js';
import type { Source } from '../../streams/sources/source.js';
import { Formatter } from '../formats/formatter.js';
import { checkStyle, type Format, type FormatOptions } from '../formats/style.js';
import { OutputError } from '../formats/writer.js';
import { Match } from '../matches/match.js';
import { maxBufferOf, type StreamOptions } from '../search/options.js';
import { warnTheProcess } from '../search/pipeline.js';
import { Session, optionsForOne, refuseSourceOptions } from '../search/session.js';
import { Query } from './query.js';
import type { AnyFields, FieldPaths, FieldsOf, SelectStream, StreamedMatch } from './types.js';

export interface SelectStreamOptions<Paths = FieldPaths> extends StreamOptions<Paths>, FormatOptions {}

/** The reader pulls, so writes wait here until it asks, and it asks only while the readable side has room. */
class Selector extends Transform {
  private readonly session: Session;
  private readonly formatter: Formatter | undefined;
  private readonly stopper = new AbortController();
  private readonly written = new Bell();
  private readonly wanted = new Bell();
  private pendingWrite: { chunk: Chunk | undefined; done: TransformCallback } | undefined = undefined;
  private isFull = false;
  /** All the output has been pushed, and the rest of the input does not matter. */
  private isFinished = false;
  private text = '';
  /** An error that waits until the matches before it have been read, since destroying the stream would drop them. */
  private failure: Error | undefined = undefined;
  private failureTimer: NodeJS.Timeout | undefined = undefined;
  private readonly sinks: Writable[] = [];

  constructor(query: Query, options: SelectStreamOptions) {
    const { output, signal } = options;
    super({ readableObjectMode: output === undefined, encoding: output && 'utf8', decodeStrings: false, signal });
    const { presentation, plan } = query;
    if (output) {
      const { lists: array, mixed } = presentation.json;
      const style = {
        ...options,
        array,
        mixed: output === 'json' ? mixed : undefined,
        output,
        fields: plan.fields,
        mayHaveKeys: plan.xquery?.givesRows,
        limit: maxBufferOf(options),
      };
      const text = (piece: unknown) => void (this.text += String(piece));
      const decoder = new StringDecoder();
      const bytes = (from: Uint8Array, start: number, end: number) =>
        text(decoder.write(Buffer.from(from.buffer, from.byteOffset + start, end - start)));
      checkStyle(style);
      this.formatter = new Formatter(
        style,
        { text, bytes, lineNumber: text },
        query.options.onWarning ?? warnTheProcess,
      );
    }
    const onResult = (result: Result) =>
      this.formatter ? this.formatter.write(result, {}) : this.offer(new Match(result, presentation));
    this.session = new Session({ ...optionsForOne(query, options), signal: this.stopper.signal });
    const { formatter } = this;
    const takePart =
      output === 'xml' || output === 'text' ? (part: Result) => (formatter?.write(part, {}, false), true) : undefined;
    const json = formatter?.json ?? presentation.json;
    this.session.subscribe(query, {
      onResult,
      onError: rethrow,
      direct: formatter?.direct(),
      takePart,
      json,
      queuesResults: true,
    });
    void this.run();
  }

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

  private offer(item: Match | string): void {
    // A reader that is flowing may ask for more from inside `push`.
    this.isFull = true;
    if (this.push(item)) this.isFull = false;
  }

  private offerText(): void {
    if (this.text) this.offer(this.text);
    this.text = '';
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

  private async run(): Promise<void> {
    const { pipeline } = this.session;
    const { signal } = this.stopper;
    try {
      const steps = pipeline.read(uncompressed(this.writes(), signal));
      while (!(await steps.next()).done) await this.passOn(() => pipeline.isOver && !pipeline.isConcluding);
      for (const rest = this.formatter?.finish(); rest && !rest.next().done;) await this.passOn(() => false);
      this.offerText();
      this.isFinished = true;
      this.pendingWrite?.done();
    } catch (error) {
      if (signal.aborted) return;
      this.offerText();
      this.failure = error instanceof OutputError ? new XsiftError('io', error.message, {}, error) : (error as Error);
      this.failOnceDrained();
    } finally {
      pipeline.close();
      this.formatter?.discard();
    }
  }

  private async passOn(isOver: () => boolean): Promise<void> {
    this.offerText();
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

/** A `Transform` from the bytes of XML to `Match` objects or, with the option `output`, to text in that format. */
export function createSelectStream<Paths extends FieldPaths = never, Fields extends AnyFields = AnyFields>(
  query: Query<Fields> | string,
  options?: SelectStreamOptions<Paths> & { output?: undefined },
): SelectStream<StreamedMatch<FieldsOf<Paths, Fields>>>;
export function createSelectStream(
  query: Query | string,
  options: SelectStreamOptions & { output: Format },
): SelectStream<string>;
export function createSelectStream(query: Query | string, options?: SelectStreamOptions): Transform;
export function createSelectStream(query: Query | string, options: SelectStreamOptions = {}): Transform {
  refuseSourceOptions(options, 'the stream');
  // Text is made from the content, unless there are fields to make it from.
  const capture = options.flatten || (options.output && options.capture === false ? undefined : options.capture);
  if (options.flatten && !options.output) throw usage("flatten makes columns; add output: 'csv'");
  return new Selector(Query.forRun(query, { ...options, capture }), options);
}
