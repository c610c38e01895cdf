import { Queue, type Queued } from '../collections/queue.js';
import { HeldList, keep, type Holder } from '../pending/held.js';
import { both } from '../pending/operators.js';
import { Pending, cancel, now, type Condition, type Link, type Listener, type Maybe } from '../pending/pending.js';
import type { Atom } from '../values/atoms.js';
import type { Accumulator, AccumulatorFactory } from './accumulators.js';
import type { FoldContext } from './fold.js';
import { History } from './history.js';
import { NodeFold, type Divisible, type Part } from './node-fold.js';
import { SOLE_FOCUS, type Evaluator, type Positions } from './positions.js';

export type Items = Atom | Atom[];

const ENTRY_BYTES = 512;

const enum Slot {
  Condition,
  Value,
}

/** A node's value, while it, its condition or a node before it is still open. */
class Entry implements Queued<Entry>, Listener<Items>, Holder {
  earlier: Entry | undefined = undefined;
  later: Entry | undefined = undefined;
  value: Maybe<Items>;
  private bytes = 0;
  private readonly conditionLink: Link | undefined;
  private readonly valueLink: Link | undefined;

  constructor(
    private readonly fold: ValueFold<unknown>,
    readonly node: number,
    public condition: Condition,
    value: Maybe<Items>,
  ) {
    this.hold(ENTRY_BYTES);
    this.value = value instanceof Pending ? value : keep(this, value);
    this.conditionLink = condition instanceof Pending ? condition.listen(this, Slot.Condition) : undefined;
    this.valueLink = value instanceof Pending ? value.listen(this, Slot.Value) : undefined;
  }

  get isReady(): boolean {
    return this.condition === true && !(this.value instanceof Pending);
  }

  hold(bytes: number): void {
    this.bytes += bytes;
    this.fold.hold(bytes);
  }

  hear(news: Items, slot: Slot): void {
    if (slot === Slot.Value) this.value = keep(this, news);
    else this.condition = news as boolean;
    this.fold.update(this);
  }

  close(): void {
    this.hold(-this.bytes);
    this.conditionLink?.remove();
    this.valueLink?.remove();
    cancel(this.value);
  }
}

interface Mark {
  undo(): void;
  /** Pairs of a node before the mark's and its value, which came in out of order, after the mark. */
  readonly late: HeldList<[number, Items]>;
}

/** Evaluates `item` at each node of a path and gives the values to an accumulator. It keeps values, never nodes. */
export class ValueFold<Result> extends NodeFold<Result> implements Divisible {
  private readonly waiting = new Queue<Entry>();
  private readonly accumulator: Accumulator<Result>;
  private readonly history: History<Mark> | undefined;
  private added = 0;
  private certain = 0;
  private complete = false;
  private diverted: Atom[] | undefined = undefined;

  /** With `onePerNode`, `item` never gives a sequence, so the fold can tell when it has seen enough nodes. */
  constructor(
    context: FoldContext,
    private readonly item: Evaluator<Items>,
    private readonly onePerNode: boolean,
    createAccumulator: AccumulatorFactory<Result>,
    private readonly positions?: Positions,
  ) {
    super(context);
    this.accumulator = createAccumulator(this);
    this.history = this.automaton.lossy
      ? new History(this.automaton, {
          save: () => this.mark(),
          discard: ({ late }) => late.truncate(0).forEach(([node, items]) => this.noteIfLate(node, items)),
        })
      : undefined;
  }

  update(entry: Entry): void {
    if (entry.condition === false) this.remove(entry);
    else if (entry.isReady && !this.accumulator.ordered) this.accept(entry);
    this.acceptInTurn();
  }

  forget(fromNode: number): void {
    const { waiting } = this;
    while (waiting.last && waiting.last.node >= fromNode) this.remove(waiting.last);
    const marks = this.history?.rewind(fromNode) ?? [];
    marks[0]?.undo();
    for (const [node, items] of marks.flatMap(({ late }) => late.truncate(0)))
      if (node < fromNode) this.add(items, node);
    this.positions?.forget(fromNode);
  }

  override stateAtBoundary(): string | undefined {
    const isIdle = !this.waiting.first && !this.positions && this.accumulator.capacity === Infinity;
    return this.contextNode === 0 && isIdle ? 'values' : undefined;
  }

  divert(): void {
    this.diverted = [];
  }

  takePart(): Part {
    return this.diverted?.splice(0) ?? [];
  }

  addPart(part: Part): void {
    this.add(part as Atom[], this.automaton.nodeCount);
  }

  protected take(offered: Condition): void {
    const { automaton } = this;
    const { id } = automaton.node;
    const belongs = now(offered);
    if (belongs === false) return;
    const condition = both(belongs, automaton.wholeness(this.account));
    const value = now(this.item(this.positions?.next(belongs) ?? SOLE_FOCUS));
    if (condition === true && !(value instanceof Pending) && !(this.waiting.first && this.accumulator.ordered)) {
      this.add(value, id);
    } else {
      this.waiting.push(new Entry(this, id, condition, value));
    }
    if (condition === true && this.onePerNode && !this.positions && ++this.certain >= this.accumulator.capacity) {
      this.full = true;
    }
  }

  protected override exhausted(): void {
    this.complete = true;
    this.positions?.close();
    this.acceptInTurn();
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    while (this.waiting.first) this.remove(this.waiting.first);
    this.positions?.close();
  }

  private acceptInTurn(): void {
    const { waiting } = this;
    while (waiting.first?.isReady) this.accept(waiting.first);
    if (this.complete && !waiting.first) this.finish();
  }

  private finish(): void {
    if (!this.ended) this.settle(this.accumulator.result());
  }

  private remove(entry: Entry): void {
    this.waiting.remove(entry);
    entry.close();
  }

  private accept(entry: Entry): void {
    this.remove(entry);
    this.add(entry.value as Items, entry.node);
  }

  private add(items: Items, node: number): void {
    if (this.history) {
      this.history.note(node);
      this.noteIfLate(node, items);
    }
    if (typeof items !== 'object') return this.addOne(items);
    for (const value of items) this.addOne(value);
  }

  private addOne(value: Atom): void {
    if (this.ended) return;
    if (this.diverted) return void this.diverted.push(value);
    this.accumulator.add(value);
    if (++this.added >= this.accumulator.capacity) this.finish();
  }

  private mark(): Mark {
    const { added } = this;
    const undo = this.accumulator.checkpoint();
    return {
      undo: () => {
        this.added = added;
        undo();
      },
      late: new HeldList(this),
    };
  }

  private noteIfLate(node: number, items: Items): void {
    const latest = this.history?.latest;
    if (latest && node < latest.node) latest.mark.late.add([node, items]);
  }
}
