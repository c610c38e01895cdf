import { Queue, type Queued } from '../collections/queue.js';
import { both } from '../pending/operators.js';
import { Pending, abandon, now, type Condition, type Link, type Listener, type Maybe } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';
import { CANDIDATE_BYTES, type Account } from '../run/budget.js';
import type { Atom } from '../values/atoms.js';
import { sizeOf, type Accumulator } from './accumulators.js';
import { History, type Revocable } from './history.js';
import { SOLE_FOCUS, type Evaluator, type Positions } from './positions.js';
import { Sink, type Divisible, type Part } from './sink.js';

export type Items = Atom | Atom[];

const enum Slot {
  Condition,
  Value,
}

/** A node's value, while it, its condition or a node before it is still open. */
class Entry implements Queued<Entry>, Listener<Items> {
  earlier: Entry | undefined = undefined;
  later: Entry | undefined = undefined;
  bytes = 0;
  readonly conditionLink: Link | undefined;
  readonly valueLink: Link | undefined;

  constructor(
    private readonly fold: ValueFold<unknown>,
    readonly node: number,
    public condition: Condition,
    public value: Maybe<Items>,
  ) {
    this.conditionLink = condition instanceof Pending ? condition.listen(this, Slot.Condition) : undefined;
    this.valueLink = value instanceof Pending ? value.listen(this, Slot.Value) : undefined;
  }

  get isReady(): boolean {
    return this.condition === true && !(this.value instanceof Pending);
  }

  hear(news: Items, slot: Slot): void {
    if (slot === Slot.Value) this.value = news;
    else this.condition = news as boolean;
    this.fold.update(this);
  }
}

/** Evaluates `item` at each node of a path and gives the values to an accumulator. It keeps values, never nodes. */
export class ValueFold<Result> extends Sink<Result> implements Revocable, Divisible {
  private readonly waiting = new Queue<Entry>();
  private readonly history: History<() => void> | undefined;
  private added = 0;
  private certain = 0;
  private bytes = 0;
  private complete = false;
  private diverted: Atom[] | undefined = undefined;

  /** With `onePerNode`, `item` never gives a sequence, so the fold can tell when it has seen enough nodes. */
  constructor(
    private readonly automaton: Automaton,
    private readonly account: Account,
    private readonly item: Evaluator<Items>,
    private readonly onePerNode: boolean,
    private readonly accumulator: Accumulator<Result>,
    private readonly positions: Positions | undefined,
  ) {
    super();
    this.history = automaton.lossy ? new History(automaton) : undefined;
    if (automaton.lossy) automaton.revocables.add(this);
  }

  take(offered: Condition): void {
    const { node } = this.automaton;
    const condition = this.history ? both(offered, node.wholeness()) : now(offered);
    if (condition === false) return;
    const value = now(this.item(this.positions?.next(condition) ?? SOLE_FOCUS));
    if (condition === true && !(value instanceof Pending) && !(this.waiting.first && this.accumulator.ordered)) {
      this.add(value, node.id);
    } else {
      const entry = new Entry(this, node.id, condition, value);
      entry.bytes = CANDIDATE_BYTES + this.account.waitBytes;
      this.waiting.push(entry);
      this.account.charge(entry.bytes);
      this.update(entry);
    }
    if (condition === true && this.onePerNode && !this.positions && ++this.certain >= this.accumulator.capacity) {
      this.full = true;
    }
  }

  update(entry: Entry): void {
    const { waiting } = this;
    if (entry.condition === false) this.drop(entry);
    else if (entry.isReady && (entry === waiting.first || !this.accumulator.ordered)) this.accept(entry);
    else if (typeof entry.value === 'string' && entry.bytes === CANDIDATE_BYTES + this.account.waitBytes) {
      entry.bytes += sizeOf(entry.value);
      this.account.charge(sizeOf(entry.value));
    }
    while (waiting.first?.isReady) this.accept(waiting.first);
    if (this.complete && !waiting.first) this.finish();
  }

  revoke(fromNode: number): void {
    while (this.waiting.last && this.waiting.last.node >= fromNode) this.drop(this.waiting.last);
    this.history?.rewind(fromNode)?.();
    if (this.complete && !this.waiting.first) this.finish();
  }

  get isIdle(): boolean {
    return !this.waiting.first && !this.positions && this.accumulator.capacity === Infinity;
  }

  divert(): void {
    this.diverted = [];
  }

  takePart(): Part {
    return this.diverted?.splice(0) ?? [];
  }

  addPart(part: Part): void {
    this.add(part as Atom[], this.automaton.node.id);
  }

  protected override exhausted(): void {
    this.complete = true;
    this.positions?.close();
    if (!this.waiting.first) this.finish();
  }

  protected override stopWaiting(): void {
    this.full = true;
    while (this.waiting.first) this.drop(this.waiting.first);
    this.account.charge(-this.bytes);
    if (this.history) this.automaton.revocables.delete(this);
  }

  private finish(): void {
    if (!this.ended) this.settle(this.accumulator.result());
  }

  private drop(entry: Entry): void {
    this.waiting.remove(entry);
    this.account.charge(-entry.bytes);
    entry.conditionLink?.remove();
    entry.valueLink?.remove();
    abandon(entry.value);
  }

  private accept(entry: Entry): void {
    this.waiting.remove(entry);
    this.account.charge(-entry.bytes);
    this.add(entry.value as Items, entry.node);
  }

  private add(items: Items, node: number): void {
    if (this.history) this.history.note(node, this.checkpoint());
    if (typeof items !== 'object') return this.addOne(items);
    for (const value of items) this.addOne(value);
  }

  private addOne(value: Atom): void {
    if (this.ended) return;
    if (this.diverted) return void this.diverted.push(value);
    const bytes = this.accumulator.add(value);
    if (bytes > 0 && !this.ended) {
      this.bytes += bytes;
      this.account.charge(bytes);
    }
    if (++this.added >= this.accumulator.capacity) this.finish();
  }

  private checkpoint(): () => void {
    const { added } = this;
    const undo = this.accumulator.checkpoint();
    return () => {
      this.added = added;
      undo();
    };
  }
}
