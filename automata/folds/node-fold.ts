import type { Sink } from '../machine/sinks.js';
import { both } from '../pending/operators.js';
import { now, type Condition } from '../pending/pending.js';
import { Fold } from './fold.js';

let created = 0;
export const nextRank = (): number => ++created;

/** A fold that takes the nodes of a path. Unless it says otherwise, it does not let the input be divided. */
export abstract class NodeFold<Value = unknown> extends Fold<Value> implements Sink {
  rank = nextRank();
  feeders = 0;
  full = false;
  offer: Condition = false;
  takesAtOnce = false;

  feed(condition: Condition): void {
    if (this.automaton.lossy) this.automaton.noteFed(this);
    this.take(condition);
  }

  release(): void {
    if (--this.feeders === 0 && !this.full) this.exhausted();
  }

  joinedWith(ownIf: Condition, newer: Sink, newerIf: Condition): Sink {
    return new Tee(this.context).attach(this, ownIf).attach(newer, newerIf);
  }

  stateAtBoundary(): string | undefined {
    return undefined;
  }

  protected abstract take(condition: Condition): void;

  /** No more nodes can come. One that has no value to give simply ends. */
  protected exhausted(): void {
    this.cancel();
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.full = true;
  }
}

interface Branch {
  readonly sink: Sink;
  readonly condition: Condition;
}

const BRANCH_BYTES = 64;

/** The sink of merged runs: it passes each node on to the sinks that they had. */
class Tee extends NodeFold {
  private branches: Branch[] = [];
  private sweepAt = 16;

  /** A tee that only this run feeds can simply grow, which keeps waiting siblings in one flat list. */
  override joinedWith(ownIf: Condition, newer: Sink, newerIf: Condition): Sink {
    return this.feeders === 1 && ownIf === true ? this.attach(newer, newerIf) : super.joinedWith(ownIf, newer, newerIf);
  }

  attach(sink: Sink, condition: Condition): this {
    if (this.branches.length >= this.sweepAt) this.sweep();
    sink.feeders++;
    this.hold(BRANCH_BYTES);
    this.branches.push({ sink, condition });
    this.rank = nextRank();
    return this;
  }

  /** A tee that a dropped record has added to lies inside that record. */
  forget(): void {}

  protected take(condition: Condition): void {
    this.sweep();
    for (const branch of this.branches) this.automaton.offer(branch.sink, both(branch.condition, condition));
    if (this.branches.length === 0) this.cancel();
  }

  protected override exhausted(): void {
    // A loop, since tees nest as deep as the document.
    const unfed: Tee[] = [this];
    for (let tee; (tee = unfed.pop());) {
      tee.cancel();
      for (const { sink } of tee.branches.splice(0)) {
        if (!(sink instanceof Tee)) sink.release();
        else if (--sink.feeders === 0) unfed.push(sink);
      }
    }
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

/** A fold whose input can be read in parts, by several automata, and put together in order. */
export interface Divisible {
  /** From now on it only gathers, for `takePart`. */
  divert(): void;
  takePart(): Part;
  addPart(part: Part): void;
}

export type Part = number | (string | number | boolean)[];

export const isDivisible = (sink: Sink): sink is Sink & Divisible => 'takePart' in sink;
