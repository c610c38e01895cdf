import type { Point } from '../machine/points.js';
import type { Sink } from '../machine/sinks.js';
import { both } from '../pending/operators.js';
import { Pending, now, type Condition } from '../pending/pending.js';
import type { FoldContext } from './fold.js';
import { NodeFold } from './node-fold.js';
import { Positions, type Evaluator } from './positions.js';

export interface PositionalPredicate {
  readonly test: Evaluator<boolean>;
  /** Where the nodes that pass go on. */
  readonly next: Point;
  readonly needsSize: boolean;
  /** No node beyond this position can pass. */
  readonly lastPosition: number;
}

/** The nodes that one context node gives a positional predicate. Those that pass go on along the path. */
export class Sequence extends NodeFold {
  private readonly positions: Positions;
  /** It is used up, unless a record that is still open is dropped. */
  private awaitsRecord = false;

  constructor(
    context: FoldContext,
    private readonly predicate: PositionalPredicate,
    private readonly downstream: Sink,
    private readonly upstreamCondition: Condition,
  ) {
    super(context);
    this.positions = new Positions(context, predicate.needsSize);
    downstream.feeders++;
  }

  forget(fromNode: number): void {
    this.positions.forget(fromNode);
  }

  protected take(offered: Condition): void {
    const { predicate, positions, downstream } = this;
    // Nodes that have gone on may still wait for the size.
    if (predicate.needsSize ? downstream.ended : downstream.full) return this.cancel();
    if (positions.least <= predicate.lastPosition) {
      const belongs = now(offered);
      const passes = both(both(belongs, predicate.test(positions.next(belongs))), this.upstreamCondition);
      if (passes !== false) this.automaton.enter(predicate.next, downstream, passes);
    }
    this.endIfUsedUp();
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.positions.close();
    this.downstream.release();
  }

  private endIfUsedUp(): void {
    if (this.awaitsRecord || this.ended || this.positions.least <= this.predicate.lastPosition) return;
    const fate = this.automaton.wholenessAfter(this.contextNode, this.account);
    if (!(fate instanceof Pending)) return this.cancel();
    this.awaitsRecord = true;
    fate.listen({
      hear: () => {
        this.awaitsRecord = false;
        this.endIfUsedUp();
      },
    });
  }
}
