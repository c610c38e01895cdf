/**
 * Indexes subscriptions of the form `PATH[child = 'constant'][…]`. A guard on an attribute is known at the start tag,
 * but one on a child may come last, too late to start the other predicates. So subscriptions that differ only in
 * their predicates run as one, which gathers the values that they read. When the element closes, a look-up finds
 * those whose constant it had, and their other predicates are evaluated on the gathered values.
 */
import type { FieldPlan, Plan } from '../analysis/plan.js';
import {
  conjunctsOf,
  equalityOf,
  findSidewaysStep,
  isPositional,
  soleAttribute,
  typeOf,
} from '../analysis/properties.js';
import { Compiler } from '../compiler/compiler.js';
import type { XsiftError } from '../errors.js';
import type { Evaluator } from '../folds/positions.js';
import { now } from '../pending/pending.js';
import type { Result } from '../results/candidate.js';
import { call, literal, rangeOf, relativePath, type Expr, type Step } from '../syntax/ast.js';
import { print } from '../syntax/print.js';
import { findPart, mapOperands, operandsOf } from '../syntax/traverse.js';
import type { Atom } from '../values/atoms.js';
import { signatureOf } from '../values/functions.js';
import { Account } from './budget.js';
import type { Matcher } from './matcher.js';
import type { Delivery, Subscriber, Subscription } from './subscription.js';

type ResultSubscriber = Subscriber & { delivery: Delivery & { mode: 'results' } };

interface Split {
  /** The plan without the last step's predicates, and with the gathered paths as further fields. */
  readonly common: Plan;
  readonly key: string;
  readonly rest: Expr;
}

interface Member {
  readonly subscriber: ResultSubscriber;
  readonly text: string;
  readonly rest: Expr;
  /** It sees only nodes after this one. */
  readonly since: number;
  test?: Evaluator<boolean>;
}

const needsTheNode = (part: Step) =>
  ['union', 'filter', 'map', 'variable'].includes(part.type) ||
  (part.type === 'call' && (part.name === 'lang' || signatureOf(part.name).takes[0] === 'nodes'));

/** Replaces each path by the list of its string values, which `slotFor` gathers. */
function onLists(expr: Expr, asBoolean: boolean, slotFor: (path: Expr) => Expr): Expr {
  if (expr.type === 'path') return asBoolean ? call('exists', [slotFor(expr)], expr) : slotFor(expr);
  return mapOperands(expr, (operand) => {
    const takes = expr.type === 'call' ? signatureOf(expr.name).takes[expr.args.indexOf(operand)] : undefined;
    return onLists(operand, takes === 'boolean' || expr.type === 'and' || expr.type === 'or', slotFor);
  });
}

function split(plan: Plan): Split | undefined {
  const { expr } = plan;
  const last = expr.type === 'path' ? expr.steps.at(-1) : undefined;
  if (expr.type !== 'path' || last?.type !== 'step' || plan.lets.length > 0) return undefined;
  const conjuncts = last.predicates.flatMap(conjunctsOf);
  const equalities = conjuncts.map(equalityOf);
  const index = equalities.findIndex((equality) => typeof equality?.constant === 'string');
  const equality = equalities[index];
  if (!equality || equalities.some((other) => other && soleAttribute(other.nodes))) return undefined;
  const comparesTruth = (part: Step) =>
    part.type === 'if' ||
    (part.type === 'compare' && [part.left, part.right].some((side) => typeOf(side) === 'boolean'));
  const isUnfit = (conjunct: Expr) =>
    isPositional(conjunct) ||
    findSidewaysStep(conjunct) ||
    findPart(conjunct, (part) => needsTheNode(part) || comparesTruth(part), operandsOf);
  if (conjuncts.some(isUnfit) || plan.fields.some((field) => isPositional(field.expr))) return undefined;

  const gathered: FieldPlan[] = [];
  const slotFor = (path: Expr): Expr => {
    const name = print(path);
    let slot = gathered.findIndex((field) => field.name === name);
    if (slot < 0) slot = gathered.push({ name, text: plan.text, expr: path, isList: true }) - 1;
    return { type: 'slot', index: plan.fields.length + slot, holds: 'items', ...rangeOf(path) };
  };
  slotFor(equality.nodes);
  const operands = conjuncts.filter((_, at) => at !== index).map((conjunct) => onLists(conjunct, true, slotFor));
  const path = relativePath([...expr.steps.slice(0, -1), { ...last, predicates: [] }], expr);
  return {
    common: { ...plan, expr: path, fields: [...plan.fields, ...gathered] },
    key: equality.constant as string,
    rest: operands.length === 0 ? literal(true, last) : { type: 'and', operands, ...rangeOf(last) },
  };
}

