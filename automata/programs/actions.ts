/**
 * Compiles the paths that start at the root, each with what is to be done at its nodes. Whatever is beyond the
 * instructions becomes a filter on as much of the path as is not, so that the folds see only the records that matter.
 */
import { isWholeInput, type LetPlan, type Plan } from '../analysis/plan.js';
import { conjunctsOf, isGuard, isPositional, itemTypeOf, typeOf, usesLast } from '../analysis/properties.js';
import type { AxisStep, Expr, Step as SyntaxStep } from '../syntax/ast.js';
import { findPart, operandsOf } from '../syntax/traverse.js';
import { Assembler, Unsupported } from './assembler.js';
import { Expressions, itemsOf } from './expressions.js';
import { Action, Capacity, Header, Path, Region, Step, Task } from './instructions.js';
import { Pieces } from './pieces.js';
import type { Goal, ProgramAction, ProgramPath, RecordProgram } from './program.js';

export interface Wish {
  readonly plan: Plan;
  readonly goal: Goal;
}

interface CompiledPath extends ProgramPath {
  readonly obstacle: string | undefined;
  readonly isDelayed: boolean;
}

/** What the folds over the whole input take from each node. */
const GATHERED: Record<string, 'number' | 'string' | undefined> = {
  sum: 'number',
  avg: 'number',
  min: 'number',
  max: 'number',
  'distinct-values': 'string',
  'string-join': 'string',
};

/** Returns what it could not do, or nothing. */
function attempt(compile: () => void): string | undefined {
  try {
    compile();
    return undefined;
  } catch (error) {
    if (error instanceof Unsupported) return error.message;
    throw error;
  }
}

function kindOf({ steps }: ProgramPath): string {
  const last = steps.findLast(({ axis, test }) => axis !== 'self' || test.kind !== 'node');
  return last?.axis === 'attribute' ? 'attribute' : last?.test.kind === 'text' ? 'text' : 'element';
}

const nodesOf = (expr: Expr) => (expr.type === 'map' ? expr.nodes : expr);

function taskFor(goal: Goal): Task {
  if (goal.kind === 'results') return goal.layout ? Task.Write : Task.Describe;
  return goal.kind === 'cut' ? Task.Gather : Task.Count;
}

const mayWait = (part: SyntaxStep) =>
  part.type === 'step' && part.predicates.some((test) => !isGuard(test) || isPositional(test));

class QueryCompiler {
  readonly actions: ProgramAction[] = [];
  private readonly expressions: Expressions;

  constructor(
    private readonly out: Assembler,
    private readonly query: number,
    private readonly wish: Wish,
  ) {
    this.expressions = new Expressions(out, query, wish.plan.strict);
  }

  compile(): void {
    const { plan } = this.wish;
    for (const binding of plan.lets) this.bind(binding);
    if (isWholeInput(plan)) this.partsOfValue(plan.expr);
    else this.matches();
  }

  private bind({ name, expr, scope }: LetPlan): void {
    if (scope) return [scope, expr].forEach((path) => this.filter(path));
    const action = this.action(this.paths(nodesOf(expr), false), Task.Bind, false, () => {
      if (findPart(expr, mayWait)) throw new Unsupported('a binding that waits');
      return this.expressions.string(itemsOf(expr).item);
    });
    this.expressions.bindings.set(name, action.address);
    this.actions[this.actions.length - 1] = { ...action, binds: name };
  }

  private matches(): void {
    const { plan, goal } = this.wish;
    const { expr } = plan;
    const waits = expr.type === 'map' || (goal.kind === 'results' && goal.order === 'document');
    const paths = this.paths(nodesOf(expr), waits);
    const kinds = new Set(paths.map(kindOf));
    const [kind] = kinds;
    this.action(paths, taskFor(goal), true, (pieces) => {
      if (goal.kind === 'cut' && kinds.has('text')) throw new Unsupported('cutting text');
      // Only one value for each node can be counted without being made.
      itemsOf(expr);
      if (goal.kind !== 'results') return 0;
      if (kinds.size > 1) throw new Unsupported('matches of several kinds');
      return goal.layout ? pieces.write(plan, goal.layout, kind === 'element') : pieces.describe(plan, goal, kind);
    });
  }

  private partsOfValue(expr: Expr): void {
    if (typeOf(expr) === 'nodes' || expr.type === 'map') return this.filter(expr);
    const [first, ...others] = operandsOf(expr) as Expr[];
    const name = expr.type === 'call' && first && typeOf(nodesOf(first)) === 'nodes' ? expr.name : '';
    // The distinct values keep their types.
    const gathered = name === 'distinct-values' && itemTypeOf(first) !== 'string' ? undefined : GATHERED[name];
    if (name === 'count' && first.type !== 'map') this.action(this.paths(first, false), Task.Count, false, () => 0);
    else if (gathered)
      this.action(this.paths(nodesOf(first), false), Task.Gather, false, (pieces) =>
        pieces.gather(itemsOf(first).item, gathered === 'number'),
      );
    else if (first) this.partsOfValue(first);
    for (const operand of others) this.partsOfValue(operand);
  }

