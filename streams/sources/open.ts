/** Makes a source of anything that the library takes as input. Each kind of network input is loaded on first use. */
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { usage } from '../../automata/errors.js';
import { checkSourceOptions } from './checks.js';
import { uncompressed } from './compressed.js';
import { isFifo, readFile } from './file.js';
import { withoutCredentials } from './network/address.js';
import type { Memory } from './network/reconnect.js';
import { chunksOf } from './node-streams.js';
import type { Source, SourceOptions } from './source.js';
import { withIdleTimeout } from './time-limits.js';

export type Chunk = string | Uint8Array;

/** XML itself, pieces of it, a Node or web stream, or where to read it from. A string is never a path. */
export type Input = Chunk | ArrayBuffer | Iterable<Chunk> | AsyncIterable<Chunk> | NodeJS.ReadableStream | URL;

type Connector = (url: URL, options: SourceOptions, memory: Memory) => Source;

const CONNECTORS: Record<string, () => Promise<Connector>> = {
  http: async () => (await import('./network/http.js')).readHttp,
  ws: async () => (await import('./network/websocket.js')).readWebSocket,
  tcp: async () => (await import('./network/tcp.js')).readTcp,
  nats: async () => (await import('./network/nats.js')).readNats,
};

export function requireChunk(chunk: unknown): Chunk {
  if (typeof chunk === 'string' || chunk instanceof Uint8Array) return chunk;
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw usage(`a piece of the input is ${chunk === null ? 'null' : typeof chunk}; give strings or bytes`);
}

/** Whether the input may go on for ever. */
export function isLive(input: unknown, { follow, reconnect }: SourceOptions): boolean {
  return !!(follow || reconnect) || (input instanceof URL && /^(?:wss?|tcp|tls|nats):$/.test(input.protocol));
}

async function* readUrl(url: URL, options: SourceOptions): Source {
  yield { type: 'origin', url: withoutCredentials(url) };
  if (url.protocol === 'file:') {
    const path = fileURLToPath(url);
    const follow = options.follow && !isFifo(path) && (await import('./follow.js')).followFile;
    const open = (own: SourceOptions) => (follow ? follow(path, own) : readFile(path, own.signal));
    return yield* follow ? withIdleTimeout(open, options) : openBytes(open, options);
  }
  const connector = await CONNECTORS[url.protocol.replace(/^(http|ws)s:|:/, '$1').replace('tls', 'tcp')]();
  const connect = (memory: Memory) => openBytes((own) => connector(url, own, memory), options);
  yield* options.reconnect ? (await import('./network/reconnect.js')).reconnecting(connect, options) : connect({});
}

/** Adds what all inputs have in common. */
export function openBytes(open: (options: SourceOptions) => Source, options: SourceOptions): Source {
  return uncompressed(withIdleTimeout(open, options), options.signal);
}

/** An iterator cannot be interrupted, so on an abort it is left to end when it can. */
async function* readIterator(iterator: Iterator<unknown> | AsyncIterator<unknown>, signal?: AbortSignal): Source {
  let interrupt: (reason: unknown) => void = () => {};
  const onAbort = () => interrupt(signal?.reason);
  signal?.addEventListener('abort', onAbort);
  try {
    for (;;) {
      signal?.throwIfAborted();
      const { value, done } = await new Promise<IteratorResult<unknown>>((resolve, reject) => {
        interrupt = reject;
        Promise.resolve(iterator.next()).then(resolve, reject);
      });
      if (done) return;
      yield requireChunk(value);
    }
  } finally {
    signal?.removeEventListener('abort', onAbort);
    const closed = Promise.resolve(iterator.return?.());
    if (signal?.aborted) closed.catch(() => {});
    else await closed;
  }
}

function iteratorOf(input: object, signal?: AbortSignal): Iterator<unknown> | AsyncIterator<unknown> {
  if ('getReader' in input) {
    // A reader can be cancelled in the middle of a read, which the stream's iterator cannot.
    const reader = (input as ReadableStream).getReader();
    const cancel = () => reader.cancel().catch(() => {});
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      return: async () => ({ value: await cancel(), done: true }),
    };
  }
  if ('readableEnded' in input && 'destroy' in input) return chunksOf<unknown>(input as Readable, signal);
  if (Symbol.asyncIterator in input) return (input as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  if (Symbol.iterator in input) return (input as Iterable<unknown>)[Symbol.iterator]();
  throw usage('the input is none that can be read; give XML as a string or bytes, an iterable, a stream or a URL');
}

export function openSource(input: Input, options: SourceOptions): Source {
  checkSourceOptions(input, options);
  if (input instanceof URL) return readUrl(input, options);
  const isWhole = typeof input !== 'object' || !input || input instanceof Uint8Array || input instanceof ArrayBuffer;
  const iterable = isWhole ? [input] : input;
  const iterator = iteratorOf(iterable, options.signal);
  return openBytes(({ signal }) => readIterator(iterator, signal), options);
}
