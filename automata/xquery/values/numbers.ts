/** An integer is a JavaScript number while that is exact, and else a bigint. A decimal is a short one, or big.js's. */
import packages from '../../packages.cjs';
import type { ArithmeticOperator } from '../../syntax/ast.js';
import { fail } from './failure.js';
import {
  ShortDecimal,
  calculateShort,
  compareShort,
  parseShort,
  roundDouble,
  roundShort,
  shortDecimal,
  type Rounding,
} from './short-decimals.js';

/** Its own constructor, so that its settings are nobody else's. */
export const Decimal = packages.big()();
export type Decimal = InstanceType<typeof Decimal>;

export class Double {
  constructor(readonly value: number) {}
}

export type Integer = number | bigint;
export type Numeric = Integer | ShortDecimal | Decimal | Double;
export type Operator = ArithmeticOperator | 'idiv';

/** The places that a quotient has, beyond those of its operands. */
const QUOTIENT_PLACES = 18;
const MOST_DIGITS = 10_000;
const LARGEST_INTEGER = 10n ** BigInt(MOST_DIGITS);

export const isInteger = (value: unknown): value is Integer => typeof value === 'number' || typeof value === 'bigint';
export const isNumeric = (value: unknown): value is Numeric =>
  isInteger(value) || value instanceof Double || value instanceof ShortDecimal || value instanceof Decimal;
export const isNotANumber = (value: unknown): boolean => value instanceof Double && Number.isNaN(value.value);

const overflow = () => fail('FOAR0002', `a number has more than ${MOST_DIGITS} digits`, 'use xs:double');

export function integerOf(value: bigint): Integer {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  return value > LARGEST_INTEGER || value < -LARGEST_INTEGER ? overflow() : value;
}

export const parseInteger = (digits: string): Integer =>
  digits.length < 16 ? Number(digits) + 0 : integerOf(BigInt(digits));

export const parseDecimal = (digits: string): Numeric => parseShort(digits) ?? new Decimal(digits);

export function doubleOf(number: Numeric): number {
  if (typeof number === 'number') return number;
  if (number instanceof Double) return number.value;
  return number instanceof ShortDecimal ? number.double : Number(number.toString()) + 0;
}

const shortOf = (number: Numeric) =>
  number instanceof ShortDecimal ? number : typeof number === 'number' ? shortDecimal(number, 0) : undefined;

/** As an xs:decimal. A double has the digits that it prints with. */
export const asDecimal = (number: Numeric): Numeric =>
  (number instanceof Double ? parseShort(String(number.value)) : shortOf(number)) ?? decimalOf(number);

export function decimalOf(number: Numeric): Decimal {
  if (number instanceof Decimal) return number;
  if (!(number instanceof Double)) return new Decimal(typeof number === 'number' ? number : String(number));
  if (!Number.isFinite(number.value))
    fail('FOCA0002', `${spellNumber(number)} is no exact number`, 'test the value first');
  return new Decimal(number.value);
}

export function truncated(number: Numeric): Integer {
  if (isInteger(number)) return number;
  const near = number instanceof Decimal ? NaN : Math.trunc(doubleOf(number)) + 0;
  return Number.isSafeInteger(near) ? near : parseInteger(decimalOf(number).round(0, Decimal.roundDown).toFixed());
}

export function hasExponent({ value }: Double): boolean {
  const size = Math.abs(value);
  return size > 0 && size < Infinity && (size < 1e-6 || size >= 1e6);
}

