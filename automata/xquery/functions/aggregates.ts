/** The functions that can take their sequence as it streams by. */
import { fail } from '../values/failure.js';
import {
  atomize,
  describe,
  isAtomic,
  keyOf,
  textOf,
  truth,
  type Atomic,
  type Item,
  type Key,
  type Sequence,
} from '../values/items.js';
import { Double, doubleOf, isNotANumber, isNumeric } from '../values/numbers.js';
import { numberOrTime, operate, tryCompare } from '../values/operators.js';
import { Duration } from '../values/time.js';
import { define, type Aggregate, type BuiltIn, type Keeper } from './definition.js';

const ENTRY_BYTES = 64;

function ofValues(add: (value: Atomic) => void, result: () => Sequence): Aggregate {
  return {
    add(item: Item) {
      if (isAtomic(item)) add(item);
      else for (const value of atomize([item])) add(value);
      return true;
    },
    result,
  };
}

const failOnMixture = (name: string, left: Atomic, right: Atomic): never =>
  fail('FORG0006', `${name}() cannot take both ${describe([left])} and ${describe([right])}`, 'cast them to one type');

function total(name: string, finish: (sum: Atomic | undefined, count: number) => Atomic | undefined): Aggregate {
  let sum: Atomic | undefined;
  let count = 0;
  const add = (given: Atomic) => {
    const value = numberOrTime(given);
    if (!isNumeric(value) && !(value instanceof Duration))
      fail('FORG0006', `${name}() cannot add ${describe([value])}`, 'cast it, as with xs:decimal(…)');
    if (count > 0 && value instanceof Duration !== sum instanceof Duration) failOnMixture(name, sum as Atomic, value);
    sum = count++ === 0 ? value : operate('+', sum as Atomic, value);
  };
  return ofValues(add, () => [finish(sum, count) ?? []].flat());
}

function extreme(name: string, sign: number): Aggregate {
  let best: Atomic | undefined;
  let hasDouble = false;
  const add = (given: Atomic) => {
    const value = numberOrTime(given);
    hasDouble ||= value instanceof Double;
    const order = best === undefined ? sign : (tryCompare(value, best) ?? failOnMixture(name, best, value));
    if (sign * order > 0 || isNotANumber(value)) best = value;
  };
  return ofValues(add, () =>
    best === undefined ? [] : [hasDouble && isNumeric(best) ? new Double(doubleOf(best)) : best],
  );
}

function first(keeper: Keeper | undefined, result: (found: Sequence) => Sequence): Aggregate {
  let found: Sequence = [];
  return {
    add(item) {
      if (found.length === 0) found = keeper?.keep([item]) ?? [true];
      return false;
    },
    result: () => result(found),
  };
}

function count(): Aggregate {
  let items = 0;
  return { add: () => ++items > 0, result: () => [items] };
}

function distinct(keeper: Keeper): Aggregate {
  const values = new Map<Key, Atomic>();
  /** Exact numbers too long for a double have keys of their own, and yet equal the nearest one. */
  let nearest: Set<number> | undefined;
  const add = (value: Atomic) => {
    const key = keyOf(value);
    if (values.has(key) || (value instanceof Double && nearest?.has(value.value))) return;
    if (typeof key === 'string' && isNumeric(value)) {
      if (values.get(doubleOf(value)) instanceof Double) return;
      (nearest ??= new Set()).add(doubleOf(value));
    }
    const [kept] = keeper.keep([value]);
    keeper.hold(ENTRY_BYTES);
    values.set(keyOf(kept), kept);
  };
  return ofValues(add, () => [...values.values()]);
}

function joined(keeper: Keeper, separator = ''): Aggregate {
  const texts: string[] = [];
  const add = (value: Atomic) => {
    const [text] = keeper.keep([textOf(value)]);
    keeper.hold(2 * (text.length + separator.length));
    texts.push(text);
  };
  return ofValues(add, () => [texts.join(separator)]);
}

const aggregate = (signature: string, yields: BuiltIn['yields'], make: BuiltIn['aggregate'], more?: Partial<BuiltIn>) =>
  define(signature, yields, undefined, { aggregate: make, ...more });

export const AGGREGATES: Record<string, BuiltIn> = {
  count: aggregate('item*', 'values', count),
  exists: aggregate('item*', 'boolean', () => first(undefined, ({ length }) => truth(length > 0))),
  empty: aggregate('item*', 'boolean', () => first(undefined, ({ length }) => truth(length === 0))),
  head: aggregate('item*', 'anything', (keeper) => first(keeper, (found) => found)),
  sum: aggregate('anyAtomicType* | anyAtomicType?', 'values', (_keeper, ...zero: Atomic[]) =>
    total('sum', (sum) => sum ?? (zero.length > 0 ? zero[0] : 0)),
  ),
  avg: aggregate('anyAtomicType*', 'values', () =>
    total('avg', (sum, items) => (sum === undefined ? sum : operate('div', sum, items))),
  ),
  min: aggregate('anyAtomicType*', 'values', () => extreme('min', -1), { collationAt: 1 }),
  max: aggregate('anyAtomicType*', 'values', () => extreme('max', 1), { collationAt: 1 }),
  'distinct-values': aggregate('anyAtomicType*', 'values', distinct, { collationAt: 1 }),
  'string-join': aggregate('anyAtomicType* | string', 'text', joined),
};
