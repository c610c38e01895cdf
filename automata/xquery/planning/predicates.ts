/**
 * XQuery's steps and tests as XPath's, for the automaton. A translation is exact, or else loose: true at least for each
 * node on which the original is true or fails.
 */
import { requireStandard } from '../../functions/regex/regex.js';
import { signatureOf } from '../../functions/signatures.js';
import * as xpath from '../../syntax/ast.js';
import { isCall, isPositional, isVariable } from '../syntax/facts.js';
import { Focus, type Expr, type ExprOf, type Variable } from '../syntax/tree.js';
import { tryCast } from '../values/casts.js';
import { Untyped, isText, textOf } from '../values/items.js';
import { doubleOf, isNumeric } from '../values/numbers.js';

export interface Translation {
  readonly xpath: xpath.Expr;
  readonly isExact: boolean;
}

/** What the variables stand for where a test is. */
export interface Context {
  readonly item: Variable;
  readonly focus?: readonly Variable[];
  readonly lets?: ReadonlyMap<Variable, Expr>;
}

const OF_TEXTS = { '=': '=', '!=': '!=', '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' } as const;
const SEARCHES = ['contains', 'starts-with', 'ends-with', 'matches'];

const logic = (type: 'and' | 'or', operands: xpath.Expr[], range: xpath.Range): xpath.Expr =>
  operands.length === 1 ? operands[0] : { type, operands, ...xpath.rangeOf(range) };
const resolved = (expr: Expr, context: Context): Expr => {
  const value = expr.type === 'variable' && context.lets?.get(expr.variable);
  return value ? resolved(value, context) : expr;
};

function nodeTestOf({ axis, test: { kind, name, element, isTyped } }: ExprOf<'step'>): xpath.NodeTest | undefined {
  if (
    element ||
    isTyped ||
    kind === 'root' ||
    (kind !== undefined && (kind === 'attribute') !== (axis === 'attribute'))
  )
    return undefined;
  if (kind === 'element' || kind === 'attribute') return name ?? { kind: 'name' };
  return kind === 'processing-instruction' ? { kind, target: name?.local } : { kind: kind ?? 'node' };
}

/** With it come the predicates that must still be tested. Nothing, if one of those counts positions. */
export function translateStep(step: ExprOf<'step'>): { step: xpath.AxisStep; untested: Expr[] } | undefined {
  const test = nodeTestOf(step);
  const [predicates, untested]: [xpath.Expr[], Expr[]] = [[], []];
  for (const predicate of step.args.slice(1)) {
    const focus = predicate.binds as Variable[];
    const context = { item: focus[Focus.Item], focus };
    const position = integerOf(predicate.args[0], context);
    const translation = position ? { xpath: position, isExact: true } : translateTest(predicate.args[0], context);
    if (isPositional(predicate) && (untested.length > 0 || !translation?.isExact)) return undefined;
    if (translation) predicates.push(translation.xpath);
    if (!translation?.isExact) untested.push(predicate);
  }
  return test && { step: xpath.axisStep(step.axis, test, predicates, step.written ?? step), untested };
}

/** A path down from the item. A loose one selects more. */
function pathOf(written: Expr, context: Context): (Translation & { xpath: xpath.ExprOf<'path'> }) | undefined {
  const expr = resolved(written, context);
  if (isVariable(expr, context.item)) return { xpath: xpath.relativePath([], expr), isExact: true };
  const before = expr.type === 'step' && !expr.axis.startsWith('following') && pathOf(expr.args[0], context);
  const last = before && translateStep(expr as ExprOf<'step'>);
  if (!before || !last) return undefined;
  return {
    xpath: xpath.relativePath([...before.xpath.steps, last.step], expr),
    isExact: before.isExact && last.untested.length === 0,
  };
}

/** A part of the item's name. */
function nameOf(written: Expr, context: Context): xpath.Expr | undefined {
  const expr = resolved(written, context);
  const isOfItem =
    isCall(expr, 'name', 'local-name', 'namespace-uri') && isVariable(resolved(expr.args[0], context), context.item);
  return isOfItem ? xpath.call((expr as ExprOf<'call'>).name, [], expr) : undefined;
}

/** Small whole numbers and positions, on which the two languages agree. */
function integerOf(expr: Expr, context: Context): xpath.Expr | undefined {
  if (expr.type === 'literal')
    return typeof expr.value === 'number' && Math.abs(expr.value) < 2 ** 31
      ? xpath.literal(expr.value, expr)
      : undefined;
  if (isVariable(expr, context.focus?.[Focus.Position])) return xpath.call('position', [], expr);
  if (isVariable(expr, context.focus?.[Focus.Size])) return xpath.call('last', [], expr);
  const counted = isCall(expr, 'count') && pathOf(expr.args[0], context);
  if (counted) return counted.isExact ? xpath.call('count', [counted.xpath], expr) : undefined;
  if (expr.type !== 'arithmetic') return undefined;
  const [left, right] = expr.args.map((arg) => integerOf(arg, context));
  const agrees =
    expr.operator === '+' ||
    expr.operator === '-' ||
    (expr.operator === 'mod' && right?.type === 'literal' && right.value !== 0);
  return left && right && agrees ? xpath.binary(expr.operator as '+', left, right, expr) : undefined;
}

/** Whether some node of the path passes a test of `.`. */
function some(path: xpath.ExprOf<'path'>, test: (node: xpath.Expr) => xpath.Expr): xpath.Expr {
  const last = path.steps.at(-1) as xpath.AxisStep | undefined;
  if (!last) return test(path);
  if (isSingle(path)) return logic('and', [path, test(path)], path);
  const predicates = [...last.predicates, test(xpath.relativePath([], path))];
  return xpath.relativePath(path.steps.with(-1, { ...last, predicates }), path);
}

