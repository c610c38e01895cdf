/** What can be told of an expression from its syntax. */
import { BUILT_INS } from '../functions/table.js';
import { tryCast } from '../values/casts.js';
import { Untyped, isText, type Sequence } from '../values/items.js';
import { doubleOf, isNumeric } from '../values/numbers.js';
import { Focus, type Expr, type Feed, type Global, type UserFunction, type Variable } from './tree.js';

export function contains(expr: Expr, test: (part: Expr) => boolean): boolean {
  return test(expr) || expr.args.some((part) => contains(part, test));
}

/** The same, with the globals and the functions that it uses. */
export function reaches(expr: Expr, test: (part: Expr) => boolean, seen = new Set<Global | UserFunction>()): boolean {
  return contains(expr, (part) => {
    const [other, inner] =
      part.type === 'global'
        ? [part.global, part.global.value]
        : part.type === 'user call'
          ? [part.target, part.target.body]
          : [];
    return test(part) || (!!other && !!inner && seen.size < seen.add(other).size && reaches(inner, test, seen));
  });
}

/** Whether each item of its result is made by a part that passes the test. */
export function givesOnly(expr: Expr, test: (part: Expr) => boolean): boolean {
  if (expr.type === 'flwor' || expr.type === 'bang') return givesOnly(lastOf(expr), test);
  if (expr.type !== 'sequence' && expr.type !== 'if') return test(expr);
  return expr.args.slice(Number(expr.type === 'if')).every((part) => givesOnly(part, test));
}

export function partsOf(expr: Expr): Expr[] {
  const parts: Expr[] = [];
  reaches(expr, (part) => !parts.push(part));
  return parts;
}

const free = new WeakMap<Expr, ReadonlySet<Variable>>();

export function freeVariables(expr: Expr): ReadonlySet<Variable> {
  let variables = free.get(expr);
  if (variables) return variables;
  const used = new Set(
    expr.type === 'variable' ? [expr.variable] : expr.args.flatMap((part) => [...freeVariables(part)]),
  );
  for (const binder of expr.type === 'flwor' ? expr.args : [expr])
    for (const bound of binder.binds ?? []) used.delete(bound);
  free.set(expr, (variables = used));
  return variables;
}

/** It has the same value wherever it stands. */
export const isClosed = (expr: Expr): boolean => freeVariables(expr).size === 0;
export const uses = (expr: Expr, variable: Variable): boolean =>
  contains(expr, (part) => part.type === 'variable' && part.variable === variable);
export const usesInput = (expr: Expr): boolean => reaches(expr, ({ type }) => type === 'input' || type === 'feed');
/** Or has another effect, for which it matters how often it is evaluated. */
export const makesNodes = (expr: Expr): boolean =>
  reaches(
    expr,
    (part) =>
      part.type === 'constructor' || part.type === 'update' || (part.type === 'call' && part.name === 'parse-xml'),
  );

export const isCall = (expr: Expr, ...names: string[]): boolean => expr.type === 'call' && names.includes(expr.name);
export const isVariable = (expr: Expr, variable: Variable | undefined): boolean =>
  expr.type === 'variable' && expr.variable === variable;
export const conjunctsOf = (expr: Expr): Expr[] => (expr.type === 'and' ? expr.args.flatMap(conjunctsOf) : [expr]);
export const lastOf = ({ args }: Expr): Expr => args[args.length - 1];

export type Yield = 'nodes' | 'boolean' | 'text' | 'values' | 'anything';

export function yieldOf(expr: Expr): Yield {
  switch (expr.type) {
    case 'literal':
      return isText(expr.value) ? 'text' : 'values';
    case 'call':
      return BUILT_INS.get(expr.name)?.yields ?? 'anything';
    case 'filter':
      return yieldOf(expr.args[0]);
    case 'slash':
    case 'bang':
    case 'within':
    case 'flwor':
      return yieldOf(lastOf(expr));
    case 'if':
    case 'sequence': {
      const parts = expr.args
        .slice(Number(expr.type === 'if'))
        .filter(({ type, args }) => type !== 'sequence' || args.length > 0);
      const [only, ...others] = new Set(parts.map(yieldOf));
      return only && others.length === 0 ? only : parts.length > 0 && parts.every(givesValues) ? 'values' : 'anything';
    }
    case 'user call':
      return expr.target.body?.type === 'converted' && expr.target.body.target.item.is === 'atomic'
        ? 'values'
        : 'anything';
    default:
      if (['compare', 'and', 'or', 'castable', 'instance'].includes(expr.type)) return 'boolean';
      if (['arithmetic', 'unary', 'range', 'cast', 'map', 'square array', 'curly array'].includes(expr.type))
        return 'values';
      return ['step', 'input', 'root', 'feed', 'outermost', 'union', 'intersect', 'except', 'constructor'].includes(
        expr.type,
      )
        ? 'nodes'
        : 'anything';
  }
}

export const givesValues = (expr: Expr): boolean => !['nodes', 'anything'].includes(yieldOf(expr));
export const usesFocus = ({ binds }: Expr, part: Focus): boolean => !!binds?.[part].isUsed;

/** Whether a predicate may depend on the positions of the items. */
export function isPositional(predicate: Expr): boolean {
  return (
    usesFocus(predicate, Focus.Position) ||
    usesFocus(predicate, Focus.Size) ||
    ['values', 'anything'].includes(yieldOf(predicate.args[0]))
  );
}

export function isOfInput(expr: Expr): boolean {
  if (expr.type === 'variable') return !!expr.variable.isOfInput;
  return expr.type === 'input' || ((expr.type === 'step' || expr.type === 'filter') && isOfInput(expr.args[0]));
}

