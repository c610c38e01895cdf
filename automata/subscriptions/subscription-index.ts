/**
 * Subscriptions that differ only in the constants of their comparisons run as one, which keeps of each compared path
 * only what those constants could ask. When an element closes, a look-up finds the members whose key it had. A key in
 * an attribute is also looked up at the start tag, so no member holds more than it would alone.
 */
import type { Plan } from '../analysis/plan.js';
import { Column } from '../compiler/columns.js';
import type { XsiftError } from '../errors.js';
import type { Frame } from '../machine/frame.js';
import type { Result } from '../results/candidate.js';
import type { ResultOptions } from '../results/outputs.js';
import type { Atom } from '../values/atoms.js';
import type { Matcher } from './matcher.js';
import { shapeOf, type Shape } from './shapes.js';
import { MOST_ATTRIBUTE_GROUPS, usesIndex } from './strategy.js';
import type { Subscription } from './subscription.js';
import type { DirectOutput } from './delivery.js';

export interface ResultListener {
  onResult(result: Result): void;
  onWarning(warning: XsiftError): void;
  /** The subscription has ended. */
  onError(error: unknown): void;
  readonly direct?: DirectOutput;
}

export type Constant = string | number;

/** What ends a subscription. */
export interface Ticket {
  end(): void;
}

class Member implements Ticket {
  warned: string[] | undefined = undefined;

  /** It sees only the nodes after `since`. */
  constructor(
    private readonly group: Group,
    readonly listener: ResultListener,
    readonly constants: readonly Constant[],
    readonly since: number,
  ) {}

  end(): void {
    this.group.remove(this);
  }
}

/** A candidate, with the values of those columns that its start tag gives. */
interface Admitted {
  readonly frame: Frame;
  readonly id: number;
  readonly values: (Atom[] | undefined)[];
}

export class Group {
  /** Most keys have one member, and a set for each would triple the memory. */
  private readonly members = new Map<Atom, Member | Set<Member>>();
  private readonly columns: Column[];
  private subscription: Subscription;
  private admitted: Admitted[] = [];

  constructor(
    private readonly matcher: Matcher,
    readonly shape: Shape,
    private readonly options: ResultOptions,
    private readonly onEmpty: () => void,
  ) {
    const { strict } = shape.common;
    this.columns = shape.comparisons.map((each, at) => new Column(each, strict, at === 0 ? this.members : undefined));
    this.subscription = this.subscribe();
  }

  /** Nothing, if the group has ended or it is too late for its query. The constants go by column. */
  join(listener: ResultListener, constants: readonly Constant[]): Ticket | undefined {
    if (this.subscription.account.closed || this.matcher.refusalOf(this.shape.common)) return undefined;
    const member = new Member(this, listener, constants, this.matcher.automaton.nodeCount);
    const others = this.members.get(constants[0]);
    if (others instanceof Set) others.add(member);
    else this.members.set(constants[0], others ? new Set([others, member]) : member);
    for (let at = 0; at < constants.length; at++) this.columns[at].count(constants[at], 1);
    return member;
  }

  remove(member: Member): void {
    const { constants } = member;
    const others = this.members.get(constants[0]);
    if (others !== member && !(others instanceof Set && others.delete(member))) return;
    if (!(others instanceof Set) || others.size === 0) this.members.delete(constants[0]);
    for (let at = 0; at < constants.length; at++) this.columns[at].count(constants[at], -1);
    if (this.members.size > 0) return;
    this.matcher.unsubscribe(this.subscription);
    this.onEmpty();
  }

  private subscribe(): Subscription {
    const { matcher, shape, options, columns } = this;
    const admits = shape.startsAtCandidate ? () => this.admits() : undefined;
    return matcher.subscribe(shape.common, {
      delivery: { ...options, mode: 'results', columns, admits, onResult: (result) => this.dispatch(result) },
      onWarning: (warning) => this.warn(warning),
      onError: (error) => this.fail(error),
    });
  }

  private admits(): boolean {
    const { node: frame } = this.matcher.automaton;
    const values = this.columns.map((column) => column.valuesOnTag(frame));
    if (values[0] && !this.members.has(values[0][0])) return false;
    while (this.admitted.length > 0 && !isOpen(this.admitted[this.admitted.length - 1])) this.admitted.pop();
    this.admitted.push({ frame, id: frame.id, values });
    return true;
  }

