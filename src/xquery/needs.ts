/** A projection made deterministic, lazily: a state says what is needed of one node, and leads to those of its children. */
import type { Edge, Need } from '../../automata/xquery/planning/projection.js';
import { NO_NAME, type Kind, type Spelling } from '../../automata/xquery/values/nodes.js';
import { fitsName } from '../../automata/xquery/values/types.js';

const MOST_STATES = 1024;
const MOST_NAMES = 512;

export const bitOf = (bytes: Uint8Array, start: number, end: number): number =>
  1 << ((bytes[start] + 7 * bytes[end - 1] + 3 * (end - start)) % 31);

function bitsOf(edges: readonly Edge[]): number {
  return edges.reduce((bits, { axis, test: { name } }) => {
    if (axis === 'descendant' || name?.prefix === undefined || name.local === undefined) return -1;
    const written = Buffer.from(name.prefix ? `${name.prefix}:${name.local}` : name.local);
    return bits | bitOf(written, 0, written.length);
  }, 0);
}

export class NeedState {
  readonly isKept: boolean;
  readonly needsText: boolean;
  readonly needsMarkup: boolean;
  /** A name whose `bitOf` is not among these is surely not needed. */
  readonly attributeBits: number;
  readonly elementBits: number;
  readonly hasChildren: boolean;
  /** Nothing of the node is needed, and nothing inside it. */
  readonly isIdle: boolean;
  private readonly edges: readonly Edge[];
  private readonly known = { element: new Map<Spelling, Transition>(), attribute: new Map<Spelling, Transition>() };
  private readonly leaves: Partial<Record<Kind, boolean>> = {};

  /** `deep` are the descendant steps of the nodes above. */
  constructor(
    private readonly table: NeedTable,
    needs: readonly Need[],
    deep: readonly Edge[],
  ) {
    this.edges = [...new Set([...deep, ...needs.flatMap(({ edges }) => edges)])];
    this.isKept = needs.some(({ isKept }) => isKept);
    this.needsMarkup = needs.some((need) => need.isKept && need.needsMarkup);
    this.needsText = !this.needsMarkup && needs.some((need) => need.isKept && need.needsText);
    this.attributeBits = bitsOf(this.edges.filter(({ axis }) => axis === 'attribute'));
    this.elementBits = bitsOf(this.edges.filter(({ axis }) => axis !== 'attribute'));
    this.hasChildren = this.edges.some(({ axis }) => axis !== 'attribute');
    this.isIdle = !this.isKept && this.edges.length === 0;
  }

  next(kind: 'element' | 'attribute', name: Spelling, uri: string): NeedState {
    const known = kind === 'element' ? this.known.element : this.known.attribute;
    const transition = known.get(name);
    if (transition?.uri === uri) return transition.to;
    if (known.size >= MOST_NAMES) known.clear();
    const to = this.table.stateOf(
      this.reached(kind, name, uri),
      kind === 'element' ? this.edges.filter(({ axis }) => axis === 'descendant') : [],
    );
    known.set(name, { uri, to });
    return to;
  }

  keepsLeaf(kind: Kind, target = NO_NAME): boolean {
    if (target !== NO_NAME) return this.reached(kind, target, '').some(({ isKept }) => isKept);
    return (this.leaves[kind] ??= this.reached(kind, target, '').some(({ isKept }) => isKept));
  }

  forget(): void {
    this.known.element.clear();
  }

  private reached(kind: Kind, name: Spelling, uri: string): Need[] {
    const takes = ({ axis, test }: Edge) =>
      (axis === 'attribute') === (kind === 'attribute') &&
      (test.kind ?? kind) === kind &&
      fitsName(name, uri, test.name);
    return [...new Set(this.edges.filter(takes).map(({ to }) => to))];
  }
}

interface Transition {
  readonly uri: string;
  readonly to: NeedState;
}

export class NeedTable {
  readonly start: NeedState;
  private readonly states = new Map<string, NeedState>();
  private readonly numbers = new Map<Need | Edge, number>();

  constructor(top: Need) {
    this.start = this.stateOf([top], []);
  }

  stateOf(needs: readonly Need[], deep: readonly Edge[]): NeedState {
    const { states, numbers } = this;
    const key = [...needs, ...deep]
      .map((each) => numbers.get(each) ?? numbers.set(each, numbers.size).size - 1)
      .sort()
      .join();
    if (states.size >= MOST_STATES) {
      for (const state of [this.start, ...states.values()]) state.forget();
      states.clear();
    }
    return states.get(key) ?? (states.set(key, new NeedState(this, needs, deep)).get(key) as NeedState);
  }
}
