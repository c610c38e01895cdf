import net from 'node:net';
import { ioError } from './io-error.js';
import { Bell } from './node-streams.js';
import type { Source } from './source.js';

const BUFFER_BYTES = 1 << 16;

type OnRead = net.OnReadOpts;

/**
 * Reads a socket or a pipe into one buffer, so that gigabytes leave no garbage. The socket is paused from each read
 * until the next is asked for, so a slow consumer holds back the sender.
 */
async function* readSocket(open: (onread: OnRead) => net.Socket, doing: string, signal?: AbortSignal): Source {
  const buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  const bell = new Bell();
  let length = 0;
  let ended = false;
  let failure: unknown;
  const callback = (bytes: number) => {
    length = bytes;
    bell.ring();
    return false;
  };
  const socket = open({ buffer, callback });
  socket.on('error', (error) => (failure = error));
  for (const event of ['end', 'close']) socket.on(event, () => (ended = true)).on(event, bell.ring);
  try {
    while (length > 0 || !ended) {
      if (length > 0) {
        yield buffer.subarray(0, length);
        length = 0;
      }
      socket.resume();
      if (!ended) await bell.wait(signal);
    }
    if (failure) throw ioError(doing, failure, 'check the other end, or go on after a break with --reconnect');
  } finally {
    socket.destroy();
  }
}

export function readPipe(descriptor: number, signal?: AbortSignal): Source {
  const options = { fd: descriptor, readable: true, writable: false };
  return readSocket((onread) => new net.Socket({ ...options, onread } as net.SocketConstructorOpts), 'read it', signal);
}

export function readTcp({ hostname, port }: URL, signal?: AbortSignal): Source {
  const address = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) };
  // Keep-alive notices a peer that has vanished without a word.
  const keepAlive = { keepAlive: true, keepAliveInitialDelay: 30_000 };
  return readSocket((onread) => net.connect({ ...address, ...keepAlive, onread }), 'read the connection', signal);
}
