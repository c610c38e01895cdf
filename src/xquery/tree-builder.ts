/**
 * Makes the tree of one match after another, with only the parts that are needed. The markup may come in parts. A node's
 * order is where it starts, so a node has the same one in every match that holds it.
 */
import type { NamespaceScope } from '../../automata/events.js';
import { Need, needEverything } from '../../automata/xquery/planning/projection.js';
import {
  NODE_BYTES,
  NO_NAME,
  TreeNode,
  XML_SCOPE,
  leafOf,
  spellingOf,
  uriOf,
} from '../../automata/xquery/values/nodes.js';
import type { Kind, Spelling, Unparsed } from '../../automata/xquery/values/nodes.js';
import { IndexedReader, Offset } from '../../streams/markup/indexed-reader.js';
import { Token, type ByteVisitor } from '../../streams/markup/trusted-reader.js';
import { readerOfString, stringOf } from '../matches/markup.js';
import { NeedTable, bitOf, type NeedState } from './needs.js';
import { plainTextAt, spellingAt } from './strings.js';

const NO_BYTES = Buffer.alloc(0);

/** An open element, or what is around the match. The objects are used again. */
class Level {
  state!: NeedState;
  name = NO_NAME;
  uri = '';
  scope = XML_SCOPE;
  order = 0;
  /** It is made only once it, or something inside it, is known to be kept. */
  node: TreeNode | undefined = undefined;
  /** Its text or its markup so far, if it needs that; and where in this part the rest of its markup starts. */
  content = '';
  from = 0;
  /** The innermost level, this or one around it, that needs its text. */
  reader: Level | undefined = undefined;
}

export class TreeBuilder {
  /** Of the tree so far. */
  weight = 0;
  private readonly start: NeedState;
  private readonly levels = [new Level()];
  private depth = 0;
  /** How many of the open elements are being passed over. */
  private skipped = 0;
  private top: TreeNode | undefined = undefined;
  private isRoot = false;
  /** The order of the first byte of the next part. */
  private order = 0;
  /** From a position in this part to its order. */
  private shift = 0;
  private readonly reader = new IndexedReader(NO_BYTES, 0, 0);
  /** The text node, comment or processing instruction that is being read, if it is kept. */
  private leaf: TreeNode | undefined = undefined;
  private piece = '';

  /** Its nodes get their extents. */
  private readonly isEdited: boolean;

  constructor(need: Need) {
    this.isEdited = !!need.editedFrom;
    this.start = new NeedTable(need).start;
  }

  /** With a `root`, the markup is its content. */
  begin(order: number, scope: NamespaceScope, root?: TreeNode): void {
    const level = this.levels[0];
    this.depth = this.skipped = this.weight = 0;
    this.reader.unfinished = this.leaf = undefined;
    this.order = order;
    this.isRoot = !!root;
    level.scope = scope;
    level.state = this.start;
    level.node = this.top = root;
    level.content = '';
    level.reader = root && this.start.needsText ? level : undefined;
  }

  write(bytes: Buffer, start: number, end: number): void {
    const { levels, reader } = this;
    reader.bytes = bytes;
    reader.seek(start, end);
    const outermost = this.isRoot ? 0 : 1;
    this.shift = this.order - start;
    for (let depth = outermost; depth <= this.depth; depth++) levels[depth].from = start;
    for (let goesOn = reader.unfinished !== undefined; reader.next(); goesOn = false) {
      const { token } = reader;
      if (token === Token.Text || token === Token.Cdata) this.readText(reader);
      else if (this.skipped > 0)
        this.skipped += token === Token.EndTag ? -1 : Number(token === Token.StartTag && !reader.isEmptyTag);
      else if (token === Token.StartTag) this.open(reader);
      else if (token === Token.EndTag) this.close(reader);
      else this.readSection(reader, goesOn);
      if (this.isEdited && this.leaf) this.measure(this.leaf, reader.end, levels[this.depth].scope);
    }
    for (let depth = outermost; depth <= this.depth; depth++)
      if (levels[depth].state.needsMarkup) this.addMarkup(levels[depth], bytes, end);
    reader.bytes = NO_BYTES;
    this.order += end - start;
  }

