/** What folds do with the values that they are given. */
import { ITEM_BYTES } from '../run/budget.js';
import type { Atom } from '../values/atoms.js';

export interface Accumulator<Result> {
  /** Values must come in document order. */
  readonly ordered: boolean;
  /** The result is fixed after this many values. */
  readonly capacity: number;
  /** Returns how many more bytes are now held. */
  add(value: Atom): number;
  result(): Result;
  /** Returns a function that undoes all later additions. */
  checkpoint(): () => void;
}

export const sizeOf = (value: unknown): number => ITEM_BYTES + (typeof value === 'string' ? 2 * value.length : 0);

export type Reducer = 'sum' | 'avg' | 'min' | 'max';

export class Reduction implements Accumulator<number> {
  /** Floating-point addition depends on its order. */
  readonly ordered: boolean;
  readonly capacity = Infinity;
  private total = 0;
  private count = 0;

  constructor(private readonly reducer: Reducer) {
    this.ordered = reducer === 'sum' || reducer === 'avg';
  }

  add(value: Atom): number {
    const number = value as number;
    if (this.ordered) this.total += number;
    else this.total = this.count === 0 ? number : Math[this.reducer as 'min' | 'max'](this.total, number);
    this.count++;
    return 0;
  }

  result(): number {
    if (this.reducer === 'sum') return this.total;
    return this.count === 0 ? NaN : this.reducer === 'avg' ? this.total / this.count : this.total;
  }

  checkpoint(): () => void {
    const { total, count } = this;
    return () => Object.assign(this, { total, count });
  }
}

/** The first `capacity` values. */
export class List<Result> implements Accumulator<Result> {
  readonly ordered = true;
  private readonly values: Atom[] = [];

  constructor(
    readonly capacity: number,
    private readonly finish: (values: Atom[]) => Result,
  ) {}

  add(value: Atom): number {
    this.values.push(value);
    return sizeOf(value);
  }

  result(): Result {
    return this.finish(this.values);
  }

  checkpoint(): () => void {
    const { length } = this.values;
    return () => (this.values.length = length);
  }
}

export class DistinctValues implements Accumulator<Atom[]> {
  readonly ordered = true;
  readonly capacity = Infinity;
  private values = new Set<Atom>();

  add(value: Atom): number {
    const { size } = this.values;
    return this.values.add(value).size > size ? sizeOf(value) : 0;
  }

  result(): Atom[] {
    return [...this.values];
  }

  checkpoint(): () => void {
    const { size } = this.values;
    return () => {
      if (this.values.size > size) this.values = new Set(this.result().slice(0, size));
    };
  }
}
