import fs from 'node:fs';
import type { Socket } from 'node:net';
import { writeFailure, writeFully, writeSome } from './descriptors.js';

/** One step of reading seldom writes more. If it does, it blocks. */
const LARGEST_BACKLOG = 16 << 20;
/** So much is written at a time, which shows whether the reader still takes any. */
const PIECE_BYTES = 64 << 10;
const GRACE_MILLISECONDS = 1000;

/** Other processes may write to the same pipe, and would fail if its shared descriptor stopped blocking. */
function ownDescriptor(): number {
  try {
    return fs.openSync('/proc/self/fd/1', fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
  } catch {
    // A socket, or not Linux. Any Node program does this to its output.
    return 1;
  }
}

/** Standard output as a pipe that never blocks this thread: what it has no room for waits here. */
export class PatientPipe {
  private readonly descriptor = ownDescriptor();
  private readonly socket: Socket;
  private readonly backlog: Uint8Array[] = [];
  private backlogBytes = 0;
  private draining: Promise<void> | undefined = undefined;

  /** `whileBlocked` runs a write that may keep the thread for good. */
  constructor(private readonly whileBlocked: (write: () => void) => void) {
    const { Socket } = process.getBuiltinModule('node:net');
    this.socket = new Socket({ fd: this.descriptor, readable: false, writable: true }).on('error', () => {});
  }

  write(bytes: Uint8Array, start: number, end: number): void {
    const { backlog } = this;
    if (!this.draining && this.backlogBytes + end - start > LARGEST_BACKLOG) {
      return this.whileBlocked(() => {
        while (this.isBehind) writeFully(1, this.take(Infinity));
        writeFully(1, bytes, start, end);
      });
    }
    for (
      let written;
      !this.draining && backlog[0] && (written = writeSome(this.descriptor, backlog[0], 0, backlog[0].length));
    )
      this.take(written);
    const from = this.isBehind ? start : start + writeSome(this.descriptor, bytes, start, end);
    if (from === end) return;
    backlog.push(Buffer.from(bytes.subarray(from, end)));
    this.backlogBytes += end - from;
  }

  get isBehind(): boolean {
    return this.backlogBytes > 0;
  }

  /** Waits until the reader has taken all, or until `signal`. */
  async drain(signal: AbortSignal): Promise<void> {
    if (!this.isBehind || signal.aborted) return;
    const drained = (this.draining ??= this.writeBacklog());
    let stop = () => {};
    await new Promise<void>((resolve, reject) => {
      signal.addEventListener('abort', (stop = () => resolve()));
      drained.then(resolve, reject);
    }).finally(() => signal.removeEventListener('abort', stop));
  }

  /** Waits only for as long as the reader keeps taking. */
  async drainWhileRead(): Promise<void> {
    for (let before = Infinity; this.isBehind && this.backlogBytes < before;) {
      before = this.backlogBytes;
      await this.drain(AbortSignal.timeout(GRACE_MILLISECONDS));
    }
  }

  private async writeBacklog(): Promise<void> {
    do {
      const piece = this.backlog[0].subarray(0, PIECE_BYTES);
      const failure = await new Promise((resolve) => this.socket.write(piece, resolve));
      if (failure) throw writeFailure(failure);
      this.take(piece.length);
    } while (this.isBehind);
    this.draining = undefined;
  }

  private take(most: number): Uint8Array {
    const [first] = this.backlog;
    if (most < first.length) this.backlog[0] = first.subarray(most);
    else this.backlog.shift();
    this.backlogBytes -= Math.min(most, first.length);
    return first.subarray(0, most);
  }
}
