/** A row of a sort as numbers and one text. What stays in memory anyway is written as its number. */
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
import { TreeNode, XML_SCOPE, spellingOf, type Kind, type Spelling } from '../values/nodes.js';
import { Holding, type FlatRow, type Runtime } from './runtime.js';

export interface Row {
  readonly values: readonly Sequence[];
  readonly place: Place | undefined;
}

/** The first number of an item. A string has its length in place of one. */
const enum Tag {
  Integer = -1,
  OtherValue = -2,
  Array = -3,
  Map = -4,
  Resident = -5,
  /** Its tree follows, unless the row has had it. */
  Node = -6,
}

const KINDS: Kind[] = ['element', 'attribute', 'text', 'comment', 'processing-instruction', 'root'];
/** A tree that more rows than this have in common is not written for each, unless it is light. */
const FEW_ROWS = 16;
const LIGHT_TREE_BYTES = 16 << 10;
/** So many short names stay in memory. */
const [MOST_NAMES, LONGEST_NAME] = [1024, 128];
const NONE = -1;

function nodeAt(top: TreeNode, order: number): TreeNode {
  if (top.order === order) return top;
  let found = top;
  const look = (node: TreeNode) => [node, ...node.attributes].forEach((each) => each.order === order && (found = each));
  look(top);
  if (found.order !== order) forEachDescendant(top, look);
  return found;
}

export class RowCodec {
  private readonly resident: unknown[] = [undefined];
  private readonly residentNumbers = new Map<unknown, number>([[undefined, 0]]);
  private readonly uses = new WeakMap<TreeNode, number>();
  private readonly holding: Holding;
  /** Those of the row in hand, and how far its numbers and its text have been read. */
  private trees: TreeNode[] = [];
  private numbers: number[] = [];
  private text = '';
  private at = 0;
  private textAt = 0;

  constructor(private readonly runtime: Runtime) {
    this.holding = new Holding(runtime, 'a node that many rows of order by have in common');
  }

  release(): void {
    this.holding.release();
  }

  encode({ values, place }: Row): FlatRow {
    this.begin([], '');
    this.numbers.push(values.length);
    for (const items of values) this.putAll(items);
    if (place)
      this.numbers.push(this.numberOf(place.baseURI), place.line ?? NONE, place.column ?? NONE, place.offset ?? NONE);
    return { numbers: this.numbers, text: this.text };
  }

  decode({ numbers, text }: FlatRow): Row {
    this.begin(numbers, text);
    const values = this.takeList(() => this.takeAll());
    if (this.at === numbers.length) return { values, place: undefined };
    const baseURI = this.resident[this.take()] as string | undefined;
    const [line, column, offset] = numbers.slice(this.at).map((each) => (each === NONE ? undefined : each));
    return { values, place: { baseURI, line, column, offset } };
  }

  private begin(numbers: number[], text: string): void {
    this.trees = [];
    this.numbers = numbers;
    this.text = text;
    this.at = this.textAt = 0;
  }

  private numberOf(value: unknown): number {
    const { residentNumbers: numbers, resident } = this;
    return numbers.get(value) ?? (numbers.set(value, resident.length), resident.push(value) - 1);
  }

  private isResident(top: TreeNode): boolean {
    if (top.weight < LIGHT_TREE_BYTES || this.trees.includes(top)) return top.weight === 0;
    const before = this.uses.get(top) ?? 0;
    const uses = top.weight > this.runtime.world.limit / 4 ? Infinity : before + 1;
    this.uses.set(top, uses);
    if (uses > FEW_ROWS && before <= FEW_ROWS) this.holding.keep([top]);
    return uses > FEW_ROWS;
  }

  private putText(text: string | undefined): void {
    this.numbers.push(text?.length ?? NONE);
    this.text += text ?? '';
  }

  private putAll(items: Sequence): void {
    this.numbers.push(items.length);
    for (const item of items) this.put(item);
  }

