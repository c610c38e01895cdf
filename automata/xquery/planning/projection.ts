/** Works out which parts of each match, and of each document, the query can touch (Marian and Siméon's projection). */
import type { BuiltIn } from '../functions/definition.js';
import { BUILT_INS } from '../functions/table.js';
import { contains, givesValues, lastOf } from '../syntax/facts.js';
import {
  Boundary,
  Focus,
  type Expr,
  type ExprOf,
  type Feed,
  type Global,
  type UserFunction,
  type Variable,
} from '../syntax/tree.js';
import type { NodeTest, SequenceType } from '../values/types.js';

export interface Edge {
  readonly axis: 'child' | 'descendant' | 'attribute';
  readonly test: NodeTest;
  readonly to: Need;
}

/** What is needed of the nodes that one place in the query can give. */
export class Need {
  /** Otherwise they are kept only on the way to others. */
  isKept = false;
  needsText = false;
  needsMarkup = false;
  /** An update may be of one of them. */
  isTarget = false;
  /** Of a top: where in a match the first byte that an update may change lies. */
  editedFrom: 'start' | 'end' | undefined = undefined;
  readonly edges: Edge[] = [];
  readonly top: Need;

  /** A top `isWhole` if it is a root, so that nothing lies outside it. */
  constructor(
    top?: Need,
    readonly isWhole = false,
  ) {
    this.top = top ?? this;
    this.isKept = !top;
  }

  get needsContent(): boolean {
    return this.needsText || this.needsMarkup || this.edges.some(({ axis }) => axis !== 'attribute');
  }

  /** Returns whether it is new. */
  connect(axis: Edge['axis'], test: NodeTest, to: Need): boolean {
    return !this.edges.some((edge) => edge.axis === axis && edge.to === to) && this.edges.push({ axis, test, to }) > 0;
  }
}

export interface Projection {
  readonly feeds: ReadonlyMap<Feed, Need>;
  readonly documents: Need;
}

type Needs = readonly Need[];

const ATOMIZING = ['arithmetic', 'unary', 'cast', 'castable', 'range', 'order'];
const DOWNWARD = ['child', 'descendant', 'attribute'];

/** Returns what stands for the nodes below. */
export function needEverything(need: Need, below = new Need(need.top)): Need {
  below.isKept = true;
  need.connect('descendant', {}, below);
  for (const each of [need, below]) each.connect('attribute', {}, below);
  return below;
}

/** With the top itself. */
export function needsBelow(top: Need): Need[] {
  const needs = new Set([top]);
  for (const { edges } of needs) for (const { to } of edges) needs.add(to);
  return [...needs];
}

class Analysis implements Projection {
  readonly feeds = new Map<Feed, Need>();
  readonly documents = new Need(undefined, true);
  /** The query looks outside a match, or compares the places of nodes from two feeds. */
  isUnsound = false;
  hasGrown = true;
  entered = new Set<Global | UserFunction>();
  private readonly singles = new Set<Variable>();
  private readonly regrouped = new Set<Variable>();
  private readonly outermost = new Set<Need>();
  private readonly values = new Map<Variable | Global | UserFunction, Need[]>();
  private readonly reached = new Map<Expr | Need, Map<Need, Need>>();
  private readonly above = new Map<Need, { from: Need; axis: Edge['axis'] }[]>();

  /** With `isOnTheWay`, a step goes down from its nodes, and nothing else sees them. */
  of(expr: Expr, isOnTheWay = false): Needs {
    const { args, binds = [] } = expr;
    switch (expr.type) {
      case 'variable':
        return this.values.get(expr.variable) ?? [];
      case 'global':
        return this.enter(expr.global, expr.global.value);
      case 'user call':
        args.forEach((arg, at) =>
          this.bind(expr.target.parameters[at], this.typed(this.of(arg), expr.target.types[at], true)),
        );
        return this.enter(expr.target, expr.target.body);
      case 'feed':
        if (!this.feeds.has(expr.feed))
          this.feeds.set(
            expr.feed,
            new Need(undefined, expr.feed.path.type === 'path' && expr.feed.path.steps.length === 0),
          );
        return [this.feeds.get(expr.feed) as Need];
      case 'step':
        return this.step(expr, isOnTheWay);
      case 'filter':
        return this.filtered(this.of(args[0]), args.slice(1));
      case 'slash':
      case 'bang':
      case 'within':
        this.bindEach(binds[Focus.Item], this.of(args[0]));
        return expr.type === 'slash' ? this.ordered(this.of(args[1]), expr) : this.of(args[1]);
      case 'index':
        this.bind(binds[0], this.of(args[0]));
        this.atomized(this.ofAll(args.slice(1)));
        return this.of(args[0]);
      case 'flwor':
        for (const clause of args.slice(0, -1)) this.clause(clause);
        return this.of(args[args.length - 1]);
      case 'call':
        return this.call(expr);
      case 'root':
        return this.roots(this.of(args[0]));
      case 'outermost':
        return this.of(args[0]).map(({ top }) => (this.outermost.add(this.needAt(expr, top)), this.needAt(expr, top)));
      case 'update':
        return this.update(expr);
      default:
        return this.other(expr);
    }
  }

