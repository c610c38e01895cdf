/** Every function of the library, by its name without `fn:`. Those on sequences and numbers stand here. */
import { tryCast } from '../values/casts.js';
import { fail } from '../values/failure.js';
import { Untyped, atomize, describe, isTrue, type Atomic, type Item, type Sequence } from '../values/items.js';
import {
  Double,
  compareNumbers,
  doubleOf,
  isNotANumber,
  negate,
  round,
  type Integer,
  type Numeric,
} from '../values/numbers.js';
import { areDeepEqual, compare, tryCompare } from '../values/operators.js';
import type { Rounding } from '../values/short-decimals.js';
import { AGGREGATES } from './aggregates.js';
import { COLLECTION_FUNCTIONS } from './collections.js';
import { define, optional, type BuiltIn } from './definition.js';
import { formatNumber } from './number-picture.js';
import { TEXT_FUNCTIONS } from './texts.js';
import { TIME_FUNCTIONS } from './times.js';
import { TREE_FUNCTIONS } from './trees.js';

/** The positions that `subsequence` keeps: from the first, up to but without the second. */
export function positionsOf(start: Double, length?: Double): [number, number] {
  const first = Math.round(start.value);
  return [first, length ? first + Math.round(length.value) : Infinity];
}

function subsequence(items: Sequence, start: Double, length?: Double): Sequence {
  const [first, after] = positionsOf(start, length);
  return after > Math.max(first, 1) ? items.slice(Math.max(first, 1) - 1, after - 1) : [];
}

const counted = (name: string, code: string, fits: (length: number) => boolean): [string, BuiltIn] => [
  name,
  define('item*', 'anything', (items: Sequence) =>
    fits(items.length) ? items : fail(code, `${name}() was given ${describe(items)}`, 'test it first with count()'),
  ),
];

const rounding = (signature: string, how: Rounding) =>
  define(
    signature,
    'values',
    optional((number: Numeric, places: Integer = 0) => round(number, how, doubleOf(places))),
  );

function compareKeys(left: Atomic[], right: Atomic[]): number {
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    const order = compare(left[at], right[at]) || Number(isNotANumber(right[at])) - Number(isNotANumber(left[at]));
    if (order) return order;
  }
  return left.length - right.length;
}

const sorted = (items: Sequence) =>
  items
    .map((item) => ({ item, key: atomize([item]) }))
    .sort((a, b) => compareKeys(a.key, b.key))
    .map(({ item }) => item);

/** In the body of a function, `.` becomes a call of `error` with this very value. */
export const NO_FOCUS = new Untyped('XPDY0002');

/** No value here is an xs:QName, so a query can only leave the code empty. */
function raise(code?: Item, text = 'error() was called'): never {
  if (code === NO_FOCUS) fail(NO_FOCUS.text, 'a function has no context item', 'pass the node as an argument');
  if (code === undefined) fail('FOER0000', text, 'see the query');
  return fail(
    'XPTY0004',
    `error() needs an xs:QName first, and was given ${describe([code])}`,
    'write error((), "TEXT")',
  );
}

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ...[AGGREGATES, TEXT_FUNCTIONS, TIME_FUNCTIONS, TREE_FUNCTIONS, COLLECTION_FUNCTIONS].flatMap((group) =>
    Object.entries(group),
  ),
  counted('zero-or-one', 'FORG0003', (length) => length <= 1),
  counted('one-or-more', 'FORG0004', (length) => length >= 1),
  counted('exactly-one', 'FORG0005', (length) => length === 1),
  ...Object.entries({
    true: define('', 'boolean', () => true),
    false: define('', 'boolean', () => false),
    boolean: define('item*', 'boolean', isTrue),
    not: define('item*', 'boolean', (items: Sequence) => !isTrue(items)),
    data: define('anyAtomicType*', 'values', (values: Sequence) => values, { context: 'item' }),
    error: define('| item? string item*', 'anything', raise),

    tail: define('item*', 'anything', (items: Sequence) => items.slice(1)),
    reverse: define('item*', 'anything', (items: Sequence) => items.toReversed()),
    subsequence: define('item* double | double', 'anything', subsequence),
    remove: define('item* integer', 'anything', (items: Sequence, position: Integer) =>
      items.filter((_, at) => at + 1 !== position),
    ),
    'insert-before': define('item* integer item*', 'anything', (items: Sequence, position: Integer, more: Sequence) => {
      const at = Math.max(0, doubleOf(position) - 1);
      return [...items.slice(0, at), ...more, ...items.slice(at)];
    }),
    'index-of': define(
      'anyAtomicType* anyAtomicType',
      'values',
      (values: Atomic[], wanted: Atomic) =>
        values.flatMap((value, at) => (tryCompare(value, wanted) === 0 ? [at + 1] : [])),
      { collationAt: 2 },
    ),
    'deep-equal': define('item* item*', 'boolean', areDeepEqual, { collationAt: 2, reads: 'subtree' }),
    sort: define('item*', 'anything', sorted, { collationAt: 1, reads: 'text' }),

    number: define('anyAtomicType?', 'values', (value: Atomic = '') => tryCast(value, 'double') ?? new Double(NaN), {
      context: 'item',
    }),
    abs: define(
      'numeric?',
      'values',
      optional((number: Numeric) =>
        number instanceof Double
          ? new Double(Math.abs(number.value))
          : compareNumbers(number, 0) < 0
            ? negate(number)
            : number,
      ),
    ),
    floor: rounding('numeric?', 'floor'),
    ceiling: rounding('numeric?', 'ceiling'),
    round: rounding('numeric? | integer', 'half up'),
    'round-half-to-even': rounding('numeric? | integer', 'half even'),
    'format-number': define('numeric? string | string?', 'text', formatNumber),
  }),
]);

/** The standard's other functions. */
export const UNSUPPORTED_FUNCTION = new RegExp(
  '^(?:(?:map|array|math):.*|.*(?:QName|[uU]ri|collation|function|json|environment|timezone|codepoint-).*|unparsed-text.*|node-name|nilled|trace|root|path|' +
    'idref|element-with-id|generate-id|has-children|innermost|outermost|unordered|in-scope-prefixes|normalize-unicode|contains-token|analyze-string|' +
    'format-(?:time|integer)|for-each.*|filter|fold-.*|apply|serialize|parse-xml-fragment|doc-available|default-language|transform|' +
    'load-xquery-module|random-number-generator)$',
);
