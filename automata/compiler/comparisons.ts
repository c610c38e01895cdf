/** Compiles comparisons, each to the cheapest form that its operands allow. */
import { domainOf, isContextNode, isSequence, soleAttribute, typeOf, type Domain } from '../analysis/properties.js';
import { excerpt } from '../errors.js';
import { PairComparison, RELATIONS, compareCount, stringRelation, type Relation } from '../folds/comparison.js';
import { Count } from '../folds/count.js';
import type { Evaluator } from '../folds/positions.js';
import { equalsText, stringValue } from '../folds/text-readers.js';
import type { TextFunction } from '../machine/sinks.js';
import { after, afterAll } from '../pending/operators.js';
import { now } from '../pending/pending.js';
import {
  MIRRORED,
  call,
  generalOperator,
  isOrdering,
  type Expr,
  type ExprOf,
  type GeneralComparator,
} from '../syntax/ast.js';
import { toText, type Atom } from '../values/atoms.js';
import type { Compiler } from './compiler.js';

interface Comparison {
  readonly operator: GeneralComparator;
  readonly left: Expr;
  readonly right: Expr;
  readonly domain: Domain;
  readonly holds: Relation;
  /** NaN is worth a warning. */
  readonly watched: boolean;
}

/** Ordering `'9'` after `'10'` is right for `gt`, and seldom what was meant. */
function watchedForNumerals(compiler: Compiler, written: ExprOf<'compare'>['operator'], relation: Relation): Relation {
  const { account } = compiler;
  const toNumber = compiler.toNumber(false);
  return (left, right) => {
    if (!account.hasWarned('numeric-strings') && !Number.isNaN(toNumber(left) + toNumber(right))) {
      const message =
        `${written} compared ${excerpt(toText(left))} and ${excerpt(toText(right))} as text, letter by letter; ` +
        `to compare numbers, write ${generalOperator(written)} (gt, ge, lt and le are for text; >, >=, < and <= for numbers)`;
      account.warnOnce('numeric-strings', message);
    }
    return relation(left, right);
  };
}

export function compileComparison(compiler: Compiler, expr: ExprOf<'compare'>): Evaluator<boolean> {
  // How two values compare depends on their types, so a choice between types is made first.
  for (const side of ['left', 'right'] as const) {
    const operand = expr[side];
    if (operand.type !== 'if' || typeOf(operand.then) === typeOf(operand.otherwise)) continue;
    return compiler.conditional(operand, (branch) => compileComparison(compiler, { ...expr, [side]: branch }));
  }
  const flipped = expr.left.type === 'literal' || (!countIn(expr.left) && !!countIn(expr.right));
  const operator = flipped ? MIRRORED[generalOperator(expr.operator)] : generalOperator(expr.operator);
  const domain = domainOf(expr);
  const meetsBoolean =
    expr.operator === generalOperator(expr.operator) &&
    [expr.left, expr.right].some((side) => typeOf(side) === 'boolean');
  const [left, right] = (flipped ? [expr.right, expr.left] : [expr.left, expr.right]).map((side) =>
    meetsBoolean && isSequence(typeOf(side)) ? call('boolean', [side], side) : side,
  );
  let holds = domain === 'string' ? stringRelation(operator) : RELATIONS[operator];
  if (domain === 'string' && isOrdering(operator)) holds = watchedForNumerals(compiler, expr.operator, holds);
  const comparison = { operator, left, right, domain, holds, watched: isOrdering(operator) };
  return withConstant(compiler, comparison) ?? withCount(compiler, comparison) ?? general(compiler, comparison);
}

function textTest(compiler: Compiler, { operator, domain, holds, watched }: Comparison, constant: Atom) {
  const { environment } = compiler;
  if (domain === 'number') {
    const bound = compiler.toNumber(false)(constant);
    return compiler.numberValue((number) => holds(number, bound), watched && !Number.isNaN(bound));
  }
  const text = toText(constant);
  if (!isOrdering(operator)) return equalsText(environment, text, operator === '=');
  return stringValue(environment, (value) => holds(value, text));
}

/** `PATH = 'x'` is `PATH[. = 'x']`, whose test runs on bytes. */
function withConstant(compiler: Compiler, comparison: Comparison): Evaluator<boolean> | undefined {
  const { left, right, domain } = comparison;
  const isStringOfNodes = left.type === 'call' && left.name === 'string' && typeOf(left.args[0]) === 'nodes';
  if (right.type !== 'literal' || domain === 'boolean' || (typeOf(left) !== 'nodes' && !isStringOfNodes)) return;
  const test: TextFunction<boolean> = textTest(compiler, comparison, right.value);
  if (isStringOfNodes) return compiler.sequences.ofText(left, test);
  if (soleAttribute(left) || isContextNode(left)) return compiler.sequences.ofText(left, test, false);
  const { automaton } = compiler;
  const text = `. ${comparison.operator} ${compiler.textOf(right)}`;
  return compiler.exists(compiler.paths.build(left, { evaluate: () => automaton.readText(test), text }));
}

/** The parts of `count(…) + k` or `last() - k`. */
function countIn(expr: Expr): { count: Expr; shift: number } | undefined {
  if (expr.type === 'call') return ['count', 'last'].includes(expr.name) ? { count: expr, shift: 0 } : undefined;
  if (expr.type !== 'arithmetic' || expr.right.type !== 'literal' || !'+-'.includes(expr.operator)) return undefined;
  const inner = expr.left.type === 'call' ? countIn(expr.left) : undefined;
  if (!inner || typeof expr.right.value !== 'number') return undefined;
  return { count: inner.count, shift: expr.right.value * (expr.operator === '+' ? 1 : -1) };
}

function withCount(compiler: Compiler, { operator, left, right, domain, holds, watched }: Comparison) {
  const parts = countIn(left);
  if (!parts || domain !== 'number' || isSequence(typeOf(right))) return undefined;
  const { shift } = parts;
  const evaluateCount = compiler.number(parts.count);
  const evaluateBound = compiler.number(right, watched);
  const evaluate: Evaluator<boolean> = (focus) => {
    const started = evaluateCount(focus);
    const asker = compiler.automaton.node.id;
    const compare = (bound: number) => {
      const count = now(started);
      if (count instanceof Count) return compareCount(count, { shift, operator }, bound, asker);
      return after(count, (total) => holds(total + shift, bound));
    };
    return after(evaluateBound(focus), compare);
  };
  return evaluate;
}

function general(
  compiler: Compiler,
  { operator, left, right, domain, holds, watched }: Comparison,
): Evaluator<boolean> {
  const sides = [left, right];
  if (sides.every((side) => soleAttribute(side) || isContextNode(side) || !isSequence(typeOf(side)))) {
    const [first, second] = sides.map((side) => compiler.as(domain, side, watched));
    const attributes = sides.flatMap((side) => soleAttribute(side) ?? []);
    const compare = (values: Atom[]) => holds(values[0], values[1]);
    const isMissing = (name: string) => compiler.findAttribute(name) < 0;
    return (focus) => !attributes.some(isMissing) && afterAll([first(focus), second(focus)], compare);
  }
  const conversion =
    domain === 'number' ? (watched ? 'watched-number' : 'number') : domain === 'string' ? domain : 'none';
  const [feedLeft, feedRight] = sides.map((side) => compiler.sequences.feeder(side, conversion));
  return (focus) =>
    now(
      new PairComparison(compiler.account, operator, holds, [
        (side) => feedLeft(focus, () => side),
        (side) => feedRight(focus, () => side),
      ]),
    );
}
