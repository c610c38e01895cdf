/** The functions that can take their sequence as it streams by. */
import { fail } from '../values/failure.js';
import {
  EMPTY,
  atomize,
  describe,
  isAtomic,
  keyOf,
  textOf,
  truth,
  valueOfNode,
  type Atomic,
  type Item,
  type Key,
  type Sequence,
} from '../values/items.js';
import { TreeNode } from '../values/nodes.js';
import { Double, doubleOf, isNotANumber, isNumeric } from '../values/numbers.js';
import { numberOrTime, operate, tryCompare } from '../values/operators.js';
import { Duration } from '../values/time.js';
import { ENTRY_BYTES, MAP_BYTES, define, type Aggregate, type BuiltIn, type Keeper } from './definition.js';

/** A group has one for each of its totals, so they are classes, which take a fifth of the room of closures. */
abstract class OfValues implements Aggregate {
  add(item: Item): boolean {
    if (isAtomic(item)) this.addValue(item);
    else if (item instanceof TreeNode) this.addValue(valueOfNode(item));
    else for (const value of atomize([item])) this.addValue(value);
    return true;
  }

  abstract result(): Sequence;
  protected abstract addValue(value: Atomic): void;
}

const failOnMixture = (name: string, left: Atomic, right: Atomic): never =>
  fail('FORG0006', `${name}() cannot take both ${describe([left])} and ${describe([right])}`, 'cast them to one type');

class Total extends OfValues {
  private count = 0;

  /** `sum` starts as the result for no values. */
  constructor(
    private readonly name: 'sum' | 'avg',
    private sum: Atomic | undefined,
  ) {
    super();
  }

  result(): Sequence {
    const { sum } = this;
    return sum === undefined ? EMPTY : [this.name === 'avg' ? operate('div', sum, this.count) : sum];
  }

  protected addValue(given: Atomic): void {
    const value = numberOrTime(given);
    const sum = this.sum as Atomic;
    if (!isNumeric(value) && !(value instanceof Duration))
      fail('FORG0006', `${this.name}() cannot add ${describe([value])}`, 'cast it, as with xs:decimal(…)');
    if (this.count > 0 && value instanceof Duration !== sum instanceof Duration) failOnMixture(this.name, sum, value);
    this.sum = this.count++ === 0 ? value : operate('+', sum, value);
  }
}

class Extreme extends OfValues {
  private best: Atomic | undefined = undefined;
  private hasDouble = false;

  constructor(private readonly name: 'min' | 'max') {
    super();
  }

  result(): Sequence {
    const { best } = this;
    return best === undefined ? EMPTY : [this.hasDouble && isNumeric(best) ? new Double(doubleOf(best)) : best];
  }

  protected addValue(given: Atomic): void {
    const { best, name } = this;
    const value = numberOrTime(given);
    this.hasDouble ||= value instanceof Double;
    const order = best === undefined ? 0 : (tryCompare(value, best) ?? failOnMixture(name, best, value));
    if (best === undefined || (name === 'max' ? order > 0 : order < 0) || isNotANumber(value)) this.best = value;
  }
}

class First implements Aggregate {
  private found: Sequence = EMPTY;

  constructor(
    private readonly keeper: Keeper | undefined,
    private readonly finish: (found: Sequence) => Sequence,
  ) {}

  add(item: Item): boolean {
    if (this.found.length === 0) this.found = this.keeper?.keep([item]) ?? truth(true);
    return false;
  }

  result(): Sequence {
    return this.finish(this.found);
  }
}

class Count implements Aggregate {
  private items = 0;

  add(): boolean {
    return ++this.items > 0;
  }

  result(): Sequence {
    return [this.items];
  }
}

class Distinct extends OfValues {
  private readonly values = new Map<Key, Atomic>();
  /** Exact numbers too long for a double have keys of their own, and yet equal the nearest one. */
  private nearest: Set<number> | undefined = undefined;

  constructor(private readonly keeper: Keeper) {
    super();
    keeper.hold(MAP_BYTES);
  }

  result(): Sequence {
    return [...this.values.values()];
  }

  protected addValue(value: Atomic): void {
    const { values, keeper } = this;
    const key = keyOf(value);
    if (values.has(key) || (value instanceof Double && this.nearest?.has(value.value))) return;
    if (typeof key === 'string' && isNumeric(value)) {
      if (values.get(doubleOf(value)) instanceof Double) return;
      (this.nearest ??= new Set()).add(doubleOf(value));
    }
    const [kept] = keeper.keep([value]);
    keeper.hold(ENTRY_BYTES);
    values.set(keyOf(kept), kept);
  }
}

class Joined extends OfValues {
  private readonly texts: string[] = [];

  constructor(
    private readonly keeper: Keeper,
    private readonly separator = '',
  ) {
    super();
    keeper.hold(MAP_BYTES);
  }

  result(): Sequence {
    return [this.texts.join(this.separator)];
  }

  protected addValue(value: Atomic): void {
    const [text] = this.keeper.keep([textOf(value)]);
    this.keeper.hold(2 * (text.length + this.separator.length));
    this.texts.push(text);
  }
}

const isAny = ({ length }: Sequence) => truth(length > 0);
const isNone = ({ length }: Sequence) => truth(length === 0);
const itself = (found: Sequence) => found;

const aggregate = (signature: string, yields: BuiltIn['yields'], make: BuiltIn['aggregate'], more?: Partial<BuiltIn>) =>
  define(signature, yields, undefined, { aggregate: make, ...more });

export const AGGREGATES: Record<string, BuiltIn> = {
  count: aggregate('item*', 'values', () => new Count()),
  exists: aggregate('item*', 'boolean', () => new First(undefined, isAny)),
  empty: aggregate('item*', 'boolean', () => new First(undefined, isNone)),
  head: aggregate('item*', 'anything', (keeper) => new First(keeper, itself)),
  sum: aggregate(
    'anyAtomicType* | anyAtomicType?',
    'values',
    (_keeper, ...zero: Atomic[]) => new Total('sum', zero.length > 0 ? zero[0] : 0),
  ),
  avg: aggregate('anyAtomicType*', 'values', () => new Total('avg', undefined)),
  min: aggregate('anyAtomicType*', 'values', () => new Extreme('min'), { collationAt: 1 }),
  max: aggregate('anyAtomicType*', 'values', () => new Extreme('max'), { collationAt: 1 }),
  'distinct-values': aggregate('anyAtomicType*', 'values', (keeper) => new Distinct(keeper), { collationAt: 1 }),
  'string-join': aggregate(
    'anyAtomicType* | string',
    'text',
    (keeper, separator?: string) => new Joined(keeper, separator),
  ),
};
