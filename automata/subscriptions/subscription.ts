/** One query on one automaton. Nothing of it is compiled until a node gets as far as one of its exits. */
import { isWholeInput, type LetPlan, type Plan } from '../analysis/plan.js';
import { Compiler, type Environment } from '../compiler/compiler.js';
import { compileField } from '../compiler/fields.js';
import type { Place } from '../errors.js';
import { LetBinding, LetScopeSink, LetSink, LetUse } from '../folds/let-binding.js';
import { nextRank, type NodeFold } from '../folds/node-fold.js';
import { SOLE_FOCUS, type Evaluator } from '../folds/positions.js';
import type { Items } from '../folds/value-fold.js';
import type { Automaton } from '../machine/automaton.js';
import type { Edge, Exit, Point } from '../machine/points.js';
import type { Sink } from '../machine/sinks.js';
import { Account, type Budget, type Reporter } from '../pending/budget.js';
import { keep, sizeOf } from '../pending/held.js';
import { after } from '../pending/operators.js';
import { BRANCHES } from '../programs/program.js';
import { Candidate, type Result } from '../results/candidate.js';
import {
  CountOutput,
  NodeOutput,
  ResultOutput,
  type Outlet,
  type ResultOptions,
  type ResultParts,
} from '../results/outputs.js';
import { relativePath, type AxisStep, type Expr } from '../syntax/ast.js';
import type { Delivery, DirectOutput, Subscriber } from './delivery.js';
import type { Branch, SharedPaths } from './shared-paths.js';

/** What a subscription needs of the matcher that runs it. */
export interface Host {
  readonly automaton: Automaton;
  readonly budget: Budget;
  readonly outlet: Outlet;
  readonly sharedPaths: SharedPaths;
  readonly subscriptions: ReadonlySet<Subscription>;
  report(subscription: Subscription, problem: unknown, fatal: boolean): void;
}

const COUNT_ONLY: ResultOptions = { capture: 'nothing', order: 'close', places: false };
const NO_LETS: ReadonlyMap<string, LetBinding> = new Map();

function sharedPathsOf(plan: Plan): readonly Expr[] {
  const nodes = plan.expr.type === 'map' ? plan.expr.nodes : plan.expr;
  return isWholeInput(plan) ? [] : nodes.type === 'union' ? nodes.operands : [nodes];
}

class OwnPath implements Exit {
  slot = 0;
  private start: Point | undefined = undefined;

  constructor(
    private readonly subscription: Subscription,
    readonly branch: Branch,
    private readonly rest: Expr,
  ) {}

  get account(): Account {
    return this.subscription.account;
  }

  begin(): void {
    const { subscription } = this;
    const { delivery } = subscription.subscriber;
    if (delivery.mode === 'results' && delivery.admits?.() === false) return;
    this.start ??= subscription.compiler().paths.build(this.rest);
    subscription.automaton.enter(this.start, subscription.output ?? subscription.createOutput(), true);
  }
}

export class Subscription implements Environment, Exit, Reporter {
  readonly automaton: Automaton;
  readonly account: Account;
  readonly lets: ReadonlyMap<string, LetBinding>;
  slot = 0;
  output: NodeFold | undefined = undefined;
  private readonly exits: OwnPath[];
  private value: Items | undefined = undefined;
  private evaluate: Evaluator<Items> | undefined = undefined;
  private letBeginners: (() => void)[] | undefined = undefined;
  private parts: (() => ResultParts) | undefined = undefined;
  private delivered = 0;
  private readonly number = nextRank();

