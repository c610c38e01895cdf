/**
 * The pushdown automaton. Entering a node moves each run of its parent along one transition and pushes the results;
 * leaving it pops them. Predicates start more runs in the same stack, so nothing is ever read twice.
 */
import { Heap } from '../collections/heap.js';
import { Queue } from '../collections/queue.js';
import { bindingsOf, type Tag } from '../events.js';
import { both, either } from '../pending/operators.js';
import { Pending, now, type Condition, type Maybe, type Payer } from '../pending/pending.js';
import { Frame, type NodeKind } from './frame.js';
import type { Ordinals } from './ordinals.js';
import type { Point } from './points.js';
import { NO_SINK, RunList, isAlive } from './run-list.js';
import type { Forgetful, Sink, TextFunction, TextSink } from './sinks.js';
import { FixedSymbol, Interest, StateTable, type State } from './state-table.js';

/** How a node ends. One that is cut off is no match, but what it holds stands. One that is dropped never was. */
export const enum Ending {
  Whole,
  CutOff,
  Dropped,
}

export class Automaton {
  readonly table: StateTable;
  /** The root, then the open elements. Frames beyond `depth` are spare. */
  readonly frames = [new Frame('root', 0)];
  depth = 0;
  /** The node that is being entered or left, and else the innermost open one. */
  node = this.frames[0];
  nodeCount = 0;

  /** The readers of the string values of open nodes, outermost first. */
  readonly readers: TextSink[] = [];
  liveReaders = 0;
  /** What to do once the node, with its attributes, has been entered. */
  readonly onceEntered: (() => void)[] = [];
  /** Open elements are being visited again, for the subscriptions that are joining. */
  replaying = false;
  isDropping = false;
  ordinals: Ordinals | undefined = undefined;

  /** The folds that may have something to forget, those fed latest at the end. */
  private readonly fed = new Queue<Forgetful>();
  private readonly offered = new Heap<Sink>();
  private readonly tagRuns = new RunList();
  private readonly onTag = new Frame('attribute', -1);
  private readonly leaf = new Frame('text', -1);

  /** `lossy` says that open elements may be dropped or cut off, so folds must be able to forget. */
  constructor(
    readonly lossy: boolean,
    tableCells?: number,
  ) {
    this.table = new StateTable(tableCells);
    this.node.id = 0;
  }

  enterElement(tag: Tag): Frame {
    const { frames, table } = this;
    if (table.stale) this.clearTable();
    const parent = frames[this.depth++];
    if (this.depth === frames.length) frames.push(new Frame('element', this.depth));
    const node = (this.node = frames[this.depth]);
    node.parent = parent;
    node.tag = tag;
    node.id = ++this.nodeCount;
    this.ordinals?.enter(node);
    if (parent.runs.length === 0) return node;
    node.symbol = table.symbolOfName(tag.name, tag.uri);
    this.advanceAll(parent.runs);
    this.finishEntering();
    return node;
  }

  /** Makes a text node, a comment or a processing instruction the current node. `enterLeaf` comes next. */
  prepareLeaf(kind: NodeKind, label: string): Frame {
    if (this.table.stale) this.clearTable();
    const node = (this.node = this.leaf);
    node.kind = kind;
    node.label = label;
    node.parent = this.frames[this.depth];
    node.id = ++this.nodeCount;
    if (kind === 'processing-instruction') node.symbol = this.table.symbolOf(`?${label}`);
    else node.symbol = kind === 'text' ? FixedSymbol.Text : FixedSymbol.Comment;
    return node;
  }

  enterLeaf(): void {
    this.ordinals?.enter(this.leaf);
    this.advanceAll(this.frames[this.depth].runs);
    this.finishEntering();
    this.leaf.opening = undefined;
  }

  /** Closes the current node. */
  leave(ending: Ending): void {
    const { node, readers } = this;
    const { closers, fates, runs, afterwards } = node;
    const whole = ending === Ending.Whole;
    node.isClosing = true;
    if (fates.length > 0) for (const fate of fates.splice(0)) fate.settle(whole);
    if (closers.length > 0) {
      for (let at = 0; at < closers.length; at++) closers[at].close(whole);
      while (closers.length > 0) closers.pop();
      while (readers.length > 0 && readers[readers.length - 1].ended) readers.pop();
    }
    if (ending === Ending.Dropped) afterwards.clear();
    else if (runs.interests & Interest.Following) {
      for (const { state, sink, condition } of runs.live()) {
        if (state.interests & Interest.Following) afterwards.add(this.table.risenOf(state), sink, condition);
      }
    }
    if (runs.length > 0) runs.clear();
    this.ordinals?.leave(node, ending === Ending.Dropped);
    node.id = -1;
    node.isClosing = false;
    node.asAncestor = undefined;
    if (!node.parent) return afterwards.clear();
    if (node.depth > 0) this.depth--;
    this.node = node.parent;
    if (afterwards.length > 0) node.parent.runs.takeOver(afterwards);
  }

