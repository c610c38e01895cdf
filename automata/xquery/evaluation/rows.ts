/**
 * A row of a sort as text: its structure in JSON, a NUL, and then its strings as they are. One string alone needs no structure.
 * What stays in memory anyway is written as its number.
 */
import type { Place } from '../../errors.js';
import type { NamespaceScope } from '../../events.js';
import { mapOf } from '../functions/collections.js';
import { forEachDescendant } from '../functions/trees.js';
import { cast } from '../values/casts.js';
import {
  ItemArray,
  ItemMap,
  textOf,
  typeOf,
  type Atomic,
  type AtomicType,
  type Item,
  type Sequence,
} from '../values/items.js';
import { TreeNode, XML_SCOPE, spellingOf, type Kind } from '../values/nodes.js';
import { Holding, type Runtime } from './runtime.js';

export interface Row {
  readonly values: readonly Sequence[];
  readonly place: Place | undefined;
}

/** A number is the length of the next string, and a list starts with what it is. */
type Coded = string | number | boolean | null | Coded[];
type CodedNode = [
  Kind,
  name: string,
  uri: string,
  order: number,
  weight: number,
  value: number,
  markup: number,
  scope: Coded,
  inner: CodedNode[],
  outermost: number,
  extent: number,
];
type CodedRow = [
  values: Coded[][],
  trees: CodedNode[],
  baseURI?: number,
  line?: number,
  column?: number,
  offset?: number,
];

/** A tree that more rows than this have in common is not written for each, unless it is light. */
const FEW_ROWS = 16;
const LIGHT_TREE_BYTES = 16 << 10;
const NONE = -1;

const codeScope = (scope: NamespaceScope | undefined): Coded =>
  scope?.outer ? [scope.prefix, scope.uri, codeScope(scope.outer)] : null;
const scopeOf = (coded: Coded): NamespaceScope =>
  Array.isArray(coded) ? { prefix: coded[0] as string, uri: coded[1] as string, outer: scopeOf(coded[2]) } : XML_SCOPE;

function nodeAt(top: TreeNode, order: number): TreeNode {
  let found = top;
  const look = (node: TreeNode) => [node, ...node.attributes].forEach((each) => each.order === order && (found = each));
  if (top.order !== order) look(top);
  if (found.order !== order) forEachDescendant(top, look);
  return found;
}

export class RowCodec {
  private readonly resident: unknown[] = [];
  private readonly numbers = new Map<unknown, number>();
  private readonly uses = new WeakMap<TreeNode, number>();
  private readonly holding: Holding;
  /** Those of the row in hand, and how far its strings have been read. */
  private trees: TreeNode[] = [];
  private strings = '';
  private at = 0;

  constructor(private readonly runtime: Runtime) {
    this.holding = new Holding(runtime, 'a node that many rows of order by have in common');
  }

  release(): void {
    this.holding.release();
  }

  encode({ values, place }: Row): string {
    const [only] = values[0] ?? [];
    if (typeof only === 'string' && values.length === 1 && values[0].length === 1 && !place) return `\0${only}`;
    this.trees = [];
    this.strings = '';
    const row: CodedRow = [values.map((items) => this.codeAll(items)), []];
    // The trees are read first, since the items point into them.
    const ofItems = this.strings;
    this.strings = '';
    row[1] = this.trees.map((top) => this.codeTree(top));
    if (place) row.push(this.numberOf(place.baseURI), place.line, place.column, place.offset);
    return `${JSON.stringify(row)}\0${this.strings}${ofItems}`;
  }

  decode(text: string): Row {
    this.strings = text;
    this.at = text.indexOf('\0') + 1;
    if (this.at === 1) return { values: [[text.slice(1)]], place: undefined };
    const [values, trees, base, line, column, offset] = JSON.parse(text.slice(0, this.at - 1)) as CodedRow;
    this.trees = trees.map((tree) => this.treeOf(tree));
    return {
      values: values.map((items) => this.allOf(items)),
      place: base === undefined ? undefined : { baseURI: this.resident[base] as string, line, column, offset },
    };
  }

