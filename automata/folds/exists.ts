import type { Sink } from '../machine/sinks.js';
import { both } from '../pending/operators.js';
import { now, type Condition } from '../pending/pending.js';
import type { NodeCount } from './history.js';
import { NodeFold } from './node-fold.js';
import { Tallies, type TallyOwner } from './tallies.js';

/** Whether a path has any node. */
export class Exists extends NodeFold<boolean> implements TallyOwner {
  override takesAtOnce = true;
  private tallies: Tallies | undefined = undefined;

  /** Two runs that wait for the same thing become one, whose outcome both folds hear of. */
  override joinedWith(ownIf: Condition, newer: Sink, newerIf: Condition): Sink {
    if (!(newer instanceof Exists)) return super.joinedWith(ownIf, newer, newerIf);
    // A fold that stands for this run alone can serve, which keeps a million waiting siblings from making a chain.
    const serves = this.feeders === 1 && ownIf === true && this.isSure;
    const joint = serves ? this : new Exists(this.context);
    joint.shared = true;
    if (!serves) this.feed(both(ownIf, joint));
    newer.feed(both(newerIf, joint));
    return joint;
  }

  /** No node waits for a condition. */
  private get isSure(): boolean {
    return this.tallies?.isEmpty ?? true;
  }

  tallied(nodes: NodeCount | undefined): void {
    if (nodes) this.settle(true);
    else if (this.feeders === 0) this.exhausted();
  }

  forget(fromNode: number): void {
    this.tallies?.forget(fromNode);
  }

  protected take(offered: Condition): void {
    const condition = now(offered);
    if (condition === true) this.settle(true);
    else if (condition !== false && !this.ended) (this.tallies ??= new Tallies(this.automaton, this)).add(condition);
  }

  protected override exhausted(): void {
    const sole = this.tallies?.soleCondition;
    if (this.isSure) this.settle(false);
    else if (sole) this.become(sole);
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.tallies?.clear();
    // An operator may keep this long after.
    this.tallies = undefined;
  }
}