  /** Brings the shared runs up to date, and lets the joining subscriptions see the open elements. */
  replay(root: Point): void {
    const { node: current, table } = this;
    if (table.stale) this.clearTable();
    this.replaying = true;
    for (const node of this.openFrames()) {
      this.node = node;
      node.runs.removeWhere(({ state }) => !state.account);
      node.symbol = node.tag ? table.symbolOfName(node.tag.name, node.tag.uri) : FixedSymbol.Root;
      if (!node.parent) this.enter(root, NO_SINK, true);
      for (const { state, sink, condition } of node.parent?.runs.live() ?? []) {
        if (state.account?.joining !== false) this.advance(state, sink, condition);
      }
      this.finishEntering();
    }
    this.replaying = false;
    this.node = current;
  }

  /** Whether the current node began before the subscription that is looking at it. */
  get isPast(): boolean {
    return this.replaying && this.nodeCount > 0;
  }

  openFrames(): Frame[] {
    return this.frames.slice(0, this.depth + 1);
  }

  /** Whether a node that began after node `after`, and no later than node `last`, is open and could yet be dropped. */
  hasOpenBetween(after: number, last: number): boolean {
    const { frames, leaf } = this;
    if (leaf.id > after && leaf.id <= last && !leaf.isClosing) return true;
    let depth = this.depth;
    while (depth > 0 && (frames[depth].id > last || frames[depth].isClosing)) depth--;
    return frames[depth].id > after;
  }

  /** Whether the current node will be whole. */
  wholeness(account: Payer): Condition {
    return this.lossy && !this.node.isOnTag ? fateOf(this.node, account) : true;
  }

  /** The same of the outermost open node that began after node `after`. All since then is safe once that has closed. */
  wholenessAfter(after: number, account: Payer): Condition {
    if (!this.lossy || !this.hasOpenBetween(after, Infinity)) return true;
    let depth = this.depth;
    while (this.frames[depth].id > after) depth--;
    return fateOf(depth < this.depth ? this.frames[depth + 1] : this.leaf, account);
  }

  noteFed(fold: Forgetful): void {
    if (fold.ended) return;
    if (fold.fedAt >= 0) this.fed.remove(fold);
    this.fed.push(fold);
    fold.fedAt = this.nodeCount;
  }

  unlist(fold: Forgetful): void {
    this.fed.remove(fold);
    fold.fedAt = -1;
  }

  /** Lets go of the folds of subscriptions that have ended. */
  unlistClosed(): void {
    for (const fold of this.fedSince(0)) if (fold.account.closed) this.unlist(fold);
  }

  /** Leaves the open nodes beyond `depth`, of which `fromNode` is the first, as if they had never begun. */
  drop(depth: number, fromNode: number): void {
    // The folds that started among them then have no listener outside, so what those settle to does not matter.
    for (const fold of this.fedSince(fromNode)) if (fold.contextNode < fromNode && !fold.ended) fold.forget(fromNode);
    this.isDropping = true;
    this.leaveTo(depth, Ending.Dropped);
    this.isDropping = false;
  }

  leaveTo(depth: number, ending: Ending): void {
    while (this.node.depth < 0 || this.depth > depth) this.leave(ending);
  }

  /** Starts a run from the current node. */
  enter(point: Point, sink: Sink, condition: Condition): void {
    if (point.edges) this.advance(this.table.entryOf(point), sink, condition);
    else this.reach(point, sink, condition);
  }

  /** Starts a run from the current node into a new sink, which is complete at once if nothing can feed it. */
  start(point: Point, sink: Sink): void {
    sink.feeders++;
    this.enter(point, sink, true);
    sink.release();
  }

  fold<Value>(point: Point, fold: Sink & Pending<Value>): Maybe<Value> {
    this.start(point, fold);
    return fold.ended ? now<Value>(fold) : fold;
  }

  offer(sink: Sink, condition: Condition): void {
    if (condition === false || sink.full) return;
    if (sink.takesAtOnce) return sink.feed(condition);
    if (sink.offer === false) {
      sink.feeders++;
      sink.offer = condition;
      this.offered.push(sink);
    } else {
      const union = either(sink.offer, condition);
      // False would read as "not offered", and the sink is in the heap already.
      if (union !== false) sink.offer = union;
    }
  }

  /** A function of the string value of the current node. */
  readText<Value>(of: TextFunction<Value>): Maybe<Value> {
    const { node } = this;
    if (node.kind === 'attribute') return of.ofSpan((node.tag as Tag).attributeValue(node.attribute));
    if (node.kind === 'namespace') return of.ofString(node.namespace);
    const reader = of.reader();
    this.readers.push(reader);
    node.closers.push(reader);
    return reader;
  }

