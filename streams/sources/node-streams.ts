import type { Readable } from 'node:stream';

/** Lets one waiter sleep until something happens. A ring while nobody waits is kept for the next wait. */
export class Bell {
  private rung = false;
  private wake: (() => void) | undefined = undefined;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  async wait(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (!this.rung) {
      signal?.addEventListener('abort', this.ring);
      await new Promise<void>((resolve) => (this.wake = resolve));
      signal?.removeEventListener('abort', this.ring);
    }
    this.rung = false;
    signal?.throwIfAborted();
  }
}

/** A stream's chunks, and then its error. Node's own iterator drops what is buffered when the error comes. */
export async function* chunksOf<Chunk = Buffer>(
  stream: Readable,
  signal?: AbortSignal,
): AsyncGenerator<Chunk, void, undefined> {
  const bell = new Bell();
  let failure: unknown = stream.errored;
  stream.on('readable', bell.ring).on('end', bell.ring).on('close', bell.ring);
  stream.on('error', (error) => {
    failure ??= error;
    bell.ring();
  });
  try {
    for (;;) {
      signal?.throwIfAborted();
      const chunk = stream.read() as Chunk | null;
      if (chunk !== null) yield chunk;
      else if (failure ?? stream.errored) throw failure ?? stream.errored;
      else if (stream.readableEnded) return;
      else if (stream.destroyed) throw new Error('the stream was closed before its end');
      else await bell.wait(signal);
    }
  } finally {
    stream.destroy();
  }
}