  private filter(expr: Expr): void {
    this.action(this.paths(nodesOf(expr), false), Task.Filter, false, () => 0);
  }

  private action(
    paths: CompiledPath[],
    wanted: Task,
    isOfMatches: boolean,
    compile: (pieces: Pieces) => number,
  ): ProgramAction {
    const { out, query, expressions } = this;
    const { plan, goal } = this.wish;
    let firstPut = 0;
    const obstacle =
      paths.find((path) => path.obstacle)?.obstacle ??
      attempt(() => (firstPut = compile(new Pieces(out, expressions, query))));
    const task = obstacle ? Task.Filter : wanted;
    const firstPath = out.link(
      paths.map(({ address }) => address),
      Path.Next,
    );
    const isDelayed = paths.some((path) => path.isDelayed);
    const takesRecordsOnly = task === Task.Describe && goal.kind === 'results' && goal.takesRecordsOnly;
    const address = out.emit(0, task, firstPath, firstPut, Number(isDelayed), 0, Number(takesRecordsOnly), 0, 0);
    this.actions.push({
      address,
      query,
      task,
      isOfMatches,
      takesAttributes: paths.some((path) => kindOf(path) === 'attribute'),
      givesValues: plan.expr.type === 'map',
      fieldCount: plan.fields.length + ((goal.kind === 'results' && goal.columns?.length) || 0),
      paths,
      obstacle,
    });
    return this.actions[this.actions.length - 1];
  }

  /** With `waits`, even a match with no predicate does not come out as it closes. */
  private paths(nodes: SyntaxStep, waits: boolean): CompiledPath[] {
    if (nodes.type === 'union') return nodes.operands.flatMap((operand) => this.paths(operand, waits));
    const first = nodes.type === 'path' ? nodes.steps[0] : nodes;
    if (nodes.type === 'path' && first?.type === 'step') return [this.path(nodes.steps, waits)];
    const inner = first?.type === 'filter' ? first.source : first !== nodes && first;
    const paths = inner ? this.paths(inner, waits) : [this.path([], waits)];
    return paths.map((path) => ({ ...path, obstacle: first ? 'a path in parentheses' : 'the root' }));
  }

  private path(written: readonly SyntaxStep[], waits: boolean): CompiledPath {
    const { out, expressions } = this;
    const steps: AxisStep[] = [];
    const compiled: number[] = [];
    let obstacle: string | undefined;
    for (const step of written) {
      if (step.type !== 'step' || steps.length === Capacity.Steps) obstacle = 'this path';
      if (step.type !== 'step' || obstacle) break;
      obstacle = attempt(() => compiled.push(expressions.step(step, step.predicates)));
      if (obstacle && attempt(() => compiled.push(expressions.step(step, this.usablePredicates(step))))) break;
      steps.push(step);
    }
    const isFlat = (step: AxisStep, at: number) => {
      const isLast = at === steps.length - 1;
      const countsPositions = [step, steps[at + 1]].some((each) => each?.predicates.some(isPositional));
      return (isLast ? waits : !step.predicates.every(isGuard)) || countsPositions || step.predicates.some(usesLast);
    };
    const flat = steps.map(isFlat);
    compiled.forEach((address, at) => out.set(address, Step.IsFlat, Number(flat[at])));
    return { address: out.emit(0, out.link(compiled, Step.Next), 0), steps, obstacle, isDelayed: flat.includes(true) };
  }

  /** Tests that every node of the step passes. */
  private usablePredicates({ predicates }: AxisStep): Expr[] {
    const firstPositional = predicates.findIndex(isPositional);
    const conjuncts = predicates.slice(0, firstPositional < 0 ? undefined : firstPositional).flatMap(conjunctsOf);
    return conjuncts.filter((conjunct) => !attempt(() => this.expressions.boolean(conjunct)));
  }
}

/** Nothing, if the queries are too large for one program. */
export function compileProgram(wishes: readonly Wish[]): RecordProgram | undefined {
  const out = new Assembler();
  const compilers = wishes.map((wish, query) => new QueryCompiler(out, query, wish));
  if (attempt(() => compilers.forEach((compiler) => compiler.compile()))) return undefined;
  const actions = compilers.flatMap((compiler) => compiler.actions);
  const addresses = actions.map(({ address }) => address);
  out.set(Region.Program, Header.FirstAction, out.link(addresses, Action.Next));
  const { words, tests, functions, warnings, slots } = out;
  return {
    words: Int32Array.from(words),
    actions,
    tests,
    functions,
    warnings,
    slots,
    lists: wishes.flatMap(({ goal }) => (goal.kind === 'results' && goal.layout?.lists) || []),
    testsNamespaces: tests.some(({ test }) => test.uri !== undefined),
  };
}
