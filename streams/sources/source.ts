import type { WarningListener } from '../../automata/errors.js';
import type { ReadOptions } from '../options.js';

/** What a source knows about its bytes that the bytes do not say. */
export type Notice =
  /** The bytes that follow come from `url` (after redirects), in `charset` if the transport names one. */
  | { type: 'origin'; url: URL; charset?: string }
  /** The bytes that follow start a fresh document, and any that is open will never end. */
  | { type: 'restart'; reason: string }
  /** All that a followed file held when it was opened has been delivered. Sent once. */
  | { type: 'caught-up' }
  /** A followed file ends in these end tags, which its writer may overwrite. `take` says how many bytes were read. */
  | { type: 'closing'; tags: Uint8Array[]; take: (bytes: number) => void }
  /** Whole documents. The consumer must `acknowledge` them, or `reject` them if they can never be read. */
  | { type: 'message'; bytes: Uint8Array; acknowledge?: () => void; reject?: () => void };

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
  /** What to send after each connect to a `ws(s)`, `tcp` or `tls` input: one message each, as it is. */
  send?: string | readonly string[];
  /** After so many seconds of silence the input fails, or is connected again. */
  idleTimeout?: number;
  /** The path of the PEM certificates to trust, in place of Node's own. */
  cacert?: string;
  /** The path of the client's PEM certificate, which may hold its key too. */
  cert?: string;
  /** The path of the PEM key for `cert`. */
  key?: string;
  /** The path of a NATS credentials file. */
  creds?: string;
  signal?: AbortSignal;
  onWarning?: WarningListener;
  /** @internal Hears how much of a compressed file has been read, for the progress bar. */
  onFileRead?: (bytes: number) => void;
  /** @internal */
  tuning?: ReadOptions['tuning'];
}

export const greetingsOf = ({ send = [] }: SourceOptions): readonly string[] => [send].flat();
