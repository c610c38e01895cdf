import packages from '../../packages.cjs';
import { ioError } from '../io-error.js';
import { StatusError, withoutCredentials } from './failures.js';
import { Bell } from '../node-streams.js';
import type { Source, SourceOptions } from '../source.js';

const ABNORMAL_CLOSURE = 1006;

/** The frames are one stream of bytes, so a document may span several, and one may hold several documents. */
export async function* readWebSocket(url: URL, { headers, signal }: SourceOptions): Source {
  const bell = new Bell();
  const socket = new (packages.ws().WebSocket)(url, { headers });
  let frames: { bytes: Buffer; isBinary: boolean }[] = [];
  let closeCode: number | undefined;
  let failure: unknown;
  let wasBinary = true;
  let isBusy = false;
  socket.on('message', (bytes: Buffer, isBinary) => {
    frames.push({ bytes, isBinary });
    if (isBusy) socket.pause();
    bell.ring();
  });
  socket.on('unexpected-response', (_request, { statusCode = 0 }) => {
    failure = new StatusError(statusCode);
    socket.terminate();
  });
  socket.on('error', (error) => (failure ??= error));
  socket.on('close', (code) => (closeCode = code)).on('close', bell.ring);
  try {
    while (frames.length > 0 || closeCode === undefined) {
      const batch = frames;
      frames = [];
      isBusy = true;
      for (const { bytes, isBinary } of batch) {
        // A text frame is UTF-8, whatever its XML declaration says.
        if (isBinary !== wasBinary)
          yield { type: 'origin', url: withoutCredentials(url), charset: isBinary ? undefined : 'utf-8' };
        wasBinary = isBinary;
        yield bytes;
      }
      isBusy = false;
      if (frames.length > 0 || closeCode !== undefined) continue;
      if (socket.isPaused) socket.resume();
      await bell.wait(signal);
    }
    if (closeCode === ABNORMAL_CLOSURE) failure ??= new Error('the connection was cut');
    if (failure) throw ioError('read the connection', failure, 'check the server, or keep trying with --reconnect');
  } finally {
    socket.terminate();
  }
}