  private numberOf(value: unknown): number {
    return this.numbers.get(value) ?? (this.numbers.set(value, this.resident.length), this.resident.push(value) - 1);
  }

  private put(text: string | undefined): number {
    this.strings += text ?? '';
    return text?.length ?? NONE;
  }

  private take(length: number): string {
    return this.strings.slice(this.at, (this.at += length));
  }

  private isResident(top: TreeNode): boolean {
    if (top.weight < LIGHT_TREE_BYTES || this.trees.includes(top)) return top.weight === 0;
    const before = this.uses.get(top) ?? 0;
    const uses = top.weight > this.runtime.world.limit / 4 ? Infinity : before + 1;
    this.uses.set(top, uses);
    if (uses > FEW_ROWS && before <= FEW_ROWS) this.holding.keep([top]);
    return uses > FEW_ROWS;
  }

  private codeAll(items: Sequence): Coded[] {
    return items.map((item) => this.code(item));
  }

  private code(item: Item): Coded {
    if (typeof item === 'string') return this.put(item);
    if (typeof item === 'boolean' || typeof item === 'number') return typeof item === 'number' ? [item] : item;
    if (item instanceof ItemArray) return ['array', ...item.members.map((member) => this.codeAll(member))];
    if (item instanceof ItemMap)
      return ['map', ...[...item.entries.values()].map(([key, value]) => this.codeAll([key, ...value]))];
    if (!(item instanceof TreeNode)) return [typeOf(item), this.put(textOf(item))];
    const { top } = item;
    if (this.isResident(top)) return ['resident', this.numberOf(item)];
    if (!this.trees.includes(top)) this.trees.push(top);
    return ['node', this.trees.indexOf(top), item.order];
  }

  private codeTree(node: TreeNode): CodedNode {
    const { kind, name, uri, order, weight, outermost, extent } = node;
    const [value, markup] = [this.put(node.value), this.put(node.unparsed?.markup)];
    const inner = node.isExpanded ? [...node.attributes, ...node.children].map((each) => this.codeTree(each)) : [];
    return [
      kind,
      name.written,
      uri,
      order,
      weight,
      value,
      markup,
      codeScope(node.scope),
      inner,
      outermost ? this.numberOf(outermost) : NONE,
      extent ? this.numberOf(extent) : NONE,
    ];
  }

  private treeOf([
    kind,
    name,
    uri,
    order,
    weight,
    value,
    markup,
    scope,
    inner,
    outermost,
    extent,
  ]: CodedNode): TreeNode {
    const node = new TreeNode(kind, spellingOf(name), uri, order);
    node.weight = weight;
    node.scope = scopeOf(scope);
    if (outermost !== NONE) node.outermost = this.resident[outermost] as TreeNode;
    if (extent !== NONE) node.extent = this.resident[extent] as TreeNode['extent'];
    if (value !== NONE) node.value = this.take(value);
    if (markup !== NONE) node.unparsed = this.runtime.world.unparsed(this.take(markup));
    for (const each of inner) node.add(this.treeOf(each));
    return node;
  }

  private allOf(coded: Coded): Item[] {
    return (coded as Coded[]).map((each) => this.itemOf(each));
  }

  private itemOf(coded: Coded): Item {
    if (!Array.isArray(coded)) return typeof coded === 'number' ? this.take(coded) : (coded as boolean);
    const [what, first, second] = coded as [string | number, number, number];
    if (typeof what === 'number') return what;
    if (what === 'resident') return this.resident[first] as TreeNode;
    if (what === 'node') return nodeAt(this.trees[first], second);
    if (what !== 'array' && what !== 'map') return cast(this.take(first), what as AtomicType);
    const members = coded.slice(1).map((part) => this.allOf(part));
    return what === 'array'
      ? new ItemArray(members)
      : mapOf(
          members.map(([key, ...value]) => [key as Atomic, value]),
          'reject',
        );
  }
}