  constructor(
    private readonly host: Host,
    readonly plan: Plan,
    readonly subscriber: Subscriber,
  ) {
    const { automaton, sharedPaths } = host;
    this.automaton = automaton;
    this.account = new Account(host.budget, this);
    this.lets = plan.lets.length === 0 ? NO_LETS : new Map(plan.lets.map(({ name }) => [name, new LetBinding(this)]));
    if (automaton.table.vocabulary.count(plan, 1)) automaton.table.stale = true;
    if (this.beginsAtRoot) sharedPaths.attach(sharedPaths.root, this);
    this.exits = sharedPathsOf(plan).map((path) => {
      const { branch, rest } = sharedPaths.extend(path, plan.strict);
      const exit = new OwnPath(this, branch, rest);
      sharedPaths.attach(branch, exit);
      return exit;
    });
  }

  get strict(): boolean {
    return this.plan.strict;
  }

  /** How many matches have come out. */
  get count(): number {
    return this.delivered + (this.output instanceof CountOutput ? this.output.total : 0);
  }

  /** Counts matches that were found elsewhere in the same input. */
  addCount(matches: number): void {
    this.delivered += matches;
  }

  /** Whether any run of its own may be on the stack. */
  get hasStarted(): boolean {
    return this.output !== undefined || this.beginsAtRoot;
  }

  private get beginsAtRoot(): boolean {
    return this.lets.size > 0 || isWholeInput(this.plan);
  }

  compiler(text = this.plan.text): Compiler {
    return new Compiler(this, text);
  }

  /** The steps of its query that an edge stands for. */
  stepsOf({ step, to }: Edge): AxisStep[] {
    if (to.account) return to.account === this.account && step ? [step] : [];
    const steps: AxisStep[] = [];
    for (const path of sharedPathsOf(this.plan))
      this.host.sharedPaths.extend(path, this.strict, (each, branch) => branch === to && steps.push(each));
    return steps;
  }

  /** Whether what goes to this sink, or to none yet, comes out as soon as it closes. */
  takesResultsOf(sink: Sink | undefined): boolean {
    const { output, subscriber } = this;
    const isInOrder = subscriber.delivery.mode === 'results' && subscriber.delivery.order === 'document';
    return (sink ?? output) === output && !(isInOrder && output instanceof ResultOutput && output.candidates.first);
  }

  hasWarned(key: string): boolean {
    return this.account.hasWarned(key) || !!this.direct?.hasWarned(key);
  }

  /** The value of a `let` binding or, with no name, what comes before each result. */
  valueFor(name: string | undefined): string | Uint8Array | undefined {
    if (name === BRANCHES) return this.direct?.branches();
    return name === undefined ? this.direct?.prefix() : this.lets.get(name)?.settledValue;
  }

  private get direct(): DirectOutput | undefined {
    const { delivery } = this.subscriber;
    return delivery.mode === 'results' ? delivery.direct : undefined;
  }

  get text(): string {
    return this.plan.text;
  }

  get isDropping(): boolean {
    return this.automaton.isDropping;
  }

  place(): Place | undefined {
    return this.automaton.node.place();
  }

  report(problem: unknown, fatal: boolean): void {
    this.host.report(this, problem, fatal);
  }

  /** At the root: starts the bindings, and a whole-input value. */
  begin(): void {
    for (const beginLet of (this.letBeginners ??= this.plan.lets.map((binding) => this.compileLet(binding))))
      beginLet();
    if (!isWholeInput(this.plan)) return;
    const holder = { hold: (bytes: number) => this.account.charge(bytes) };
    this.evaluate ??= this.compiler().items(this.plan.expr);
    after(this.evaluate(SOLE_FOCUS), (value) => (this.value = keep(holder, value)));
  }

  createOutput(): NodeFold {
    this.output = this.buildOutput();
    // Below every fold, and such that the earlier subscription gets a node first.
    this.output.rank = -this.number;
    return this.output;
  }