  finish(): TreeNode {
    const top = this.top as TreeNode;
    if (this.isRoot) this.fill(this.levels[0]);
    top.weight = this.weight + NODE_BYTES;
    this.top = this.leaf = undefined;
    for (let depth = 0; depth <= this.depth; depth++) this.levels[depth].node = undefined;
    return top;
  }

  private readonly addToPiece: ByteVisitor = (bytes, start, end) =>
    void (this.piece += (bytes as Buffer).toString(undefined, start, end));

  private charactersOf(reader: IndexedReader): string {
    this.piece = '';
    const plain = reader.token === Token.Text ? plainTextAt(reader.bytes, reader.start, reader.end) : undefined;
    if (plain === undefined) reader.visitCharacters(this.addToPiece);
    else this.piece = plain;
    this.weight += 2 * this.piece.length;
    return this.piece;
  }

  private valueOf(reader: IndexedReader): string {
    this.piece = '';
    reader.visitValue(this.addToPiece);
    return this.piece;
  }

  private readText(reader: IndexedReader): void {
    const level = this.levels[this.depth];
    // It is a comment or a processing instruction, which has ended.
    if (this.leaf?.kind !== 'text') this.leaf = undefined;
    const isKept = this.skipped === 0 && level.state.hasChildren && level.state.keepsLeaf('text');
    const text = isKept || level.reader ? this.charactersOf(reader) : '';
    if (text === '') return;
    if (level.reader) level.reader.content += text;
    if (isKept && this.leaf) this.leaf.value += text;
    else if (isKept) this.addLeaf('text', NO_NAME, reader, text);
  }

  private readSection(reader: IndexedReader, goesOn: boolean): void {
    if (goesOn) return void (this.leaf && (this.leaf.value += this.charactersOf(reader)));
    const kind = reader.token === Token.Comment ? 'comment' : 'processing-instruction';
    const target = kind === 'comment' ? NO_NAME : spellingOf(reader.target());
    const isMatch = this.depth === 0 && !this.isRoot;
    this.leaf = undefined;
    if (isMatch) this.top = this.leaf = leafOf(kind, target, '', this.shift + reader.start, this.charactersOf(reader));
    else if (this.levels[this.depth].state.keepsLeaf(kind, target))
      this.addLeaf(kind, target, reader, this.charactersOf(reader));
  }

  private addLeaf(kind: Kind, name: Spelling, reader: IndexedReader, text: string): void {
    this.nodeAt(this.depth).add((this.leaf = leafOf(kind, name, '', this.shift + reader.start, text)));
    this.weight += NODE_BYTES;
  }

  private open(reader: IndexedReader): void {
    const outer = this.levels[this.depth];
    const isMatch = this.depth === 0 && !this.isRoot;
    this.leaf = undefined;
    if (!isMatch && !(outer.state.elementBits & bitOf(reader.bytes, reader.start + 1, reader.nameEnd)))
      return void (this.skipped = Number(!reader.isEmptyTag));
    const name = spellingAt(reader.bytes, reader.start + 1, reader.nameEnd);
    const scope = reader.mayDeclare ? scopeInside(reader, outer.scope) : outer.scope;
    const uri = scope.outer || name.prefix ? uriOf(name.prefix, scope) : '';
    const state = isMatch ? this.start : outer.state.next('element', name, uri);
    if (state.isIdle) return void (this.skipped = Number(!reader.isEmptyTag));
    const level = (this.levels[++this.depth] ??= new Level());
    level.state = state;
    level.name = name;
    level.uri = uri;
    level.scope = scope;
    level.order = this.shift + (level.from = reader.start);
    level.reader = state.needsText ? level : outer.reader;
    level.node = undefined;
    if (state.isKept) this.nodeAt(this.depth);
    if (state.attributeBits !== 0) this.readAttributes(reader, level);
    if (reader.isEmptyTag) this.close(reader);
  }

