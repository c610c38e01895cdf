/** Rewrites that bring the paths from the root, and the joins, to where a plan looks for them. */
import { BUILT_INS } from '../functions/table.js';
import {
  contains,
  isCall,
  isVariable,
  isClosed,
  isPositional,
  isRepeated,
  lastOf,
  makesNodes,
  reaches,
  readsOutside,
  usedAfter,
  usesInput,
} from '../syntax/facts.js';
import {
  Focus,
  callOf,
  make,
  newFocus,
  referenceTo,
  withArgs,
  type Expr,
  type ExprOf,
  type Global,
  type UserFunction,
  type Variable,
} from '../syntax/tree.js';
import { indexFilter, indexLoops } from './joins.js';

const isRootPath = (expr: Expr): boolean => expr.type === 'input' || (expr.type === 'step' && isRootPath(expr.args[0]));

/** One use in a loop is many. */
function usesOf(expr: Expr, variable: Variable, from = 0): number {
  if (expr.type === 'variable') return Number(expr.variable === variable);
  return expr.args.reduce(
    (sum, part, at) => sum + (at < from ? 0 : usesOf(part, variable) * (isRepeated(expr, at) ? 2 : 1)),
    0,
  );
}

/** Whether each use of the variable only sums it up. */
function isOnlyAggregated(expr: Expr, variable: Variable): boolean {
  const isAggregate = expr.type === 'call' && !!BUILT_INS.get(expr.name)?.aggregate;
  return (
    !isVariable(expr, variable) &&
    expr.args.every(
      (part, at) => (isAggregate && at === 0 && isVariable(part, variable)) || isOnlyAggregated(part, variable),
    )
  );
}

/** A test of a path from the root becomes `exists`, which keeps no node. */
function withExistence(expr: Expr): Expr {
  const side = expr.type === 'compare' && /^[!<>]?=$|^[<>]$/.test(expr.operator) ? expr.args.findIndex(isRootPath) : -1;
  const other = expr.args[1 - side];
  if (side >= 0 && isClosed(other) && !usesInput(other) && !makesNodes(other)) {
    const focus = newFocus();
    const test = withArgs(expr, expr.args.with(side, referenceTo(focus[Focus.Item], expr)));
    return callOf(
      'exists',
      [make({ type: 'filter' }, [expr.args[side], make({ type: 'predicate' }, [test], expr, focus)], expr)],
      expr,
    );
  }
  const isTest = (at: number) =>
    ['and', 'or', 'where'].includes(expr.type) || isCall(expr, 'not', 'boolean') || (expr.type === 'if' && at === 0);
  return withArgs(
    expr,
    expr.args.map((part, at) => (isTest(at) && isRootPath(part) ? callOf('exists', [part], part) : part)),
  );
}

/** What is the same for all the tuples is then a source of its own, and the predicate that is not can become a join. */
function splitStep(step: ExprOf<'step'>): Expr {
  const at = step.args.findIndex((part, index) => index > 0 && (!isClosed(part) || usesInput(part)));
  const moved = at > 0 && isClosed(step.args[0]) ? step.args.slice(at) : [];
  if (moved.length === 0 || moved.some(isPositional)) return step;
  return moved.reduce(
    (source, predicate) => indexFilter(make({ type: 'filter' }, [source, predicate], step)),
    withArgs(step, step.args.slice(0, at)),
  );
}

class Simplifier {
  private readonly replacements = new Map<Variable, Expr>();
  private readonly seen = new Set<Global | UserFunction>();

  visit(expr: Expr, isInLoop: boolean): Expr {
    if (expr.type === 'variable') return this.replacements.get(expr.variable) ?? expr;
    if (expr.type === 'flwor') return this.flwor(expr, isInLoop);
    if (expr.type === 'global') {
      const { global } = expr;
      if (this.isNew(global)) global.value = this.visit(global.value as Expr, false);
      return global.value && (global.value.type === 'literal' || isRootPath(global.value)) ? global.value : expr;
    }
    if (expr.type === 'user call' && this.isNew(expr.target))
      expr.target.body = this.visit(expr.target.body as Expr, true);
    const visited = withArgs(
      expr,
      expr.args.map((part, at) => this.visit(part, isInLoop || isRepeated(expr, at))),
    );
    return visited.type === 'step'
      ? splitStep(visited)
      : visited.type === 'filter'
        ? indexFilter(visited)
        : withExistence(visited);
  }

  private isNew(named: Global | UserFunction): boolean {
    return this.seen.size < this.seen.add(named).size;
  }

  private flwor(flwor: Expr, isInLoop: boolean): Expr {
    const clauses: Expr[] = [];
    const readsData = usesInput(flwor) || reaches(flwor, readsOutside);
    for (const [at, written] of flwor.args.slice(0, -1).entries()) {
      if (written.type === 'group') clauses.push(...this.boundAgain(flwor, at));
      const repeats = isInLoop || isRepeated(flwor, at);
      const clause = this.visit(written, repeats);
      const replacement = clause.type === 'let' && this.replacementFor(flwor, at, clause, repeats, readsData);
      if (replacement) this.replacements.set(clause.binds?.[0] as Variable, replacement);
      else clauses.push(clause);
    }
    const result = this.visit(lastOf(flwor), isInLoop || isRepeated(flwor, flwor.args.length - 1));
    if (clauses.length === 0) return result;
    const merges =
      result.type === 'flwor' && result.args.slice(0, -1).every(({ type }) => ['for', 'let', 'where'].includes(type));
    return indexLoops(withArgs(flwor, [...clauses, ...(merges ? result.args : [result])]));
  }

  private replacementFor(
    flwor: Expr,
    at: number,
    { args: [value], binds = [] }: Expr,
    repeats: boolean,
    readsData: boolean,
  ): Expr | undefined {
    if (!isClosed(value) || (repeats && makesNodes(value))) return undefined;
    const hasRange = contains(value, ({ type }) => type === 'range');
    if (!readsData && !hasRange) return undefined;
    const isOnce = !repeats && usesOf(flwor, binds[0], at + 1) === 1;
    const isSummed = usesInput(value) && !makesNodes(value) && isOnlyAggregated(flwor, binds[0]);
    if (isOnce || isSummed || value.type === 'literal' || isRootPath(value)) return value;
    return make({ type: 'global', global: { name: binds[0].name, value } }, [], value);
  }

  /** After `group by` a variable has other values, so one that is still used needs its clause back. */
  private boundAgain(flwor: Expr, at: number): Expr[] {
    const used = usedAfter(flwor, at - 1);
    return flwor.args.slice(0, at).flatMap((clause) => {
      const [variable] = clause.binds ?? [];
      const value = this.replacements.get(variable);
      return value && used.has(variable) && this.replacements.delete(variable) ? [withArgs(clause, [value])] : [];
    });
  }
}

export const simplify = (body: Expr): Expr => new Simplifier().visit(body, false);
