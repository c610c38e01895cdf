/** `format-number`, with the default decimal format. */
import { remembered } from '../../collections/remembered.js';
import { excerpt } from '../../errors.js';
import { fail } from '../values/failure.js';
import {
  Decimal,
  Double,
  asDecimal,
  calculate,
  compareNumbers,
  decimalOf,
  isNotANumber,
  round,
  spellNumber,
  type Numeric,
} from '../values/numbers.js';
import { reversed } from './numerals.js';

const PICTURE = /^([^\d#.,]*)([#,]*[\d,]*)(?:\.([\d,]*[#,]*))?(?:e(\d+))?([^\d#.,]*)$/u;

const digitsIn = (part: string) => part.replaceAll(',', '').length;
const neededIn = (part: string) => part.replace(/\D/g, '').length;

/** The picture runs away from the point. Groups that are all of one size go on for ever, if they lie `isBefore` it. */
function grouper(picture: string, isBefore: boolean): (digits: string) => string {
  const places = [...picture.matchAll(/,/g)].map(({ index }, at) => index - at);
  const [size] = places;
  const repeats =
    isBefore &&
    places.every((place, at) => place === size * (at + 1)) &&
    digitsIn(picture) <= size * (places.length + 1);
  return (digits) => {
    let text = '';
    for (let at = 0; at < digits.length; at++) {
      const fromPoint = isBefore ? digits.length - at : at;
      text += at > 0 && (repeats ? fromPoint % size === 0 : places.includes(fromPoint)) ? `,${digits[at]}` : digits[at];
    }
    return text;
  };
}

function parse(picture: string, whole: string) {
  const [, prefix, integer = '', fraction = '', exponent, suffix] = PICTURE.exec(picture) ?? [];
  const scales = `${prefix}${suffix}`.match(/[%‰]/g) ?? [];
  if (
    digitsIn(integer + fraction) === 0 ||
    /,,|,$/.test(integer) ||
    /,,|^,/.test(fraction) ||
    scales.length > Number(!exponent)
  )
    fail('FODF1310', `${excerpt(whole)} is no picture of a number`, "write one such as '#,##0.00'");
  const leading = neededIn(integer);
  const places = digitsIn(fraction) || Number(!!exponent && leading === 0);
  // A picture of optional digits alone still shows one, by these rules of the standard.
  const leastUnits = leading || Number(exponent ? integer !== '' : places === 0);
  const leastPlaces = neededIn(fraction) || Number(leastUnits === 0 || places > digitsIn(fraction));
  const scale = scales[0] === '%' ? 100 : scales[0] ? 1000 : 1;
  const [groupUnits, groupPlaces] = [grouper(reversed(integer), true), grouper(fraction, false)];
  return { prefix, suffix, exponent, scale, leading, places, leastUnits, leastPlaces, groupUnits, groupPlaces };
}

const parseBoth = remembered((picture) => {
  const [positive, negative] = picture.split(';').map((part, at) => parse(at > 1 ? '' : part, picture));
  return { positive, negative: negative ?? { ...positive, prefix: `-${positive.prefix}` } };
});

export function formatNumber(number: Numeric | undefined, picture: string, format?: string): string {
  if (format !== undefined)
    fail('FODF1280', `there is no decimal format ${excerpt(format)}`, 'use translate() for other separators');
  const { positive, negative } = parseBoth(picture);
  if (number === undefined || isNotANumber(number)) return 'NaN';
  const isNegative = compareNumbers(number, 0) < 0 || (number instanceof Double && Object.is(number.value, -0));
  const style = isNegative ? negative : positive;
  const { prefix, suffix, exponent, scale } = style;
  if (number instanceof Double && !Number.isFinite(number.value * scale)) return `${prefix}Infinity${suffix}`;
  const size = calculate('*', asDecimal(number), isNegative ? -scale : scale);
  const power = exponent && compareNumbers(size, 0) !== 0 ? decimalOf(size).e + 1 - style.leading : 0;
  const mantissa = power === 0 ? size : new Decimal(`1e${-power}`).times(decimalOf(size));
  const digits = spellNumber(round(mantissa, 'half even', style.places));
  const point = digits.includes('.') ? digits.indexOf('.') : digits.length;
  const units = (digits[0] === '0' ? '' : digits.slice(0, point)).padStart(style.leastUnits, '0');
  const shown = digits.slice(point + 1).padEnd(style.leastPlaces, '0');
  const tail = exponent ? `e${power < 0 ? '-' : ''}${String(Math.abs(power)).padStart(exponent.length, '0')}` : '';
  return `${prefix}${style.groupUnits(units)}${shown && `.${style.groupPlaces(shown)}`}${tail}${suffix}`;
}
