import type { WebSocket } from 'ws';
import { XsiftError, excerpt } from '../../../automata/errors.js';
import packages from '../../packages.cjs';
import { Bell } from '../node-streams.js';
import { greetingsOf, type Source, type SourceOptions } from '../source.js';
import { connectInTime, patienceOf } from '../time-limits.js';
import { hostOf, withoutCredentials } from './address.js';
import { tlsOptionsFor } from './certificates.js';
import { KEEP_TRYING, Refusal, networkError, statusError } from './failures.js';
import { isSecure, proxyFor, tunnel } from './proxy.js';
import { connectError, headersFor } from './request.js';

/** Normal, going away, and no code given. */
const GOOD_CLOSURES = [1000, 1001, 1005];
const ABNORMAL_CLOSURE = 1006;
/** These blame what the client sent, or who it is. The last two follow HTTP's statuses, by custom. */
const REFUSALS = [1002, 1003, 1007, 1008, 1009, 1010, 3000, 3003, 4401, 4403];
const PINGS_BEFORE_GIVING_UP = 2;
/** So far the socket is read ahead of a slow consumer, which keeps the server's pings answered. */
const LARGEST_BACKLOG = 8 << 20;
const FRAME_BYTES = 256;

function closureError(code: number, reason: string): XsiftError | undefined {
  if (GOOD_CLOSURES.includes(code)) return undefined;
  if (code === ABNORMAL_CLOSURE) return new XsiftError('io', `the connection was cut; ${KEEP_TRYING}`);
  const said = reason && ` ${excerpt(reason.replaceAll('; ', ', '), 125)}`;
  const problem = `the server closed the connection with code ${code}${said}`;
  return REFUSALS.includes(code)
    ? new Refusal(`${problem}; check the URL, --header and --send`)
    : new XsiftError('io', `${problem}; ${KEEP_TRYING}`);
}

/** Listens from the first byte on, since frames may come with the handshake. */
class Receiver {
  readonly bell = new Bell();
  frames: { bytes: Buffer; isBinary: boolean }[] = [];
  isClosed = false;
  failure: unknown;
  backlogBytes = 0;
  private unansweredPings = 0;

  constructor(readonly socket: WebSocket) {
    socket.on('message', (bytes: Buffer, isBinary) => {
      this.frames.push({ bytes, isBinary });
      if ((this.backlogBytes += bytes.length + FRAME_BYTES) > LARGEST_BACKLOG) socket.pause();
      this.bell.ring();
    });
    // Any byte is a sign of life, as a pong may be stuck behind a long message.
    socket.on('upgrade', ({ socket: raw }) =>
      socket.once('open', () => raw.on('data', () => (this.unansweredPings = 0))),
    );
    socket.on('error', (error) => (this.failure ??= error));
    socket.on('close', (code, reason) => {
      this.failure ??= closureError(code, reason.toString());
      this.isClosed = true;
      this.bell.ring();
    });
  }

  readonly checkPulse = (): void => {
    const { socket } = this;
    // Silence then says nothing. And if the server has closed, any word from us makes it discard what it has sent.
    if (socket.isPaused) return;
    if (socket.readyState !== socket.OPEN) return socket.terminate();
    if (this.unansweredPings++ < PINGS_BEFORE_GIVING_UP) return socket.ping();
    this.failure ??= new XsiftError('io', `the server answers no pings; ${KEEP_TRYING}`);
    socket.terminate();
  };
}

function open(url: URL, options: SourceOptions): Promise<Receiver> {
  return new Promise((resolve, reject) => {
    const proxy = proxyFor(url);
    const headers = headersFor(url, options.headers);
    // The client accepts only a subprotocol that it knows it has offered.
    const offer = Object.keys(headers).find((name) => /^sec-websocket-protocol$/i.test(name));
    const protocols = new Set(offer && headers[offer].match(/[^\s,]+/g));
    if (offer) delete headers[offer];
    const socket = new (packages.ws().WebSocket)(withoutCredentials(url), [...protocols], {
      headers,
      // Its types have a `checkServerIdentity` that Node does not.
      ...((isSecure(url) && tlsOptionsFor(options, hostOf(url))) as object),
      ...(proxy && tunnel(proxy, url, options, reject)),
    });
    const receiver = new Receiver(socket);
    options.signal?.addEventListener('abort', () => socket.terminate());
    socket.on('open', () => resolve(receiver)).on('error', (error) => reject(connectError(error, proxy)));
    socket.on('unexpected-response', (_request, { statusCode = 0, headers: answer }) => {
      reject(statusError(statusCode, answer['retry-after']));
      socket.terminate();
    });
  });
}

/** The frames are one stream of bytes, so a document may span several, and one may hold several documents. */
export async function* readWebSocket(url: URL, options: SourceOptions): Source {
  const receiver = await connectInTime(options, (signal) => open(url, { ...options, signal }));
  const { socket } = receiver;
  const timer = setInterval(receiver.checkPulse, patienceOf(options) / (PINGS_BEFORE_GIVING_UP + 1));
  let wasBinary = true;
  try {
    for (const text of greetingsOf(options)) socket.send(text);
    while (receiver.frames.length > 0 || !receiver.isClosed) {
      for (const { bytes, isBinary } of receiver.frames.splice(0)) {
        // A text frame is UTF-8, whatever its XML declaration says.
        if (isBinary !== wasBinary)
          yield { type: 'origin', url: withoutCredentials(url), charset: isBinary ? undefined : 'utf-8' };
        wasBinary = isBinary;
        yield bytes;
        receiver.backlogBytes -= bytes.length + FRAME_BYTES;
      }
      if (receiver.frames.length > 0 || receiver.isClosed) continue;
      if (socket.isPaused) socket.resume();
      await receiver.bell.wait(options.signal);
    }
    if (receiver.failure) throw networkError('read the connection', receiver.failure);
  } finally {
    clearInterval(timer);
    socket.terminate();
  }
}
