import type { WarningListener } from '../automata/errors.js';

/** How an input is read. Each option is the flag of the same name. */
export interface ReadOptions {
  /** Follow the W3C's rules exactly: one document, every prefix declared, no encoding second-guessed. */
  strict?: boolean;
  /** `auto` is the WebAssembly scanner wherever it can be used. */
  parser?: 'auto' | 'saxes';
  /** Drop a record that holds a fault, with a warning, and go on at the next. */
  recover?: boolean;
  /** Keep a record whose flaw has a plain meaning, with a warning, and `recover` from the rest. */
  repair?: boolean;
  /** The name of the elements that are records, for `recover`. */
  record?: string;
  /** The encoding of the bytes, whatever they declare. */
  encoding?: string;
  /** Know HTML's named entities. */
  htmlEntities?: boolean;
  /** Read external DTDs and entities. */
  loadDtd?: boolean;
  /** Folders, files and URL prefixes that DTDs, entities and includes may also come from. */
  allow?: readonly string[];
  /** Where the input is from, for relative references and `Match.baseURI`. */
  baseURI?: string | URL;
  /** Bytes that may be held at once: a number, or a size such as `'64M'`. */
  maxBuffer?: number | string;
  maxDepth?: number;
  maxAttributes?: number;
  /** How many times the bytes read entities and includes may add, once past 8 MiB. */
  maxExpansion?: number;
  signal?: AbortSignal;
  onWarning?: WarningListener;
  /** @internal Sizes that tests shrink, so that the rare paths run all the time, and shortcuts that they turn off. */
  tuning?: {
    programs?: boolean;
    index?: boolean;
    tableCells?: number;
    tapeWords?: number;
    nameTableBytes?: number;
    windowBytes?: number;
    patience?: number;
    partBytes?: number;
    runBytes?: number;
  };
}

export const recovers = ({ recover, record, repair }: ReadOptions): boolean =>
  recover ?? (record !== undefined || !!repair);

export const DEFAULT_LIMITS = { maxBuffer: 256 << 20, maxDepth: 10_000, maxAttributes: 10_000, maxExpansion: 100 };

/** How much is read and parsed at a time. It fits the second-level cache, with its tape. */
export const WINDOW_BYTES = 192 << 10;
