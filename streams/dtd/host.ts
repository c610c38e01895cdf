import type { Budget } from '../../automata/pending/budget.js';
import type { Fail } from '../faults.js';
import type { Loader } from '../loading/loader.js';
import type { ReadOptions } from '../options.js';
import type { ExpansionMeter } from './expansion-meter.js';

export type XmlVersion = '1.0' | '1.1';

/** What a DTD needs of the reading of its document. */
export interface DtdHost {
  readonly options: ReadOptions & { strict: boolean };
  readonly budget: Budget;
  readonly expansion: ExpansionMeter;
  readonly baseURI: string;
  readonly version: XmlVersion;
  readonly standalone: boolean;
  loader(): Loader;
  /** Fails unless `text` is well-formed content that closes what it opens. */
  checkContent(text: string, fail: Fail): void;
  requireRoom(bytes: number, what: string, fail: Fail): void;
  warnOfEncoding(message: string): void;
  warnOfEntity(name: string, message: string): void;
  /** A reference to an entity that is not declared has been repaired. */
  noteUndeclared(): void;
}
