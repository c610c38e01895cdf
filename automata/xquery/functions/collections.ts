/** The functions on maps and arrays. */
import { fail } from '../values/failure.js';
import {
  EMPTY,
  ItemArray,
  ItemMap,
  describe,
  keyOf,
  textOf,
  type Atomic,
  type Item,
  type Key,
  type Sequence,
} from '../values/items.js';
import { Double, decimalOf, doubleOf, isNumeric, type Integer } from '../values/numbers.js';
import { Moment } from '../values/time.js';
import { converted, sequenceOf } from '../values/types.js';
import { define, type BuiltIn } from './definition.js';

const ONE_STRING = sequenceOf({ is: 'atomic', type: 'string' }, '', 'xs:string');

type Entry = readonly [Atomic, Sequence];

/** Stricter than `eq`: a decimal is no double that is only nearest to it, and a time with a zone is none without. */
function mapKeyOf(key: Atomic): Key {
  if (typeof key !== 'number' && isNumeric(key) && !(key instanceof Double)) {
    const double = doubleOf(key);
    return Number.isFinite(double) && decimalOf(key).eq(double.toPrecision(100)) ? double : `\0${textOf(key)}`;
  }
  return key instanceof Moment && key.zone === undefined ? `${keyOf(key)} local` : keyOf(key);
}

/** `duplicates` is as for `map:merge`, and `code` is that of a rejection. */
export function mapOf(entries: Iterable<Entry>, duplicates: string, code = 'XQDY0137'): ItemMap {
  const all = new Map<Key, Entry>();
  for (const entry of entries) {
    const key = mapKeyOf(entry[0]);
    const earlier = all.get(key);
    if (earlier && duplicates === 'reject') fail(code, `a map has the key ${describe([entry[0]])} twice`, 'keep one');
    if (!earlier || duplicates === 'use-last') all.set(key, entry);
    else if (duplicates === 'combine') all.set(key, [earlier[0], [...earlier[1], ...entry[1]]]);
  }
  return new ItemMap(all);
}

export const valueIn = ({ entries }: ItemMap, key: Atomic): Sequence => entries.get(mapKeyOf(key))?.[1] ?? EMPTY;

export function memberOf({ members }: ItemArray, position: Integer): Sequence {
  return (
    members[doubleOf(position) - 1] ??
    fail('FOAY0001', `an array of ${members.length} has no member ${position}`, 'test array:size first')
  );
}

const flattened = (items: Sequence): Item[] =>
  items.flatMap((item) => (item instanceof ItemArray ? item.members.flatMap(flattened) : [item]));

function merge(maps: ItemMap[], options?: ItemMap): ItemMap {
  const given = options?.entries.get('duplicates')?.[1];
  const duplicates = given ? textOf(converted(given, ONE_STRING, 'the option "duplicates"')[0]) : 'use-first';
  if (!['reject', 'use-first', 'use-last', 'use-any', 'combine'].includes(duplicates))
    fail('FOJS0005', `"${duplicates}" is no way to merge`, 'write use-first, use-last or combine');
  return mapOf(
    maps.flatMap(({ entries }) => [...entries.values()]),
    duplicates,
    'FOJS0003',
  );
}

export const COLLECTION_FUNCTIONS: Record<string, BuiltIn> = {
  'map:get': define('map anyAtomicType', 'anything', valueIn),
  'map:keys': define('map', 'values', ({ entries }: ItemMap) => [...entries.values()].map(([key]) => key)),
  'map:size': define('map', 'values', ({ entries }: ItemMap) => entries.size),
  'map:contains': define('map anyAtomicType', 'boolean', ({ entries }: ItemMap, key: Atomic) =>
    entries.has(mapKeyOf(key)),
  ),
  'map:merge': define('map* | map', 'anything', merge),
  'map:entry': define('anyAtomicType item*', 'anything', (key: Atomic, value: Sequence) =>
    mapOf([[key, value]], 'reject'),
  ),
  'map:put': define(
    'map anyAtomicType item*',
    'anything',
    ({ entries }: ItemMap, key: Atomic, value: Sequence) =>
      new ItemMap(new Map(entries).set(mapKeyOf(key), [key, value])),
  ),
  'array:size': define('array', 'values', ({ members }: ItemArray) => members.length),
  'array:get': define('array integer', 'anything', memberOf),
  'array:append': define(
    'array item*',
    'anything',
    ({ members }: ItemArray, member: Sequence) => new ItemArray([...members, member]),
  ),
  'array:flatten': define('item*', 'anything', flattened),
};
