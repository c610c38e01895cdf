import { Pending, type Condition } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';

let created = 0;
export const nextRank = (): number => ++created;

/**
 * Where the nodes of a path go. A fold is a sink that is also the pending value made from them.
 *
 * A sink passes nodes only to sinks of lower rank. The automaton serves the highest rank first, so each sink takes a
 * node once, under the union of the conditions of all the ways that led to it.
 */
export abstract class Sink<Value = unknown> extends Pending<Value> {
  rank = nextRank();
  /** How many runs and other sinks could still bring it a node. */
  feeders = 0;
  /** It wants no more nodes. */
  full = false;
  /** The condition under which it is about to take the current node. */
  offer: Condition = false;
  /** Taking a node twice does it no harm, so it need not wait its turn. */
  takesAtOnce = false;

  /** Takes the automaton's current node. */
  abstract take(condition: Condition, automaton: Automaton): void;

  release(): void {
    if (--this.feeders === 0 && !this.full) this.exhausted();
  }

  /** No more nodes can come. */
  protected exhausted(): void {}

  protected override stopWaiting(): void {
    this.full = true;
  }
}

class Unused extends Sink {
  take(): void {}
}

/** The sink of runs on the paths that all queries share, which deliver nothing themselves. */
export const NO_SINK: Sink = new Unused();

/** A fold whose input can be read in parts, by several automata, and put together in order. */
export interface Divisible {
  /** From now on the fold only gathers, for `takePart`. */
  divert(): void;
  takePart(): Part;
  addPart(part: Part): void;
  /** Whether it has dealt with every node so far. */
  readonly isIdle: boolean;
}

export type Part = number | (string | number | boolean)[];
