/** Making maps and arrays, and looking into them. */
import { mapOf, memberOf, valueIn } from '../functions/collections.js';
import type { Expr } from '../syntax/tree.js';
import { fail } from '../values/failure.js';
import {
  ItemArray,
  ItemMap,
  atomize,
  describe,
  oneValueOf,
  type Atomic,
  type Item,
  type Sequence,
} from '../values/items.js';
import type { Integer } from '../values/numbers.js';
import { converted, sequenceOf } from '../values/types.js';
import type { Code, Compiling } from './code.js';

const POSITION = sequenceOf({ is: 'atomic', type: 'integer' }, '', 'xs:integer');

/** With no keys, all that it has. */
function lookUp(item: Item, keys: Atomic[] | undefined): Sequence {
  if (item instanceof ItemMap)
    return keys ? keys.flatMap((key) => valueIn(item, key)) : [...item.entries.values()].flatMap(([, value]) => value);
  if (!(item instanceof ItemArray))
    fail('XPTY0004', `${describe([item])} is neither a map nor an array`, 'use a step on a node');
  return keys
    ? keys.flatMap((key) => memberOf(item, converted([key], POSITION, 'an array')[0] as Integer))
    : item.members.flat();
}

const keyIn = (items: Sequence) =>
  oneValueOf(items, 'a key') ??
  fail(
    'XPTY0004',
    'a key is an empty sequence',
    'put a name in quotes, and string(…) around a path that may match nothing',
  );

export function compileCollection(compiler: Compiling, { type, args }: Expr): Code {
  const parts = args.map((arg) => compiler.value(arg));
  const [first, second] = parts as (Code | undefined)[] as [Code, Code | undefined];
  switch (type) {
    case 'map':
      return (frame) => {
        const entries: [Atomic, Sequence][] = [];
        for (let at = 0; at < parts.length; at += 2) entries.push([keyIn(parts[at](frame)), parts[at + 1](frame)]);
        return [mapOf(entries, 'reject')];
      };
    case 'square array':
      return (frame) => [new ItemArray(parts.map((part) => part(frame)))];
    case 'curly array':
      return (frame) => [new ItemArray(first(frame).map((item) => [item]))];
    case 'lookup':
      return (frame) => first(frame).flatMap((item) => lookUp(item, second && atomize(second(frame))));
    case 'apply':
      return (frame) => {
        const targets = first(frame);
        if (targets.length !== 1 || parts.length !== 2 || !second)
          fail('XPTY0004', `${describe(targets)} cannot be called so`, 'call one map or array with one key');
        return lookUp(targets[0], [keyIn(second(frame))]);
      };
    default:
      throw new TypeError(`the plan has left an expression of the type ${type}`);
  }
}
