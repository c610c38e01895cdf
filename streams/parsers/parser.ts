import type { Name } from '../../automata/events.js';
import type { HostFunction, ProgramMemory } from '../../automata/programs/program.js';
import type { Fault, Stop } from './tape.js';

/** Beyond this a parser empties its table of names. It holds some 32,000. */
export const NAME_TABLE_BYTES = 2 << 20;

export interface ParserLimits {
  readonly maxDepth: number;
  readonly maxAttributes: number;
  /** Small values make the rare paths run all the time, for tests. */
  readonly tapeWords?: number;
  readonly nameTableBytes?: number;
}

/** Runs record programs on a parser's tape. It is replaced when the parser's arrays are. */
export interface ProgramMachine {
  readonly memory: ProgramMemory;
  readonly windowAddress: number;
  /** Runs the program in the memory from the element at `index`. Returns the index after the records that it took. */
  run(index: number, functions: readonly HostFunction[]): number;
}

/**
 * Checks the well-formedness of elements, comments and processing instructions in a window of valid UTF-8, and writes
 * them to a tape. It knows nothing of encodings, declarations, DTDs or namespaces.
 *
 * `scan` and `reserve` may replace any of the arrays.
 */
export interface Parser {
  readonly bytes: Buffer;
  readonly tape: Int32Array;
  readonly tapeLength: number;
  /** By their numbers on the tape. */
  readonly names: readonly Name[];
  /** The start of the construct at which the last scan stopped. */
  readonly position: number;
  readonly fault: Fault;
  readonly faultAt: number;
  /** Bytes that it holds beyond its window. */
  readonly held: number;
  onName: (name: Name) => void;

  readonly machine?: ProgramMachine;

  /** This XML declaration need not stop a scan, where it follows a document's element. */
  expectDeclaration?(bytes: Uint8Array | undefined): void;
  /** Forgets the element at this index of the tape, inside `depth` others, to scan it again. False if it has closed. */
  takeBack?(depth: number, index: number): boolean;
  /** Forgets a fault, to scan again from where it stopped. */
  resume?(): void;
  /** Makes the window at least this large. Its content stays. */
  reserve(bytes: number): void;
  /** Forgets any unfinished construct, and goes on inside these elements. No end tag closes one named `''`. */
  restart(open: readonly string[], limits: ParserLimits): void;
  /** `from` is where the last scan stopped. With `isLast`, no more input will come. */
  scan(from: number, to: number, isLast: boolean): Stop;
  countLineEnds(from: number, to: number): number;
  countCharacters(from: number, to: number): number;
  close(): void;
}