  private put(item: Item): void {
    const { numbers, trees } = this;
    if (typeof item === 'string') this.putText(item);
    else if (typeof item === 'number') numbers.push(Tag.Integer, item);
    else if (item instanceof ItemArray) {
      numbers.push(Tag.Array, item.members.length);
      for (const member of item.members) this.putAll(member);
    } else if (item instanceof ItemMap) {
      numbers.push(Tag.Map, item.entries.size);
      for (const [key, value] of item.entries.values()) this.putAll([key, ...value]);
    } else if (!(item instanceof TreeNode)) {
      numbers.push(Tag.OtherValue, this.numberOf(typeOf(item)));
      this.putText(textOf(item));
    } else if (this.isResident(item.top)) numbers.push(Tag.Resident, this.numberOf(item));
    else {
      const { top, order } = item;
      const known = trees.indexOf(top);
      numbers.push(Tag.Node, order, known);
      if (known >= 0) return;
      trees.push(top);
      numbers.push(top.weight, this.numberOf(top.outermost));
      this.putTree(top);
    }
  }

  private putName(name: Spelling): void {
    const mayStay = this.resident.length < MOST_NAMES && name.written.length < LONGEST_NAME;
    const number = mayStay ? this.numberOf(name) : (this.residentNumbers.get(name) ?? NONE);
    this.numbers.push(number);
    if (number === NONE) this.putText(name.written);
  }

  private putScope(scope: NamespaceScope | undefined): void {
    for (let link = scope; link?.outer; link = link.outer)
      for (const text of [link.prefix, link.uri]) this.putText(text);
    this.putText(undefined);
  }

  private putTree(node: TreeNode): void {
    const { numbers } = this;
    numbers.push(KINDS.indexOf(node.kind), node.order);
    this.putName(node.name);
    this.putText(node.uri);
    this.putText(node.value);
    this.putText(node.unparsed?.markup);
    this.putScope(node.scope);
    const inner = node.isExpanded ? node.attributes.concat(node.children) : [];
    numbers.push(this.numberOf(node.extent), inner.length);
    for (const each of inner) this.putTree(each);
  }

  private take(): number {
    return this.numbers[this.at++];
  }

  private takeText(length = this.take()): string | undefined {
    return length === NONE ? undefined : this.text.slice(this.textAt, (this.textAt += length));
  }

  private takeList<Member>(takeOne: () => Member): Member[] {
    const members = new Array<Member>(this.take());
    for (let at = 0; at < members.length; at++) members[at] = takeOne();
    return members;
  }

  private takeAll(): Item[] {
    return this.takeList(this.takeItem);
  }

  private readonly takeItem = (): Item => {
    const tag = this.take();
    if (tag >= 0) return this.takeText(tag) as string;
    if (tag === Tag.Integer) return this.take();
    if (tag === Tag.Resident) return this.resident[this.take()] as TreeNode;
    if (tag === Tag.Node) return this.takeNode();
    if (tag === Tag.OtherValue) {
      const type = this.resident[this.take()] as AtomicType;
      return cast(this.takeText() as string, type);
    }
    const members = this.takeList(() => this.takeAll());
    if (tag === Tag.Array) return new ItemArray(members);
    return mapOf(
      members.map(([key, ...value]) => [key as Atomic, value]),
      'reject',
    );
  };

  private takeNode(): TreeNode {
    const [order, known] = [this.take(), this.take()];
    if (known >= 0) return nodeAt(this.trees[known], order);
    const [weight, outermost, top] = [this.take(), this.take(), this.takeTree()];
    top.weight = weight;
    top.outermost = this.resident[outermost] as TreeNode | undefined;
    this.trees.push(top);
    return nodeAt(top, order);
  }

  private takeScope(): NamespaceScope {
    const prefix = this.takeText();
    return prefix === undefined ? XML_SCOPE : { prefix, uri: this.takeText() as string, outer: this.takeScope() };
  }

  private takeTree(): TreeNode {
    const [kind, order, known] = [KINDS[this.take()], this.take(), this.take()];
    const name = known === NONE ? spellingOf(this.takeText() as string) : (this.resident[known] as Spelling);
    const node = new TreeNode(kind, name, this.takeText() as string, order);
    node.value = this.takeText();
    const markup = this.takeText();
    if (markup !== undefined) node.unparsed = this.runtime.world.unparsed(markup);
    node.scope = this.takeScope();
    node.extent = this.resident[this.take()] as TreeNode['extent'];
    for (let count = this.take(); count > 0; count--) node.add(this.takeTree());
    return node;
  }
}
