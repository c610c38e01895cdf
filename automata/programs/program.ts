/**
 * Record programs: queries and their output format as integers, which the scanner runs on elements that lie whole on
 * its tape. A program gives exactly what the folds would give for a record, or else leaves that record to them.
 */
import type { ConstantComparison } from '../analysis/properties.js';
import type { Place } from '../errors.js';
import type { Bytes, Name, NamespaceScope, Span, Tape } from '../events.js';
import type { AxisStep, NameTest } from '../syntax/ast.js';
import type { Atom } from '../values/atoms.js';

/** A function that the scanner calls back for. */
export type HostFunction = (...args: never[]) => Atom | Iterable<string>;

/** How an output format writes a result, where that is only pieces in a row. */
export interface Layout {
  /** `markup` and `json` are of the whole element, where the result is one and there are no fields. */
  readonly encoding: 'markup' | 'plain' | 'json' | 'csv' | 'tsv';
  /** What comes before each field, and then what ends the result. */
  readonly joints: readonly string[];
  readonly guardsFormulas: boolean;
  /** The columns that have been found follow the fields, and end the row. They may be its `only` cells. */
  readonly flat?: 'only' | 'after others';
  /** The keys that make a list in JSON even with one value. */
  readonly lists: readonly string[];
}

/** What is wanted of one query's matches. */
export type Goal =
  | { readonly kind: 'count' | 'cut' }
  | {
      readonly kind: 'results';
      readonly capture: 'content' | 'start-tag' | 'nothing';
      readonly order: 'close' | 'document';
      readonly layout: Layout | undefined;
      /** After the fields, each gives all the values that it compares. */
      readonly columns?: readonly ConstantComparison[];
      /** A subscriber may change the queries when it is called, so it must be called between records. */
      readonly takesRecordsOnly: boolean;
    };

/** A word that is set while the folds have yet to give a warning, so that a record which calls for it goes to them. */
export interface WarningSite {
  readonly address: number;
  readonly query: number;
  readonly key: string;
}

/** The name of the slot for the table of `Branch`. No `let` can have it. */
export const BRANCHES = '#branches';

/** An `Op.Text` that is filled in for each run: a `let` value or, with no name, what comes before each result. */
export interface Slot {
  readonly address: number;
  readonly query: number;
  readonly name: string | undefined;
}

export interface ProgramPath {
  readonly address: number;
  /** The path as the query has it. */
  readonly steps: readonly AxisStep[];
}

export interface ProgramAction {
  readonly address: number;
  readonly query: number;
  /** Its `Task`, when the sink of its nodes is ready for that. */
  readonly task: number;
  /** Whether the nodes are the query's matches, rather than part of a value or a binding. */
  readonly isOfMatches: boolean;
  /** Whether each match is a value that is made from its node. */
  readonly givesValues: boolean;
  readonly takesAttributes: boolean;
  readonly fieldCount: number;
  /** The name of the `let` value that its nodes assign. */
  readonly binds?: string;
  readonly paths: readonly ProgramPath[];
  /** What kept a `Task.Filter` from being more. */
  readonly obstacle: string | undefined;
}

export interface RecordProgram {
  readonly words: Int32Array;
  readonly actions: readonly ProgramAction[];
  readonly tests: readonly { readonly test: NameTest; readonly isAttribute: boolean }[];
  readonly functions: readonly HostFunction[];
  readonly warnings: readonly WarningSite[];
  readonly slots: readonly Slot[];
  readonly lists: readonly string[];
  /** Some name test asks for a namespace. */
  readonly testsNamespaces: boolean;
}

/** The scanner's memory, seen three ways. */
export interface ProgramMemory {
  readonly bytes: Bytes;
  readonly words: Int32Array;
  readonly numbers: Float64Array;
}

/** What a run has left, which is lent until `collect` returns. Positions are those of the notes. */
export interface Harvest {
  readonly memory: ProgramMemory;
  readonly outputEnd: number;
  readonly notesEnd: number;
  /** The records that were taken, as they are written. */
  readonly records: Span;
  /** Nothing, if the DTD adds to what it has. */
  readonly tape: Tape | undefined;
  /** The declarations in force around each record, and inside it. */
  readonly outerScope: NamespaceScope;
  readonly innerScope: NamespaceScope;
  readonly origin: {
    readonly baseURI: string;
    offsetOf(position: number): number;
    lineOf(position: number): number;
    placeOf(position: number): Place;
  };
  readonly names: { readonly names: readonly Name[]; uriOf(name: Name): string };
}

/** A handler's offer to have a program take the records that come next, in place of their events. */
export interface Shortcut {
  readonly program: RecordProgram;
  /** The program's words, with the live steps and the values of this moment. */
  readonly words: Int32Array;
  readonly wantsPlaces: boolean;
  /** The scopes of its `Harvest` must hold for every record, and for all inside it. */
  readonly wantsScopes?: boolean;
  /** The `Content` that a stage on the way must see for itself. */
  readonly avoided?: number;
  /** Returns the index on the tape at which to go on, if the queries have changed before the last record. */
  collect(harvest: Harvest): number | undefined;
}

/** The same offer, made by a stage in front of the handler. */
export function passedOn(shortcut: Shortcut, changes: Partial<Shortcut>): Shortcut {
  const { program, words, wantsPlaces, wantsScopes, avoided } = shortcut;
  return {
    program,
    words,
    wantsPlaces,
    wantsScopes,
    avoided,
    collect: (harvest) => shortcut.collect(harvest),
    ...changes,
  };
}
