/** Answers that are right by XQuery, and seldom what was meant. */
import { excerpt } from '../../errors.js';
import { tryCast } from '../values/casts.js';
import { Untyped, textOf, type Atomic, type Item } from '../values/items.js';
import { Double, hasExponent } from '../values/numbers.js';
import { compare } from '../values/operators.js';
import type { Runtime } from './runtime.js';

export type PairWatcher = (left: Atomic | undefined, right: Atomic | undefined) => void;

/** Tells of untyped numbers that are in another order as text. It gives up at the first text that is no number. */
export function numeralWatcher(runtime: Runtime, user: string): PairWatcher {
  let isWatching = true;
  return (left, right) => {
    if (!isWatching || !(left instanceof Untyped && right instanceof Untyped) || !left.text || !right.text) return;
    const [a, b] = [tryCast(left, 'double'), tryCast(right, 'double')];
    isWatching = a !== undefined && b !== undefined;
    if (a === undefined || b === undefined || !(compare(a, b) * compare(left, right) < 0)) return;
    isWatching = false;
    runtime.warnOnce(
      'numeric-strings',
      `${user} compared ${excerpt(left.text)} and ${excerpt(right.text)} as text, letter by letter; ` +
        'to compare numbers, write number(…) around each, and string(…) if you mean text',
    );
  };
}

/** For an item that becomes text in an edited file. */
export function watchDouble(runtime: Runtime, item: Item): void {
  if (!(item instanceof Double) || !runtime.world.isEdited) return;
  const code = hasExponent(item) ? 'exponent' : hasRoundingError(item.value) && 'rounding-error';
  if (code)
    runtime.warnOnce(
      code,
      `the edit writes ${textOf(item)}, since arithmetic on text gives doubles; write xs:decimal(…) around that text`,
    );
}

/** As 49.720000000000006 has: it lies in the last digits that a double holds. */
const hasRoundingError = (value: number) =>
  !Number.isInteger(value) &&
  /\.\d*(?:0{8}|9{8})\d{1,3}$/.test(String(value)) &&
  Number(value.toPrecision(13)) !== value;
