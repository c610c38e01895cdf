/**
 * The fast path of decimals: those of up to 15 digits, as a whole number of units. A double holds any such number
 * exactly, and rounds no larger one down to it, so a result that is short is right. Any other is left to big.js.
 */

const MOST_PLACES = 15;
const POWERS = Array.from({ length: MOST_PLACES + 1 }, (_, places) => Number(`1e${places}`));
const TOO_MANY_UNITS = POWERS[MOST_PLACES];

export type Rounding = 'floor' | 'ceiling' | 'half up' | 'half even';

export class ShortDecimal {
  constructor(
    readonly units: number,
    readonly places: number,
  ) {}

  get double(): number {
    return this.units / POWERS[this.places];
  }

  toString(): string {
    let { units, places } = this;
    for (; places > 0 && units % 10 === 0; places--) units /= 10;
    if (places === 0) return String(units);
    const digits = String(Math.abs(units)).padStart(places + 1, '0');
    return `${units < 0 ? '-' : ''}${digits.slice(0, -places)}.${digits.slice(-places)}`;
  }
}

export const shortDecimal = (units: number, places: number): ShortDecimal | undefined =>
  Math.abs(units) < TOO_MANY_UNITS && places <= MOST_PLACES ? new ShortDecimal(units + 0, places) : undefined;

/** Nothing, unless the text is digits, with at most a minus and a point. */
export function parseShort(text: string): ShortDecimal | undefined {
  const start = Number(text[0] === '-');
  let units = 0;
  let point = -1;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit >= 0 && digit <= 9) units = 10 * units + digit;
    else if (text[at] === '.' && point < 0) point = at;
    else return undefined;
  }
  if (text.length === start + Number(point >= 0)) return undefined;
  return shortDecimal(start ? -units : units, point < 0 ? 0 : text.length - 1 - point);
}

const unitsAt = ({ units, places }: ShortDecimal, other: ShortDecimal) =>
  other.places > places ? units * POWERS[other.places - places] : units;

export const compareShort = (left: ShortDecimal, right: ShortDecimal): number =>
  Math.sign(unitsAt(left, right) - unitsAt(right, left));

/** Only a quotient that comes to an end is short. */
function quotientOf(left: ShortDecimal, right: ShortDecimal): ShortDecimal | undefined {
  let units = unitsAt(left, right);
  for (let places = Math.max(0, left.places - right.places); Math.abs(units) < TOO_MANY_UNITS; places++, units *= 10)
    if (units % right.units === 0) return shortDecimal(units / right.units, places);
  return undefined;
}

/** A divisor must not be zero. */
export function calculateShort(operator: string, left: ShortDecimal, right: ShortDecimal): ShortDecimal | undefined {
  if (operator === '*') return shortDecimal(left.units * right.units, left.places + right.places);
  if (operator === 'div') return quotientOf(left, right);
  if (operator !== '+' && operator !== '-') return undefined;
  const other = unitsAt(right, left);
  return shortDecimal(unitsAt(left, right) + (operator === '+' ? other : -other), Math.max(left.places, right.places));
}

/** `places` is not negative. */
export function roundShort(number: ShortDecimal, rounding: Rounding, places: number): ShortDecimal {
  if (places >= number.places) return number;
  const unit = POWERS[number.places - places];
  const rest = ((number.units % unit) + unit) % unit;
  const below = (number.units - rest) / unit;
  const isTieUp = 2 * rest === unit && (rounding === 'half up' || below % 2 !== 0);
  const isUp = rounding === 'ceiling' ? rest > 0 : rounding !== 'floor' && (2 * rest > unit || isTieUp);
  return new ShortDecimal(below + Number(isUp), places);
}

/** Nothing, where the error of scaling the double could tip the result. */
export function roundDouble(value: number, rounding: Rounding, places: number): number | undefined {
  if (rounding === 'floor' || rounding === 'ceiling')
    return places !== 0 ? undefined : rounding === 'floor' ? Math.floor(value) : Math.ceil(value);
  const scaled = value * POWERS[places];
  const nearest = Math.round(scaled);
  return Math.abs(scaled) < 1e12 && Math.abs(scaled - nearest) < 0.499 ? nearest / POWERS[places] : undefined;
}
