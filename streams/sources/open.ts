/** Makes a source of anything that the library takes as input. Each kind of network input is loaded on first use. */
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { usage } from '../../automata/errors.js';
import { uncompressed } from './compressed.js';
import { readFile } from './file.js';
import { withoutCredentials } from './network/failures.js';
import { chunksOf } from './node-streams.js';
import type { Source, SourceOptions } from './source.js';

export type Chunk = string | Uint8Array;

/** XML itself, pieces of it, a Node or web stream, or where to read it from. A string is never a path. */
export type Input = Chunk | ArrayBuffer | Iterable<Chunk> | AsyncIterable<Chunk> | NodeJS.ReadableStream | URL;

const CONNECTORS: Record<string, (url: URL, options: SourceOptions) => Promise<Source>> = {
  http: async (url, options) => (await import('./network/http.js')).readHttp(url, options),
  ws: async (url, options) => (await import('./network/websocket.js')).readWebSocket(url, options),
  tcp: async (url, { signal }) => (await import('./pipe.js')).readTcp(url, signal),
  nats: async (url, options) => (await import('./network/nats.js')).readNats(url, options),
};

export const NETWORK_INPUT = /^(https?|wss?|tcp|nats):\/\//i;

export function requireChunk(chunk: unknown): Chunk {
  if (typeof chunk === 'string' || chunk instanceof Uint8Array) return chunk;
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw usage(`a piece of the input is ${chunk === null ? 'null' : typeof chunk}; give strings or bytes`);
}

/** Whether the input may go on for ever. */
export function isLive(input: unknown, { follow, reconnect }: SourceOptions): boolean {
  return !!(follow || reconnect) || (input instanceof URL && /^(?:wss?|tcp|nats):$/.test(input.protocol));
}

export function checkSourceOptions(input: unknown, { follow, reconnect, queue, durable }: SourceOptions): void {
  const url = input instanceof URL ? input : undefined;
  const isNetwork = NETWORK_INPUT.test(url?.href ?? '');
  if (url && !isNetwork && url.protocol !== 'file:') {
    throw usage(`${url.protocol} inputs are not supported; use file, http, https, ws, wss, tcp or nats`);
  }
  if (follow && url?.protocol !== 'file:')
    throw usage('--follow needs a file; a pipe or a connection is read to its end anyway');
  if (reconnect && !isNetwork) throw usage('--reconnect needs a network input; for a file, use --follow');
  if ((queue ?? durable) !== undefined && url?.protocol !== 'nats:')
    throw usage('--queue and --durable need a nats:// input');
  if (queue !== undefined && durable !== undefined)
    throw usage('a durable consumer is shared already; leave out --queue');
  if (url?.protocol === 'nats:' && url.pathname.length < 2)
    throw usage('a NATS input needs a subject; write nats://HOST/SUBJECT');
  if (url?.protocol === 'tcp:' && !url.port) throw usage('a TCP input needs a port; write tcp://HOST:PORT');
}

async function* readUrl(url: URL, options: SourceOptions): Source {
  const { signal } = options;
  yield { type: 'origin', url: withoutCredentials(url) };
  if (options.follow) return yield* (await import('./follow.js')).followFile(fileURLToPath(url), signal);
  if (url.protocol === 'file:') return yield* uncompressed(readFile(url, signal), signal);
  const connector = CONNECTORS[url.protocol.replace(/^(http|ws)s:|:/, '$1')];
  async function* connect(): Source {
    yield* uncompressed(await connector(url, options), signal);
  }
  yield* options.reconnect ? (await import('./network/reconnect.js')).reconnecting(connect, options) : connect();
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
  const { signal } = options;
  checkSourceOptions(input, options);
  if (input instanceof URL) return readUrl(input, options);
  const isWhole = typeof input !== 'object' || !input || input instanceof Uint8Array || input instanceof ArrayBuffer;
  return uncompressed(readIterator(iteratorOf(isWhole ? [input] : input, signal), signal), signal);
}
