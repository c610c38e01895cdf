/** What an XQuery computes with. A sequence is an array that nobody changes. */
import { excerpt } from '../../errors.js';
import { fail } from './failure.js';
import { TreeNode } from './nodes.js';
import {
  Decimal,
  Double,
  compareNumbers,
  doubleOf,
  isInteger,
  isNumeric,
  spellNumber,
  type Numeric,
} from './numbers.js';
import { ShortDecimal } from './short-decimals.js';
import { Duration, Moment, type MomentType } from './time.js';

/** Text from the input, which takes the type of what it meets. */
export class Untyped {
  constructor(readonly text: string) {}
}

export class ItemMap {
  /** By `keyOf`, in the order in which they were written. */
  constructor(readonly entries: ReadonlyMap<Key, readonly [Atomic, Sequence]>) {}
}

export class ItemArray {
  constructor(readonly members: readonly Sequence[]) {}
}

export type Atomic = string | boolean | Numeric | Untyped | Moment | Duration;
export type Item = Atomic | TreeNode | ItemMap | ItemArray;
export type Sequence = readonly Item[];
export type AtomicType =
  'string' | 'boolean' | 'integer' | 'decimal' | 'double' | 'untypedAtomic' | 'dayTimeDuration' | MomentType;
export type Key = string | number | boolean;

export const EMPTY: readonly never[] = [];
const [TRUE, FALSE] = [[true], [false]];
export const truth = (holds: boolean): Sequence => (holds ? TRUE : FALSE);

export const isAtomic = (item: Item): item is Atomic =>
  typeof item !== 'object' || !(item instanceof TreeNode || item instanceof ItemMap || item instanceof ItemArray);

export const isText = (item: Item): item is string | Untyped => typeof item === 'string' || item instanceof Untyped;

export function typeOf(atomic: Atomic): AtomicType {
  if (typeof atomic !== 'object') return isInteger(atomic) ? 'integer' : (typeof atomic as 'string' | 'boolean');
  if (atomic instanceof Untyped) return 'untypedAtomic';
  if (atomic instanceof Moment) return atomic.type;
  return atomic instanceof Double ? 'double' : atomic instanceof Duration ? 'dayTimeDuration' : 'decimal';
}

/** The canonical string of a value, or the string value of a node. */
export function textOf(item: Item): string {
  if (typeof item !== 'object') return typeof item === 'string' ? item : String(item);
  if (item instanceof Untyped || item instanceof TreeNode) return item.text;
  if (!isAtomic(item)) fail('FOTY0014', `${describe([item])} has no string value`, 'take a member of it with ?');
  return isNumeric(item) ? spellNumber(item) : item.toString();
}

export function describe(items: Sequence): string {
  const [item] = items;
  if (items.length !== 1) return items.length === 0 ? 'an empty sequence' : `a sequence of ${items.length} items`;
  if (item instanceof TreeNode)
    return `the ${item.kind === 'root' ? 'document' : item.kind} node ${item.name.written}`.trim();
  if (!isAtomic(item)) return item instanceof ItemMap ? 'a map' : 'an array';
  return `the ${item instanceof Untyped ? 'text' : `xs:${typeOf(item)}`} ${excerpt(textOf(item))}`;
}

export const valueOfNode = ({ kind, text }: TreeNode): Atomic =>
  kind === 'comment' || kind === 'processing-instruction' ? text : new Untyped(text);

export function atomize(items: Sequence, into: Atomic[] = []): Atomic[] {
  for (const item of items) {
    if (item instanceof TreeNode) into.push(valueOfNode(item));
    else if (isAtomic(item)) into.push(item);
    else if (item instanceof ItemArray) for (const member of item.members) atomize(member, into);
    else fail('FOTY0013', 'a map has no value of its own', 'take a member of it with ?');
  }
  return into;
}

/** The strings of its values, with a separator between them. */
export function joinTexts(items: Sequence, separator: string): string {
  let text = '';
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (item instanceof ItemArray || item instanceof ItemMap) return joinTexts(atomize(items), separator);
    text += at === 0 ? textOf(item) : separator + textOf(item);
  }
  return text;
}

/** `user` is what needs at most one value. */
export function oneValueOf(items: Sequence, user: string): Atomic | undefined {
  if (items.length === 1) {
    const item = items[0];
    if (item instanceof TreeNode) return valueOfNode(item);
    if (isAtomic(item)) return item;
  }
  const values = atomize(items);
  if (values.length > 1)
    fail(
      'XPTY0004',
      `${user} takes one value, and was given ${values.length}`,
      'choose one with [1], or go through them with for',
    );
  return values[0];
}

/** The effective boolean value. */
export function isTrue(items: Sequence): boolean {
  const first = items[0] as Item | undefined;
  if (first === undefined || first instanceof TreeNode) return first !== undefined;
  if (items.length === 1) {
    if (typeof first !== 'object') return Boolean(first);
    if (first instanceof Untyped) return first.text !== '';
    if (isNumeric(first)) return Math.abs(compareNumbers(first, 0)) > 0;
  }
  return fail('FORG0006', `${describe(items)} is neither true nor false`, 'compare it, or write exists(…)');
}

/** The same for values that are equal. No text holds a NUL. */
export function keyOf(atomic: Atomic): Key {
  if (typeof atomic !== 'object' && typeof atomic !== 'bigint') return atomic;
  if (atomic instanceof Untyped) return atomic.text;
  if (atomic instanceof Moment) return `\0${atomic.type}${atomic.instant}`;
  if (atomic instanceof Duration) return `\0P${atomic.nanos}`;
  const double = doubleOf(atomic);
  const isExact =
    atomic instanceof Double ||
    atomic instanceof ShortDecimal ||
    (Number.isFinite(double) && new Decimal(double).eq(atomic.toString()));
  return isExact ? double : `\0${spellNumber(atomic)}`;
}

const ITEM_BYTES = 48;

/** The bytes that holding these keeps alive, less the trees of their nodes, which `visit` is shown. */
export function visitWeights(items: Sequence, visit: (top: TreeNode) => void): number {
  let weight = ITEM_BYTES * items.length;
  let lastTop: TreeNode | undefined;
  for (const item of items) {
    if (typeof item !== 'object') weight += typeof item === 'string' ? 2 * item.length : 0;
    else if (item instanceof Untyped) weight += 2 * item.text.length;
    else if (item instanceof TreeNode) {
      if (lastTop !== item.top) visit((lastTop = item.top));
    } else if (item instanceof ItemArray)
      for (const member of item.members) weight += ITEM_BYTES + visitWeights(member, visit);
    else if (item instanceof ItemMap)
      for (const [key, value] of item.entries.values())
        weight += 3 * ITEM_BYTES + visitWeights([key], visit) + visitWeights(value, visit);
    else weight += 2 * ITEM_BYTES;
  }
  return weight;
}
