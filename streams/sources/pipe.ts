import net from 'node:net';
import { ioError } from './io-error.js';
import { Bell } from './node-streams.js';
import type { Source } from './source.js';

const BUFFER_BYTES = 1 << 16;

/**
 * Reads a socket or a pipe into one buffer, so that gigabytes leave no garbage. The socket is paused from each read
 * until the next is asked for, so a slow consumer holds back the sender.
 */
export class SocketReader {
  readonly socket: net.Socket;
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private readonly bell = new Bell();
  private length = 0;
  private hasEnded = false;
  private failure: unknown;

  constructor(open: (onread: net.OnReadOpts) => net.Socket) {
    const callback = (bytes: number) => {
      this.length = bytes;
      this.bell.ring();
      return false;
    };
    this.socket = open({ buffer: this.buffer, callback }).on('error', (error) => (this.failure = error));
    for (const event of ['end', 'close']) this.socket.on(event, () => (this.hasEnded = true)).on(event, this.bell.ring);
  }

  async *chunks(signal?: AbortSignal): Source {
    while (this.length > 0 || !this.hasEnded) {
      if (this.length > 0) {
        yield this.buffer.subarray(0, this.length);
        this.length = 0;
      }
      this.socket.resume();
      if (!this.hasEnded) await this.bell.wait(signal);
    }
    if (this.failure) throw this.failure;
  }
}

/** It closes the descriptor. */
export async function* readPipe(descriptor: number, signal?: AbortSignal): Source {
  const options = { fd: descriptor, readable: true, writable: false };
  const reader = new SocketReader((onread) => new net.Socket({ ...options, onread } as net.SocketConstructorOpts));
  try {
    yield* reader.chunks(signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw ioError('read it', error, 'check the other end');
  } finally {
    reader.socket.destroy();
  }
}
