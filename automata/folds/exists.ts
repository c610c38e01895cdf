import { both } from '../pending/operators.js';
import { now, type Condition, type Link, type Listener, type Pending } from '../pending/pending.js';
import { Sink } from './sink.js';

/** Whether a path has any node. */
export class Exists extends Sink<boolean> implements Listener<boolean> {
  override takesAtOnce = true;
  private undecided = 0;
  private latest: Pending<boolean> | undefined = undefined;
  private latestLink: Link | undefined = undefined;

  /** Two runs that wait for the same thing become one, whose outcome both folds hear of. */
  static join(first: Exists, firstIf: Condition, second: Exists, secondIf: Condition): Exists {
    const joint = new Exists();
    joint.shared = true;
    first.take(both(firstIf, joint));
    second.take(both(secondIf, joint));
    return joint;
  }

  take(offered: Condition): void {
    const condition = now(offered);
    if (condition === true) return this.settle(true);
    if (condition === false || this.ended || condition === this.latest) return;
    this.undecided++;
    this.latest = condition;
    this.latestLink = condition.listen(this);
  }

  hear(found: boolean): void {
    if (found) return this.settle(true);
    if (--this.undecided === 0 && this.feeders === 0) this.settle(false);
  }

  protected override exhausted(): void {
    if (this.undecided === 0) return this.settle(false);
    // Stepping aside for the one open condition keeps a million waiting siblings from making a chain.
    if (this.undecided === 1 && this.latest && now(this.latest) !== false) this.become(this.latest);
  }

  protected override stopWaiting(): void {
    this.full = true;
    this.latestLink?.remove();
  }
}
