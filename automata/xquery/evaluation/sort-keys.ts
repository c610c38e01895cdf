/** The keys of `order by`, and their order. */
import type { OrderKey } from '../syntax/tree.js';
import type { Atomic, Untyped } from '../values/items.js';
import { Double, decimalOf, isNotANumber, type Numeric } from '../values/numbers.js';
import { compare } from '../values/operators.js';

export type Key = Exclude<Atomic, Untyped> | undefined;
export type Keys = readonly Key[];
export type Order = (left: Keys, right: Keys) => number;

/** NaN stands between no value and all the others. */
export const oddnessOf = (value: Key, { isEmptyGreatest }: OrderKey): number =>
  (value === undefined ? 2 : Number(isNotANumber(value))) * (isEmptyGreatest ? 1 : -1);

/** `eq` rounds an exact number to meet a double, and so ties it with several that differ. A sort needs them told apart. */
function breakTie(left: Numeric, right: Numeric): number {
  if (left instanceof Double && !Number.isFinite(left.value)) return Math.sign(left.value);
  if (right instanceof Double && !Number.isFinite(right.value)) return -Math.sign(right.value);
  return decimalOf(left).cmp(decimalOf(right));
}

export function orderOf(ways: readonly OrderKey[]): Order {
  return (left, right) => {
    for (let at = 0; at < ways.length; at++) {
      const a = left[at];
      const b = right[at];
      let order = a === undefined || b === undefined ? NaN : compare(a, b);
      if (order === 0 && a instanceof Double !== b instanceof Double) order = breakTie(a as Numeric, b as Numeric);
      if (Number.isNaN(order)) order = oddnessOf(a, ways[at]) - oddnessOf(b, ways[at]);
      if (order !== 0) return ways[at].isDescending ? -order : order;
    }
    return 0;
  };
}
