/** Moves the aggregates of a group into its `group by`, where they take each tuple as it comes. */
import { BUILT_INS } from '../functions/table.js';
import {
  freeVariables,
  givesValues,
  isCall,
  isEager,
  isPositional,
  isVariable,
  makesNodes,
  uses,
  usesFocus,
} from '../syntax/facts.js';
import {
  Focus,
  callOf,
  make,
  referenceTo,
  withArgs,
  withOwnVariables,
  type Expr,
  type ExprOf,
  type Variable,
} from '../syntax/tree.js';

/** What is known of the items of the first `for`: that they are distinct nodes in order, which may lie inside each other. */
type Nodes = 'apart' | 'nested' | undefined;

const IN_ANY_ORDER = ['count', 'sum', 'avg', 'min', 'max', 'exists', 'empty'];

function axesFrom(expr: Expr, variable: Variable): string[] | undefined {
  if (isVariable(expr, variable)) return [];
  if (expr.type !== 'step' || expr.args.slice(1).some((part) => uses(part, variable))) return undefined;
  let [source] = expr.args;
  while (source.type === 'filter' && !isPositional(source.args[1]) && !uses(source.args[1], variable))
    [source] = source.args;
  const before = axesFrom(source, variable);
  return before ? [...before, expr.axis] : undefined;
}

/**
 * The variables whose nodes a group gets in order, and none of which lies inside another unless the feed's do. With each
 * comes the variable of one node that it changes with, and that never comes back to a node which it has left.
 */
function steadyVariables(clauses: readonly Expr[], nodes: Nodes): Map<Variable, Variable> {
  const steady = new Map<Variable, Variable>();
  if (!nodes || clauses.some(({ type }) => type === 'group' || type === 'order')) return steady;
  let outer: Variable | undefined;
  for (const clause of clauses.filter(({ type }) => type === 'for' || type === 'window' || type === 'let')) {
    const variable = clause.binds?.[0] as Variable;
    const isOfChildren = !!outer && !!axesFrom(clause.args[0], outer)?.every((axis) => axis === 'child');
    if (clause.type === 'let' && outer && isOfChildren) steady.set(variable, outer);
    if (clause.type === 'let') continue;
    if (clause.type !== 'for' || clause.allowsEmpty || (outer && !isOfChildren)) break;
    steady.set((outer = variable), variable);
  }
  return steady;
}

/** With the value of each `let` that only names a path from one of these variables in place of its uses. */
function withoutAliases(parts: readonly Expr[], variables: readonly Variable[]): Expr[] {
  const aliases = new Map<Variable, Expr>();
  const replace = (expr: Expr): Expr => {
    const value = expr.type === 'variable' && aliases.get(expr.variable);
    return value ? withOwnVariables(value) : withArgs(expr, expr.args.map(replace));
  };
  return parts.flatMap((written) => {
    const part = replace(written);
    const [variable, another] = part.type === 'let' ? freeVariables(part.args[0]) : [];
    if (
      another ||
      !variables.includes(variable) ||
      makesNodes(part) ||
      !distribution(part.args[0], variable, () => true)
    )
      return [part];
    aliases.set(part.binds?.[0] as Variable, part.args[0]);
    return [];
  });
}

/** How the expression's value for a group is that of its tuples in a row: of each, or of each that has a new node. */
function distribution(
  expr: Expr,
  variable: Variable,
  allows: (axes: string[]) => boolean,
): 'each' | 'once' | undefined {
  const axes = axesFrom(expr, variable);
  if (axes) return axes.length === 0 ? 'each' : allows(axes) ? 'once' : undefined;
  const [first, ...others] = expr.args;
  if (others.some((part) => uses(part, variable))) return undefined;
  if (expr.type === 'flwor') {
    const isPlain = first.type === 'for' && !first.allowsEmpty && first.binds?.length === 1;
    return isPlain && others.slice(0, -1).every(({ type }) => ['for', 'let', 'where'].includes(type))
      ? distribution(first.args[0], variable, allows)
      : undefined;
  }
  const maps =
    (expr.type === 'bang' || (expr.type === 'slash' && givesValues(others[0]))) &&
    !usesFocus(expr, Focus.Position) &&
    !usesFocus(expr, Focus.Size);
  return maps || isCall(expr, 'data') || (expr.type === 'filter' && !isPositional(others[0]))
    ? distribution(first, variable, allows)
    : undefined;
}

/** `E[1]` as a call. */
function asCall(expr: Expr): Expr {
  const position = expr.type === 'filter' ? expr.args[1].args[0] : undefined;
  return position?.type === 'literal' && position.value === 1 ? callOf('head', [expr.args[0]], expr) : expr;
}

export function withRunningAggregates(flwor: Expr, nodes: Nodes): Expr {
  const at = flwor.args.findLastIndex(({ type }) => type === 'group');
  if (at < 0) return flwor;
  const group = flwor.args[at] as ExprOf<'group'>;
  const steady = steadyVariables(flwor.args.slice(0, at), nodes);
  const [running, binds]: [Expr[], Variable[]] = [[], []];

  function visit(expr: Expr, isConditional: boolean): Expr {
    const call = asCall(expr);
    const [variable, another] = call.type === 'call' && BUILT_INS.get(call.name)?.aggregate ? freeVariables(call) : [];
    const allows = (axes: string[]) => {
      const allowed =
        nodes === 'apart'
          ? ['child', 'descendant', 'descendant-or-self']
          : isCall(call, ...IN_ANY_ORDER)
            ? ['child']
            : [];
      const mayInterleave =
        nodes === 'nested' && variable !== flwor.args[0].binds?.[0] && !isCall(call, ...IN_ANY_ORDER);
      return (
        steady.has(variable) && !mayInterleave && axes.every((axis) => ['self', 'attribute', ...allowed].includes(axis))
      );
    };
    const isOfGroup =
      !another &&
      !makesNodes(call) &&
      group.regrouped.includes(variable) &&
      !call.args.slice(1).some((part) => uses(part, variable));
    const how = isOfGroup && distribution(call.args[0], variable, allows);
    if (!how)
      return withArgs(
        expr,
        expr.args.map((part, index) => visit(part, isConditional || !isEager(expr, index))),
      );
    const result = { name: (call as ExprOf<'call'>).name };
    binds.push(result);
    running.push(
      make({ type: 'running', once: how === 'once' ? steady.get(variable) : undefined, isConditional }, [call], expr),
    );
    return make({ type: 'settled' }, [referenceTo(result, expr)], expr);
  }

  const mayFilter = (parts: readonly Expr[]) => parts.some(({ type }) => type !== 'let' && type !== 'order');
  const after = withoutAliases(flwor.args.slice(at + 1), group.regrouped).map((part, index, all) =>
    visit(part, mayFilter(all.slice(0, index))),
  );
  return withArgs(flwor, [
    ...flwor.args.slice(0, at),
    { ...group, args: [...group.args, ...running], binds },
    ...after,
  ]);
}
