/**
 * gzip. Zlib only inflates, and the headers and checksums are read here: its own gunzip throws away its last piece of
 * good output when it meets a bad checksum, or a line end after the data.
 */
import zlib from 'node:zlib';
import { isSpace } from '../markup/characters.js';
import { damaged } from './io-error.js';
import { chunksOf } from './node-streams.js';

const enum HeaderFlag {
  Checksum = 2,
  Extra = 4,
  Name = 8,
  Comment = 16,
}

const OUTPUT_BYTES = 1 << 17;
/** So much of a member is kept, to inflate it again if it turns out to be damaged. */
const REPEATABLE_BYTES = 4 << 20;
const EMPTY = new Uint8Array(0);

class ByteReader {
  /** What has come and has not been read. It is lent until more is asked for. */
  rest: Uint8Array = EMPTY;

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async hasMore(): Promise<boolean> {
    while (this.rest.length === 0) {
      const { value, done } = await this.chunks.next();
      if (done) return false;
      this.rest = value;
    }
    return true;
  }

  async take(length: number): Promise<Buffer> {
    const bytes = Buffer.alloc(length);
    for (let at = 0; at < length;) {
      if (!(await this.hasMore())) throw damaged('gzip', 'unexpected end');
      const part = this.rest.subarray(0, length - at);
      bytes.set(part, at);
      at += part.length;
      this.rest = this.rest.subarray(part.length);
    }
    return bytes;
  }

  /** Skips to the first byte that passes the test. Returns whether there is one. */
  async skipTo(test: (byte: number) => boolean): Promise<boolean> {
    while (await this.hasMore()) {
      const index = this.rest.findIndex(test);
      this.rest = index < 0 ? EMPTY : this.rest.subarray(index);
      if (index >= 0) return true;
    }
    return false;
  }
}

async function skipHeader(input: ByteReader): Promise<void> {
  if ((await input.take(1))[0] !== 0x1f || (await input.take(1))[0] !== 0x8b)
    throw damaged('gzip', 'other data follows it');
  const [method, flags] = await input.take(8);
  if (method !== 8 || flags >> 5 !== 0) throw damaged('gzip', 'its header is wrong');
  if (flags & HeaderFlag.Extra) await input.take((await input.take(2)).readUInt16LE());
  for (const text of [HeaderFlag.Name, HeaderFlag.Comment]) {
    if (!(flags & text)) continue;
    await input.skipTo((byte) => byte === 0);
    await input.take(1);
  }
  if (flags & HeaderFlag.Checksum) await input.take(2);
}

/** Inflates one stream, and leaves `input` just after it. `onInput` sees each piece before zlib does. */
async function* inflate(
  input: ByteReader,
  signal: AbortSignal | undefined,
  onInput: (piece: Uint8Array) => void = () => {},
): AsyncGenerator<Buffer, void, undefined> {
  const inflater = zlib.createInflateRaw({ chunkSize: OUTPUT_BYTES });
  const pump = async () => {
    while (input.rest.length > 0 || (await input.hasMore())) {
      const { bytesWritten: before } = inflater;
      onInput(input.rest);
      await new Promise((resolve) => {
        inflater.once('close', resolve).write(input.rest, () => resolve(inflater.off('close', resolve)));
      });
      input.rest = input.rest.subarray(inflater.bytesWritten - before);
      if (input.rest.length > 0 || inflater.destroyed) return;
    }
    inflater.end();
  };
  let readFailure: unknown;
  const pumped = pump().catch((error: unknown) => {
    readFailure = error;
    inflater.end();
  });
  try {
    yield* chunksOf(inflater, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw readFailure ?? error;
  }
  await pumped;
  if (readFailure) throw readFailure;
}

/** The output that zlib threw away at a fault, found by giving it the last stretch a byte at a time. */
async function* salvage(pieces: Uint8Array[], goodBytes: number, delivered: number): AsyncGenerator<Buffer> {
  const bytes = Buffer.concat(pieces);
  async function* slowly() {
    yield bytes.subarray(0, goodBytes);
    for (let at = goodBytes; at < bytes.length; at++) yield bytes.subarray(at, at + 1);
  }
  let skipped = 0;
  try {
    for await (const chunk of inflate(new ByteReader(slowly()), undefined)) {
      if (skipped + chunk.length > delivered) yield chunk.subarray(Math.max(0, delivered - skipped));
      skipped += chunk.length;
    }
  } catch {
    // The same fault, which the caller reports.
  }
}

/** A small member that is all at hand needs no stream. A log may have one for each record. */
function inflateAtOnce(input: ByteReader): Buffer | undefined {
  try {
    const options = { info: true, maxOutputLength: OUTPUT_BYTES };
    // Node's types leave out what `info` returns.
    const { buffer, engine } = zlib.inflateRawSync(input.rest, options) as unknown as {
      buffer: Buffer;
      engine: zlib.Zlib;
    };
    input.rest = input.rest.subarray(engine.bytesWritten);
    return buffer;
  } catch {
    return undefined;
  }
}

async function* readDeflated(
  input: ByteReader,
  format: string,
  signal?: AbortSignal,
): AsyncGenerator<Buffer, void, undefined> {
  const whole = inflateAtOnce(input);
  const pieces: Uint8Array[] = [];
  let [read, goodBytes, length] = [0, 0, 0];
  const remember = (piece: Uint8Array) => {
    goodBytes = read;
    if ((read += piece.length) <= REPEATABLE_BYTES) pieces.push(Buffer.from(piece));
    else pieces.length = 0;
  };
  try {
    for await (const chunk of whole ? [whole] : inflate(input, signal, remember)) {
      length += chunk.length;
      yield chunk;
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'Z_DATA_ERROR' && pieces.length > 0) yield* salvage(pieces, goodBytes, length);
    throw code?.startsWith?.('Z_') ? damaged(format, message) : error;
  }
}

/** Raw deflate data, as a zip file holds it. */
export async function* inflateRaw(
  chunks: AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): AsyncGenerator<Buffer, void, undefined> {
  const iterator = chunks[Symbol.asyncIterator]();
  const input = new ByteReader(iterator);
  try {
    await input.hasMore();
    yield* readDeflated(input, 'zip', signal);
  } finally {
    await iterator.return?.();
  }
}

async function* readMember(input: ByteReader, signal?: AbortSignal): AsyncGenerator<Buffer, void, undefined> {
  await skipHeader(input);
  let [length, checksum] = [0, 0];
  for await (const chunk of readDeflated(input, 'gzip', signal)) {
    checksum = zlib.crc32(chunk, checksum);
    length += chunk.length;
    yield chunk;
  }
  const trailer = await input.take(8);
  if (trailer.readUInt32LE(0) !== checksum || trailer.readUInt32LE(4) !== length % 2 ** 32)
    throw damaged('gzip', 'its checksum is wrong');
}

export async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): AsyncGenerator<Buffer, void, undefined> {
  const iterator = chunks[Symbol.asyncIterator]();
  const input = new ByteReader(iterator);
  try {
    do yield* readMember(input, signal);
    while (await input.skipTo((byte) => byte !== 0 && !isSpace(byte)));
  } finally {
    // A read may be waiting, and `return` would wait behind it.
    iterator.return?.().catch(() => {});
  }
}
