import { compressionOf, mayBeSignature } from '../decoding/signatures.js';
import type { Source } from './source.js';

/** The source as it is, or decompressed if its first bytes say that it is compressed. */
export async function* uncompressed(source: Source, signal?: AbortSignal): Source {
  let head: Uint8Array = new Uint8Array(0);
  let isReading = false;
  try {
    while (mayBeSignature(head)) {
      // A copy, since the piece is lent only until the next.
      head = Uint8Array.from(head);
      const { value: piece, done } = await source.next();
      if (done) break;
      if (piece instanceof Uint8Array) head = head.length > 0 ? Buffer.concat([head, piece]) : piece;
      else if (typeof piece === 'string') return yield* startingWith([head, piece], source);
      else yield piece;
    }
    const format = compressionOf(head);
    if (!format) return yield* startingWith([head], source);
    const { decompress } = await import('./decompress.js');
    isReading = true;
    yield* decompress(format, bytesOf(startingWith([head], source)), signal);
  } finally {
    // The decompressor may be waiting on the source, and `return` would wait behind it.
    const closed = source.return();
    if (isReading) closed.catch(() => {});
    else await closed;
  }
}

async function* startingWith(pieces: (Uint8Array | string)[], rest: Source): Source {
  for (const piece of pieces) if (piece.length > 0) yield piece;
  yield* rest;
}

async function* bytesOf(source: Source): AsyncGenerator<Uint8Array> {
  for await (const piece of source) if (piece instanceof Uint8Array) yield piece;
}