function isSingle({ steps }: xpath.ExprOf<'path'>): boolean {
  const [step] = steps as xpath.AxisStep[];
  return (
    !step ||
    (steps.length === 1 &&
      step.axis === 'attribute' &&
      step.test.kind === 'name' &&
      !!step.test.local &&
      step.test.prefix !== undefined)
  );
}

/** A test of at most one text, which is false for the empty one. With several, XQuery fails. */
function ofOneText(
  written: Expr,
  context: Context,
  test: (node: xpath.Expr) => xpath.Expr,
  range: Expr,
): Translation | undefined {
  const expr = resolved(written, context);
  const name = nameOf(expr, context);
  if (name) return { xpath: test(name), isExact: true };
  const path = pathOf(isCall(expr, 'string', 'data') ? expr.args[0] : expr, context);
  if (!path?.isExact) return undefined;
  if (isSingle(path.xpath)) return { xpath: test(path.xpath), isExact: true };
  const several = xpath.binary('>', xpath.call('count', [path.xpath], range), xpath.literal(1, range), range);
  return { xpath: logic('or', [test(path.xpath), several], range), isExact: false };
}

function translateComparison(expr: ExprOf<'compare'>, context: Context): Translation | undefined {
  if (expr.operator === 'is' || expr.operator === '<<' || expr.operator === '>>') return undefined;
  const general = xpath.generalOperator(expr.operator);
  const [first, second] = expr.args.map((arg) => integerOf(arg, context));
  if (first && second) return { xpath: xpath.binary(general, first, second, expr), isExact: true };
  const isMirrored = expr.args[0].type === 'literal';
  const [side, other] = isMirrored ? expr.args.toReversed() : expr.args;
  const operator = isMirrored ? xpath.MIRRORED[general] : general;
  const values = (other.type === 'sequence' && operator === '=' ? other.args : [other]).map((each) =>
    each.type === 'literal' ? each.value : undefined,
  );
  const [value] = values;
  // A variable that holds a number is ordered as text, which the evaluation warns of.
  const mayMislead = value instanceof Untyped && !operator.match(/^!?=$/) && tryCast(value, 'double') !== undefined;
  if (value === undefined || mayMislead) return undefined;
  const path = general === expr.operator ? pathOf(side, context) : undefined;
  if (values.every((each) => each !== undefined && isText(each))) {
    const compared = (node: xpath.Expr) =>
      logic(
        'or',
        values.map((text) =>
          xpath.binary(OF_TEXTS[operator], node, xpath.literal(textOf(text as string), other), expr),
        ),
        expr,
      );
    const name = values.length === 1 || general === expr.operator ? nameOf(side, context) : undefined;
    if (name) return { xpath: compared(name), isExact: true };
    if (path) return { xpath: path.isExact ? compared(path.xpath) : path.xpath, isExact: path.isExact };
    return operator === '=' && values.length === 1 && textOf(value) !== ''
      ? ofOneText(side, context, compared, expr)
      : undefined;
  }
  if (!path?.isExact || values.length > 1 || !isNumeric(value) || !Number.isFinite(doubleOf(value))) return undefined;
  // What is no number to XPath must get through, to be one to XQuery or an error.
  const opposites = { '=': ['<', '>'], '!=': ['='], '<': ['>='], '<=': ['>'], '>': ['<='], '>=': ['<'] } as const;
  const isOpposite = (node: xpath.Expr) =>
    logic(
      'or',
      opposites[operator].map((each) => xpath.binary(each, node, xpath.literal(doubleOf(value), other), expr)),
      expr,
    );
  return { xpath: some(path.xpath, (node) => xpath.call('not', [isOpposite(node)], expr)), isExact: false };
}

function translateSearch(expr: ExprOf<'call'>, context: Context): Translation | undefined {
  const texts = expr.args
    .slice(1)
    .flatMap((arg) => (arg.type === 'literal' && isText(arg.value) ? [textOf(arg.value)] : []));
  try {
    if (expr.name === 'matches' && texts.length > 0) requireStandard(texts[0], texts[1]);
    if (texts.length < expr.args.length - 1 || signatureOf(expr.name).apply?.(...(['', ...texts] as never[])))
      return undefined;
  } catch {
    // A bad pattern is reported if it is ever used.
    return undefined;
  }
  return ofOneText(
    expr.args[0],
    context,
    (node) => xpath.call(expr.name, [node, ...texts.map((text) => xpath.literal(text, expr))], expr),
    expr,
  );
}

/** Nothing, if not even a loose one can be found. */
export function translateTest(expr: Expr, context: Context): Translation | undefined {
  if (expr.type === 'and' || expr.type === 'or') {
    const parts = expr.args.flatMap((arg) => translateTest(arg, context) ?? []);
    const isWhole = parts.length === expr.args.length;
    if (!isWhole && (expr.type === 'or' || parts.length === 0)) return undefined;
    return {
      xpath: logic(
        expr.type,
        parts.map((part) => part.xpath),
        expr,
      ),
      isExact: isWhole && parts.every(({ isExact }) => isExact),
    };
  }
  if (expr.type === 'compare') return translateComparison(expr, context);
  if (expr.type !== 'call') return pathOf(expr, context);
  if (SEARCHES.includes(expr.name)) return translateSearch(expr, context);
  if (!isCall(expr, 'not', 'empty', 'exists')) return undefined;
  const inner = (expr.name === 'not' ? translateTest : pathOf)(expr.args[0], context);
  if (expr.name === 'exists') return inner;
  return inner?.isExact ? { xpath: xpath.call('not', [inner.xpath], expr), isExact: true } : undefined;
}