/** The step that `//` stands for. */
export const isDoubleSlash = (expr: Expr): boolean =>
  expr.type === 'step' && expr.axis === 'descendant-or-self' && expr.test.kind === undefined && expr.args.length === 1;

const STAGED_CALLS = ['subsequence', 'tail', 'data'];

/** The operand whose items the expression can take one by one, without knowing how many there are. */
export function sourceOf(expr: Expr): Expr | undefined {
  const [first, second] = expr.args;
  if (expr.type === 'flwor') return first.type === 'for' || first.type === 'window' ? first.args[0] : undefined;
  if (expr.type === 'update') return first;
  if (expr.type === 'call')
    return BUILT_INS.get(expr.name)?.aggregate || STAGED_CALLS.includes(expr.name) ? first : undefined;
  const focused = expr.type === 'filter' ? second : (expr.type === 'bang' || expr.type === 'within') && expr;
  return focused && !usesFocus(focused, Focus.Size) ? first : undefined;
}

/** The variables that the parts of a FLWOR after one of its clauses use. */
export function usedAfter({ args }: Expr, at: number): Set<Variable> {
  return new Set(args.slice(at + 1).flatMap((part) => [...freeVariables(part)]));
}

/** What a test surely keeps the variable from exceeding. */
function boundOf(test: Expr, variable: Variable | undefined): Expr | undefined {
  const bounds = conjunctsOf(test).map((part) => {
    if (part.type !== 'compare') return undefined;
    const [left, right] = part.args;
    if (isVariable(left, variable) && ['<', '<=', '=', 'lt', 'le', 'eq'].includes(part.operator))
      return right.type === 'range' ? right.args[1] : right;
    return isVariable(right, variable) && ['>', '>=', '=', 'gt', 'ge', 'eq'].includes(part.operator) ? left : undefined;
  });
  return bounds.find((bound) => bound && isFixed(bound));
}

const isFixed = ({ type }: Expr) => type === 'literal' || type === 'global';

/** What gives the last position that a predicate can select, if it gives a number at all. */
export function lastPositionOf({ args: [test], binds }: Expr): Expr | undefined {
  return test.type === 'literal' && typeof test.value === 'number' ? test : boundOf(test, binds?.[Focus.Position]);
}

/** How many tuples can get past `count $n where $n <= N`, straight after this clause. */
export function lastCountOf({ args }: Expr, at: number): number | undefined {
  const [counter, where] = args.slice(at + 1);
  const bound =
    counter.type === 'count' && where.type === 'where' ? boundOf(where.args[0], counter.binds?.[0]) : undefined;
  return bound?.type === 'literal' ? boundingNumber([bound.value]) : undefined;
}

/** How many items of its source a FLWOR can use that begins with `for $x at $n in … where $n <= N`. */
export function lastIndexOf({ args: [first, where] }: Expr): number | undefined {
  const bound =
    first.type === 'for' && !first.allowsEmpty && where.type === 'where' && boundOf(where.args[0], first.binds?.[1]);
  return bound && bound.type === 'literal' ? boundingNumber([bound.value]) : undefined;
}

/** The whole number that a position must not exceed to be at most this value. */
export function boundingNumber(items: Sequence): number | undefined {
  const value = items.length === 1 && items[0] instanceof Untyped ? tryCast(items[0], 'double') : items[0];
  return items.length === 1 && isNumeric(value) ? Math.max(0, Math.ceil(doubleOf(value))) || 0 : undefined;
}

/** Whether it makes an element, at the top of a query, that is better written as it is made. */
export function isStreamedElement(expr: Expr): boolean {
  const isLong = (part: Expr): boolean =>
    ['flwor', 'bang', 'within', 'feed', 'range', 'step', 'filter', 'global'].includes(part.type) ||
    isCall(part, ...STAGED_CALLS) ||
    (part.type === 'sequence' ? part.args.some(isLong) : isStreamedElement(part));
  return expr.type === 'constructor' && expr.kind === 'element' && expr.args.slice(expr.name ? 0 : 1).some(isLong);
}

export function feedOf(expr: Expr): Feed | undefined {
  const source = sourceOf(expr);
  return expr.type === 'feed' ? expr.feed : source && feedOf(source);
}

export const readsOutside = (expr: Expr): boolean => isCall(expr, 'doc', 'unparsed-text-lines');

const isLoop = ({ type }: Expr) => type === 'for' || type === 'window';

/** Whether this operand may be evaluated many times for one evaluation of the expression. */
export function isRepeated({ type, args }: Expr, at: number): boolean {
  if (type === 'flwor') return args.slice(0, at).some(isLoop);
  return at > 0 && ['step', 'filter', 'slash', 'bang', 'within', 'window', 'index'].includes(type);
}

/** Whether this operand is evaluated whenever the expression is. */
export function isEager(expr: Expr, at: number): boolean {
  if (expr.type === 'flwor') return expr.args.slice(0, at).every(({ type }) => type === 'let');
  return at === 0 || !(isRepeated(expr, at) || ['if', 'switch', 'and', 'or'].includes(expr.type));
}

/** The clauses straight after this one that treat each tuple on its own. */
export function clausesAfter({ args }: Expr, at: number): readonly Expr[] {
  const later = args.slice(at + 1);
  return later.slice(
    0,
    later.findIndex(({ type }) => !['for', 'let', 'where'].includes(type)),
  );
}

export const testsAfter = (flwor: Expr, at: number): Expr[] =>
  clausesAfter(flwor, at).flatMap(({ type, args }) => (type === 'where' ? conjunctsOf(args[0]) : []));
