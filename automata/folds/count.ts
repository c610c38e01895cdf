import { Heap } from '../collections/heap.js';
import { both } from '../pending/operators.js';
import { Pending, now, type Condition } from '../pending/pending.js';
import { NodeCount } from './history.js';
import { NodeFold, type Divisible, type Part } from './node-fold.js';
import { Tallies, type TallyOwner } from './tallies.js';

interface Threshold {
  /** The least count, negated. */
  readonly rank: number;
  readonly asker: number;
  readonly reached: Pending<boolean>;
}

/** How many nodes a path has. It also serves as `last()`. */
export class Count extends NodeFold<number> implements TallyOwner, Divisible {
  /** The nodes that are sure to count. */
  private nodes = new NodeCount(this.automaton);
  private tallies: Tallies | undefined = undefined;
  private complete = false;
  private thresholds: Heap<Threshold> | undefined = undefined;

  get total(): number {
    return this.nodes.total;
  }

  include(offered: Condition): void {
    const condition = now(offered);
    if (condition === false || this.ended) return;
    if (condition !== true) return (this.tallies ??= new Tallies(this.automaton, this)).add(condition);
    this.nodes.add(this.automaton.nodeCount, 1);
    if (this.thresholds) this.passThresholds();
  }

  tallied(nodes: NodeCount | undefined): void {
    if (nodes) this.nodes.addAll(nodes);
    this.passThresholds();
    if (this.complete) this.exhausted();
  }

  override exhausted(): void {
    this.complete = true;
    if (this.tallies?.isEmpty ?? true) this.settle(this.total);
  }

  /**
   * Settles true as soon as the count is sure to be `least` or more, and is cancelled if that never happens. Nodes that
   * could be dropped without the node `asker` are not sure: the last good record is the last, even before a broken one.
   */
  reaches(least: number, asker: number): Condition {
    if (this.total >= least && !this.automaton.lossy) return true;
    const reached = new Pending<boolean>(this.account);
    (this.thresholds ??= new Heap()).push({ rank: -least, asker, reached });
    this.passThresholds();
    return now(reached);
  }

  forget(fromNode: number): void {
    this.nodes.forget(fromNode);
    this.tallies?.forget(fromNode);
  }

  override stateAtBoundary(): string | undefined {
    return this.contextNode === 0 && (this.tallies?.isEmpty ?? true) ? 'count' : undefined;
  }

  divert(): void {
    this.takePart();
  }

  takePart(): Part {
    const { total } = this;
    this.nodes = new NodeCount(this.automaton);
    return total;
  }

  addPart(part: Part): void {
    this.nodes.add(this.automaton.nodeCount, part as number);
    this.passThresholds();
  }

  protected take(condition: Condition): void {
    this.include(both(condition, this.automaton.wholeness(this.account)));
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.tallies?.clear();
    while (this.thresholds?.top) this.thresholds.pop()?.reached.cancel();
  }

  private passThresholds(): void {
    const { thresholds } = this;
    while (thresholds?.top && -thresholds.top.rank <= this.total) {
      const threshold = thresholds.pop() as Threshold;
      const fate = this.automaton.wholenessAfter(threshold.asker, this.account);
      if (fate instanceof Pending) fate.listen({ hear: () => this.reconsider(threshold) });
      else threshold.reached.settle(true);
    }
  }

  private reconsider(threshold: Threshold): void {
    if (this.ended) return threshold.reached.cancel();
    this.thresholds?.push(threshold);
    this.passThresholds();
  }
}
