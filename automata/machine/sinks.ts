/** All that the automaton knows of the folds that it feeds. */
import type { Queued } from '../collections/queue.js';
import type { Span } from '../events.js';
import type { Account } from '../pending/budget.js';
import type { Condition, Pending } from '../pending/pending.js';

export interface Closer {
  /** `whole` is false for a node that was cut off or dropped. */
  close(whole: boolean): void;
}

/**
 * Where the nodes of a path go. A sink passes nodes only to sinks of lower rank. The automaton serves the highest rank
 * first, so each sink takes a node once, under the union of the conditions of all the ways that led to it.
 */
export interface Sink {
  readonly account: Account;
  readonly rank: number;
  /** How many runs and other sinks could still bring it a node. */
  feeders: number;
  /** It wants no more nodes. */
  readonly full: boolean;
  readonly ended: boolean;
  /** The condition under which it is about to take the current node. */
  offer: Condition;
  /** Taking a node twice does it no harm, so it need not wait its turn. */
  readonly takesAtOnce: boolean;
  /** Gives it the current node. */
  feed(condition: Condition): void;
  /** One of its feeders has gone. */
  release(): void;
  /** The sink for one run that stands for two in the same state: this one's, and a newer one's. */
  joinedWith(ownIf: Condition, newer: Sink, newerIf: Condition): Sink;
  /**
   * Between two records: all about it that the next record's answers depend on. Nothing, if that is more than another
   * automaton would have after reading only the head of the input.
   */
  stateAtBoundary(): string | undefined;
}

export interface Forgetful extends Queued<Forgetful> {
  readonly account: Account;
  readonly ended: boolean;
  /** The node at which it started. */
  readonly contextNode: number;
  /** The latest node at the time when it was last fed, or -1. */
  fedAt: number;
  /** Goes on as if the nodes from this one on had never come. What they have settled stays settled. */
  forget(fromNode: number): void;
}

export interface TextSink<Value = unknown> extends Pending<Value>, Closer {
  readonly account: Account;
  /** The depth of its element, or of the element around its node. */
  readonly depth: number;
  /** `last` promises that no more text will come. */
  feed(text: Span, last: boolean): void;
}

/** A function of a node's string value, for a value that is at hand and for one that is still to come. */
export interface TextFunction<Value> {
  ofSpan(text: Span): Value;
  ofString(text: string): Value;
  reader(): TextSink<Value>;
}
