import type { WarningListener } from '../../automata/errors.js';

/** What a source knows about its bytes that the bytes do not say. */
export type Notice =
  /** The bytes that follow come from `url` (after redirects), in `charset` if the transport names one. */
  | { type: 'origin'; url: URL; charset?: string }
  /** The bytes that follow start a fresh document, and any that is open will never end. */
  | { type: 'restart'; reason: string }
  /** All that a followed file held when it was opened has been delivered. Sent once. */
  | { type: 'caught-up' }
  /** Whole documents. Asking for the next piece acknowledges them; `reject` says that they can never be read. */
  | { type: 'message'; bytes: Uint8Array; reject: () => void };

/** Bytes are lent: they may be overwritten once the next piece is asked for. A string has been decoded already. */
export type Piece = Uint8Array | string | Notice;

/**
 * A source reads only when asked, so a slow consumer pauses it. `return()` releases what it holds, and so does an
 * abort of its signal, after which a waiting `next()` rejects with the signal's reason. It fails with an `io` error.
 */
export type Source = AsyncGenerator<Piece, void, undefined>;

export interface SourceOptions {
  /** Keep reading a file as it grows, through rotation and truncation. */
  follow?: boolean;
  /** Connect again, with backoff, when a network input ends or fails. */
  reconnect?: boolean;
  /** Request headers for `http(s)` and `ws(s)` inputs. */
  headers?: Record<string, string>;
  /** The NATS queue group to join. */
  queue?: string;
  /** The durable JetStream consumer to share. */
  durable?: string;
  signal?: AbortSignal;
  onWarning?: WarningListener;
}
