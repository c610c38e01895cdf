import type { Item, Sequence } from '../values/items.js';
import type { TreeNode } from '../values/nodes.js';
import type { Moment } from '../values/time.js';
import { sequenceOf, type ItemType, type SequenceType } from '../values/types.js';

/** What a function may ask of the run that calls it. */
export interface Surroundings {
  readonly now: Moment;
  /** Throws if so many bytes could not be held. */
  requireRoom(bytes: number): void;
  document(uri: string): TreeNode;
  lines(uri: string, encoding: string | undefined): Sequence;
  parse(xml: string): TreeNode;
  isId(attribute: TreeNode, document: TreeNode): boolean;
}

/** Of an empty hash table or list that grows, and of one more entry. Measured, and rounded up. */
export const [MAP_BYTES, ENTRY_BYTES] = [250, 64];

/** Charges the budget for what an aggregate keeps. */
export interface Keeper {
  hold(bytes: number): void;
  /** Returns the copy to keep. */
  keep<Kept extends Item>(items: readonly Kept[]): readonly Kept[];
}

/** Takes the items of a sequence one by one, and holds no more than it must. */
export interface Aggregate {
  /** Returns false once no item can change the result. */
  add(item: Item): boolean;
  result(): Sequence;
}

export interface BuiltIn {
  readonly parameters: readonly SequenceType[];
  readonly least: number;
  /** The parameters that may be left out are given all together, or not at all. */
  readonly isAllOrNone?: boolean;
  /** The last parameter may be repeated. */
  readonly isVariadic?: boolean;
  /** The last argument that it needs may be left out, for the context item or its string. */
  readonly context?: 'item' | 'string';
  readonly collationAt?: number;
  readonly yields: 'nodes' | 'boolean' | 'text' | 'values' | 'anything';
  /** What it reads of a node that is not atomized, beyond its name: its text, all inside it, or all around it too. */
  readonly reads?: 'text' | 'subtree' | 'tree';
  /** A parameter that takes at most one item is given the item, or nothing. Any other is given a sequence. */
  readonly apply?: (this: Surroundings, ...args: never[]) => Item | Sequence | undefined;
  /** In place of `apply`. It is given the arguments after the first, and charges what it keeps. */
  readonly aggregate?: (keeper: Keeper, ...args: never[]) => Aggregate;
}

const ITEM_TYPES: Record<string, ItemType | undefined> = {
  item: { is: 'item' },
  node: { is: 'node', test: {} },
  map: { is: 'map' },
  array: { is: 'array' },
};

/** `signature` lists the parameters, with `|` before those that may be left out. */
export function define(
  signature: string,
  yields: BuiltIn['yields'],
  apply: BuiltIn['apply'],
  more: Partial<BuiltIn> = {},
): BuiltIn {
  const words = signature.split(' ').filter(Boolean);
  const parameters = words
    .filter((word) => word !== '|')
    .map((word) => {
      const [, name, occurrence] = /^(\w+)(.?)$/.exec(word) ?? [];
      const type = ITEM_TYPES[name];
      const written = type ? `${name}(${name === 'map' || name === 'array' ? '*' : ''})${occurrence}` : `xs:${word}`;
      return sequenceOf(type ?? ({ is: 'atomic', type: name } as ItemType), occurrence, written);
    });
  return { parameters, least: words.includes('|') ? words.indexOf('|') : words.length, yields, apply, ...more };
}

/** For a function that gives nothing for nothing. */
export function optional<First, Rest extends unknown[]>(
  apply: (first: First, ...rest: Rest) => Item | Sequence | undefined,
) {
  return (first: First | undefined, ...rest: Rest) => (first === undefined ? undefined : apply(first, ...rest));
}