export function spellNumber(number: Numeric): string {
  if (!(number instanceof Double)) return number instanceof Decimal ? number.toFixed() : String(number);
  const { value } = number;
  if (!hasExponent(number))
    return Object.is(value, -0)
      ? '-0'
      : Number.isFinite(value)
        ? String(value)
        : String(value).replace('Infinity', 'INF');
  const [digits, exponent] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

/** NaN, where the two have no order. */
export function compareNumbers(left: Numeric, right: Numeric): number {
  if (isInteger(left) && isInteger(right)) return left < right ? -1 : Number(left > right);
  if (!(left instanceof Double || right instanceof Double)) {
    const a = shortOf(left);
    const b = shortOf(right);
    return a && b ? compareShort(a, b) : decimalOf(left).cmp(decimalOf(right));
  }
  const [a, b] = [doubleOf(left), doubleOf(right)];
  return a === b ? 0 : a - b;
}

const placesOf = ({ c, e }: Decimal) => Math.max(0, c.length - 1 - e);

export function divide(left: Decimal, right: Decimal): Decimal {
  Decimal.DP = QUOTIENT_PLACES + Math.max(0, placesOf(left) - placesOf(right));
  return left.div(right);
}

function onDoubles(operator: Operator, a: number, b: number): number {
  return operator === '+'
    ? a + b
    : operator === '-'
      ? a - b
      : operator === '*'
        ? a * b
        : operator === 'mod'
          ? a % b
          : a / b;
}

function onDecimals(operator: Operator, left: Numeric, right: Numeric): Numeric {
  const a = shortOf(left);
  const b = shortOf(right);
  return (a && b && calculateShort(operator, a, b)) ?? onLongDecimals(operator, decimalOf(left), decimalOf(right));
}

function onLongDecimals(operator: Operator, a: Decimal, b: Decimal): Numeric {
  if (a.c.length + b.c.length + Math.abs(a.e) + Math.abs(b.e) > 2 * MOST_DIGITS) overflow();
  if (operator === 'idiv') return truncated(divide(a.minus(a.mod(b)), b));
  if (operator === 'div' || operator === 'mod') return operator === 'div' ? divide(a, b) : a.mod(b);
  return operator === '+' ? a.plus(b) : operator === '-' ? a.minus(b) : a.times(b);
}

export function calculate(operator: Operator, left: Numeric, right: Numeric): Numeric {
  const divides = operator === 'div' || operator === 'idiv' || operator === 'mod';
  if (typeof left === 'number' && typeof right === 'number' && !divides) {
    const result = onDoubles(operator, left, right);
    if (Number.isSafeInteger(result)) return result + 0;
  }
  const isDouble = left instanceof Double || right instanceof Double;
  if (divides && (!isDouble || operator === 'idiv') && compareNumbers(right, 0) === 0)
    fail('FOAR0001', `${spellNumber(left)} is divided by zero`, 'test the divisor first');
  if (isDouble) {
    const result = new Double(onDoubles(operator, doubleOf(left), doubleOf(right)));
    if (operator !== 'idiv') return result;
    return Number.isFinite(result.value)
      ? truncated(result)
      : fail('FOAR0002', `${spellNumber(left)} idiv ${spellNumber(right)} is no integer`, 'test the values first');
  }
  if (!isInteger(left) || !isInteger(right) || operator === 'div') return onDecimals(operator, left, right);
  if (operator === 'mod' && typeof left === 'number' && typeof right === 'number') return (left % right) + 0;
  const [a, b] = [BigInt(left), BigInt(right)];
  return integerOf(
    operator === '+' ? a + b : operator === '-' ? a - b : operator === '*' ? a * b : operator === 'mod' ? a % b : a / b,
  );
}

export const negate = (number: Numeric): Numeric =>
  number instanceof Double ? new Double(-number.value) : calculate('-', 0, number);

/** The result has the type of the number. */
export function round(number: Numeric, rounding: Rounding, places = 0): Numeric {
  if (number instanceof Double ? !Number.isFinite(number.value) : isInteger(number) && places >= 0) return number;
  if (number instanceof ShortDecimal && places >= 0) return roundShort(number, rounding, places);
  const near = number instanceof Double ? roundDouble(number.value, rounding, places) : undefined;
  if (near !== undefined) return new Double(near);
  // All the digits of a double count, not only those that it prints with.
  const exact = number instanceof Double ? new Decimal(number.value.toPrecision(100)) : decimalOf(number);
  const isAway = exact.s < 0 === (rounding === 'floor');
  const kept = Math.max(-MOST_DIGITS, Math.min(MOST_DIGITS, places));
  const rounded =
    rounding === 'half even'
      ? exact.round(kept, Decimal.roundHalfEven)
      : rounding === 'half up'
        ? decimalOf(round(exact.plus(`5e${-kept - 1}`), 'floor', kept))
        : exact.round(kept, isAway ? Decimal.roundUp : Decimal.roundDown);
  if (number instanceof Double) return new Double(doubleOf(rounded) || 0 * number.value);
  return isInteger(number) ? truncated(rounded) : rounded;
}
