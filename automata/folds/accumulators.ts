/** What folds do with the values that they are given. They keep values only in the containers of their holder. */
import { HeldList, HeldSet, type Holder } from '../pending/held.js';
import type { Atom } from '../values/atoms.js';

export interface Accumulator<Result> {
  /** Values must come in document order. */
  readonly ordered: boolean;
  /** The result is fixed after this many values. */
  readonly capacity: number;
  add(value: Atom): void;
  result(): Result;
  /** Returns a function that undoes all later additions. */
  checkpoint(): () => void;
}

export type AccumulatorFactory<Result> = (holder: Holder) => Accumulator<Result>;

export type Reducer = 'sum' | 'avg' | 'min' | 'max' | 'count';

export class Reduction implements Accumulator<number> {
  /** Floating-point addition depends on its order. */
  readonly ordered: boolean;
  readonly capacity = Infinity;
  private total = 0;
  private count = 0;

  constructor(private readonly reducer: Reducer) {
    this.ordered = reducer === 'sum' || reducer === 'avg';
  }

  add(value: Atom): void {
    const { reducer } = this;
    const number = value as number;
    if (this.ordered) this.total += number;
    else if (reducer === 'min' || reducer === 'max')
      this.total = this.count === 0 ? number : Math[reducer](this.total, number);
    this.count++;
  }

  result(): number {
    if (this.reducer === 'count') return this.count;
    if (this.reducer === 'sum') return this.total;
    return this.count === 0 ? NaN : this.reducer === 'avg' ? this.total / this.count : this.total;
  }

  checkpoint(): () => void {
    const { total, count } = this;
    return () => Object.assign(this, { total, count });
  }
}

class Collection<Result> implements Accumulator<Result> {
  readonly ordered = true;

  constructor(
    private readonly held: HeldList | HeldSet,
    readonly capacity: number,
    private readonly finish: (values: Atom[]) => Result,
  ) {}

  add(value: Atom): void {
    this.held.add(value);
  }

  result(): Result {
    return this.finish(this.held.values as Atom[]);
  }

  checkpoint(): () => void {
    const { length } = this.held.values;
    return () => this.held.truncate(length);
  }
}

export const firstValues =
  <Result>(capacity: number, finish: (values: Atom[]) => Result): AccumulatorFactory<Result> =>
  (holder) =>
    new Collection(new HeldList(holder), capacity, finish);

export const distinctValues: AccumulatorFactory<Atom[]> = (holder) =>
  new Collection(new HeldSet(holder), Infinity, (values) => values);
