/** Comparisons in which some pair of values, one from each side, must pass. */
import { after } from '../pending/operators.js';
import { Pending, abandon, type Maybe } from '../pending/pending.js';
import { compareStrings, type Atom } from '../values/atoms.js';
import { MIRRORED, isOrdering, type GeneralComparator } from '../syntax/ast.js';
import { sizeOf, type Accumulator } from './accumulators.js';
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
  readonly kept = new Set<Atom>();
  closed = false;
  other: Side = this;

  constructor(
    private readonly outcome: Pending<boolean>,
    private readonly operator: GeneralComparator,
    private readonly holds: Relation,
  ) {}

  add(value: Atom): number {
    const { kept, other, operator } = this;
    if (operator !== '!=' && Number.isNaN(value)) return 0;
    if (operator === '=' ? other.kept.has(value) : [...other.kept].some((theirs) => this.holds(value, theirs))) {
      this.outcome.settle(true);
      return 0;
    }
    if (kept.has(value) || (operator !== '=' || other.closed ? !this.improvesOnKept(value) : false)) return 0;
    kept.add(value);
    return operator === '=' ? sizeOf(value) : 0;
  }

  result(): boolean {
    this.closed = true;
    if (this.other.closed || this.kept.size === 0) this.outcome.settle(false);
    return true;
  }

  checkpoint(): () => void {
    const { size } = this.kept;
    const extremes = this.operator === '=' ? undefined : [...this.kept];
    return () => {
      const values = extremes ?? [...this.kept].slice(0, size);
      this.kept.clear();
      for (const value of values) this.kept.add(value);
    };
  }

  private improvesOnKept(value: Atom): boolean {
    const { kept } = this;
    if (!isOrdering(this.operator)) return kept.size < 2;
    const [extreme] = kept;
    const improves = extreme === undefined || (this.operator[0] === '<') === lessThan(value, extreme);
    if (improves) kept.clear();
    return improves;
  }
}

const lessThan = (left: Atom, right: Atom) =>
  typeof left === 'string' ? compareStrings(left, right as string) < 0 : left < right;

/** Starts giving the values of one side to an accumulator. */
export type SideFeeder = (side: Accumulator<boolean>) => Maybe<boolean>;

export class PairComparison extends Pending<boolean> {
  private readonly feeds: Maybe<boolean>[] = [];

  constructor(operator: GeneralComparator, holds: Relation, feedLeft: SideFeeder, feedRight: SideFeeder) {
    super();
    const left = new Side(this, operator, holds);
    const right = new Side(this, MIRRORED[operator], (mine, theirs) => holds(theirs, mine));
    left.other = right;
    right.other = left;
    this.feeds.push(feedLeft(left));
    if (!this.ended) this.feeds.push(feedRight(right));
    if (this.ended) this.stopWaiting();
  }

  protected override stopWaiting(): void {
    this.feeds.forEach(abandon);
  }
}

/** `count + shift OPERATOR bound`. A count only grows, so passing the bound decides it before the count is known. */
export function compareCount(count: Count, shift: number, operator: GeneralComparator, bound: number): Maybe<boolean> {
  const holds = RELATIONS[operator];
  const gap = bound - shift;
  let decisive = operator === '<' || operator === '>=' ? Math.ceil(gap) : Math.floor(gap) + 1;
  if (!Number.isSafeInteger(shift) || !Number.isSafeInteger(decisive)) decisive = Infinity;
  const reached = decisive < Infinity && count.reaches(decisive);
  const early = operator !== '=' && operator[0] !== '<';
  if (reached === true) {
    count.abandon();
    return early;
  }
  const outcome = after(count, (total) => holds(total + shift, bound));
  if (reached && outcome instanceof Pending) reached.listen({ hear: () => outcome.settle(early) });
  return outcome;
}