class Group {
  readonly members = new Map<string, Set<Member>>();
  readonly subscription: Subscription;

  /** The values of the key are in the field `keySlot`. */
  constructor(
    private readonly matcher: Matcher,
    common: Plan,
    private readonly keySlot: number,
    delivery: ResultSubscriber['delivery'],
    private readonly onEmpty: () => void,
  ) {
    const everyone = () => [...this.members.values()].flatMap((members) => [...members]);
    this.subscription = matcher.subscribe(common, {
      delivery: { ...delivery, onResult: (result) => this.dispatch(result) },
      onWarning: (warning) => everyone().forEach(({ subscriber }) => subscriber.onWarning(warning)),
      onError: (error) => {
        const members = everyone();
        this.members.clear();
        onEmpty();
        for (const { subscriber } of members) subscriber.onError(error);
      },
    });
  }

  remove(key: string, member: Member): void {
    const members = this.members.get(key);
    if (!members?.delete(member)) return;
    if (members.size === 0) this.members.delete(key);
    if (this.members.size > 0) return;
    this.matcher.unsubscribe(this.subscription);
    this.onEmpty();
  }

  private dispatch(result: Result): void {
    const slots = result.fields as Atom[][];
    const keys = slots[this.keySlot] as string[];
    for (const key of keys.length > 1 ? new Set(keys) : keys) {
      for (const member of this.members.get(key) ?? []) {
        try {
          if (result.node <= member.since) continue;
          member.test ??= this.compile(member);
          if (now(member.test({ position: 1, size: 1, slots })) === true) member.subscriber.delivery.onResult(result);
        } catch (error) {
          this.remove(key, member);
          member.subscriber.onError(error);
        }
      }
    }
  }

  /** It runs between events, so its problems need not be queued. */
  private compile({ subscriber, text, rest }: Member): Evaluator<boolean> {
    const { automaton, budget } = this.matcher;
    const account = new Account(budget, (problem: XsiftError, fatal) => {
      if (fatal) throw problem;
      subscriber.onWarning(problem);
    });
    return new Compiler({ automaton, account, strict: false, lets: new Map() }, text).boolean(rest);
  }
}

/** With fewer subscriptions than this, each runs alone and drops its candidates as early as it can. */
const FEW_SUBSCRIPTIONS = 8;

export class ChildIndex {
  private readonly groups = new Map<string, Group>();

  constructor(private readonly matcher: Matcher) {}

  /** Subscribes, through the index if the query has the form for it. Returns the function that unsubscribes. */
  subscribe(plan: Plan, subscriber: ResultSubscriber): () => void {
    const { matcher, groups } = this;
    const { capture, order, places } = subscriber.delivery;
    const parts = matcher.subscriptions.size >= FEW_SUBSCRIPTIONS && order === 'close' ? split(plan) : undefined;
    if (!parts) {
      const subscription = matcher.subscribe(plan, subscriber);
      return () => matcher.unsubscribe(subscription);
    }
    const { common, key, rest } = parts;
    matcher.refuseIfLate(plan);
    const fields = common.fields.map(({ name, isList, expr }) => [name, isList, print(expr)]);
    const shape = JSON.stringify([print(common.expr), plan.fields.length, fields, plan.strict, capture, places]);
    const group =
      groups.get(shape) ??
      new Group(matcher, common, plan.fields.length, subscriber.delivery, () => groups.delete(shape));
    const member: Member = { subscriber, text: plan.text, rest, since: matcher.automaton.nodeCount };
    groups.set(shape, group);
    group.members.set(key, (group.members.get(key) ?? new Set()).add(member));
    return () => group.remove(key, member);
  }
}
