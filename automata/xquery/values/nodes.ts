/** The nodes that a query holds: the parts of the input that it uses, and those that it makes. */
import type { Place } from '../../errors.js';
import type { NamespaceScope } from '../../events.js';
import { XML_NAMESPACE } from '../../values/names.js';

export type Kind = 'root' | 'element' | 'attribute' | 'text' | 'comment' | 'processing-instruction';

export interface Spelling {
  readonly written: string;
  readonly prefix: string;
  readonly local: string;
}

/** The markup of a node that is held whole. Its attributes and children are made when someone asks. */
export interface Unparsed {
  readonly markup: string;
  /** No less than its bytes. */
  readonly size: number;
  text(): string;
  /** Adds them to the node, in order from the node's own `order` on. */
  expand(node: TreeNode): void;
}

/** Where a node ends, the declarations at it, and whether no element holds it. */
export interface Extent {
  readonly end: number;
  readonly scope: NamespaceScope;
  readonly isTopLevel: boolean;
}

export const NO_NAME: Spelling = { written: '', prefix: '', local: '' };
export const XML_SCOPE: NamespaceScope = { prefix: 'xml', uri: XML_NAMESPACE, outer: undefined };
/** What a node costs beyond its text. Measured, and rounded up. */
export const NODE_BYTES = 200;
const NONE: TreeNode[] = [];

export function spellingOf(written: string): Spelling {
  const colon = written.indexOf(':');
  return colon > 0
    ? { written, prefix: written.slice(0, colon), local: written.slice(colon + 1) }
    : { written, prefix: '', local: written };
}

/** An undeclared prefix has the empty URI. */
export function uriOf(prefix: string, scope: NamespaceScope | undefined): string {
  let link = scope;
  while (link && link.prefix !== prefix) link = link.outer;
  return link?.uri ?? '';
}

/** `push` makes room for 16 more, and most lists stay short. */
function withNode(nodes: TreeNode[], node: TreeNode): TreeNode[] {
  if (nodes.length === 0) return [node];
  if (nodes.length === 1) return [nodes[0], node];
  if (nodes.length === 2) return [nodes[0], nodes[1], node];
  nodes.push(node);
  return nodes;
}

export class TreeNode {
  parent: TreeNode | undefined = undefined;
  /** The string value, where it is not that of the children. */
  value: string | undefined = undefined;
  unparsed: Unparsed | undefined = undefined;
  /** The declarations in force inside an element. */
  scope = XML_SCOPE;
  /** Of the top of a tree: the bytes that it all holds, or 0 once those have been charged for good. */
  weight = NODE_BYTES;
  /** Of a match of a feed: where it is; whether the next may lie in the same outer match; and, if asked for, its top-level element. */
  place: Place | undefined = undefined;
  isFollowedWithin = false;
  outermost: TreeNode | undefined = undefined;
  /** Of a node that an update may be of. */
  extent: Extent | undefined = undefined;
  /** It has its attributes and children as nodes, as far as the query uses them. */
  isExpanded = false;
  private ownAttributes = NONE;
  private ownChildren = NONE;

  /** `order` rises in document order. Two objects with the same one are the same node. */
  constructor(
    readonly kind: Kind,
    readonly name: Spelling,
    readonly uri: string,
    public order: number,
  ) {}

  get attributes(): readonly TreeNode[] {
    if (this.unparsed && !this.isExpanded) this.expand(this.unparsed);
    return this.ownAttributes;
  }

  get children(): readonly TreeNode[] {
    if (this.unparsed && !this.isExpanded) this.expand(this.unparsed);
    return this.ownChildren;
  }

  get top(): TreeNode {
    let top = this.parent;
    while (top?.parent) top = top.parent;
    return top ?? this;
  }

  get text(): string {
    if (this.value !== undefined || this.unparsed) return this.value ?? this.unparsed?.text() ?? '';
    let text = '';
    for (const pending = [...this.children].reverse(); pending.length > 0;) {
      const node = pending.pop() as TreeNode;
      if (node.kind !== 'element') text += node.kind === 'text' ? node.value : '';
      else if (node.value !== undefined || node.unparsed) text += node.text;
      else for (let at = node.children.length - 1; at >= 0; at--) pending.push(node.children[at]);
    }
    return text;
  }

  /** An attribute or a child, after those that it has. */
  add(node: TreeNode): void {
    node.parent = this;
    this.isExpanded = true;
    if (node.kind === 'attribute') {
      this.ownAttributes = withNode(this.ownAttributes, node);
    } else this.ownChildren = withNode(this.ownChildren, node);
  }

  /** Gives a whole tree another place in document order. */
  shiftOrders(distance: number): void {
    for (let pending: TreeNode[] = [this], node; (node = pending.pop());) {
      node.order += distance;
      for (const each of [node.ownAttributes, node.ownChildren]) for (const inner of each) pending.push(inner);
    }
  }

  private expand(unparsed: Unparsed): void {
    this.isExpanded = true;
    unparsed.expand(this);
  }
}

export function leafOf(kind: Kind, name: Spelling, uri: string, order: number, value: string): TreeNode {
  const node = new TreeNode(kind, name, uri, order);
  node.value = value;
  node.weight += 2 * value.length;
  return node;
}

/** In order, with each node once. It may be the same array. */
export function inDocumentOrder(nodes: TreeNode[]): TreeNode[] {
  let at = 1;
  while (at < nodes.length && nodes[at - 1].order < nodes[at].order) at++;
  if (at >= nodes.length) return nodes;
  return nodes
    .toSorted((a, b) => a.order - b.order)
    .filter((node, index, all) => index === 0 || all[index - 1].order !== node.order);
}
