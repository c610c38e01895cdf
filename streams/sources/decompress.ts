/** Decompresses gzip with zlib, and the other formats with the system's programs. */
import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import zlib from 'node:zlib';
import { XsiftError } from '../../automata/errors.js';
import type { Compression } from '../decoding/signatures.js';
import { describeSystemError } from './io-error.js';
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

function damaged(format: string, reason: string): XsiftError {
  const isCutShort = /unexpected end|ends unexpectedly|premature end/i.test(reason);
  const problem = isCutShort ? `the ${format} data is cut short` : `the ${format} data is damaged (${reason})`;
  return new XsiftError(isCutShort ? 'truncated' : 'io', `${problem}; get the file again`);
}

async function* gunzip(chunks: Chunks, signal?: AbortSignal): Output {
  const inflater = zlib.createGunzip({ chunkSize: 1 << 17 });
  let given = 0;
  /** Zeros after the last member are padding; anything else would be lost. */
  let lastNonZero = 0;
  let readFailure: unknown;
  async function* counted(): Chunks {
    for await (const chunk of chunks) {
      const index = chunk.findLastIndex((byte) => byte !== 0);
      if (index >= 0) lastNonZero = given + index + 1;
      given += chunk.length;
      yield chunk;
    }
  }
  void pump(counted(), inflater).then((failure) => (readFailure = failure));
  try {
    yield* chunksOf(inflater, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw readFailure ?? damaged('gzip', (error as Error).message);
  }
  if (readFailure) throw readFailure;
  if (lastNonZero > inflater.bytesWritten) throw damaged('gzip', 'other data follows it');
}

async function* throughProgram(program: Compression, chunks: Chunks, signal?: AbortSignal): Output {
  const child = spawn(program, ['-dc'], { stdio: 'pipe' });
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
