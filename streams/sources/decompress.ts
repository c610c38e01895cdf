/** Decompresses what zlib knows by itself, and the other formats with the system's programs. */
import { spawn } from 'node:child_process';
import type { Readable, Transform, Writable } from 'node:stream';
import zlib from 'node:zlib';
import { XsiftError } from '../../automata/errors.js';
import type { Compression } from '../decoding/signatures.js';
import { gunzip } from './gunzip.js';
import { damaged, describeSystemError } from './io-error.js';
import { chunksOf } from './node-streams.js';

type Chunks = AsyncIterable<Uint8Array>;
type Output = AsyncGenerator<Buffer, void, undefined>;

/** Each write is waited for, since its bytes are lent. Resolves with what went wrong in reading, if anything. */
async function pump(chunks: Chunks, into: Writable): Promise<unknown> {
  try {
    for await (const chunk of chunks) {
      await new Promise((resolve) => {
        into.once('close', resolve).write(chunk, () => resolve(into.off('close', resolve)));
      });
      if (into.destroyed) break;
    }
    return undefined;
  } catch (error) {
    return error;
  } finally {
    into.end();
  }
}

async function* throughProgram(program: Compression, chunks: Chunks, signal?: AbortSignal): Output {
  // Only its English complaint tells a cut file from a damaged one.
  const child = spawn(program, ['-dc'], { stdio: 'pipe', env: { ...process.env, LC_ALL: 'C', LANGUAGE: '' } });
  const outcome = new Promise<Error | number | null>((resolve) => child.on('error', resolve).on('close', resolve));
  let complaint = '';
  let readFailure: unknown;
  child.stderr.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(0, 400)));
  // A program that fails closes its input, and its status tells why.
  child.stdin.on('error', () => {});
  void pump(chunks, child.stdin).then((failure) => (readFailure = failure));
  try {
    if (child.pid !== undefined) yield* chunksOf(child.stdout as Readable, signal);
    const status = await outcome;
    if (readFailure) throw readFailure;
    if (status instanceof Error) {
      const problem = `the input is compressed with ${program}, which cannot be run (${describeSystemError(status)})`;
      throw new XsiftError('io', `${problem}; install ${program}, or decompress the file first`);
    }
    if (status !== 0) throw damaged(program, complaint.trim().split('\n')[0] || `${program} failed`);
  } finally {
    child.kill();
  }
}

export function decompress(format: Compression, chunks: Chunks, signal?: AbortSignal): Output {
  return format === 'gzip' ? gunzip(chunks, signal) : throughProgram(format, chunks, signal);
}

async function* throughZlib(format: string, stream: Transform, chunks: Chunks, signal?: AbortSignal): Output {
  let readFailure: unknown;
  const pumped = pump(chunks, stream).then((failure) => (readFailure = failure));
  try {
    yield* chunksOf(stream, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw readFailure ?? damaged(format, (error as Error).message);
  }
  if (await pumped) throw readFailure;
}

/** Undoes one of HTTP's content codings. An empty body has none, and servers put all sorts of words there. */
export async function* decodeContent(word: string, body: Output, signal?: AbortSignal): Output {
  const coding = word.trim().toLowerCase().replace(/^x-/, '');
  if (!['gzip', 'deflate', 'br'].includes(coding)) return yield* body;
  const { value: first } = await body.next();
  if (!first) return;
  async function* whole(): Output {
    yield first as Buffer;
    yield* body;
  }
  if (coding === 'gzip') return yield* gunzip(whole(), signal);
  // "deflate" should have zlib's header, and some servers leave it out.
  const inflater = (first[0] & 0x8f) === 8 ? zlib.createInflate : zlib.createInflateRaw;
  yield* throughZlib(coding, coding === 'br' ? zlib.createBrotliDecompress() : inflater(), whole(), signal);
}