  copied(needs: Needs): Needs {
    for (const need of needs) need.needsMarkup = true;
    return [];
  }

  private other(expr: Expr): Needs {
    const { type, args } = expr;
    /** The operands whose values are taken. The others are passed on. */
    const taking = (isTaken: (at: number) => boolean) =>
      args.flatMap((arg, at) => (isTaken(at) ? this.atomized(this.of(arg)) : this.of(arg)));
    if (type === 'compare' && ['is', '<<', '>>'].includes(expr.operator))
      return this.ordered(this.ofAll(args), expr).slice(0, 0);
    if (type === 'compare' || ATOMIZING.includes(type)) return taking(() => true);
    if (type === 'union' || type === 'intersect' || type === 'except') return this.ordered(this.ofAll(args), expr);
    if (type === 'switch' || type === 'map') return taking((at) => at % 2 === 0);
    if (type === 'lookup' || type === 'apply') return taking((at) => at > 0);
    if (type === 'constructor')
      return this.copied(taking((at) => (expr.kind !== 'element' && expr.kind !== 'root') || (at === 0 && !expr.name)));
    if (type === 'if') return (this.of(args[0]), this.ofAll(args.slice(1)));
    const needs =
      type === 'checked' || type === 'converted' || type === 'instance'
        ? this.typed(this.ofAll(args), expr.target, type === 'converted')
        : this.ofAll(args);
    return type === 'and' || type === 'or' || type === 'instance' ? [] : needs;
  }

  private update({ action, args: [target, ...given] }: ExprOf<'update'>): Needs {
    const mayBeAttribute = (part: Expr): boolean =>
      part.type === 'flwor' || part.type === 'bang'
        ? mayBeAttribute(lastOf(part))
        : part.type === 'sequence'
          ? part.args.some(mayBeAttribute)
          : part.type === 'constructor'
            ? part.kind === 'attribute'
            : !givesValues(part) || contains(part, ({ type }) => type.endsWith('array'));
    const isAtEnd = action === 'after' || ((action === 'into' || action === 'last') && !given.some(mayBeAttribute));
    for (const need of this.of(target)) {
      const { top } = need;
      need.isTarget = true;
      top.editedFrom = isAtEnd && need === top && !top.isWhole && top.editedFrom !== 'start' ? 'end' : 'start';
      // That tag has been written by then.
      this.isUnsound ||= !!this.above.get(need)?.some(({ from }) => this.outermost.has(from));
    }
    return action === 'value' || action === 'rename'
      ? this.atomized(this.ofAll(given))
      : this.copied(this.ofAll(given));
  }

  private ofAll(exprs: readonly Expr[]): Needs {
    return [...new Set(exprs.flatMap((expr) => this.of(expr)))];
  }

  private bind(name: Variable | Global | UserFunction | undefined, needs: Needs): Needs {
    const known = (name && this.values.get(name)) || [];
    for (const need of needs) if (!known.includes(need)) this.hasGrown = known.push(need) > 0;
    if (name) this.values.set(name, known);
    return known;
  }

  private enter(named: Global | UserFunction, body: Expr | undefined): Needs {
    return this.bind(named, this.entered.size < this.entered.add(named).size && body ? this.of(body) : []);
  }

  private atomized(needs: Needs): Needs {
    for (const need of needs) need.needsText = true;
    return [];
  }

  private typed(needs: Needs, type: SequenceType | undefined, converts: boolean): Needs {
    if (type?.written.includes('document-node')) for (const need of needs) this.everything(need);
    return converts && type?.item.is === 'atomic' ? this.atomized(needs) : needs;
  }

  private everything(need: Need): Need {
    const below = needEverything(need, this.needAt(need.top, need.top));
    this.connect(need, 'descendant', {}, below);
    return below;
  }

  /** The variable of one item from whose tree all the nodes of the expression come, if there is one. */
  private originOf(expr: Expr): Variable | undefined {
    const { type, args, binds = [] } = expr;
    if (type === 'variable')
      return this.singles.has(expr.variable) && !this.regrouped.has(expr.variable) ? expr.variable : undefined;
    if (type === 'step' || type === 'filter') return this.originOf(args[0]);
    if (type === 'slash') return this.originOf(args[1]) === binds[Focus.Item] ? this.originOf(args[0]) : undefined;
    const origins = ['union', 'intersect', 'except', 'sequence', 'compare'].includes(type)
      ? args.map((arg) => this.originOf(arg))
      : [];
    return origins.every((origin) => origin === origins[0]) ? origins[0] : undefined;
  }

