import type { Condition } from '../pending/pending.js';
import { Fold } from './fold.js';

let created = 0;
export const nextRank = (): number => ++created;

/**
 * A fold that takes the nodes of a path.
 *
 * A sink passes nodes only to sinks of lower rank. The automaton serves the highest rank first, so each sink takes a
 * node once, under the union of the conditions of all the ways that led to it.
 */
export abstract class Sink<Value = unknown> extends Fold<Value> {
  rank = nextRank();
  /** How many runs and other sinks could still bring it a node. */
  feeders = 0;
  /** It wants no more nodes. */
  full = false;
  /** The condition under which it is about to take the current node. */
  offer: Condition = false;
  /** Taking a node twice does it no harm, so it need not wait its turn. */
  takesAtOnce = false;

  /** Gives it the automaton's current node. */
  feed(condition: Condition): void {
    if (this.automaton.lossy) this.automaton.noteFed(this);
    this.take(condition);
  }

  release(): void {
    if (--this.feeders === 0 && !this.full) this.exhausted();
  }

  /**
   * Between two records: all about it that the next record's answers depend on. Nothing, if that is more than another
   * automaton would have after reading only the head of the input.
   */
  stateAtBoundary(): string | undefined {
    return undefined;
  }

  protected abstract take(condition: Condition): void;

  /** No more nodes can come. One that has no value to give simply ends. */
  protected exhausted(): void {
    this.abandon();
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.full = true;
  }
}

/** A sink whose input can be read in parts, by several automata, and put together in order. */
export interface Divisible {
  /** From now on it only gathers, for `takePart`. */
  divert(): void;
  takePart(): Part;
  addPart(part: Part): void;
}

export type Part = number | (string | number | boolean)[];

export const isDivisible = (sink: Sink): sink is Sink & Divisible => 'takePart' in sink;
