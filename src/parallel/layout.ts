/** Where the records of a file start. Every boundary is a guess until the range before it has ended there. */
import { XsiftError } from '../../automata/errors.js';
import type { Tag } from '../../automata/events.js';
import { Budget } from '../../automata/pending/budget.js';
import { compressionOf } from '../../streams/decoding/signatures.js';
import { shapeOf, transcoderFor } from '../../streams/decoding/transcoders.js';
import { readRange } from '../../streams/sources/file.js';
import { ElementHandler } from '../search/element-handler.js';
import { maxBufferOf } from '../search/options.js';
import { Pipeline, drive, exhaust, type PipelineOptions } from '../search/pipeline.js';

export interface Layout {
  readonly size: number;
  /** Where the first record starts. What lies before it gives every reader the same context. */
  readonly head: number;
  /** The names of the records, as bytes in a Latin-1 string. */
  readonly names: readonly string[];
  /** Each byte is a character. */
  readonly isSingleByte: boolean;
}

interface Siblings {
  /** By name: where the first and the last start. */
  readonly starts: Map<string, [number, number]>;
}

const FIRST_SAMPLE_BYTES = 1 << 14;
const LONGEST_SAMPLE_BYTES = 16 << 20;
const SEARCH_BYTES = 1 << 12;
const MOST_NAMES = 64;
/** Those in which a byte is a character wherever it stands. */
const SPLITTABLE_ENCODING = /^(?:utf-?8|(?:us-)?ascii|iso[-_]?8859-\d+|latin-?\d|(?:windows|cp)-?125\d)$/i;

/** Finds the element whose repeating children stretch over the most bytes. */
class RecordFinder extends ElementHandler {
  best: { stretch: number; head: number; siblings: Siblings } | undefined = undefined;
  private readonly open: (Siblings | undefined)[] = [undefined];

  startElement(tag: Tag): void {
    const { open } = this;
    const siblings = (open[open.length - 1] ??= { starts: new Map() });
    const offset = tag.offset();
    const starts = siblings.starts.get(tag.name.written);
    open.push(undefined);
    if (!starts) {
      if (siblings.starts.size < MOST_NAMES) siblings.starts.set(tag.name.written, [offset, offset]);
      return;
    }
    starts[1] = offset;
    if (offset - starts[0] > (this.best?.stretch ?? 0))
      this.best = { stretch: offset - starts[0], head: starts[0], siblings };
  }

  endElement(): void {
    this.open.pop();
  }

  abandon(): void {}
}

const quietPipeline = (finder: RecordFinder, options: PipelineOptions) =>
  new Pipeline(finder, new Budget(maxBufferOf(options)), { ...options, onWarning() {} });

/** A layout; or nothing, if nothing repeats; or why the file cannot be split. */
export async function findLayout(
  descriptor: number,
  size: number,
  options: PipelineOptions,
): Promise<Layout | string | undefined> {
  const compression = compressionOf(readRange(descriptor, 0, 8));
  if (compression) return `it is compressed with ${compression}`;
  const finder = new RecordFinder();
  const pipeline = quietPipeline(finder, options);
  try {
    // On until what repeats makes up most of what has been read, so that a header's lists do not pass for records.
    for (let from = 0, to = FIRST_SAMPLE_BYTES; from < Math.min(size, LONGEST_SAMPLE_BYTES); from = to, to *= 2) {
      await exhaust(drive(pipeline.write(readRange(descriptor, from, to))));
      if ((finder.best?.stretch ?? 0) > 0.6 * to) break;
    }
  } catch (error) {
    // Whoever reads that far will meet the fault, and report it.
    if (!(error instanceof XsiftError)) throw error;
  } finally {
    pipeline.close();
  }
  const { encoding } = pipeline.reader;
  if (!SPLITTABLE_ENCODING.test(encoding)) return `it is in ${encoding}`;
  if (!finder.best) return undefined;
  const isSingleByte = !shapeOf(encoding).isUtf8;
  const repeating = [...finder.best.siblings.starts].filter(([, [first, last]]) => last > first);
  const names = repeating.map(([name]) =>
    isSingleByte ? inSingleBytes(name, encoding) : Buffer.from(name).toString('latin1'),
  );
  return locateHead(descriptor, { size, head: 0, names, isSingleByte }, finder.best.head, options);
}

function inSingleBytes(name: string, encoding: string): string {
  const transcoder = transcoderFor(encoding);
  const page = Array.from({ length: 256 }, (_, byte) => String(transcoder?.write(Buffer.of(byte))));
  return String.fromCharCode(...[...name].map((character) => page.indexOf(character) & 0xff));
}

/** The reader counts its offsets in UTF-8, so the file is read again until it has got as far as `offset`. */
async function locateHead(
  descriptor: number,
  layout: Layout,
  offset: number,
  options: PipelineOptions,
): Promise<Layout | string> {
  const pipeline = quietPipeline(new RecordFinder(), options);
  const { reader } = pipeline;
  try {
    for (let from = 0, head = -1; (reader.place.offset ?? 0) <= offset;) {
      head = guessBoundary(descriptor, layout, head + 1, Math.min(layout.size, 2 * LONGEST_SAMPLE_BYTES)) ?? -1;
      if (head < 0) break;
      await exhaust(drive(pipeline.write(readRange(descriptor, from, (from = head)))));
      if (reader.place.offset !== offset) continue;
      return SPLITTABLE_ENCODING.test(reader.encoding) ? { ...layout, head } : `it starts in ${reader.encoding}`;
    }
  } catch (error) {
    if (!(error instanceof XsiftError)) throw error;
  } finally {
    pipeline.close();
  }
  return 'its first record could not be found';
}

/** The first thing from `from` on, and before `to`, that looks like the start tag of a record. */
export function guessBoundary(
  descriptor: number,
  { names, head, size }: Layout,
  from: number,
  to = size,
): number | undefined {
  const pattern = new RegExp(
    `<(?:${names.map((name) => name.replace(/[^\w\x80-\xff]/g, '\\$&')).join('|')})[ \\t\\r\\n/>]`,
  );
  const overlap = 2 + Math.max(...names.map(({ length }) => length));
  for (let at = Math.max(from, head); at < to; at += SEARCH_BYTES) {
    const index = readRange(descriptor, at, at + SEARCH_BYTES + overlap)
      .toString('latin1')
      .search(pattern);
    if (index >= 0) return at + index < to ? at + index : undefined;
  }
  return undefined;
}
