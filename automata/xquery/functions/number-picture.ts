/** `format-number`, with the default decimal format. */
import { excerpt } from '../../errors.js';
import { fail } from '../values/failure.js';
import { Double, compareNumbers, decimalOf, isNotANumber, round, type Numeric } from '../values/numbers.js';
import { reversed } from './numerals.js';

const PICTURE = /^([^\d#.,]*)([#,]*[\d,]*)(?:\.([\d,]*[#,]*))?(?:e(\d+))?([^\d#.,]*)$/u;

const digitsIn = (part: string) => part.replaceAll(',', '').length;
const neededIn = (part: string) => part.replace(/\D/g, '').length;

/** Both run away from the point. Groups that are all of one size go on for ever, if they `mayRepeat`. */
function grouped(digits: string, picture: string, mayRepeat: boolean): string {
  const places = [...picture.matchAll(/,/g)].map(({ index }, at) => index - at);
  const [size] = places;
  const repeats =
    mayRepeat &&
    places.every((place, at) => place === size * (at + 1)) &&
    digitsIn(picture) <= size * (places.length + 1);
  return [...digits]
    .map((digit, at) => (at > 0 && (repeats ? at % size === 0 : places.includes(at)) ? `,${digit}` : digit))
    .join('');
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
  return { prefix, integer, fraction, exponent, suffix, scale: scales[0] === '%' ? 100 : scales[0] ? 1000 : 1 };
}

export function formatNumber(number: Numeric | undefined, picture: string, format?: string): string {
  if (format !== undefined)
    fail('FODF1280', `there is no decimal format ${excerpt(format)}`, 'use translate() for other separators');
  const pictures = picture.split(';').map((part, at) => parse(at > 1 ? '' : part, picture));
  if (number === undefined || isNotANumber(number)) return 'NaN';
  const isNegative = compareNumbers(number, 0) < 0 || (number instanceof Double && Object.is(number.value, -0));
  const { prefix, integer, fraction, exponent, suffix, scale } = pictures[Number(isNegative)] ?? {
    ...pictures[0],
    prefix: `-${pictures[0].prefix}`,
  };
  if (number instanceof Double && !Number.isFinite(number.value * scale)) return `${prefix}Infinity${suffix}`;
  const size = decimalOf(number).abs().times(scale);
  const leading = neededIn(integer);
  const places = digitsIn(fraction) || Number(!!exponent && leading === 0);
  // A picture of optional digits alone still shows one, by these rules of the standard.
  const leastUnits = leading || Number(exponent ? integer !== '' : places === 0);
  const leastPlaces = neededIn(fraction) || Number(leastUnits === 0 || places > digitsIn(fraction));
  const power = exponent && !size.eq(0) ? size.e + 1 - leading : 0;
  const mantissa = decimalOf(round(size.times(`1e${-power}`), 'half even', places));
  const [before, after = ''] = mantissa.toFixed().split('.');
  const units = before.replace(/^0$/, '').padStart(leastUnits, '0');
  const shown = after.padEnd(leastPlaces, '0');
  const tail = exponent ? `e${power < 0 ? '-' : ''}${String(Math.abs(power)).padStart(exponent.length, '0')}` : '';
  return `${prefix}${reversed(grouped(reversed(units), reversed(integer), true))}${shown && `.${grouped(shown, fraction, false)}`}${tail}${suffix}`;
}
