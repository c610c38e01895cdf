/**
 * A fold is a pending value that the input feeds. Three things cut across all folds, and this type asks each for them:
 * it is charged to the budget while it lives, it must say how it forgets a dropped record, and it does not let the
 * input be divided unless it says so.
 */
import type { Queued } from '../collections/queue.js';
import { Pending } from '../pending/pending.js';
import type { Automaton } from '../machine/automaton.js';
import type { Account } from '../pending/budget.js';

/** What the folds of one subscription share. */
export interface FoldContext {
  readonly automaton: Automaton;
  readonly account: Account;
}

/** A fold, its run, and the ring of its listeners. Measured, and rounded up. */
const FOLD_BYTES = 480;

export abstract class Fold<Value> extends Pending<Value> implements Queued<Fold<unknown>> {
  declare readonly account: Account;
  protected readonly automaton: Automaton;
  /** The node at which it started. */
  readonly contextNode: number;

  /** Its place among the folds that have been fed, and the latest node at that time. */
  earlier: Fold<unknown> | undefined = undefined;
  later: Fold<unknown> | undefined = undefined;
  fedAt = -1;

  constructor(
    readonly context: FoldContext,
    bytes = FOLD_BYTES,
  ) {
    super(context.account, bytes);
    this.automaton = context.automaton;
    this.contextNode = this.automaton.node.id;
  }

  /** Goes on as if the nodes from this one on had never come. What they have settled stays settled. */
  abstract forget(fromNode: number): void;

  protected override stopWaiting(): void {
    if (this.fedAt >= 0) this.automaton.unlist(this);
  }
}