  private withKey(key: Atom): Iterable<Member> {
    const found = this.members.get(key);
    return found instanceof Member ? [found] : (found ?? []);
  }

  private everyone(): Member[] {
    return [...this.members.keys()].flatMap((key) => [...this.withKey(key)]);
  }

  /** Those who would be reading the present candidates if each ran alone, judged by so many of the columns. */
  private concerned(judged: number): Member[] {
    const { admitted, columns } = this;
    if (!this.shape.startsAtCandidate || admitted.length === 0) return this.everyone();
    const concerned = admitted.flatMap(({ values, id }) =>
      (values[0] ? [...this.withKey(values[0][0])] : this.everyone()).filter(
        ({ constants, since }) =>
          id > since && values.every((known, at) => !known || at >= judged || columns[at].passes(known, constants[at])),
      ),
    );
    return [...new Set(concerned)];
  }

  private warn(warning: XsiftError): void {
    const isOfNames = warning.code === 'similar-name';
    const key = isOfNames || warning.code === 'several-nodes' ? warning.message : warning.code;
    for (const member of isOfNames ? this.everyone() : this.concerned(1)) {
      if (member.warned?.includes(key)) continue;
      (member.warned ??= []).push(key);
      this.call(member, () => member.listener.onWarning(warning));
    }
    if (this.shape.hasAttributeKey) this.subscription.account.forgetWarnings();
  }

  /** The others go on, with a new subscription. */
  private fail(error: unknown): void {
    const failed = this.concerned(this.columns.length);
    this.admitted = [];
    for (const member of failed) this.remove(member);
    if (this.members.size > 0) this.subscription = this.subscribe();
    for (const { listener } of failed) listener.onError(error);
  }

  private dispatch(result: Result): void {
    const { columns } = this;
    const first = this.shape.common.fields.length;
    const kept = result.fields as Atom[][];
    const keys = kept[first];
    for (const key of keys.length > 1 ? new Set(keys) : keys) {
      for (const member of this.withKey(key)) {
        let passes = result.node > member.since;
        for (let at = 1; passes && at < columns.length; at++)
          passes = columns[at].passes(kept[first + at], member.constants[at]);
        if (passes) this.call(member, () => member.listener.onResult(result));
      }
    }
  }

  private call(member: Member, callback: () => void): void {
    try {
      callback();
    } catch (error) {
      this.remove(member);
      member.listener.onError(error);
    }
  }
}

const isOpen = ({ frame, id }: Admitted) => frame.id === id;

export class SubscriptionIndex {
  private readonly groups = new Map<string, Group>();
  private attributeGroups = 0;

  constructor(private readonly matcher: Matcher) {}

  /** Subscribes, through the index if the query has the form for it. The group is for others of its shape to join. */
  subscribe(
    plan: Plan,
    options: ResultOptions,
    listener: ResultListener,
  ): { ticket: Ticket; shared?: { group: Group; shape: Shape } } {
    const { matcher } = this;
    const isMany = usesIndex(matcher.subscriptions.size, matcher.options) || this.groups.size > 0;
    const shape = isMany && options.order === 'close' ? shapeOf(plan) : undefined;
    const refusal = matcher.refusalOf(plan);
    if (refusal) throw refusal;
    const group = shape && this.groupFor(shape, options);
    const ticket = group?.join(listener, shape?.comparisons.map(({ constant }) => constant) ?? []);
    if (ticket && group && shape) return { ticket, shared: { group, shape } };
    const subscription = matcher.subscribe(plan, {
      delivery: {
        ...options,
        mode: 'results',
        direct: listener.direct,
        onResult: (result) => listener.onResult(result),
      },
      onWarning: (warning) => listener.onWarning(warning),
      onError: (error) => listener.onError(error),
    });
    return { ticket: { end: () => matcher.unsubscribe(subscription) } };
  }

  private groupFor(shape: Shape, options: ResultOptions): Group | undefined {
    const { groups } = this;
    const id = `${options.capture} ${options.places} ${shape.id}`;
    const count = Number(shape.hasAttributeKey);
    if (groups.has(id) || (count > 0 && this.attributeGroups >= MOST_ATTRIBUTE_GROUPS)) return groups.get(id);
    const onEmpty = () => {
      groups.delete(id);
      this.attributeGroups -= count;
    };
    this.attributeGroups += count;
    return groups.set(id, new Group(this.matcher, shape, options, onEmpty)).get(id);
  }
}
