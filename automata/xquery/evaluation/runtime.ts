/** What one evaluation of a query shares: its budget, its clock, the record in hand, and the world outside. */
import { XsiftError, type Place, type WarningCode } from '../../errors.js';
import { unpinned } from '../../pending/held.js';
import type { Surroundings } from '../functions/definition.js';
import type { OrderKey } from '../syntax/tree.js';
import { Untyped, visitWeights, type Item, type Sequence } from '../values/items.js';
import { TreeNode, type Unparsed } from '../values/nodes.js';
import { Moment } from '../values/time.js';
import type { Update } from '../values/updates.js';
import type { Keys } from './sort-keys.js';

export interface FlatRow {
  readonly numbers: number[];
  readonly text: string;
}

/** Rows that wait outside the heap, to be sorted by their keys. */
export interface Shelf {
  /** Returns the bytes that it takes for the keys. */
  add(keys: Keys, row: FlatRow): number;
  /** Those so far leave memory. */
  endRun(): void;
  /** Equal ones keep their order. The buffers for reading take about `room` bytes at most. */
  sorted(room: number): Iterable<FlatRow>;
  close(): void;
}

/** What only the layers that do I/O can give. */
export interface World {
  /** The budget, in bytes. */
  readonly limit: number;
  readonly held: number;
  /** The most that a sort holds, whatever the budget. */
  readonly runBytes: number;
  charge(bytes: number): void;
  exceeded(what: string): XsiftError;
  /** The same for all the ways to write one address. */
  resolve(uri: string): string;
  /** Its nodes take their orders from `reserve`. */
  document(uri: string, reserve: (count: number) => number): TreeNode;
  parse(xml: string, reserve: (count: number) => number): TreeNode;
  lines(uri: string, encoding: string | undefined): Sequence;
  isId(attribute: TreeNode, document: TreeNode): boolean;
  unparsed(markup: string): Unparsed;
  shelf(ways: readonly OrderKey[]): Shelf;
  readonly isEdited: boolean;
  update(node: TreeNode, update: Update): void;
  warn(warning: XsiftError): void;
}

/** Finding a place costs more than most records do, so it is put off until someone asks. */
export interface Locator {
  place?(): Place | undefined;
}

/** The nodes of the input are numbered by their bytes, and all others after those. */
export const FIRST_OWN_ORDER = 2 ** 51;
/** A lighter tree is charged for each use, which saves finding out whether it has been. */
const HEAVY_TREE_BYTES = 8 << 10;

export class Runtime implements Surroundings {
  readonly now = new Moment('dateTime', BigInt(Date.now()) * 1_000_000n, 0);
  /** The match in hand, and what can find its place. */
  private match: TreeNode | undefined = undefined;
  private locator: Locator | undefined = undefined;
  private knownPlace: Place | undefined = undefined;
  private nextOrder = FIRST_OWN_ORDER;
  private readonly documents = new Map<string, TreeNode>();
  private readonly shelves = new Set<Shelf>();
  private readonly warned = new Set<WarningCode>();

  constructor(readonly world: World) {}

  /** Of the record that is being gone through. */
  get place(): Place | undefined {
    return (this.knownPlace ??= this.locator?.place?.());
  }

  set place(place: Place | undefined) {
    this.knownPlace = place;
  }

  turnTo(match?: TreeNode, locator?: Locator): void {
    this.match = match;
    this.locator = locator;
    this.knownPlace = undefined;
  }

  /** It is about to outlast its locator. */
  locate(top: TreeNode): void {
    if (top === this.match) top.place ??= this.locator?.place?.();
  }

  warnOnce(code: WarningCode, message: string): void {
    if (this.warned.size < this.warned.add(code).size) this.world.warn(new XsiftError(code, message, this.place));
  }

  /** Returns the first of so many orders. */
  readonly reserve = (count: number): number => (this.nextOrder += count) - count;

  requireRoom(bytes: number, what = 'one value of the query'): void {
    if (this.world.held + bytes > this.world.limit) throw this.world.exceeded(what);
  }

  hold(bytes: number, what: string): void {
    if (bytes > 0) this.requireRoom(bytes, what);
    this.world.charge(bytes);
  }

  /** They stay until the end, so whoever else holds their trees need not pay for them. */
  holdForGood(items: Sequence, what: string): void {
    const holdTree = (top: TreeNode) => {
      this.locate(top);
      this.hold(top.weight, what);
      top.weight = 0;
    };
    this.hold(visitWeights(items, holdTree), what);
  }

  /** An error is placed at the record that is being gone through. */
  visit(item: Item): void {
    if (item instanceof TreeNode && item.place) this.place = item.place;
  }

  document(uri: string): TreeNode {
    const { documents, world } = this;
    const known = documents.get(uri);
    if (known) return known;
    const address = world.resolve(uri);
    const document = documents.get(address) ?? world.document(uri, this.reserve);
    documents.set(uri, document).set(address, document);
    this.holdForGood([document], `doc("${uri}")`);
    return document;
  }

  lines(uri: string, encoding: string | undefined): Sequence {
    return this.world.lines(uri, encoding);
  }

  parse(xml: string): TreeNode {
    return this.world.parse(xml, this.reserve);
  }

  isId(attribute: TreeNode, document: TreeNode): boolean {
    return this.world.isId(attribute, document);
  }

  openShelf(ways: readonly OrderKey[]): Shelf {
    const shelf = this.world.shelf(ways);
    this.shelves.add(shelf);
    return shelf;
  }

  closeShelf(shelf: Shelf): void {
    if (this.shelves.delete(shelf)) shelf.close();
  }

  close(): void {
    for (const shelf of this.shelves) this.closeShelf(shelf);
  }
}

const ownCopy = (item: Item): Item => (item instanceof Untyped ? new Untyped(unpinned(item.text)) : unpinned(item));
const mayPin = (item: Item) => typeof item === 'string' || item instanceof Untyped;

/** What one clause or aggregate keeps. It charges the budget, and refunds all of it at its end. */
export class Holding {
  bytes = 0;
  private heavyTrees: Map<TreeNode, number> | undefined = undefined;
  private sign = 1;

  /** `what` completes "would be held in memory for". */
  constructor(
    private readonly runtime: Runtime,
    private readonly what: string,
  ) {}

  hold(bytes: number): void {
    this.runtime.hold(bytes, this.what);
    this.bytes += bytes;
  }

  /** Returns the copy to keep, which pins no longer string. */
  keep<Kept extends Item>(items: readonly Kept[]): readonly Kept[] {
    this.sign = 1;
    this.hold(visitWeights(items, this.countTree));
    return items.some(mayPin) ? (items.map(ownCopy) as Kept[]) : items;
  }

  drop(items: Sequence): void {
    this.sign = -1;
    this.hold(-visitWeights(items, this.countTree));
  }

  release(): void {
    this.hold(-this.bytes);
    this.heavyTrees = undefined;
  }

  private readonly countTree = (top: TreeNode): void => {
    const { sign } = this;
    this.runtime.locate(top);
    if (top.weight < HEAVY_TREE_BYTES) return this.hold(sign * top.weight);
    const uses = ((this.heavyTrees ??= new Map()).get(top) ?? 0) + sign;
    if (uses > 0) this.heavyTrees.set(top, uses);
    else this.heavyTrees.delete(top);
    if (uses === Number(sign > 0)) this.hold(sign * top.weight);
  };
}
