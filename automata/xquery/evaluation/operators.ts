/** The expressions that give a truth value or one atomic value. */
import { generalOperator, type GeneralComparator } from '../../syntax/ast.js';
import { isCall } from '../syntax/facts.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { cast, tryCast } from '../values/casts.js';
import { fail } from '../values/failure.js';
import { atomize, describe, isAtomic, isText, textOf, type Atomic, type Sequence } from '../values/items.js';
import { TreeNode } from '../values/nodes.js';
import { isNumeric, negate } from '../values/numbers.js';
import { HOLDS, areEqual, compare, compareGenerally, numberOrTime, operate } from '../values/operators.js';
import { isInstance } from '../values/types.js';
import type { Code, Compiling } from './code.js';
import { compileRange, isRange } from './ranges.js';
import { numeralWatcher } from './warnings.js';

/** From this length on, a sequence that `=` meets again becomes a set. */
const MANY_VALUES = 8;

const watcherFor = ({ runtime }: Compiling, operator: GeneralComparator, written: string) =>
  operator === '=' || operator === '!=' ? undefined : numeralWatcher(runtime, `"${written}"`);

/** It remembers the last sequence, and gives its texts once that comes again, if it has nothing else. */
function textSets(): (items: Sequence) => Set<string> | undefined {
  let last: Sequence | undefined;
  let texts: Set<string> | null | undefined;
  return (items) => {
    if (items.length < MANY_VALUES) return undefined;
    if (items !== last) return void ([last, texts] = [items, undefined]);
    const values = texts === undefined ? atomize(items) : undefined;
    if (values) texts = values.every(isText) ? new Set(values.map(textOf)) : null;
    return texts ?? undefined;
  };
}

function generalComparison(
  compiler: Compiling,
  operator: GeneralComparator,
  [first, second]: readonly Expr[],
): Code<boolean> {
  const holds = HOLDS[operator];
  const left = compiler.value(first);
  if (second.type === 'range') {
    const each = compiler.each(second);
    return (frame) =>
      atomize(left(frame)).some((value) => !each(frame, (other) => !holds(compareGenerally(value, other as Atomic))));
  }
  const right = compiler.value(second);
  const [leftSet, rightSet, watch] = [textSets(), textSets(), watcherFor(compiler, operator, operator)];
  return (frame) => {
    const these = left(frame);
    const those = right(frame);
    const set = operator === '=' ? rightSet(those) : undefined;
    const texts = set ?? (operator === '=' ? leftSet(these) : undefined);
    const probes = texts && atomize(set ? these : those);
    if (probes?.every(isText)) return probes.some((probe) => texts?.has(textOf(probe)));
    const others = atomize(those);
    for (const value of atomize(these))
      for (const other of others) {
        watch?.(value, other);
        if (holds(compareGenerally(value, other))) return true;
      }
    return false;
  };
}

function compareNodes(compiler: Compiling, { operator, args }: ExprOf<'compare'>): Code<boolean | undefined> {
  const [left, right] = args.map((arg) => compiler.value(arg));
  const orderOf = (items: Sequence) =>
    items.length === 1 && items[0] instanceof TreeNode
      ? items[0].order
      : items.length === 0
        ? undefined
        : fail('XPTY0004', `"${operator}" takes one node, and was given ${describe(items)}`, 'choose one with [1]');
  return (frame) => {
    const [a, b] = [orderOf(left(frame)), orderOf(right(frame))];
    return a === undefined || b === undefined
      ? undefined
      : operator === 'is'
        ? a === b
        : operator === '<<'
          ? a < b
          : a > b;
  };
}

/** For operators that give nothing where an operand is empty. */
function onBoth<Value>(
  compiler: Compiling,
  { args, operator }: ExprOf<'compare' | 'arithmetic'>,
  apply: (a: Atomic, b: Atomic) => Value,
): Code<Value | undefined> {
  const [left, right] = args.map((arg) => compiler.atom(arg, `"${operator}"`));
  return (frame) => {
    const a = left(frame);
    const b = a === undefined ? undefined : right(frame);
    return b === undefined ? undefined : apply(a as Atomic, b);
  };
}

