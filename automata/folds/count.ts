import { Heap } from '../collections/heap.js';
import { both } from '../pending/operators.js';
import { Pending, now, type Condition, type Listener } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';
import { ITEM_BYTES, type Account } from '../run/budget.js';
import { History, type Revocable } from './history.js';
import { Sink, type Divisible, type Part } from './sink.js';

const TALLY_BYTES = 6 * ITEM_BYTES;

/** Nodes that count if one condition holds. Tallies that come to wait for the same condition collapse into one. */
class Tally implements Listener<boolean> {
  private nodes = 1;

  constructor(
    private readonly count: Count,
    private readonly firstNode: number,
  ) {}

  hear(holds: boolean): void {
    this.count.closeTally(holds ? this.nodes : 0, this.firstNode);
  }

  absorb(other: Listener): boolean {
    if (!(other instanceof Tally) || other.count !== this.count) return false;
    this.nodes += other.nodes;
    this.count.closeTally(0, other.firstNode);
    return true;
  }
}

/** How many nodes a path has. It also serves as `last()`. */
export class Count extends Sink<number> implements Revocable, Divisible {
  /** The nodes that are sure to count. */
  total = 0;
  private tallies = 0;
  private complete = false;
  private thresholds: Heap<{ rank: number; reached: Pending<boolean> }> | undefined = undefined;
  private readonly history: History<number> | undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly account: Account,
  ) {
    super();
    this.history = automaton.lossy ? new History(automaton) : undefined;
    if (automaton.lossy) automaton.revocables.add(this);
  }

  take(condition: Condition, { node }: Automaton): void {
    this.include(this.history ? both(condition, node.wholeness()) : condition);
  }

  include(offered: Condition): void {
    const condition = now(offered);
    if (condition === true) return this.add(1, this.automaton.node.id);
    if (condition === false) return;
    this.tallies++;
    this.account.charge(TALLY_BYTES + this.account.waitBytes);
    condition.listen(new Tally(this, this.automaton.node.id));
  }

  closeTally(nodes: number, firstNode: number): void {
    this.tallies--;
    this.account.charge(-TALLY_BYTES - this.account.waitBytes);
    if (nodes > 0) this.add(nodes, firstNode);
    if (this.complete && this.tallies === 0) this.settle(this.total);
  }

  override exhausted(): void {
    this.complete = true;
    if (this.tallies === 0) this.settle(this.total);
  }

  /** Settles true as soon as the count is sure to be `least` or more. It stays open if that never happens. */
  reaches(least: number): Condition {
    if (this.total >= least) return true;
    const reached = new Pending<boolean>();
    (this.thresholds ??= new Heap()).push({ rank: -least, reached });
    return reached;
  }

  revoke(fromNode: number): void {
    this.total = this.history?.rewind(fromNode) ?? this.total;
  }

  get isIdle(): boolean {
    return this.tallies === 0;
  }

  divert(): void {
    this.total = 0;
  }

  takePart(): Part {
    const part = this.total;
    this.total = 0;
    return part;
  }

  addPart(part: Part): void {
    this.add(part as number, this.automaton.node.id);
  }

  protected override stopWaiting(): void {
    this.full = true;
    if (this.history) this.automaton.revocables.delete(this);
  }

  private add(nodes: number, firstNode: number): void {
    this.history?.note(firstNode, this.total);
    this.total += nodes;
    const { thresholds } = this;
    while (thresholds?.top && -thresholds.top.rank <= this.total) thresholds.pop()?.reached.settle(true);
  }
}
