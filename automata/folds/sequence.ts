import type { Fork } from '../machine/points.js';
import { both } from '../pending/operators.js';
import { Pending, now, type Condition } from '../pending/pending.js';
import type { FoldContext } from './fold.js';
import { Positions } from './positions.js';
import { Sink } from './sink.js';

/** The nodes that one context node gives a positional predicate. Those that pass go on along the path. */
export class Sequence extends Sink {
  private readonly positions: Positions;
  /** It is used up, unless a record that is still open is dropped. */
  private awaitsRecord = false;

  constructor(
    context: FoldContext,
    private readonly fork: Fork,
    private readonly downstream: Sink,
    private readonly upstreamCondition: Condition,
  ) {
    super(context);
    this.positions = new Positions(context, fork.needsSize);
    downstream.feeders++;
  }

  forget(fromNode: number): void {
    this.positions.forget(fromNode);
  }

  protected take(offered: Condition): void {
    const { fork, positions, downstream } = this;
    // Nodes that have gone on may still wait for the size.
    if (fork.needsSize ? downstream.ended : downstream.full) return this.abandon();
    if (positions.least <= fork.lastPosition) {
      const belongs = now(offered);
      const passes = both(both(belongs, fork.test(positions.next(belongs))), this.upstreamCondition);
      if (passes !== false) this.automaton.enter(fork.next, downstream, passes);
    }
    this.endIfUsedUp();
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.positions.close();
    this.downstream.release();
  }

  private endIfUsedUp(): void {
    if (this.awaitsRecord || this.ended || this.positions.least <= this.fork.lastPosition) return;
    const fate = this.automaton.wholenessAfter(this.contextNode, this.account);
    if (!(fate instanceof Pending)) return this.abandon();
    this.awaitsRecord = true;
    fate.listen({
      hear: () => {
        this.awaitsRecord = false;
        this.endIfUsedUp();
      },
    });
  }
}
