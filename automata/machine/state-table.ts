/**
 * The NFA, made deterministic as the input needs it. A state is the set of edges that wait for a node's children, and
 * a symbol is a kind of node with a name in the queries, or any other. The table is a cache: when it is full it is cleared, and the states on the
 * stack are put back.
 */
import type { Name } from '../events.js';
import type { Account } from '../pending/budget.js';
import type { Frame } from './frame.js';
import { Edge, type Point } from './points.js';
import { Vocabulary } from './vocabulary.js';

export const enum Interest {
  Attributes = 1,
  Namespaces = 2,
  Siblings = 4,
  /** Has edges of the `following` axis, which move up to the parent when a node closes. */
  Following = 8,
}

export const enum FixedSymbol {
  Root,
  Text,
  Comment,
  FirstFree,
}

const AXIS_INTERESTS: Partial<Record<Edge['axis'], number>> = {
  attribute: Interest.Attributes,
  namespace: Interest.Namespaces,
  'following-sibling': Interest.Siblings,
  following: Interest.Following,
};

export class State {
  /** By symbol. */
  transitions: (Transition | undefined)[] = [];
  /** Where it was last put in a run list. */
  slot = 0;
  /** What is left of it for the parent's later children. */
  risen: State | undefined = undefined;
  readonly interests: number = 0;
  /** The `Content` that can move it. */
  readonly wanted: number = 0;
  readonly account: Account | undefined;

  constructor(
    readonly edges: readonly Edge[],
    readonly key: string,
  ) {
    this.account = edges[0].to.account;
    for (const { axis, wanted } of edges) {
      this.interests |= AXIS_INTERESTS[axis] ?? 0;
      this.wanted |= wanted;
    }
  }
}

export interface Transition {
  /** For the node's children. */
  readonly content: State | undefined;
  /** Nothing happens beyond `content`. */
  readonly isQuiet: boolean;
  /** For its attributes and namespace nodes. */
  readonly onTag: State | undefined;
  /** For what comes after it. */
  readonly afterwards: State | undefined;
  /** The points with actions that are reached at the node. */
  readonly points: readonly Point[];
}

/** About 10 MB. A transition weighs as much as 16 empty cells or edges. */
const DEFAULT_TABLE_CELLS = 1 << 20;
const TRANSITION_CELLS = 16;
const MAX_SYMBOLS = 4096;

export class StateTable {
  readonly vocabulary = new Vocabulary();
  /** Replaced at each clearing, which voids the symbols cached on names. */
  private symbols = new Map<string, number>();
  private readonly states = new Map<string, State>();
  private filled: State[] = [];
  private cells = 0;
  private cellLimit: number;
  /** It is cleared before the next node: it is too large, or the NFA has changed. */
  stale = false;

  constructor(private readonly capacity = DEFAULT_TABLE_CELLS) {
    this.cellLimit = capacity;
  }

  symbolOfName(name: Name, uri: string): number {
    if (name.alphabet !== this.symbols || name.symbolUri !== uri) {
      name.symbol = this.symbolOf(this.vocabulary.keyOf(name, uri));
      name.symbolUri = uri;
      name.alphabet = this.symbols;
    }
    return name.symbol;
  }

  symbolOf(key: string): number {
    let symbol = this.symbols.get(key);
    if (symbol === undefined) {
      this.symbols.set(key, (symbol = FixedSymbol.FirstFree + this.symbols.size));
      this.spend(key.length >> 2);
      if (symbol >= MAX_SYMBOLS) this.stale = true;
    }
    return symbol;
  }

  entryOf(point: Point): State {
    return (point.entry ??= new State([new Edge('self', { kind: 'node' }, point)], ''));
  }

  risenOf(state: State): State {
    if (!state.risen) this.filled.push(state);
    return (state.risen ??= this.intern(state.edges.filter(({ axis }) => axis === 'following')) as State);
  }

  /** Computes what `node` does to `state`, and remembers it. */
  learn(state: State, node: Frame): Transition {
    const { transitions } = state;
    if (transitions.length === 0) this.filled.push(state);
    this.spend(TRANSITION_CELLS + Math.max(0, node.symbol - transitions.length));
    while (transitions.length <= node.symbol) transitions.push(undefined);
    return (transitions[node.symbol] = this.transition(state, node));
  }

  clear(statesInUse: Iterable<State>): void {
    for (const state of this.filled) {
      state.transitions = [];
      state.risen = undefined;
    }
    this.filled = [];
    this.symbols = new Map();
    this.states.clear();
    this.cells = 0;
    for (const state of statesInUse) {
      this.states.set(state.key, state);
      this.cells += TRANSITION_CELLS;
    }
    // Room to grow in step with the stack, so that a deep one is not walked for every node.
    this.cellLimit = Math.max(this.capacity, 2 * this.cells);
    this.stale = false;
  }

  private spend(cells: number): void {
    this.cells += cells;
    if (this.cells > this.cellLimit) this.stale = true;
  }

  private transition(state: State, node: Frame): Transition {
    const isContainer = node.kind === 'element' || node.kind === 'root';
    const reached = new Set<Point>();
    const content: Edge[] = [];
    const onTag: Edge[] = [];
    const afterwards: Edge[] = [];
    for (const edge of state.edges) {
      if (edge.accepts(node) && (edge.axis === 'self' || !node.isOnTag || edge.axis === node.kind))
        reached.add(edge.to);
      if (edge.axis === 'descendant' || edge.axis === 'following') content.push(edge.inherited);
    }
    // The set grows as self edges are followed.
    for (const point of reached) {
      point.cached = true;
      for (const edge of point.edges ?? []) {
        if (edge.axis === 'self') {
          if (edge.accepts(node)) reached.add(edge.to);
        } else if (edge.axis === 'child' || edge.axis === 'descendant') content.push(edge);
        else if (edge.axis === 'attribute' || edge.axis === 'namespace') onTag.push(edge);
        else if (edge.axis === 'following' || !node.isOnTag) afterwards.push(edge);
      }
    }
    const points = [...reached].filter((point) => point.hasActions);
    const tagState = node.kind === 'element' ? this.intern(onTag) : undefined;
    const laterState = node.kind === 'root' ? undefined : this.intern(afterwards);
    return {
      content: isContainer ? this.intern(content) : undefined,
      isQuiet: points.length === 0 && !tagState && !laterState,
      onTag: tagState,
      afterwards: laterState,
      points,
    };
  }

  private intern(found: Edge[]): State | undefined {
    if (found.length === 0) return undefined;
    const edges = [...new Set(found)].sort((a, b) => a.id - b.id);
    const key = edges.map(({ id }) => id).join();
    let state = this.states.get(key);
    if (!state) {
      this.states.set(key, (state = new State(edges, key)));
      this.spend(2 * (TRANSITION_CELLS + edges.length));
    }
    return state;
  }
}