  private advanceAll({ items, length }: RunList): void {
    for (let at = 0; at < length; at++) {
      const run = items[at];
      if (isAlive(run)) this.advance(run.state, run.sink, run.condition);
    }
  }

  private advance(state: State, sink: Sink, condition: Condition): void {
    const { node } = this;
    const { transitions } = state;
    const known = node.symbol < transitions.length ? transitions[node.symbol] : undefined;
    const transition = known ?? this.table.learn(state, node);
    if (transition.content) node.runs.add(transition.content, sink, condition);
    if (transition.isQuiet) return;
    if (transition.onTag) this.tagRuns.add(transition.onTag, sink, condition);
    if (transition.afterwards) node.afterwards.add(transition.afterwards, sink, condition);
    const { points } = transition;
    for (let at = 0; at < points.length; at++) this.reach(points[at], sink, condition);
  }

  private fedSince(node: number): Forgetful[] {
    const folds: Forgetful[] = [];
    for (let fold = this.fed.last; fold && fold.fedAt >= node; fold = fold.earlier) folds.push(fold);
    return folds;
  }

  /** What one subscription's code throws ends that subscription alone. */
  private reach(point: Point, sink: Sink, condition: Condition): void {
    const { account, gate, numbering } = point;
    if (!account) return this.reachShared(point, sink, condition);
    try {
      if (point.accepts) this.offer(sink, condition);
      if (gate && !sink.full && (gate.isGuard || !this.isPast)) {
        const passes = both(condition, gate.test());
        if (passes !== false) this.enter(gate.next, sink, passes);
      }
      if (numbering && !sink.full && !this.isPast) this.start(numbering.inner, numbering.begin(sink, condition));
    } catch (error) {
      account.fail(error);
    }
  }

  private reachShared({ indexes, exits }: Point, sink: Sink, condition: Condition): void {
    if (indexes && this.node.kind === 'element') {
      const tag = this.node.tag as Tag;
      for (let at = 0; at < indexes.length; at++) {
        const attribute = tag.find(indexes[at].attribute);
        const next = attribute < 0 ? undefined : indexes[at].lookUp(tag.attributeValue(attribute));
        if (next) this.enter(next, sink, condition);
      }
    }
    for (let at = 0; exits && at < exits.length; at++) {
      try {
        if (!this.replaying || exits[at].account.joining) exits[at].begin();
      } catch (error) {
        exits[at].account.fail(error);
      }
    }
  }

  private serveOffers(): void {
    const { offered } = this;
    while (offered.top) {
      const sink = offered.pop() as Sink;
      const condition = now(sink.offer);
      sink.offer = false;
      try {
        if (!sink.full && condition !== false) sink.feed(condition);
      } catch (error) {
        sink.account.fail(error);
      }
      sink.release();
    }
  }

  private finishEntering(): void {
    this.serveOffers();
    if (this.tagRuns.length > 0) this.visitTag();
    if (this.onceEntered.length > 0) for (const action of this.onceEntered.splice(0)) action();
  }

  private visitTag(): void {
    const { onTag, table, tagRuns } = this;
    const tag = (onTag.tag = this.node.tag as Tag);
    onTag.parent = this.node;
    if (tagRuns.interests & Interest.Namespaces) {
      onTag.kind = 'namespace';
      for ([onTag.label, onTag.namespace] of bindingsOf(tag.scope)) this.visitOnTag(table.symbolOf(`:${onTag.label}`));
    }
    onTag.kind = 'attribute';
    for (let index = 0; tagRuns.interests & Interest.Attributes && index < tag.attributeCount; index++) {
      const name = tag.attributeName(index);
      onTag.attribute = index;
      if (!name.declaresNamespace) this.visitOnTag(table.symbolOfName(name, tag.attributeUri(index)));
    }
    tagRuns.clear();
  }

  private visitOnTag(symbol: number): void {
    const node = (this.node = this.onTag);
    node.symbol = symbol;
    node.id = this.replaying ? (node.parent as Frame).id : ++this.nodeCount;
    this.advanceAll(this.tagRuns);
    this.serveOffers();
    this.leave(Ending.Whole);
  }

  private clearTable(): void {
    const lists = [...this.openFrames(), this.leaf].flatMap(({ runs, afterwards }) => [runs, afterwards]);
    this.table.clear(lists.flatMap(({ items, length }) => items.slice(0, length).map(({ state }) => state)));
  }
}

function fateOf(node: Frame, account: Payer): Pending<boolean> {
  const fate = new Pending<boolean>(account);
  node.fates.push(fate);
  return fate;
}