  /** After the root has closed: the whole-input value, and the warnings that only the end can tell. */
  finish(): void {
    const { value } = this;
    if (value !== undefined) {
      const whole = new Candidate(this.output as ResultOutput, 'value', 0);
      this.deliver(Object.assign(whole, { value, line: 1 }));
      this.account.charge(-sizeOf(value));
    }
    for (const { name, text } of this.plan.lets) {
      const use = this.lets.get(name)?.use ?? 0;
      if ((use & ~LetUse.ReadTooEarly) !== (LetUse.Matched | LetUse.Read)) continue;
      const cause =
        use & LetUse.ReadTooEarly
          ? 'its node comes after the match, and a value holds only from the end of its node; select the element around both, and take both as fields'
          : `a value lasts only from the end of its node until the node's parent closes; widen that with --let '${name}=PATH in SCOPE'`;
      const message = `$${name} was empty whenever it was read, though ${text} matched: ${cause}`;
      this.account.warnOnce('unused-let', message, `let ${name}`);
    }
  }

  /** After `finish`, for another input. What has been compiled stays. */
  startAgain(): void {
    this.output?.cancel();
    this.output = this.value = undefined;
    this.delivered = 0;
    this.account.joining = true;
    for (const binding of this.lets.values()) binding.clear();
  }

  close(): void {
    const { sharedPaths } = this.host;
    if (this.output instanceof ResultOutput) this.output.dropFrom(0);
    this.output?.cancel();
    this.account.close();
    this.automaton.table.vocabulary.count(this.plan, -1);
    sharedPaths.detach(sharedPaths.root, this);
    for (const exit of this.exits) sharedPaths.detach(exit.branch, exit);
  }

  private buildOutput(): NodeFold {
    const { delivery } = this.subscriber;
    const { automaton, plan } = this;
    if (delivery.mode === 'nodes') return new NodeOutput(this, delivery.onNode);
    if (delivery.mode === 'count' && !automaton.lossy && plan.expr.type !== 'map') {
      return new CountOutput(this);
    }
    this.parts ??= this.compileParts(delivery);
    const options = delivery.mode === 'count' ? COUNT_ONLY : delivery;
    return new ResultOutput(this, this.host.outlet, options, this.parts(), (result) => this.deliver(result));
  }

  private compileParts(delivery: Delivery): () => ResultParts {
    const { plan } = this;
    const compiler = this.compiler();
    const item = plan.expr.type === 'map' ? plan.expr.item : undefined;
    const fields = delivery.mode === 'count' ? [] : plan.fields;
    const columns = (delivery.mode === 'results' && delivery.columns) || [];
    const parts = {
      stringValue: compiler.string(relativePath([], plan.expr)),
      item: item && compiler.items(item),
      fields: [
        ...fields.map((field) => compileField(this, field)),
        ...columns.map((column) => column.compile(compiler)),
      ],
    };
    const positions = compiler.sequences.positionsFor(item ? [item] : fields.map(({ expr }) => expr));
    return () => ({ ...parts, positions: positions() });
  }

  /** If the subscriber throws, this subscription ends and no other is touched. */
  deliver(result: Result): void {
    const { delivery } = this.subscriber;
    const values = result.value;
    try {
      if (!Array.isArray(values)) {
        this.delivered++;
        if (delivery.mode === 'results') delivery.onResult(result);
        return;
      }
      for (const value of values) {
        if (this.account.closed) return;
        this.delivered++;
        if (delivery.mode === 'results') delivery.onResult(Object.assign(result, { value }));
      }
    } catch (error) {
      this.report(error, true);
    }
  }

  private compileLet({ name, text, expr, scope }: LetPlan): () => void {
    const compiler = this.compiler(text);
    const binding = this.lets.get(name) as LetBinding;
    const path = compiler.paths.build(expr.type === 'map' ? expr.nodes : expr);
    const value = compiler.string(expr.type === 'map' ? expr.item : relativePath([], expr));
    if (!scope) return () => this.automaton.fold(path, new LetSink(this, binding, value));
    const scopes = compiler.paths.build(scope);
    return () => this.automaton.fold(scopes, new LetScopeSink(this, binding, path, value));
  }
}
