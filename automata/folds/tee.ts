import { both } from '../pending/operators.js';
import { now, type Condition } from '../pending/pending.js';
import { Sink, nextRank } from './sink.js';

interface Branch {
  readonly sink: Sink;
  readonly condition: Condition;
}

const BRANCH_BYTES = 64;

/** The sink of merged runs: it passes each node on to the sinks that they had. */
export class Tee extends Sink {
  private branches: Branch[] = [];
  private sweepAt = 16;

  static join(older: Sink, olderIf: Condition, newer: Sink, newerIf: Condition): Tee {
    // A tee that only this run feeds can simply grow, which keeps waiting siblings in one flat list.
    const grows = older instanceof Tee && older.feeders === 1 && olderIf === true;
    const tee = grows ? older : new Tee(older.context);
    if (!grows) tee.attach(older, olderIf);
    tee.attach(newer, newerIf);
    tee.rank = nextRank();
    return tee;
  }

  /** A tee that a dropped record has added to lies inside that record. */
  forget(): void {}

  protected take(condition: Condition): void {
    this.sweep();
    for (const branch of this.branches) this.automaton.offer(branch.sink, both(branch.condition, condition));
    if (this.branches.length === 0) this.abandon();
  }

  protected override exhausted(): void {
    // A loop, since tees nest as deep as the document.
    const unfed: Tee[] = [this];
    for (let tee; (tee = unfed.pop());) {
      tee.abandon();
      for (const { sink } of tee.branches.splice(0)) {
        if (!(sink instanceof Tee)) sink.release();
        else if (--sink.feeders === 0) unfed.push(sink);
      }
    }
  }

  private attach(sink: Sink, condition: Condition): void {
    if (this.branches.length >= this.sweepAt) this.sweep();
    sink.feeders++;
    this.hold(BRANCH_BYTES);
    this.branches.push({ sink, condition });
  }

  private sweep(): void {
    this.branches = this.branches.filter(({ sink, condition }) => {
      const alive = !sink.full && now(condition) !== false;
      if (alive) return true;
      this.hold(-BRANCH_BYTES);
      sink.release();
      return false;
    });
    this.sweepAt = 2 * this.branches.length + 16;
  }
}
