/** One GET, through any proxy and redirects, with its body decompressed. */
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { XsiftError } from '../../../automata/errors.js';
import { decodeContent } from '../decompress.js';
import { chunksOf } from '../node-streams.js';
import type { SourceOptions } from '../source.js';
import { connectInTime, patienceOf } from '../time-limits.js';
import { basicCredentials, hostOf, withoutCredentials } from './address.js';
import { authoritiesOf, tlsOptionsFor } from './certificates.js';
import { networkError, statusError } from './failures.js';
import { isSecure, proxyFor, proxyHeaders, tunnel } from './proxy.js';

export interface Response {
  readonly url: URL;
  readonly status: number;
  readonly mediaType: string;
  readonly charset: string | undefined;
  readonly body: AsyncGenerator<Buffer, void, undefined>;
  close(): void;
}

interface RequestOptions extends SourceOptions {
  /** Unlike the user's, these go to any origin. */
  protocolHeaders?: Headers;
  /** It may throw to refuse the redirect. */
  onRedirect?(to: URL): void;
}

type Headers = Record<string, string>;

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const USUAL_HEADERS = { 'accept-encoding': 'gzip, deflate, br', 'user-agent': 'xsift' };

/** The user's headers and the URL's credentials. Node writes Latin-1, so a value beyond that goes as UTF-8. */
export function headersFor(url: URL, own: Headers = {}): Headers {
  const credentials = basicCredentials(url);
  const asBytes = (value: string) => (/[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value);
  const entries = Object.entries(own).map(([name, value]) => [name, asBytes(value)]);
  return { ...(credentials && { authorization: credentials }), ...Object.fromEntries(entries) };
}

export function connectError(error: unknown, proxy: URL | undefined): XsiftError {
  return networkError(proxy ? `connect through the proxy ${proxy.host}` : 'connect', error);
}

function get(url: URL, headers: Headers, options: SourceOptions): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const proxy = proxyFor(url);
    const settings: https.RequestOptions = { headers, signal: options.signal, agent: false };
    let target = url;
    if (isSecure(url)) {
      Object.assign(settings, tlsOptionsFor(options, hostOf(url)), proxy && tunnel(proxy, url, options, reject));
    } else if (proxy) {
      target = withoutCredentials(proxy);
      settings.path = `${url.origin}${url.pathname}${url.search}`;
      settings.headers = { host: url.host, ...proxyHeaders(proxy), ...headers };
      settings.servername = net.isIP(hostOf(proxy)) ? '' : hostOf(proxy);
      settings.ca = authoritiesOf(options);
    }
    (isSecure(target) ? https : http)
      .get(target, settings, resolve)
      .on('socket', (socket) => socket.setKeepAlive(true, patienceOf(options) / 2))
      .on('error', (error) => reject(connectError(error, proxy)));
  });
}

function redirectTarget(location: string, from: URL, count: number): URL {
  // Node has read the header's bytes as Latin-1.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const to = URL.canParse(escaped, from.href) ? new URL(escaped, from) : undefined;
  if (!to || !/^https?:$/.test(to.protocol))
    throw new XsiftError('io', 'the server redirects out of HTTP; check the URL');
  if (count === MOST_REDIRECTS) throw new XsiftError('io', `more than ${MOST_REDIRECTS} redirects; check the URL`);
  return to;
}

function responseOf(message: IncomingMessage, url: URL, signal: AbortSignal | undefined): Response {
  const { 'content-type': type = '', 'content-encoding': codings = '' } = message.headers;
  // It is heard again by whoever reads the body.
  message.on('error', () => {});
  return {
    url,
    status: message.statusCode ?? 0,
    mediaType: type.split(';')[0].trim().toLowerCase(),
    // `file --mime` says "binary" where it knows of none.
    charset: /;\s*charset\s*=\s*"?(?!binary\b|unknown-8bit)([^\s";]+)/i.exec(type)?.[1],
    body: codings
      .split(',')
      .reduceRight((body, coding) => decodeContent(coding, body, signal), chunksOf(message, signal)),
    close: () => message.destroy(),
  };
}

/** Any header may be a credential, so none of the user's goes to another origin. */
export async function request(first: URL, options: RequestOptions): Promise<Response> {
  for (let url = first, count = 0; ; count++) {
    const own = url.origin === first.origin ? headersFor(first, options.headers) : {};
    const headers = { ...USUAL_HEADERS, ...headersFor(url), ...own, ...options.protocolHeaders };
    url = withoutCredentials(url);
    const message = await connectInTime(options, (signal) => get(url, headers, { ...options, signal }));
    const { statusCode = 0, headers: answer } = message;
    if (statusCode >= 200 && statusCode < 300) return responseOf(message, url, options.signal);
    message.destroy();
    if (!REDIRECTS.includes(statusCode) || !answer.location) throw statusError(statusCode, answer['retry-after']);
    url = redirectTarget(answer.location, url, count);
    options.onRedirect?.(url);
  }
}
