/** A row of a sort as numbers and one text. What stays in memory anyway is written as its number. */
import type { Place } from '../../errors.js';
import type { NamespaceScope } from '../../events.js';
import { mapOf } from '../functions/collections.js';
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
/** For the entry of a resident, and an extent, which nothing else may hold. */
const RESIDENT_BYTES = 128;

/** The last that does not come after that order. */
function lastUpTo(nodes: readonly TreeNode[], order: number): TreeNode | undefined {
  let [low, high] = [0, nodes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (nodes[middle].order <= order) low = middle + 1;
    else high = middle;
  }
  return nodes[low - 1];
}

function nodeAt(top: TreeNode, order: number): TreeNode {
  let node = top;
  while (node.order !== order)
    node = lastUpTo(node.children, order) ?? (node.attributes.find((each) => each.order === order) as TreeNode);
  return node;
}

export class RowCodec {
  private readonly resident: unknown[] = [undefined];
  private readonly residentNumbers = new Map<unknown, number>([[undefined, 0]]);
  private readonly uses = new WeakMap<TreeNode, number>();
  private readonly holding: Holding;
  /** Those of the row in hand, and how far its numbers and its text have been read. */
  private trees: TreeNode[] = [];
  private readonly treeNumbers = new Map<TreeNode, number>();
  private hasPlaces = false;
  private numbers: number[] = [];
  private text = '';
  private at = 0;
  private textAt = 0;

  constructor(private readonly runtime: Runtime) {
    this.holding = new Holding(runtime, 'the nodes that the rows of order by have in common');
  }

  release(): void {
    this.holding.release();
  }

  encode({ values, place }: Row): FlatRow {
    this.begin([], '');
    this.hasPlaces = place !== undefined;
    this.numbers.push(values.length);
    for (const items of values) this.putAll(items);
    this.putPlace(place);
    if (this.treeNumbers.size > 0) this.treeNumbers.clear();
    return { numbers: this.numbers, text: this.text };
  }

  decode({ numbers, text }: FlatRow): Row {
    this.begin(numbers, text);
    return { values: this.takeList(() => this.takeAll()), place: this.takePlace() };
  }

  private begin(numbers: number[], text: string): void {
    this.trees = [];
    this.numbers = numbers;
    this.text = text;
    this.at = this.textAt = 0;
  }

  private numberOf(value: unknown): number {
    const { residentNumbers: numbers, resident } = this;
    const known = numbers.get(value);
    if (known !== undefined) return known;
    this.holding.hold(RESIDENT_BYTES);
    numbers.set(value, resident.length);
    return resident.push(value) - 1;
  }

  private isResident(top: TreeNode): boolean {
    if (top.weight < LIGHT_TREE_BYTES || this.treeNumbers.has(top)) return top.weight === 0;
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
    const { numbers } = this;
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
    else this.putNode(item);
  }

  private putNode({ top, order }: TreeNode): void {
    const { numbers, treeNumbers } = this;
    const known = treeNumbers.get(top) ?? NONE;
    numbers.push(Tag.Node, order, known);
    if (known !== NONE) return;
    treeNumbers.set(top, treeNumbers.size);
    if (top.outermost && !this.residentNumbers.has(top.outermost)) this.holding.keep([top.outermost]);
    numbers.push(top.weight, this.numberOf(top.outermost));
    if (this.hasPlaces) this.runtime.locate(top);
    this.putPlace(top.place);
    this.putTree(top);
  }

  private putPlace(place: Place | undefined): void {
    if (!place) this.numbers.push(NONE);
    else
      this.numbers.push(this.numberOf(place.baseURI), place.line ?? NONE, place.column ?? NONE, place.offset ?? NONE);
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

  private putTree(top: TreeNode): void {
    const { numbers } = this;
    for (let pending = [top], node; (node = pending.pop());) {
      const inner = node.isExpanded ? node.attributes.concat(node.children) : [];
      numbers.push(inner.length, KINDS.indexOf(node.kind), node.order, this.numberOf(node.extent));
      this.putName(node.name);
      this.putText(node.uri);
      this.putText(node.value);
      this.putText(node.unparsed?.markup);
      this.putScope(node.scope);
      for (let at = inner.length - 1; at >= 0; at--) pending.push(inner[at]);
    }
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
    const [weight, outermost, place, top] = [this.take(), this.take(), this.takePlace(), this.takeTree()];
    top.place = place;
    top.weight = weight;
    top.outermost = this.resident[outermost] as TreeNode | undefined;
    this.trees.push(top);
    return nodeAt(top, order);
  }

  private takePlace(): Place | undefined {
    const base = this.take();
    if (base === NONE) return undefined;
    const takeKnown = () => (this.take() === NONE ? undefined : this.numbers[this.at - 1]);
    return {
      baseURI: this.resident[base] as string | undefined,
      line: takeKnown(),
      column: takeKnown(),
      offset: takeKnown(),
    };
  }

  private takeScope(): NamespaceScope {
    const links: [string, string][] = [];
    for (let prefix; (prefix = this.takeText()) !== undefined;) links.push([prefix, this.takeText() as string]);
    return links.reduceRight<NamespaceScope>((outer, [prefix, uri]) => ({ prefix, uri, outer }), XML_SCOPE);
  }

  private takeTree(): TreeNode {
    /** How many nodes each open one has yet to get. */
    const lacking = [this.take()];
    let parent = this.takeBareNode();
    for (;;) {
      if (lacking[lacking.length - 1]-- > 0) {
        lacking.push(this.take());
        const node = this.takeBareNode();
        parent.add(node);
        parent = node;
      } else if (parent.parent) {
        lacking.pop();
        parent = parent.parent;
      } else return parent;
    }
  }

  private takeBareNode(): TreeNode {
    const [kind, order, extent, known] = [KINDS[this.take()], this.take(), this.take(), this.take()];
    const name = known === NONE ? spellingOf(this.takeText() as string) : (this.resident[known] as Spelling);
    const node = new TreeNode(kind, name, this.takeText() as string, order);
    node.value = this.takeText();
    const markup = this.takeText();
    if (markup !== undefined) node.unparsed = this.runtime.world.unparsed(markup);
    node.scope = this.takeScope();
    node.extent = this.resident[extent] as TreeNode['extent'];
    return node;
  }
}