  private bindEach(variable: Variable | undefined, needs: Needs): void {
    if (variable) this.singles.add(variable);
    this.bind(variable, needs);
  }

  private ordered(needs: Needs, expr: Expr): Needs {
    const tops = new Set(needs.map(({ top }) => top));
    tops.delete(this.documents);
    this.isUnsound ||= tops.size > 1 && !this.originOf(expr);
    return needs;
  }

  private roots(needs: Needs): Needs {
    this.isUnsound ||= needs.some(({ top }) => !top.isWhole);
    return needs.map(({ top }) => top);
  }

  private needAt(place: Expr | Need, top: Need): Need {
    const byTop = this.reached.get(place) ?? (this.reached.set(place, new Map()).get(place) as Map<Need, Need>);
    return byTop.get(top) ?? (byTop.set(top, new Need(top)).get(top) as Need);
  }

  private connect(from: Need, axis: Edge['axis'], test: NodeTest, to: Need): void {
    const above = this.above.get(to) ?? [];
    if (from.connect(axis, test, to)) this.hasGrown = true;
    if (!above.some((each) => each.from === from && each.axis === axis)) this.above.set(to, [...above, { from, axis }]);
  }

  private filtered(needs: Needs, predicates: readonly Expr[]): Needs {
    for (const { binds, args } of predicates) {
      this.bindEach(binds?.[Focus.Item], needs);
      this.of(args[0]);
    }
    return needs;
  }

  private step(step: ExprOf<'step'>, isOnTheWay: boolean): Needs {
    const { axis, test, args } = step;
    const sources = this.ordered(this.of(args[0], DOWNWARD.includes(axis)), step);
    const found = new Set(axis === 'self' || axis === 'descendant-or-self' ? sources : []);
    for (const source of test.element ? sources : []) this.everything(source);
    for (const source of axis === 'self' ? [] : sources) {
      const to = this.needAt(step, source.top);
      to.isKept ||= !isOnTheWay || args.length > 1;
      found.add(to);
      if (axis === 'following') this.connect(this.roots([source])[0], 'descendant', test, to);
      else if (axis !== 'following-sibling')
        this.connect(source, axis === 'child' || axis === 'attribute' ? axis : 'descendant', test, to);
      else if (source === source.top) this.roots([source]);
      else
        for (const { from, axis: down } of this.above.get(source) ?? [])
          if (down !== 'attribute') this.connect(from, down, test, to);
    }
    return this.filtered([...found], args.slice(1));
  }

  private clause(clause: Expr): void {
    const { type, args, binds = [] } = clause;
    if (type === 'for') this.singles.add(binds[0]);
    if (clause.type === 'group') {
      for (const variable of clause.regrouped) this.regrouped.add(variable);
      this.atomized(this.ofAll(args.slice(0, clause.keys)));
      return args.slice(clause.keys).forEach((running, at) => this.bind(binds[at], this.of(running)));
    }
    if (type !== 'for' && type !== 'let' && type !== 'window') return void this.other(clause);
    const needs = this.typed(this.of(args[0]), clause.type === 'window' ? clause.target : undefined, false);
    const isPosition = (at: number) => (type === 'for' ? at === 1 : at % Boundary.Length === 1 + Boundary.Position);
    binds.forEach((variable, at) => isPosition(at) || this.bind(variable, needs));
    this.ofAll(args.slice(1));
  }

  private call({ name, args }: ExprOf<'call'>): Needs {
    const { parameters, reads, yields } = BUILT_INS.get(name) as BuiltIn;
    const needs = args.flatMap((arg, at) =>
      this.typed(this.of(arg), parameters[Math.min(at, parameters.length - 1)], true),
    );
    if (name === 'doc') return [this.documents];
    if (reads === 'text') this.atomized(needs);
    const below =
      reads === 'subtree' || reads === 'tree'
        ? (reads === 'tree' ? this.roots(needs) : needs).map((need) => this.everything(need))
        : [];
    return yields === 'anything' ? needs : yields === 'nodes' ? below : [];
  }
}

/** Nothing, if the feeds of this plan cannot give what the whole tree would. */
export function project(body: Expr): Projection | undefined {
  const analysis = new Analysis();
  while (analysis.hasGrown) {
    analysis.hasGrown = false;
    analysis.entered = new Set();
    analysis.copied(analysis.of(body));
  }
  const { feeds, documents, isUnsound } = analysis;
  return isUnsound ? undefined : { feeds, documents };
}
