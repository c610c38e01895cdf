import type { Transform } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { rethrow, usage } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import { Formatter } from '../formats/formatter.js';
import { checkStyle, type Format, type FormatOptions } from '../formats/style.js';
import { Match } from '../matches/match.js';
import { maxBufferOf, type StreamOptions } from '../search/options.js';
import { warnTheProcess } from '../search/pipeline.js';
import { Session, optionsForOne, refuseSourceOptions } from '../search/session.js';
import { Query } from './query.js';
import { ReadingStream } from './reading-stream.js';
import type { AnyFields, FieldPaths, FieldsOf, SelectStream, StreamedMatch } from './types.js';

export interface SelectStreamOptions<Paths = FieldPaths> extends StreamOptions<Paths>, FormatOptions {}

class Selector extends ReadingStream {
  private readonly formatter: Formatter | undefined;
  private text = '';

  constructor(query: Query, options: SelectStreamOptions) {
    const { output, signal } = options;
    super({ readableObjectMode: output === undefined, encoding: output && 'utf8', signal });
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
        isOfXQuery: !!plan.xquery,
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
    const session = new Session({ ...optionsForOne(query, options), signal: this.stopper.signal });
    const { formatter } = this;
    const takePart =
      output === 'xml' || output === 'text' ? (part: Result) => (formatter?.write(part, {}, false), true) : undefined;
    const json = formatter?.json ?? presentation.json;
    session.subscribe(query, {
      onResult,
      onError: rethrow,
      direct: formatter?.direct(),
      takePart,
      json,
      queuesResults: true,
    });
    void this.run(session.pipeline, formatter);
  }

  protected offerGathered(): void {
    if (this.text) this.offer(this.text);
    this.text = '';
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
