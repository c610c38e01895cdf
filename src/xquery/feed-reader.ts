/** Turns the matches of one feed into trees. */
import type { Ancestor } from '../../automata/machine/frame.js';
import type { Result } from '../../automata/results/candidate.js';
import type { PartTaker } from '../../automata/results/outputs.js';
import type { Need } from '../../automata/xquery/planning/projection.js';
import { NO_NAME, TreeNode, XML_SCOPE, leafOf, spellingOf, type Kind } from '../../automata/xquery/values/nodes.js';
import { asBuffer } from '../matches/markup.js';
import type { Anchor } from './editing.js';
import { TapeBuilder } from './tape-builder.js';
import { TreeBuilder, builderOfAll } from './tree-builder.js';

/** A longer match is projected while it is open, so that what is not needed of it is never held. */
export const partBytesFor = (limit: number): number => Math.min(1 << 20, limit / 8);

export class FeedReader {
  private readonly builder: TreeBuilder;
  private readonly tapeBuilder: TapeBuilder | undefined;
  /** The match that has come in part, and the bytes that have been charged for it. */
  private begun: Result | undefined = undefined;
  private charged = 0;
  private cluster: object | undefined = undefined;
  private clusterOrder = 0;
  private outermost: { ancestor: Ancestor; node: TreeNode } | undefined = undefined;

  /** `nextOrder` is after that of every node so far. */
  constructor(
    need: Need,
    private readonly hold: (bytes: number) => void,
    public nextOrder = 0,
  ) {
    this.builder = new TreeBuilder(need);
    this.tapeBuilder = TapeBuilder.serves(need) ? new TapeBuilder(need) : undefined;
  }

  /** `onError` hears what goes wrong with a part. */
  partTaker(fromBytes: number, onError: (error: unknown) => void): PartTaker {
    const take = (part: Result) => {
      try {
        // It takes its order before the match does.
        if (part.parent) this.outermostOf(part.parent, !!part.anchor);
        this.write(part);
        this.hold(this.builder.weight - this.charged);
        this.charged = this.builder.weight;
      } catch (error) {
        onError(error);
      }
      return true;
    };
    return { fromBytes, isPrivate: true, take };
  }

  /** The caller pays for the tree from here on. */
  read(result: Result): TreeNode {
    const { kind, name, uri, value } = result;
    const outermost = result.parent && this.outermostOf(result.parent, !!result.anchor);
    const anchor = result.anchor as Anchor | undefined;
    let node: TreeNode;
    if (value !== undefined)
      node = leafOf(
        kind as Kind,
        name ? spellingOf(name) : NO_NAME,
        uri,
        anchor ? anchor.position + 1 : this.nextOrder++,
        value as string,
      );
    else node = this.fromTape(result) ?? this.fromMarkup(result);
    node.isFollowedWithin = result.nesting?.isLast === false;
    node.outermost = outermost;
    node.extent = anchor;
    return node;
  }

  private fromTape(result: Result): TreeNode | undefined {
    const { tape, tapeIndex = 0, outerScope = XML_SCOPE } = result;
    return tape && this.tapeBuilder?.build(tape, tapeIndex, outerScope, this.orderOf(result));
  }

  private fromMarkup(result: Result): TreeNode {
    this.write(result);
    const node = this.builder.finish();
    this.refund();
    return node;
  }

  private orderOf(result: Result): number {
    const { nesting, size } = result;
    if (!nesting || nesting.cluster !== this.cluster) this.clusterOrder = this.nextOrder + 1;
    this.cluster = nesting?.cluster;
    const anchor = result.anchor as Anchor | undefined;
    const order = anchor ? anchor.position + 1 : this.clusterOrder + (nesting?.start ?? 0);
    this.nextOrder = Math.max(this.nextOrder, order + size);
    return order;
  }

  private write(result: Result): void {
    const { builder } = this;
    const order = this.orderOf(result);
    if (result !== this.begun) {
      this.refund();
      builder.begin(
        order,
        result.outerScope ?? XML_SCOPE,
        result.kind === 'root' ? new TreeNode('root', NO_NAME, '', order - 1) : undefined,
      );
    }
    this.begun = result;
    const span = result.markup();
    if (span) builder.write(asBuffer(span.bytes), span.start, span.end);
  }

  private refund(): void {
    if (this.charged > 0) this.hold(-this.charged);
    this.charged = 0;
    this.begun = undefined;
  }

  private outermostOf(parent: Ancestor, isAnchored: boolean): TreeNode {
    let ancestor = parent;
    while (ancestor.outer) ancestor = ancestor.outer;
    if (this.outermost?.ancestor === ancestor) return this.outermost.node;
    const [builder, bytes] = [(tagBuilder ??= builderOfAll()), Buffer.from(ancestor.startTag)];
    // Where orders are positions, it is only known to come before all that is in it.
    builder.begin(isAnchored ? -bytes.length : (this.nextOrder += bytes.length) - bytes.length, XML_SCOPE);
    builder.write(bytes, 0, bytes.length);
    return (this.outermost = { ancestor, node: builder.finish() }).node;
  }
}

let tagBuilder: TreeBuilder | undefined;
