/** Sequence types: whether a value has one, and how an argument is converted to one. */
import type { NameTest } from '../../syntax/ast.js';
import { cast } from './casts.js';
import { fail } from './failure.js';
import {
  ItemArray,
  ItemMap,
  Untyped,
  atomize,
  describe,
  isAtomic,
  typeOf,
  type AtomicType,
  type Item,
  type Sequence,
} from './items.js';
import { TreeNode, type Kind, type Spelling } from './nodes.js';
import { isNumeric } from './numbers.js';

/** A part that is left out matches anything. */
export interface NodeTest {
  readonly kind?: Kind;
  readonly name?: NameTest;
  /** What the one element of a document must be. */
  readonly element?: NodeTest;
  /** It asks for a type from a schema, which no node here has. */
  readonly isTyped?: boolean;
}

export type ItemType =
  | { readonly is: 'item' }
  | { readonly is: 'atomic'; readonly type: AtomicType | 'anyAtomicType' | 'numeric' }
  | { readonly is: 'node'; readonly test: NodeTest }
  | { readonly is: 'map'; readonly key?: ItemType; readonly value?: SequenceType }
  | { readonly is: 'array'; readonly member?: SequenceType };

export interface SequenceType {
  readonly item: ItemType;
  readonly least: number;
  readonly most: number;
  readonly written: string;
}

export function sequenceOf(item: ItemType, occurrence: string, written: string): SequenceType {
  return {
    item,
    least: Number(occurrence === '' || occurrence === '+'),
    most: '?'.includes(occurrence) ? 1 : Infinity,
    written,
  };
}

export function passes(node: TreeNode, { kind, name, element, isTyped }: NodeTest): boolean {
  if ((kind !== undefined && node.kind !== kind) || isTyped) return false;
  if (element) {
    const content = node.children.filter((child) => child.kind === 'element' || child.kind === 'text');
    return content.length === 1 && passes(content[0], element);
  }
  return fitsName(node.name, node.uri, name);
}

export function fitsName(name: Spelling, namespace: string, test: NameTest | undefined): boolean {
  if (!test) return true;
  const { local, prefix, uri } = test;
  return (
    (local === undefined || local === name.local) &&
    (prefix === undefined || prefix === name.prefix) &&
    (uri === undefined || uri === namespace)
  );
}

function isOf(item: Item, type: ItemType): boolean {
  switch (type.is) {
    case 'item':
      return true;
    case 'node':
      return item instanceof TreeNode && passes(item, type.test);
    case 'atomic': {
      if (!isAtomic(item)) return false;
      const own = typeOf(item);
      return (
        own === type.type ||
        type.type === 'anyAtomicType' ||
        (type.type === 'numeric' ? isNumeric(item) : type.type === 'decimal' && own === 'integer')
      );
    }
    case 'array':
      return (
        item instanceof ItemArray && item.members.every((member) => !type.member || isInstance(member, type.member))
      );
    case 'map':
      return (
        item instanceof ItemMap &&
        [...item.entries.values()].every(
          ([key, value]) => !type.key || !type.value || (isOf(key, type.key) && isInstance(value, type.value)),
        )
      );
  }
}

export function isInstance(items: Sequence, { item: type, least, most }: SequenceType): boolean {
  if (items.length < least || items.length > most) return false;
  for (const item of items) if (!isOf(item, type)) return false;
  return true;
}

export const TREAT_AS = '"treat as"';

/** `user` is what has declared the type. */
export function checked(items: Sequence, type: SequenceType, user: string): Sequence {
  if (isInstance(items, type)) return items;
  const remedy =
    items.length > type.most ? 'choose one with [1], or go through them with for' : 'cast the value, or test it first';
  return fail(
    user === TREAT_AS ? 'XPDY0050' : 'XPTY0004',
    `${user} needs ${type.written}, and was given ${describe(items)}`,
    remedy,
  );
}

/** By the rules for the arguments of a function. */
export function converted(items: Sequence, type: SequenceType, user: string): Sequence {
  const { item } = type;
  if (item.is !== 'atomic') return checked(items, type, user);
  const values = atomize(items);
  const target = item.type === 'numeric' ? 'double' : item.type;
  for (let at = 0; target !== 'anyAtomicType' && at < values.length; at++) {
    const value = values[at];
    if (value instanceof Untyped || (item.type === 'double' && isNumeric(value))) values[at] = cast(value, target);
  }
  return checked(values, type, user);
}
