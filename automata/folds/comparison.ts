/** Comparisons in which some pair of values, one from each side, must pass. */
import { HeldSet } from '../pending/held.js';
import { after } from '../pending/operators.js';
import { Pending, cancel, type Maybe, type Payer } from '../pending/pending.js';
import { MIRRORED, isOrdering, type GeneralComparator } from '../syntax/ast.js';
import { compareStrings, type Atom } from '../values/atoms.js';
import type { Accumulator } from './accumulators.js';
import type { Count } from './count.js';

export type Relation = (left: Atom, right: Atom) => boolean;

/** Both operands have been converted to the same type. */
export const RELATIONS: Record<GeneralComparator, Relation> = {
  '=': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

export function stringRelation(operator: GeneralComparator): Relation {
  const relation = RELATIONS[operator];
  return isOrdering(operator)
    ? (left, right) => relation(compareStrings(left as string, right as string), 0)
    : relation;
}

/** One side keeps only what a later value of the other could need: a set for `=`, two for `!=`, else the extreme. */
class Side implements Accumulator<boolean> {
  readonly ordered = false;
  readonly capacity = Infinity;
  readonly kept: HeldSet;
  closed = false;
  other: Side = this;

  constructor(
    private readonly outcome: Pending<boolean>,
    private readonly operator: GeneralComparator,
    private readonly holds: Relation,
  ) {
    this.kept = new HeldSet(outcome);
  }

  add(value: Atom): void {
    const { kept, other, operator } = this;
    if (operator !== '!=' && Number.isNaN(value)) return;
    if (operator === '=' ? other.kept.has(value) : other.kept.values.some((theirs) => this.holds(value, theirs))) {
      return this.outcome.settle(true);
    }
    if ((operator === '=' && !other.closed) || this.improvesOnKept(value)) kept.add(value);
  }

  result(): boolean {
    this.closed = true;
    if (this.other.closed || this.kept.values.length === 0) this.outcome.settle(false);
    return true;
  }

  checkpoint(): () => void {
    const { kept } = this;
    const { length, 0: first } = kept.values;
    if (!isOrdering(this.operator)) return () => kept.truncate(length);
    return () => {
      kept.truncate(0);
      if (length > 0) kept.add(first);
    };
  }

  private improvesOnKept(value: Atom): boolean {
    const { kept } = this;
    if (!isOrdering(this.operator)) return kept.values.length < 2;
    const [extreme] = kept.values;
    const improves = extreme === undefined || (this.operator[0] === '<') === lessThan(value, extreme);
    if (improves) kept.truncate(0);
    return improves;
  }
}

const lessThan = (left: Atom, right: Atom) =>
  typeof left === 'string' ? compareStrings(left, right as string) < 0 : left < right;

/** Starts giving the values of one side to an accumulator. */
export type SideFeeder = (side: Accumulator<boolean>) => Maybe<boolean>;

/** Its two sides, with their empty sets. Measured, and rounded up. */
const COMPARISON_BYTES = 1200;

export class PairComparison extends Pending<boolean> {
  private readonly feeds: Maybe<boolean>[] = [];

  constructor(account: Payer, operator: GeneralComparator, holds: Relation, [feedLeft, feedRight]: SideFeeder[]) {
    super(account, COMPARISON_BYTES);
    const left = new Side(this, operator, holds);
    const right = new Side(this, MIRRORED[operator], (mine, theirs) => holds(theirs, mine));
    left.other = right;
    right.other = left;
    this.feeds.push(feedLeft(left));
    if (!this.ended) this.feeds.push(feedRight(right));
    if (this.ended) this.stopWaiting();
  }

  protected override stopWaiting(): void {
    this.feeds.splice(0).forEach(cancel);
  }
}

/** `count + shift OPERATOR bound`. A count only grows, so passing the bound decides it before the count is known. */
export function compareCount(
  count: Count,
  { shift, operator }: { shift: number; operator: GeneralComparator },
  bound: number,
  asker: number,
): Maybe<boolean> {
  const holds = RELATIONS[operator];
  const gap = bound - shift;
  let decisive = operator === '<' || operator === '>=' ? Math.ceil(gap) : Math.floor(gap) + 1;
  if (!Number.isSafeInteger(shift) || !Number.isSafeInteger(decisive)) decisive = Infinity;
  const reached = decisive < Infinity && count.reaches(decisive, asker);
  const early = operator !== '=' && operator[0] !== '<';
  if (reached === true) {
    count.cancel();
    return early;
  }
  const outcome = after(count, (total) => holds(total + shift, bound));
  if (reached && outcome instanceof Pending) reached.listen({ hear: () => outcome.settle(early) });
  return outcome;
}
