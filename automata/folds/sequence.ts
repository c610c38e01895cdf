import type { Fork } from '../paths/points.js';
import { both } from '../pending/operators.js';
import { now, type Condition } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';
import { Positions } from './positions.js';
import { Sink } from './sink.js';

/** The nodes that one context node gives a positional predicate. Those that pass go on along the path. */
export class Sequence extends Sink {
  private readonly positions: Positions;

  constructor(
    automaton: Automaton,
    private readonly fork: Fork,
    private readonly downstream: Sink,
    private readonly upstreamCondition: Condition,
  ) {
    super();
    this.positions = new Positions(automaton, fork.account, fork.needsSize);
    downstream.feeders++;
  }

  take(offered: Condition, automaton: Automaton): void {
    const { fork, positions, downstream } = this;
    // Nodes that have gone on may still wait for the size.
    if (fork.needsSize ? downstream.ended : downstream.full || positions.least > fork.lastPosition)
      return this.exhausted();
    const belongs = now(offered);
    // A node that is abandoned takes no place, so the record before a broken one can still be the last.
    const focus = positions.next(automaton.lossy ? both(belongs, automaton.node.wholeness()) : belongs);
    const passes = both(both(belongs, fork.test(focus)), this.upstreamCondition);
    if (passes !== false) automaton.enter(fork.next, downstream, passes);
    if (positions.least > fork.lastPosition) this.exhausted();
  }

  protected override exhausted(): void {
    this.full = true;
    this.positions.close();
    this.downstream.release();
  }
}
