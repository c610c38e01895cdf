/**
 * A hash table over a sequence that is searched many times. It finds all the items for which the comparison is true or
 * fails, and perhaps a few more: the comparison itself still follows.
 */
import type { ExprOf } from '../syntax/tree.js';
import { tryCast } from '../values/casts.js';
import { isDynamicError } from '../values/failure.js';
import { atomize, keyOf, typeOf, type Atomic, type AtomicType, type Key, type Sequence } from '../values/items.js';
import { doubleOf, isNumeric } from '../values/numbers.js';
import type { Code, Compiling } from './code.js';

interface Table {
  readonly positions: Map<Key, number[]>;
  /** The items whose key has no value of this type. */
  readonly unsure: number[];
}

const ENTRY_BYTES = 160;

const familyOf = (value: Atomic): AtomicType => (isNumeric(value) ? 'double' : typeOf(value));

/** The type in which values of two families are compared, if there is one. */
function commonType(first: AtomicType, second: AtomicType, isGeneral: boolean): AtomicType | undefined {
  const [a, b] = [first, second].map((type, at) =>
    type !== 'untypedAtomic' ? type : isGeneral && first !== second ? [second, first][at] : 'string',
  );
  return a === b ? a : undefined;
}

function hashOf(value: Atomic, type: AtomicType): Key | undefined {
  const typed = tryCast(value, type);
  return typed === undefined ? undefined : isNumeric(typed) ? doubleOf(typed) : keyOf(typed);
}

function attempt(values: () => Sequence): Atomic[] | undefined {
  try {
    return atomize(values());
  } catch (error) {
    if (isDynamicError(error)) return undefined;
    throw error;
  }
}

export function compileIndex(compiler: Compiling, { args, binds = [], isGeneral }: ExprOf<'index'>): Code {
  const [source, key, probe] = args.map((arg) => compiler.value(arg));
  const [slot, { runtime }] = [compiler.slot(binds[0]), compiler];
  /** By family: each key, with the position of its item. */
  let keys: Map<AtomicType, [Atomic, number][]> | undefined;
  let isBuilding = false;
  const failing: number[] = [];
  const tables = new Map<string, Table>();

  function tableOf(family: AtomicType, type: AtomicType | undefined): Table {
    let table = tables.get(`${family} ${type}`);
    if (table) return table;
    tables.set(`${family} ${type}`, (table = { positions: new Map(), unsure: [] }));
    for (const [value, position] of keys?.get(family) ?? []) {
      const hash = type && hashOf(value, type);
      runtime.hold(ENTRY_BYTES, 'the table of a join');
      if (hash === undefined) table.unsure.push(position);
      else if (!table.positions.get(hash)?.push(position)) table.positions.set(hash, [position]);
    }
    return table;
  }

  return (frame) => {
    const items = source(frame);
    // A key may call the function that this is in.
    if (isBuilding) return items;
    if (!keys) {
      isBuilding = true;
      const found = (keys = new Map());
      items.forEach((item, position) => {
        frame[slot] = [item];
        const values = attempt(() => key(frame));
        if (!values || (!isGeneral && values.length > 1)) failing.push(position);
        else
          for (const value of values)
            if (!found.get(familyOf(value))?.push([value, position])) found.set(familyOf(value), [[value, position]]);
      });
      isBuilding = false;
    }
    const probes = items.length > 0 ? attempt(() => probe(frame)) : undefined;
    if (!probes || (!isGeneral && probes.length > 1)) return items;
    const lists = [failing];
    for (const value of probes) {
      for (const family of keys.keys()) {
        const type = commonType(family, familyOf(value), isGeneral);
        const hash = type && hashOf(value, type);
        if (type && hash === undefined) return items;
        const { positions, unsure } = tableOf(family, type);
        lists.push(unsure, (hash !== undefined && positions.get(hash)) || []);
      }
    }
    return [...new Set(lists.flat())].sort((a, b) => a - b).map((position) => items[position]);
  };
}