  private readAttributes(reader: IndexedReader, { state, scope }: Level): void {
    const { bytes, index, indexEnd } = reader;
    for (let at = 0; at < indexEnd; at += Offset.Length) {
      if (!(state.attributeBits & bitOf(bytes, index[at + Offset.Start], index[at + Offset.NameEnd]))) continue;
      reader.turnTo(at);
      if (reader.mayDeclare && reader.declaresNamespace) continue;
      const name = spellingAt(reader.bytes, reader.attributeStart, reader.attributeNameEnd);
      const uri = name.prefix && uriOf(name.prefix, scope);
      if (!state.next('attribute', name, uri).isKept) continue;
      const value = plainTextAt(bytes, reader.valueStart, reader.valueEnd) ?? this.valueOf(reader);
      const attribute = leafOf('attribute', name, uri, this.shift + reader.attributeStart, value);
      this.nodeAt(this.depth).add(attribute);
      if (this.isEdited) this.measure(attribute, reader.valueEnd + 1, scope);
      this.weight += NODE_BYTES + 2 * value.length;
    }
  }

  private close(reader: IndexedReader): void {
    const level = this.levels[this.depth--];
    const { reader: outer } = this.levels[this.depth];
    if (level.state.needsMarkup) this.addMarkup(level, reader.bytes, reader.end);
    if (level.state.needsText && outer) {
      outer.content += level.content;
      this.weight += 2 * level.content.length;
    }
    if (this.isEdited && level.node) this.measure(level.node, reader.end, level.scope);
    this.fill(level);
    this.leaf = level.node = undefined;
  }

  private measure(node: TreeNode, end: number, scope: NamespaceScope): void {
    node.extent = { end: this.shift + end, scope, isTopLevel: node.parent?.kind === 'root' };
  }

  private addMarkup(level: Level, bytes: Buffer, end: number): void {
    level.content += bytes.toString(undefined, level.from, end);
    this.weight += 2 * (end - level.from);
  }

  private fill(level: Level): void {
    const { state, node, content } = level;
    if (node && state.needsText) node.value = content;
    if (node && state.needsMarkup) node.unparsed = new Markup(content);
    level.content = '';
  }

  /** With those around it. */
  private nodeAt(depth: number): TreeNode {
    const { levels } = this;
    let made = depth;
    while (made > 0 && !levels[made].node) made--;
    while (made < depth) {
      const parent = levels[made].node;
      const level = levels[++made];
      const node = (level.node = new TreeNode('element', level.name, level.uri, level.order));
      node.scope = level.scope;
      this.weight += NODE_BYTES;
      if (parent) parent.add(node);
      else this.top = node;
    }
    return levels[depth].node as TreeNode;
  }
}

function scopeInside(reader: IndexedReader, outer: NamespaceScope): NamespaceScope {
  let scope = outer;
  for (let at = 0; at < reader.indexEnd; at += Offset.Length) {
    reader.turnTo(at);
    if (reader.declaresNamespace)
      scope = { prefix: reader.attributeName().slice('xmlns:'.length), uri: reader.attributeValue(), outer: scope };
  }
  return scope;
}

/** A builder of whole trees. */
export function builderOfAll(): TreeBuilder {
  const all = new Need();
  needEverything(all);
  return new TreeBuilder(all);
}

let expander: TreeBuilder | undefined;

export class Markup implements Unparsed {
  constructor(readonly markup: string) {}

  get size(): number {
    return 3 * this.markup.length;
  }

  text(): string {
    return stringOf((visit) => readerOfString(this.markup).visitText(visit));
  }

  expand(node: TreeNode): void {
    const [builder, bytes, isRoot] = [(expander ??= builderOfAll()), Buffer.from(this.markup), node.kind === 'root'];
    builder.begin(
      node.order + Number(isRoot),
      node.scope,
      isRoot ? new TreeNode('root', NO_NAME, '', node.order) : undefined,
    );
    builder.write(bytes, 0, bytes.length);
    const { attributes, children } = builder.finish();
    for (const each of [attributes, children]) for (const inner of each) node.add(inner);
  }
}
