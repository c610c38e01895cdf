/** Finds the expressions that can take the nodes of one path from the root as they come, and puts a feed in its place. */
import type * as xpath from '../../syntax/ast.js';
import {
  clausesAfter,
  conjunctsOf,
  givesValues,
  isCall,
  isVariable,
  makesNodes,
  reaches,
  sourceOf,
  usesFocus,
  usesInput,
} from '../syntax/facts.js';
import { Focus, make, referenceTo, withArgs, type Expr, type Variable } from '../syntax/tree.js';
import { translateTest } from './predicates.js';
import { withRunningAggregates } from './running.js';
import { fed, isBelow, mayNest, narrowed, selectionOf } from './selections.js';

const isPlainFor = (clause: Expr) => clause.type === 'for' && !clause.allowsEmpty && clause.binds?.length === 1;

/** What a node of the first `for` must pass to make any tuple that counts. */
function testsOfFirst(flwor: Expr, isOutermost: boolean): xpath.Expr[] {
  const item = flwor.args[0].binds?.[0] as Variable;
  const lets = new Map<Variable, Expr>();
  return clausesAfter(flwor, 0).flatMap((clause) => {
    const [operand] = clause.args;
    if (clause.type === 'let') lets.set(clause.binds?.[0] as Variable, operand);
    // Until a test is decided, the match is held whole, and this one may be the whole input.
    const mustExist = isPlainFor(clause) && operand.type === 'step' && !isOutermost;
    const tests = clause.type === 'where' ? conjunctsOf(operand) : mustExist ? [operand] : [];
    return tests.flatMap((test) => translateTest(test, { item, lets })?.xpath ?? []);
  });
}

/** Whether only the variable's start tag is read. */
function readsOnlyTag(expr: Expr, variable: Variable): boolean {
  const isOfTag =
    (expr.type === 'step' && expr.axis === 'attribute') || isCall(expr, 'name', 'local-name', 'namespace-uri');
  return (
    !isVariable(expr, variable) &&
    expr.args.every((part, at) => (isOfTag && at === 0 && isVariable(part, variable)) || readsOnlyTag(part, variable))
  );
}

/** `for $all in /root, $each in $all/record` goes through the records, so that they need not wait for the root to close. */
function unnested(flwor: Expr): Expr | undefined {
  const [outer, inner, ...others] = flwor.args;
  if (!isPlainFor(outer) || !isPlainFor(inner)) return undefined;
  const [[root], [path], [all], [each]] = [
    outer.args,
    inner.args,
    outer.binds as Variable[],
    inner.binds as Variable[],
  ];
  const fromRoot = (expr: Expr): Expr | undefined => {
    const source = expr.type === 'step' && fromRoot(expr.args[0]);
    return source ? withArgs(expr, expr.args.with(0, source)) : isVariable(expr, all) ? root : undefined;
  };
  const isOutermost = root.type === 'step' && root.axis === 'child' && root.args[0].type === 'input';
  const joined = isOutermost && isBelow(path, all) ? fromRoot(path) : undefined;
  const second = joined && selectionOf(joined)?.paths[0][1];
  const staysInside = (expr: Expr): boolean => !isVariable(expr, all) && expr.args.every(staysInside);
  if (
    !joined ||
    (second?.axis !== 'child' && second?.axis !== 'descendant') ||
    !staysInside(joined) ||
    !others.every((part) => readsOnlyTag(part, all))
  )
    return undefined;
  const around = make({ type: 'outermost' }, [referenceTo(each, inner)], outer);
  return withArgs(flwor, [withArgs(inner, [joined]), make({ type: 'let' }, [around], outer, [all]), ...others]);
}

function streamFlwor(written: Expr): Expr | undefined {
  const flwor = unnested(written) ?? written;
  const [first, ...others] = flwor.args;
  if ([...first.args.slice(1), ...others].some(usesInput)) return undefined;
  const selection = selectionOf(first.args[0]);
  const isOutermost = selection?.paths.some((steps) => steps.length === 1 && steps[0].axis === 'child') ?? false;
  const source = selection
    ? fed(isPlainFor(first) ? narrowed(selection, testsOfFirst(flwor, isOutermost)) : selection, flwor !== written)
    : streamed(first.args[0]);
  const nodes = !selection ? undefined : mayNest(selection) ? 'nested' : 'apart';
  return (
    source && withRunningAggregates(withArgs(flwor, [withArgs(first, first.args.with(0, source)), ...others]), nodes)
  );
}

/** What it gives for a node is values, new nodes, or nodes at that one, if it can reach no others. */
function streamLastStep(slash: Expr): Expr | undefined {
  const [selection, step] = [selectionOf(slash.args[0]), slash.args[1]];
  const isFromElsewhere = (part: Expr) => isCall(part, 'doc') || (part.type === 'global' && makesNodes(part));
  const counts = usesFocus(slash, Focus.Position) || usesFocus(slash, Focus.Size);
  if (
    !selection ||
    counts ||
    usesInput(step) ||
    reaches(step, isFromElsewhere) ||
    (selection.rest.length > 0 && mayNest(selection))
  )
    return undefined;
  return { ...fed({ ...selection, rest: [...selection.rest, slash] }), type: 'within' };
}

/** Nothing, if the expression needs the input in any other way. */
export function streamed(expr: Expr): Expr | undefined {
  const selection = selectionOf(expr);
  if (selection) return fed(selection);
  // Values, and nodes that are made in turn, need no sorting.
  const keepsOrder =
    expr.type === 'slash' &&
    !usesFocus(expr, Focus.Size) &&
    (givesValues(expr.args[1]) || expr.args[1].type === 'constructor');
  if (keepsOrder && selectionOf(expr.args[0])) return streamed({ ...expr, type: 'bang' });
  if (expr.type === 'slash') return streamLastStep(expr);
  if (!sourceOf(expr)) return undefined;
  if (expr.type === 'flwor') return streamFlwor(expr);
  const source = expr.args.slice(1).some(usesInput) ? undefined : streamed(expr.args[0]);
  return source && withArgs(expr, expr.args.with(0, source));
}
