/** Divides a path from the root between the automaton and what follows it. */
import * as xpath from '../../syntax/ast.js';
import { isPositional, isVariable, usesFocus, usesInput } from '../syntax/facts.js';
import { Focus, make, newFocus, referenceTo, withArgs, type Expr, type ExprOf, type Variable } from '../syntax/tree.js';
import { translateStep } from './predicates.js';

/** Nodes of the input, in document order and each once. */
export interface Selection {
  readonly range: xpath.Range;
  /** What the automaton follows. There are several for a union. */
  readonly paths: readonly (readonly xpath.AxisStep[])[];
  /** The predicates that each of its matches must still pass. */
  readonly untested: readonly Expr[];
  /** What leads on from each match, with its first operand to be replaced. */
  readonly rest: readonly Expr[];
}

const FLAT_AXES = ['child', 'attribute', 'self'];
/** Each union in a path multiplies its alternatives. */
const MOST_FORKS = 16;

const mayNestAlong = (steps: readonly xpath.AxisStep[]) => steps.some(({ axis }) => !FLAT_AXES.includes(axis));
export const mayNest = ({ paths, rest }: Selection): boolean =>
  paths.length > 1 ||
  mayNestAlong(paths[0]) ||
  rest.some((link) => link.type !== 'step' || !FLAT_AXES.includes(link.axis));

/** Whether it gives only nodes at or below the variable's. */
export function isBelow(expr: Expr, variable: Variable): boolean {
  if (expr.type === 'step') return !expr.axis.startsWith('following') && isBelow(expr.args[0], variable);
  if (expr.type === 'filter') return isBelow(expr.args[0], variable);
  return ['union', 'intersect', 'except', 'sequence'].includes(expr.type)
    ? expr.args.every((part) => isBelow(part, variable))
    : isVariable(expr, variable);
}

/** The parts of a path, from the root on. */
function linksOf(expr: Expr): Expr[] | undefined {
  if (expr.type === 'input') return [];
  const [source, ...others] = expr.args;
  const isLink =
    expr.type === 'step' ||
    (expr.type === 'filter' && !isPositional(others[0])) ||
    (expr.type === 'slash' &&
      !usesFocus(expr, Focus.Position) &&
      !usesFocus(expr, Focus.Size) &&
      isBelow(others[0], expr.binds?.[Focus.Item] as Variable));
  const links = isLink && !others.some(usesInput) ? linksOf(source) : undefined;
  const last = links?.at(-1);
  return (
    links &&
    (expr.type === 'filter' && last?.type === 'step'
      ? links.with(-1, withArgs(last, [...last.args, ...others]))
      : [...links, expr])
  );
}

/** The paths whose union an expression is, each with `start` in place of the variable that it begins with. */
function alternativesOf(expr: Expr, start?: { variable: Variable; paths: Expr[] }): Expr[] {
  const [source, second] = expr.args;
  if (start && isVariable(expr, start.variable)) return start.paths;
  if (expr.type === 'union') return expr.args.flatMap((part) => alternativesOf(part, start));
  if (expr.type === 'step' || (expr.type === 'filter' && !isPositional(second)))
    return alternativesOf(source, start).map((path) => withArgs(expr, expr.args.with(0, path)));
  const variable = expr.binds?.[Focus.Item] as Variable;
  const isOfUnion = expr.type === 'slash' && second.type === 'union' && isBelow(second, variable);
  const paths = isOfUnion ? alternativesOf(source, start) : [];
  return isOfUnion && paths.length <= MOST_FORKS ? alternativesOf(second, { variable, paths }) : [expr];
}

const isPlain = (part?: Selection) =>
  part?.rest.length === 0 &&
  part.untested.length === 0 &&
  part.paths.every((steps) => steps.at(-1)?.test.kind === 'name' && steps.every(({ axis }) => axis !== 'attribute'));

export function selectionOf(expr: Expr): Selection | undefined {
  const parts = alternativesOf(expr).map(selectionOfOne);
  return parts.length > 1 && parts.every(isPlain)
    ? { range: expr, paths: parts.flatMap((part) => part?.paths ?? []), untested: [], rest: [] }
    : selectionOfOne(expr);
}

function selectionOfOne(expr: Expr): Selection | undefined {
  const links = linksOf(expr);
  if (!links) return undefined;
  const steps: xpath.AxisStep[] = [];
  let untested: Expr[] = [];
  for (const link of links) {
    const translated = link.type === 'step' && untested.length === 0 && translateStep(link);
    if (!translated) break;
    steps.push(translated.step);
    untested = translated.untested;
  }
  // A text node would be a match of its own inside another, with no place among that one's bytes.
  const isOfAnyKind = (last?: xpath.AxisStep) => last?.test.kind === 'node' && last.axis !== 'attribute';
  for (; isOfAnyKind(steps.at(-1)) && mayNestAlong(steps); untested = []) steps.pop();
  return { range: expr, paths: [steps], untested, rest: links.slice(steps.length) };
}

/** With more tests for the automaton, which every node that matters passes. */
export function narrowed(selection: Selection, tests: xpath.Expr[]): Selection {
  if (selection.rest.length > 0 || selection.paths[0].length === 0) return selection;
  const narrow = (steps: readonly xpath.AxisStep[], last = steps[steps.length - 1]) =>
    steps.with(-1, { ...last, predicates: [...last.predicates, ...tests] });
  return { ...selection, paths: selection.paths.map((steps) => narrow(steps)) };
}

export function pathOf({ range, paths }: Selection): xpath.Expr {
  const operands = paths.map((steps) => xpath.relativePath([...steps], range));
  return operands.length > 1 ? { type: 'union', operands, ...xpath.rangeOf(range) } : operands[0];
}

/** An expression that gives the selection from the matches of a feed. */
export function fed(selection: Selection, needsOutermost = false): Expr {
  const { range, paths, untested, rest } = selection;
  const path = pathOf(selection);
  const staysOnTag = rest.every((link) => ['attribute', 'self'].includes((link as ExprOf<'step'>).axis));
  const matches = make({ type: 'feed', feed: { path, needsOutermost, leadsOn: !staysOnTag } }, [], range);
  const tested = (source: Expr) =>
    untested.reduce((left, predicate) => make({ type: 'filter' }, [left, predicate], range), source);
  if (rest.length === 0) return tested(matches);
  const focus = newFocus();
  const body = rest.reduce(
    (source, link) => withArgs(link, link.args.with(0, source)),
    tested(referenceTo(focus[Focus.Item], range)),
  );
  return make({ type: mayNestAlong(paths[0]) && !staysOnTag ? 'within' : 'bang' }, [matches, body], range, focus);
}
