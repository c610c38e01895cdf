import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { XsiftError } from '../../../automata/errors.js';
import { decompress } from '../decompress.js';
import { ioError } from '../io-error.js';
import { StatusError, withoutCredentials } from './failures.js';
import { chunksOf } from '../node-streams.js';
import type { Source, SourceOptions } from '../source.js';

export interface Response {
  readonly url: URL;
  readonly charset: string | undefined;
  readonly body: AsyncGenerator<Buffer, void, undefined>;
  close(): void;
}

interface RequestOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** It may throw to refuse the redirect. */
  onRedirect?(to: URL): void;
}

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const USUAL_HEADERS = { 'accept-encoding': 'gzip', 'user-agent': 'xsift' };

function get(url: URL, headers: Record<string, string>, signal?: AbortSignal): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const client = url.protocol === 'https:' ? https : http;
    client
      .get(url, { headers: { ...USUAL_HEADERS, ...headers }, signal, agent: false }, resolve)
      .on('socket', (socket) => socket.setKeepAlive(true, 30_000))
      .on('error', reject);
  });
}

function redirectTarget(location: string, from: URL, count: number): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!to || !/^https?:$/.test(to.protocol))
    throw new XsiftError('io', 'the server redirects out of HTTP; check the URL');
  if (count === MOST_REDIRECTS) throw new XsiftError('io', `more than ${MOST_REDIRECTS} redirects; check the URL`);
  return to;
}

/** Any header may be a credential, so none of the user's goes to another origin. */
export async function request(first: URL, { headers = {}, signal, onRedirect }: RequestOptions): Promise<Response> {
  for (let url = first, count = 0; ; count++) {
    const message = await get(url, url.origin === first.origin ? headers : {}, signal);
    const { statusCode = 0, headers: answer } = message;
    if (statusCode >= 200 && statusCode < 300) {
      const charset = /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(answer['content-type'] ?? '')?.[1];
      const chunks = chunksOf(message, signal);
      const body = /gzip/i.test(answer['content-encoding'] ?? '') ? decompress('gzip', chunks, signal) : chunks;
      // It is heard again by whoever reads the body.
      message.on('error', () => {});
      return { url: withoutCredentials(url), charset, body, close: () => message.destroy() };
    }
    message.destroy();
    if (!REDIRECTS.includes(statusCode) || !answer.location) throw new StatusError(statusCode);
    url = redirectTarget(answer.location, url, count);
    onRedirect?.(url);
  }
}

export async function* readHttp(url: URL, { headers, signal }: SourceOptions): Source {
  let response: Response | undefined;
  try {
    response = await request(url, { headers, signal });
    yield { type: 'origin', url: response.url, charset: response.charset };
    yield* response.body;
  } catch (error) {
    signal?.throwIfAborted();
    throw ioError(
      response ? 'read the response' : 'connect',
      error,
      'check the server, or keep trying with --reconnect',
    );
  } finally {
    response?.close();
  }
}
