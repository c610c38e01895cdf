/** Finds the updates that make one constant change to each node of a path. Those need no tree, and hold nothing back. */
import * as xpath from '../../syntax/ast.js';
import { conjunctsOf, isCall, isClosed, isVariable, lastOf, reaches, usesInput } from '../syntax/facts.js';
import { make, withArgs, type Expr, type ExprOf, type Variable } from '../syntax/tree.js';
import { translateStep, translateTest } from './predicates.js';
import { mayNest, narrowed, pathOf, selectionOf, type Selection } from './selections.js';

export interface PathUpdate<Path> {
  readonly expr: ExprOf<'update'>;
  readonly path: Path;
  /** The path must give exactly one node. */
  readonly isSingle: boolean;
  /** Each selects the nodes for which the update has that many targets, which is an error. */
  readonly guards: readonly (readonly ['none' | 'several', Path])[];
}

type Found = PathUpdate<xpath.Expr>;

export const partsOfList = (expr: Expr): Expr[] => (expr.type === 'sequence' ? expr.args.flatMap(partsOfList) : [expr]);

const mayWaitForNetwork = (part: Expr) =>
  isCall(part, 'doc', 'unparsed-text-lines') &&
  (part.args[0].type !== 'literal' || /^https?:/i.test(String(part.args[0].value)));
const isConstant = (expr: Expr): expr is ExprOf<'update'> =>
  expr.type === 'update' &&
  expr.args.slice(1).every((part) => isClosed(part) && !usesInput(part) && !reaches(part, mayWaitForNetwork));

function exactSelectionOf(expr: Expr): Selection | undefined {
  const selection = selectionOf(expr);
  return selection?.rest.length === 0 && selection.untested.length === 0 ? selection : undefined;
}

function stepsFrom(expr: Expr, variable: Variable): xpath.AxisStep[] | undefined {
  if (isVariable(expr, variable)) return [];
  const before = expr.type === 'step' && stepsFrom(expr.args[0], variable);
  const last = before && translateStep(expr as ExprOf<'step'>);
  return before && last && last.untested.length === 0 ? [...before, last.step] : undefined;
}

function ofEach(selection: Selection, variable: Variable, expr: Expr): Found | undefined {
  const steps = isConstant(expr) && stepsFrom(expr.args[0], variable);
  if (!steps || !isConstant(expr)) return undefined;
  const path = pathOf({ ...selection, paths: selection.paths.map((own) => [...own, ...steps]) });
  if (expr.action === 'delete' || steps.length === 0) return { expr, path, isSingle: false, guards: [] };
  // On another axis, two nodes could lead to one target.
  if (!steps.every(({ axis }) => axis === 'child' || axis === 'attribute')) return undefined;
  const inner = xpath.relativePath(steps, expr);
  const several = xpath.binary('>', xpath.call('count', [inner], expr), xpath.literal(1, expr), expr);
  const guards = [
    ['none', pathOf(narrowed(selection, [xpath.call('not', [inner], expr)]))],
    ['several', pathOf(narrowed(selection, [several]))],
  ] as const;
  return { expr, path, isSingle: false, guards };
}

const isInsertion = (expr: Expr) =>
  expr.type === 'update' && !['delete', 'replace', 'value', 'rename'].includes(expr.action);
const depthOf = (path: Expr): number => (path.type === 'step' ? 1 + depthOf(path.args[0]) : 0);

function ofLoop(flwor: Expr): Found[] | undefined {
  const [first, ...others] = flwor.args.slice(0, -1);
  const selection =
    first.type === 'for' && !first.allowsEmpty && first.binds?.length === 1 && exactSelectionOf(first.args[0]);
  if (!selection || selection.paths[0].length === 0 || others.some(({ type }) => type !== 'where')) return undefined;
  const item = first.binds?.[0] as Variable;
  const tests = others.flatMap(({ args }) => conjunctsOf(args[0])).map((test) => translateTest(test, { item }));
  if (!tests.every((test) => test?.isExact)) return undefined;
  const chosen = narrowed(
    selection,
    tests.flatMap((test) => test?.xpath ?? []),
  );
  const parts = partsOfList(lastOf(flwor));
  // Two turns of the loop could then insert at one place, and their order would be lost.
  if (mayNest(selection) && new Set(parts.filter(isInsertion).map(({ args }) => depthOf(args[0]))).size > 1)
    return undefined;
  const found = parts.map((part) => ofEach(chosen, item, part));
  return found.every((each) => each !== undefined) ? found : undefined;
}

function pathUpdatesOf(expr: Expr): Found[] | undefined {
  if (expr.type === 'flwor') return ofLoop(expr);
  const selection = isConstant(expr) && exactSelectionOf(expr.args[0]);
  return selection && isConstant(expr)
    ? [{ expr, path: pathOf(selection), isSingle: expr.action !== 'delete', guards: [] }]
    : undefined;
}

/** `rest` has the other updates. */
export function takePathUpdates(body: Expr): { pathUpdates: Found[]; rest: Expr } {
  const parts = partsOfList(body).map((part) => ({ part, found: pathUpdatesOf(part) }));
  const rest = make(
    { type: 'sequence' },
    parts.flatMap(({ part, found }) => (found ? [] : [part])),
    body,
  );
  return { pathUpdates: parts.flatMap(({ found }) => found ?? []), rest };
}

export function withLoopStarts(expr: Expr, outer?: number): Expr {
  if (expr.type === 'update') return { ...expr, loopStart: outer };
  const isLoop = expr.type === 'flwor' && expr.args.some(({ type }) => type === 'for' || type === 'window');
  const start = outer ?? (isLoop ? expr.start : undefined);
  return withArgs(
    expr,
    expr.args.map((part) => withLoopStarts(part, start)),
  );
}
