import type { XsiftError } from '../../automata/errors.js';
import type { Writer } from '../formats/writer.js';
import type { NamedInput } from '../search/inputs.js';
import type { Steps } from '../search/pipeline.js';
import type { Job, Search } from '../search/search.js';

/** What a divided search needs of the program that runs it. */
export interface Supervisor {
  readonly output: Writer;
  readonly signal: AbortSignal;
  /** No more inputs need be read. */
  readonly isFinished: boolean;
  hasResult: boolean;
  readonly progress: { threads: number; add(tally: { bytes: number; matches: number; storedBytes?: number }): void };
  readonly diagnostics: {
    relocate: (problem: XsiftError) => void;
    hasGiven(key: string): boolean;
    error(error: XsiftError, input: NamedInput): void;
  };
  /** Reads one input to its end or to its fault, in the usual way unless `reading` is another. */
  searchInTurn(search: Search, inputs: readonly NamedInput[]): Promise<void>;
  runJob(input: NamedInput, job: Job, reading?: Steps): Promise<void>;
  /** Lets the output so far go out. */
  passOn(): Promise<void> | undefined;
}
