/** Comparisons and arithmetic, for every type. */
import type { GeneralComparator } from '../../syntax/ast.js';
import { compareStrings } from '../../values/atoms.js';
import { cast } from './casts.js';
import { fail } from './failure.js';
import { ItemArray, ItemMap, Untyped, describe, isAtomic, isText, textOf, typeOf } from './items.js';
import type { Atomic, Item, Sequence } from './items.js';
import { TreeNode } from './nodes.js';
import {
  Decimal,
  Double,
  calculate,
  compareNumbers,
  decimalOf,
  divide,
  isNotANumber,
  isNumeric,
  round,
  truncated,
} from './numbers.js';
import type { Numeric, Operator } from './numbers.js';
import { Duration, Moment } from './time.js';

export const HOLDS: Record<GeneralComparator, (order: number) => boolean> = {
  '=': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

/** Nothing, for types that cannot be compared. Untyped text is a string. */
export function tryCompare(left: Atomic, right: Atomic): number | undefined {
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  if (typeof left === 'string' && typeof right === 'string') return compareStrings(left, right);
  if (isText(left)) return isText(right) ? compareStrings(textOf(left), textOf(right)) : undefined;
  if (isNumeric(left)) return isNumeric(right) ? compareNumbers(left, right) : undefined;
  if (typeOf(left) !== typeOf(right)) return undefined;
  if (typeof left === 'boolean') return Number(left) - Number(right);
  return Number(
    left instanceof Moment ? left.instant - (right as Moment).instant : left.nanos - (right as Duration).nanos,
  );
}

export function compare(left: Atomic, right: Atomic): number {
  return (
    tryCompare(left, right) ??
    fail(
      'XPTY0004',
      `${describe([left])} cannot be compared with ${describe([right])}`,
      'cast one to the type of the other',
    )
  );
}

const typedLike = (value: Atomic, other: Atomic) =>
  value instanceof Untyped && !isText(other) ? cast(value, isNumeric(other) ? 'double' : typeOf(other)) : value;

/** As `=` and its kin do, where untyped text takes the type of the other side. */
export const compareGenerally = (left: Atomic, right: Atomic): number =>
  compare(typedLike(left, right), typedLike(right, left));

export const areEqual = (left: Atomic, right: Atomic): boolean =>
  tryCompare(left, right) === 0 || (isNotANumber(left) && isNotANumber(right));

export const numberOrTime = (value: Atomic): Atomic => (value instanceof Untyped ? cast(value, 'double') : value);

function scale({ nanos }: Duration, operator: '*' | 'div', factor: Numeric): Duration {
  const isInfinite = factor instanceof Double && Math.abs(factor.value) === Infinity;
  if (isNotANumber(factor)) fail('FOCA0005', `"${operator}" cannot take a duration and NaN`, 'test the number first');
  if (operator === '*' ? isInfinite : compareNumbers(factor, 0) === 0)
    fail('FODT0002', `a duration ${operator} ${textOf(factor)} has no end`, 'test the number first');
  if (isInfinite) return new Duration(0n);
  return new Duration(BigInt(truncated(round(calculate(operator, decimalOf(nanos), decimalOf(factor)), 'half up'))));
}

function onTimes(operator: Operator, left: Atomic, right: Atomic): Atomic | undefined {
  const sign = operator === '+' ? 1n : operator === '-' ? -1n : undefined;
  if (left instanceof Moment && right instanceof Duration && sign)
    return new Moment(left.type, left.nanos + sign * right.nanos, left.zone);
  if (left instanceof Moment && right instanceof Moment && operator === '-' && left.type === right.type)
    return new Duration(left.instant - right.instant);
  if (!(left instanceof Duration))
    return right instanceof Duration && (operator === '+' || operator === '*')
      ? onTimes(operator, right, left)
      : undefined;
  if (isNumeric(right)) return operator === '*' || operator === 'div' ? scale(left, operator, right) : undefined;
  if (right instanceof Moment) return operator === '+' ? onTimes(operator, right, left) : undefined;
  if (!(right instanceof Duration)) return undefined;
  if (operator === 'div' && right.nanos === 0n)
    fail('FOAR0001', `${left} is divided by zero`, 'test the divisor first');
  if (operator === 'div') return divide(new Decimal(String(left.nanos)), new Decimal(String(right.nanos)));
  return sign && new Duration(left.nanos + sign * right.nanos);
}

function remedyFor(operator: Operator, operands: Atomic[]): string {
  if (operands.some((each) => each instanceof Moment))
    return 'a date takes a duration, such as xs:dayTimeDuration("P30D")';
  const mayJoin = operator === '+' && operands.some((each) => typeof each === 'string');
  return `${mayJoin ? 'join text with ||, or ' : ''}cast them, as with xs:decimal(…)`;
}

export function operate(operator: Operator, first: Atomic, second: Atomic): Atomic {
  const left = numberOrTime(first);
  const right = numberOrTime(second);
  if (isNumeric(left) && isNumeric(right)) return calculate(operator, left, right);
  return (
    onTimes(operator, left, right) ??
    fail(
      'XPTY0004',
      `"${operator}" cannot take ${describe([left])} and ${describe([right])}`,
      remedyFor(operator, [left, right]),
    )
  );
}

const isContent = ({ kind }: TreeNode) => kind === 'element' || kind === 'text';

function areNodesAlike(left: TreeNode, right: TreeNode): boolean {
  if (left.kind !== right.kind || left.name.local !== right.name.local || left.uri !== right.uri) return false;
  if (left.kind !== 'element' && left.kind !== 'root') return left.text === right.text;
  const hasTwin = (attribute: TreeNode) => right.attributes.some((other) => areNodesAlike(attribute, other));
  const haveSameAttributes = left.attributes.length === right.attributes.length && left.attributes.every(hasTwin);
  return haveSameAttributes && areDeepEqual(left.children.filter(isContent), right.children.filter(isContent));
}

function areAlike(left: Item, right: Item): boolean {
  if (isAtomic(left) || isAtomic(right)) return isAtomic(left) && isAtomic(right) && areEqual(left, right);
  if (left instanceof TreeNode) return right instanceof TreeNode && areNodesAlike(left, right);
  if (left instanceof ItemArray) {
    const members = right instanceof ItemArray ? right.members : undefined;
    return (
      left.members.length === members?.length && left.members.every((member, at) => areDeepEqual(member, members[at]))
    );
  }
  if (!(right instanceof ItemMap)) return false;
  const { entries } = right;
  return (
    left.entries.size === entries.size &&
    [...left.entries].every(([key, [, value]]) => entries.has(key) && areDeepEqual(value, entries.get(key)?.[1] ?? []))
  );
}

export function areDeepEqual(left: Sequence, right: Sequence): boolean {
  return left.length === right.length && left.every((item, at) => areAlike(item, right[at]));
}