/** Nothing, for an expression that is not always true or false. */
export function compileTest(compiler: Compiling, expr: Expr): Code<boolean> | undefined {
  if (expr.type === 'and' || expr.type === 'or') {
    const [tests, decisive] = [expr.args.map((arg) => compiler.test(arg)), expr.type === 'or'];
    return (frame) => {
      for (const test of tests) if (test(frame) === decisive) return decisive;
      return !decisive;
    };
  }
  if (expr.type === 'compare' && Object.hasOwn(HOLDS, expr.operator))
    return generalComparison(compiler, expr.operator as GeneralComparator, expr.args);
  if (isCall(expr, 'not')) {
    const test = compiler.test(expr.args[0]);
    return (frame) => !test(frame);
  }
  if (isCall(expr, 'exists', 'empty')) {
    const [each, wantsNone] = [compiler.each(expr.args[0]), isCall(expr, 'empty')];
    return (frame) => each(frame, () => false) === wantsNone;
  }
  if (expr.type !== 'instance' && expr.type !== 'castable') return undefined;
  const items = compiler.value(expr.args[0]);
  if (expr.type === 'instance') return (frame) => isInstance(items(frame), expr.target);
  const { target, mayBeEmpty } = expr as ExprOf<'castable'>;
  return (frame) => {
    const values = atomize(items(frame));
    return values.length === 1 ? tryCast(values[0], target) !== undefined : values.length === 0 && mayBeEmpty;
  };
}

/** Nothing, for an expression that may give anything but one atomic value or none. */
export function compileAtom(compiler: Compiling, expr: Expr): Code<Atomic | undefined> | undefined {
  if (isCall(expr, 'count') && isRange(expr.args[0])) {
    const range = compileRange(compiler, expr.args[0]);
    return (frame) => range(frame).length;
  }
  switch (expr.type) {
    case 'literal': {
      const { value } = expr;
      return isAtomic(value) ? () => value : undefined;
    }
    case 'arithmetic':
      return onBoth(compiler, expr, (a, b) => operate(expr.operator, a, b));
    case 'compare': {
      const { operator } = expr;
      if (Object.hasOwn(HOLDS, operator)) return undefined;
      if (operator === 'is' || operator === '<<' || operator === '>>') return compareNodes(compiler, expr);
      const general = generalOperator(operator);
      const [holds, watch] = [HOLDS[general], watcherFor(compiler, general, operator)];
      return onBoth(compiler, expr, (a, b) => (watch?.(a, b), holds(compare(a, b))));
    }
    case 'unary': {
      const operand = compiler.atom(expr.args[0], `"${expr.operator}"`);
      return (frame) => {
        const given = operand(frame);
        if (given === undefined) return given;
        const value = numberOrTime(given);
        if (!isNumeric(value)) fail('XPTY0004', `${describe([value])} has no sign`, 'cast it, as with xs:decimal(…)');
        return expr.operator === '-' ? negate(value) : value;
      };
    }
    case 'cast': {
      const { target, mayBeEmpty } = expr;
      const operand = compiler.atom(expr.args[0], `a cast to xs:${target}`);
      return (frame) => {
        const value = operand(frame);
        if (value !== undefined) return cast(value, target);
        return mayBeEmpty ? value : fail('XPTY0004', `an empty sequence is no xs:${target}`, `cast as xs:${target}?`);
      };
    }
    default:
      return undefined;
  }
}

export function compileSwitch(compiler: Compiling, { args: [operand, otherwise, ...pairs] }: Expr): Code {
  const [value, usual] = [compiler.atom(operand, 'switch'), compiler.value(otherwise)];
  const cases = pairs.flatMap((each, at) =>
    at % 2 ? [] : [{ key: compiler.atom(each, 'case'), result: compiler.value(pairs[at + 1]) }],
  );
  return (frame) => {
    const wanted = value(frame);
    const fits = (key: Atomic | undefined) =>
      key === undefined || wanted === undefined ? key === wanted : areEqual(key, wanted);
    return (cases.find(({ key }) => fits(key(frame)))?.result ?? usual)(frame);
  };
}
