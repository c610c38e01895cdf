import type { Place } from '../errors.js';
import type { Markup, Tag } from '../events.js';
import type { Pending } from '../pending/pending.js';
import { spanText } from '../values/spans.js';
import { RunList } from './run-list.js';
import type { Closer } from './sinks.js';

export type NodeKind = 'element' | 'attribute' | 'text' | 'comment' | 'processing-instruction' | 'namespace' | 'root';

/** An element around a node. It outlasts the element, and is the same object for all the nodes in it. */
export interface Ancestor {
  readonly name: string;
  readonly startTag: string;
  readonly depth: number;
  readonly outer: Ancestor | undefined;
}

/** An open node on the pushdown stack. Frames are reused, so `id` tells one node from the next. */
export class Frame {
  /** Rises in document order. It is -1 while the frame is not in use. */
  id = -1;
  symbol = 0;
  parent: Frame | undefined = undefined;
  /** The start tag of an element, or of the element that an attribute or a namespace node belongs to. */
  tag: Tag | undefined = undefined;
  attribute = 0;
  /** The target of a processing instruction, or the prefix of a namespace node. */
  label = '';
  /** The URI of a namespace node. */
  namespace = '';
  /** Where a text node, a comment or a processing instruction starts. Good only while it is being entered. */
  opening: Markup | undefined = undefined;
  /** How much had been recorded when the node started, where it may have to be cut out again. */
  recordedBefore = 0;

  /** The runs that go on into this node's children. */
  readonly runs = new RunList();
  /** The runs that go on, among the parent's children, once this node has closed. */
  readonly afterwards = new RunList();
  readonly closers: Closer[] = [];
  /** They settle to whether the node is whole, before its closers hear. */
  readonly fates: Pending<boolean>[] = [];
  /** Nothing can drop it any more. */
  isClosing = false;
  /** Its number among its like siblings, while those are counted. */
  ordinal = 0;
  asAncestor: Ancestor | undefined = undefined;

  constructor(
    public kind: NodeKind,
    readonly depth: number,
  ) {}

  /** Attributes and namespace nodes have their whole value at once. */
  get isOnTag(): boolean {
    return this.kind === 'attribute' || this.kind === 'namespace';
  }

  get name(): string {
    return this.elementOrAttribute()?.written ?? this.label;
  }

  get localName(): string {
    return this.elementOrAttribute()?.local ?? this.label;
  }

  get prefix(): string {
    return this.elementOrAttribute()?.prefix ?? '';
  }

  get uri(): string {
    if (!this.tag || this.kind === 'namespace') return '';
    return this.kind === 'element' ? this.tag.uri : this.tag.attributeUri(this.attribute);
  }

  markup(): Markup | undefined {
    return this.kind === 'attribute' ? this.tag?.attributeMarkup(this.attribute) : (this.tag ?? this.opening);
  }

  place(): Place | undefined {
    return (this.markup() ?? this.parent?.tag)?.place();
  }

  /** This element as an ancestor, or nothing for the root. */
  lineage(): Ancestor | undefined {
    const unknown: Frame[] = [this];
    for (let frame; (frame = unknown[unknown.length - 1]).parent && !frame.asAncestor;) unknown.push(frame.parent);
    let outer = unknown.pop()?.asAncestor;
    for (const frame of unknown.reverse())
      outer = frame.asAncestor = { name: frame.name, startTag: spanText(frame.tag as Tag), depth: frame.depth, outer };
    return outer;
  }

  private elementOrAttribute() {
    if (this.kind === 'element') return this.tag?.name;
    return this.kind === 'attribute' ? this.tag?.attributeName(this.attribute) : undefined;
  }
}
