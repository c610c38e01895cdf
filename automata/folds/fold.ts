/**
 * A fold is a pending value that the input feeds. Three things cut across all folds, and this type asks each for them:
 * it is charged to the budget while it lives, it must say how it forgets a dropped record, and it does not let the
 * input be divided unless it says so.
 */
import type { Automaton } from '../machine/automaton.js';
import type { Forgetful } from '../machine/sinks.js';
import type { Account } from '../pending/budget.js';
import { Pending } from '../pending/pending.js';

/** What the folds of one subscription share. */
export interface FoldContext {
  readonly automaton: Automaton;
  readonly account: Account;
}

/** A fold, its run, and the ring of its listeners. Measured, and rounded up. */
const FOLD_BYTES = 480;

export abstract class Fold<Value> extends Pending<Value> implements Forgetful {
  declare readonly account: Account;
  protected readonly automaton: Automaton;
  readonly contextNode: number;
  earlier: Forgetful | undefined = undefined;
  later: Forgetful | undefined = undefined;
  fedAt = -1;

  constructor(
    readonly context: FoldContext,
    bytes = FOLD_BYTES,
  ) {
    super(context.account, bytes);
    this.automaton = context.automaton;
    this.contextNode = this.automaton.node.id;
  }

  abstract forget(fromNode: number): void;

  protected override stopWaiting(): void {
    if (this.fedAt >= 0) this.automaton.unlist(this);
  }
}
