/**
 * Indexes subscriptions of the form `PATH[child = 'constant'][…]`. A guard on an attribute is known at the start tag,
 * but one on a child may come last, too late to start the other predicates. So subscriptions that differ only in the
 * constants of their comparisons run as one, which keeps of each compared path only what those constants could ask.
 * When the element closes, a look-up finds the members whose key it had. No member holds more than it would alone.
 */
import { findPart } from '../syntax/traverse.js';
import { expressionsOf, type Plan } from '../analysis/plan.js';
import {
  conjunctsOf,
  constantComparisonOf,
  findSidewaysStep,
  isCallOf,
  isGuard,
  isPositional,
  soleAttribute,
  type ConstantComparison,
} from '../analysis/properties.js';
import { Column } from '../compiler/columns.js';
import type { Result } from '../results/candidate.js';
import { relativePath, type Expr } from '../syntax/ast.js';
import { print } from '../syntax/print.js';
import type { Atom } from '../values/atoms.js';
import { usesIndex } from './strategy.js';
import type { Matcher } from './matcher.js';
import type { Delivery, Subscriber, Subscription } from './subscription.js';

type ResultSubscriber = Subscriber & { delivery: Delivery & { mode: 'results' } };

interface Split {
  /** The plan without the comparisons. */
  readonly common: Plan;
  /** The key comes first. */
  readonly comparisons: ConstantComparison[];
}

interface Member {
  readonly subscriber: ResultSubscriber;
  /** By column. */
  readonly constants: (string | number)[];
  /** It sees only nodes after this one. */
  readonly since: number;
}

const REGEX_FUNCTIONS = ['matches', 'replace', 'tokenize'];

/** A pattern may be wrong, or too much for its text, in a record that only one member would have looked at. */
const mayFail = (expr: Expr) => findPart(expr, (part) => REGEX_FUNCTIONS.some((name) => isCallOf(part, name)));

/** Alone, a member drops a record as soon as such a path has its node. */
const isDecidedEarly = ({ nodes }: ConstantComparison) =>
  findPart(nodes, (part) => part.type === 'step' && part.predicates.some(isPositional));

function split(plan: Plan): Split | undefined {
  const { expr } = plan;
  const last = expr.type === 'path' ? expr.steps.at(-1) : undefined;
  if (expr.type !== 'path' || last?.type !== 'step' || plan.lets.length > 0) return undefined;
  const conjuncts = last.predicates.flatMap(conjunctsOf);
  if ([...conjuncts, ...plan.fields.map((field) => field.expr)].some(isPositional) || conjuncts.some(findSidewaysStep))
    return undefined;
  // While an outer predicate waits, the records of all the members would pile up together.
  if (!expr.steps.slice(0, -1).every((step) => step.type === 'step' && step.predicates.every(isGuard)))
    return undefined;
  if (expressionsOf(plan).some((part) => mayFail(part.expr))) return undefined;
  const comparisons: ConstantComparison[] = [];
  const predicates: Expr[] = [];
  for (const conjunct of conjuncts) {
    const comparison = constantComparisonOf(conjunct);
    if (comparison && comparison.operator !== '!=' && !isDecidedEarly(comparison)) comparisons.push(comparison);
    else predicates.push(conjunct);
  }
  const key = comparisons.findIndex(({ constant }) => typeof constant === 'string');
  if (key < 0 || comparisons.some(({ operator, nodes }) => operator === '=' && soleAttribute(nodes))) return undefined;
  comparisons.unshift(...comparisons.splice(key, 1));
  return {
    common: { ...plan, expr: relativePath([...expr.steps.slice(0, -1), { ...last, predicates }], expr) },
    comparisons,
  };
}

class Group {
  private readonly members = new Map<Atom, Set<Member>>();
  private readonly columns: Column[];
  private readonly firstColumn: number;
  private readonly subscription: Subscription;

  constructor(
    private readonly matcher: Matcher,
    { common, comparisons }: Split,
    delivery: ResultSubscriber['delivery'],
    private readonly onEmpty: () => void,
  ) {
    this.columns = comparisons.map((comparison) => new Column(comparison));
    this.firstColumn = common.fields.length;
    this.subscription = matcher.subscribe(common, {
      delivery: { ...delivery, columns: this.columns, onResult: (result) => this.dispatch(result) },
      onWarning: (warning) => {
        for (const member of this.everyone()) this.call(member, () => member.subscriber.onWarning(warning));
      },
      onError: (error) => {
        const members = this.everyone();
        this.members.clear();
        onEmpty();
        for (const { subscriber } of members) subscriber.onError(error);
      },
    });
  }

  add(member: Member): void {
    const [key] = member.constants;
    this.members.set(key, (this.members.get(key) ?? new Set()).add(member));
    this.columns.forEach((column, at) => column.count(member.constants[at], 1));
  }

  remove(member: Member): void {
    const [key] = member.constants;
    const members = this.members.get(key);
    if (!members?.delete(member)) return;
    this.columns.forEach((column, at) => column.count(member.constants[at], -1));
    if (members.size === 0) this.members.delete(key);
    if (this.members.size > 0) return;
    this.matcher.unsubscribe(this.subscription);
    this.onEmpty();
  }

  private everyone(): Member[] {
    return [...this.members.values()].flatMap((members) => [...members]);
  }

  private dispatch(result: Result): void {
    const { columns, firstColumn } = this;
    const kept = result.fields as Atom[][];
    for (const key of kept[firstColumn]) {
      for (const member of this.members.get(key) ?? []) {
        const passes = columns.every((column, at) => column.passes(kept[firstColumn + at], member.constants[at]));
        if (passes && result.node > member.since) this.call(member, () => member.subscriber.delivery.onResult(result));
      }
    }
  }

  private call(member: Member, callback: () => void): void {
    try {
      callback();
    } catch (error) {
      this.remove(member);
      member.subscriber.onError(error);
    }
  }
}

export class SubscriptionIndex {
  private readonly groups = new Map<string, Group>();

  constructor(private readonly matcher: Matcher) {}

  /** Subscribes, through the index if the query has the form for it. Returns the function that unsubscribes. */
  subscribe(plan: Plan, subscriber: ResultSubscriber): () => void {
    const { matcher, groups } = this;
    const { capture, order, places } = subscriber.delivery;
    const parts = usesIndex(matcher.subscriptions.size, matcher.options) && order === 'close' ? split(plan) : undefined;
    if (!parts) {
      const subscription = matcher.subscribe(plan, subscriber);
      return () => matcher.unsubscribe(subscription);
    }
    const { common, comparisons } = parts;
    matcher.refuseIfLate(plan);
    const fields = plan.fields.map(({ name, isList, expr }) => [name, isList, print(expr)]);
    const columns = comparisons.map(({ nodes, operator, constant }) => [print(nodes), operator, typeof constant]);
    const shape = JSON.stringify([print(common.expr), fields, columns, plan.strict, capture, places]);
    const group = groups.get(shape) ?? new Group(matcher, parts, subscriber.delivery, () => groups.delete(shape));
    const constants = comparisons.map(({ constant }) => constant);
    const member: Member = { subscriber, constants, since: matcher.automaton.nodeCount };
    groups.set(shape, group);
    group.add(member);
    return () => group.remove(member);
  }
}
