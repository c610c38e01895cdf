/**
 * The NFA. A point is a place in a path, reached at a node. Its edges say which other nodes lead on to which points,
 * and its actions say what happens at the node itself.
 */
import { Content, contentBitOf } from '../events.js';
import type { Account } from '../pending/budget.js';
import type { Condition } from '../pending/pending.js';
import type { AxisStep, NodeTest } from '../syntax/ast.js';
import type { EqualityIndex } from './equality-index.js';
import type { Frame } from './frame.js';
import type { Sink } from './sinks.js';
import type { State } from './state-table.js';

export type EdgeAxis = 'self' | 'child' | 'descendant' | 'attribute' | 'namespace' | 'following-sibling' | 'following';

let edgeCount = 0;

export class Edge {
  readonly id = ++edgeCount;
  /** The `Content` that it may accept. */
  readonly wanted: number;
  private twin: Edge | undefined = undefined;

  constructor(
    readonly axis: EdgeAxis,
    readonly test: NodeTest,
    readonly to: Point,
    /** The step that it was made for. */
    readonly step?: AxisStep,
  ) {
    if (test.kind === 'name' && test.local !== undefined) this.wanted = contentBitOf(test.local);
    else this.wanted = test.kind === 'name' || test.kind === 'container' ? Content.AnyElement : Content.Everything;
  }

  /** The edge as it applies inside a later sibling. It must not rise again when that sibling closes. */
  get inherited(): Edge {
    return this.axis === 'descendant' ? this : (this.twin ??= new Edge('descendant', this.test, this.to));
  }

  accepts(node: Frame): boolean {
    const { test } = this;
    switch (test.kind) {
      case 'node':
        return true;
      case 'container':
        return node.kind === 'element' || node.kind === 'root';
      case 'name':
        return (
          node.kind === (this.axis === 'attribute' || this.axis === 'namespace' ? this.axis : 'element') &&
          (test.local === undefined || test.local === node.localName) &&
          (test.prefix === undefined || test.prefix === node.prefix) &&
          (test.uri === undefined || test.uri === node.uri)
        );
      case 'processing-instruction':
        return node.kind === test.kind && (test.target === undefined || test.target === node.label);
      default:
        return node.kind === test.kind;
    }
  }
}

export function edgesFor(step: AxisStep, to: Point): Edge[] {
  const { axis, test } = step;
  const axes: EdgeAxis[] = axis === 'descendant-or-self' ? ['self', 'descendant'] : [axis as EdgeAxis];
  return axes.map((each) => new Edge(each, test, to, step));
}

/** A predicate that does not count positions: the path goes on at `next` under its outcome. */
export interface Gate {
  test(): Condition;
  readonly next: Point;
  readonly text: string;
  /** The start tag decides it. */
  readonly isGuard: boolean;
}

/** A positional predicate: the nodes from `inner` are numbered and tested, and those that pass go on at `next`. */
export interface Numbering {
  readonly inner: Point;
  readonly next: Point;
  readonly text: string;
  /** The sink that does this for the current node. */
  begin(downstream: Sink, condition: Condition): Sink;
}

/** Where one query leaves the paths that all queries share. */
export interface Exit {
  readonly account: Account;
  /** Its index among the exits of its point. */
  slot: number;
  begin(): void;
}

export class Point {
  edges: Edge[] | undefined = undefined;
  /** The node goes to the sink of the run. */
  accepts = false;
  gate: Gate | undefined = undefined;
  numbering: Numbering | undefined = undefined;
  /** Only shared points have these two. */
  indexes: EqualityIndex[] | undefined = undefined;
  exits: Exit[] | undefined = undefined;

  /** The state in which a run starts here. */
  entry: State | undefined = undefined;
  /** The state table has built on this point, so it must be told of a change. */
  cached = false;

  /** A shared point belongs to no account. */
  constructor(readonly account: Account | undefined) {}

  get hasActions(): boolean {
    return this.accepts || !!(this.gate ?? this.numbering ?? this.indexes ?? this.exits);
  }
}
