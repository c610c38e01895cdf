/** `--let`: a value that is carried from a node that has passed to the nodes after it. */
import type { Frame } from '../machine/frame.js';
import type { Point } from '../machine/points.js';
import { keep } from '../pending/held.js';
import { both, choose } from '../pending/operators.js';
import { Pending, now, share, type Condition, type Link, type Maybe } from '../pending/pending.js';
import type { FoldContext } from './fold.js';
import { NodeFold } from './node-fold.js';
import { SOLE_FOCUS, type Evaluator } from './positions.js';

/** An element that is open while its frame still has this id. */
interface Scope {
  readonly frame: Frame;
  readonly id: number;
}

/** It is pending only so that it holds its value under the budget. It ends when the value goes out of force. */
class Assignment extends Pending<never> {
  text: Maybe<string>;
  private readonly link: Link | undefined = undefined;

  constructor(
    { account }: FoldContext,
    readonly scope: Scope,
    readonly node: number,
    readonly condition: Condition,
    text: Maybe<string>,
  ) {
    super(account);
    this.text = text instanceof Pending ? text : keep(this, text);
    if (text instanceof Pending) this.link = text.listen({ hear: (known) => (this.text = keep(this, known)) });
  }

  get isSettled(): boolean {
    return now(this.condition) === true && typeof this.text === 'string';
  }

  protected override stopWaiting(): void {
    this.link?.remove();
  }
}

/** How a binding has been used. The flags of several automata on one input can be joined with `|`. */
export const enum LetUse {
  Matched = 1,
  Read = 2,
  ReadInForce = 4,
  /** It was read where the next node of its path was nearer, in the tree, than the last. */
  ReadTooEarly = 8,
}

export class LetBinding {
  use = 0;
  /** Oldest first. */
  private readonly assignments: Assignment[] = [];
  private pruneAt = 0;
  /** The nodes of the last assignment, and of a read since, with the depth of the element that holds both. */
  private assignedAt = -1;
  private lastRead: { node: number; nearness: number } | undefined = undefined;

  constructor(private readonly context: FoldContext) {}

  assign(scope: Scope, node: number, condition: Condition, text: Maybe<string>): void {
    const { assignments } = this;
    assignments.push(new Assignment(this.context, scope, node, share(condition), share(now(text))));
    if (assignments.length > this.pruneAt) this.prune();
    if (this.lastRead && this.nearnessTo(this.lastRead.node) > Math.max(this.lastRead.nearness, 0))
      this.use |= LetUse.ReadTooEarly;
    this.assignedAt = node;
    this.lastRead = undefined;
  }

  /** The value in force at the end of the current start tag, whose own attributes may yet assign it. */
  read(): Pending<string> {
    const value = new Pending<string>(this.context.account);
    this.context.automaton.onceEntered.push(() => {
      const current = this.current();
      this.noteRead();
      if (!(this.use & LetUse.ReadInForce))
        this.lastRead = { node: this.context.automaton.node.id, nearness: this.nearnessTo(this.assignedAt) };
      value.become(current);
    });
    return value;
  }

  clear(): void {
    for (const assignment of this.assignments.splice(0)) assignment.cancel();
    this.use = 0;
    this.assignedAt = -1;
    this.lastRead = undefined;
  }

  noteRead(): void {
    this.use |= this.assignments.length > 0 ? LetUse.Read | LetUse.ReadInForce : LetUse.Read;
  }

  /** The value in force between two elements, unless it is undecided. */
  get settledValue(): string | undefined {
    this.prune();
    const latest = this.assignments.at(-1);
    return !latest ? '' : latest.isSettled ? (latest.text as string) : undefined;
  }

  get isInForce(): boolean {
    this.prune();
    return this.assignments.length > 0;
  }

  forget(fromNode: number): void {
    for (const each of this.assignments) if (each.node >= fromNode && !each.isSettled) each.cancel();
  }

  /** Every value that is in force or will be again, with the depth of its scope. Nothing, if one is undecided. */
  stateAtBoundary(): string | undefined {
    this.prune();
    if (!this.assignments.every(({ isSettled }) => isSettled)) return undefined;
    return JSON.stringify(this.assignments.map(({ scope, text }) => [scope.frame.depth, text]));
  }

  /** The depth of the innermost open element that holds this earlier node. */
  private nearnessTo(node: number): number {
    const { frames } = this.context.automaton;
    let { depth } = this.context.automaton;
    while (depth >= 0 && frames[depth].id > node) depth--;
    return depth;
  }

  private current(): Maybe<string> {
    this.prune();
    const { assignments } = this;
    const certain = assignments.findLastIndex(({ condition }) => now(condition) === true);
    let value = assignments[certain]?.text ?? '';
    for (const later of assignments.slice(certain + 1)) value = choose(later.condition, later.text, value);
    return now(value);
  }

  /** Ends those that are out of force, or hidden for good by a later one that lasts as long. */
  private prune(): void {
    const { assignments } = this;
    let kept = 0;
    for (const assignment of assignments) {
      const { scope } = assignment;
      const condition = now(assignment.condition);
      if (condition === true && !assignment.ended) this.use |= LetUse.Matched;
      if (scope.frame.id !== scope.id || condition === false) assignment.cancel();
      if (assignment.ended) continue;
      const hides = this.context.automaton.lossy ? assignment.isSettled : condition === true;
      while (hides && kept > 0 && assignments[kept - 1].scope.frame.depth >= scope.frame.depth)
        assignments[--kept].cancel();
      assignments[kept++] = assignment;
    }
    assignments.length = kept;
    this.pruneAt = kept > 8 ? 2 * kept : 0;
  }
}

/** Takes the nodes of a binding's path. Each assigns at its end, until its scope, or else its parent, closes. */
export class LetSink extends NodeFold {
  constructor(
    context: FoldContext,
    private readonly binding: LetBinding,
    private readonly stringValue: Evaluator<string>,
    private readonly scope?: Scope & { condition: Condition },
  ) {
    super(context);
  }

  forget(fromNode: number): void {
    this.binding.forget(fromNode);
  }

  override stateAtBoundary(): string | undefined {
    return now(this.scope?.condition ?? true) === true ? `let in ${this.scope?.frame.depth}` : undefined;
  }

  protected take(offered: Condition): void {
    const { binding } = this;
    const { node } = this.automaton;
    const { id, parent = node } = node;
    const scope = this.scope ?? { frame: parent, id: parent.id };
    const condition = both(offered, this.scope?.condition ?? true);
    const value = this.stringValue(SOLE_FOCUS);
    if (condition === true) binding.use |= LetUse.Matched;
    node.closers.push({ close: (whole) => whole && binding.assign(scope, id, condition, value) });
  }
}

/** Takes the elements of a binding's scope, and starts its path from each. */
export class LetScopeSink extends NodeFold {
  constructor(
    context: FoldContext,
    private readonly binding: LetBinding,
    private readonly path: Point,
    private readonly stringValue: Evaluator<string>,
  ) {
    super(context);
  }

  /** What it starts in a record ends with that record. */
  forget(): void {}

  override stateAtBoundary(): string {
    return 'scope';
  }

  protected take(condition: Condition): void {
    const { automaton, context } = this;
    const scope = { frame: automaton.node, id: automaton.node.id, condition };
    automaton.fold(this.path, new LetSink(context, this.binding, this.stringValue, scope));
  }
}
