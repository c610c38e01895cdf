/** `format-date` and `format-dateTime`, in English and the ISO calendar. */
import { excerpt } from '../../errors.js';
import { fail } from '../values/failure.js';
import { HOUR, MINUTE, Moment, DAY, SECOND, daysOf, pad, spellZone } from '../values/time.js';

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const USUAL: Record<string, string | undefined> = {
  F: 'Nn',
  P: 'n',
  m: '01',
  s: '01',
  Z: '01:01',
  z: '01:01',
  E: 'n',
  C: 'n',
};
const ROMAN = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});
const MILITARY_ZONES = 'YXWVUTSRQPONZABCDEFGHIKLM';
const MARKER = /^([YMDdFWwHhPmsfZzCE])(.*?)([otc]?)(?:,(\d+|\*)(?:-(\d+|\*))?)?$/;

const weekdayOf = (days: number) => (((days + 3) % 7) + 7) % 7;

function valueOf(moment: Moment, component: string): number {
  const { days, withinDay: time, calendar } = moment;
  // A week belongs to the year and the month of its Thursday.
  const thursday = days - weekdayOf(days) + 3;
  const week = new Moment('date', BigInt(thursday) * DAY, undefined).calendar;
  const hour = Number(time / HOUR);
  const values: Record<string, number> = {
    Y: Math.abs(calendar.year),
    M: calendar.month,
    D: calendar.day,
    d: days - daysOf(calendar.year, 1, 1) + 1,
    F: weekdayOf(days) + 1,
    W: Math.floor((thursday - daysOf(week.year, 1, 1)) / 7) + 1,
    w: Math.ceil(week.day / 7),
    H: hour,
    h: hour % 12 || 12,
    m: Number((time % HOUR) / MINUTE),
    s: Number((time % MINUTE) / SECOND),
  };
  return values[component];
}

function nameOf(moment: Moment, component: string): string | undefined {
  if (component === 'P') return moment.withinDay < 12n * HOUR ? 'Am' : 'Pm';
  if (component === 'E' || component === 'C') return component === 'C' ? 'Iso' : moment.calendar.year > 0 ? 'Ad' : 'Bc';
  return component === 'M' || component === 'F'
    ? (component === 'M' ? MONTHS : WEEKDAYS)[valueOf(moment, component) - 1]
    : undefined;
}

function formatZone(zone: number | undefined, component: string, style: string, isZForUtc: boolean): string {
  if (zone === undefined) return style === 'Z' ? 'J' : '';
  if (zone === 0 && isZForUtc) return 'Z';
  if (style === 'Z' && zone % 60 === 0 && Math.abs(zone) <= 720) return MILITARY_ZONES[zone / 60 + 12];
  const [, sign, hours, minutes] = /(.)(..):(..)/.exec(spellZone(zone)) ?? [];
  const [, digits = '01', separator, rest] = /^(\d{1,2}?)(?:(\D?)(\d\d))?$/.exec(style) ?? [undefined, '01', ':', '01'];
  const tail = rest ? separator + minutes : minutes === '00' ? '' : `:${minutes}`;
  return `${component === 'z' ? 'GMT' : ''}${sign}${pad(Number(hours), digits.length)}${tail}`;
}

function roman(number: number): string {
  const [letters, value] = ROMAN.find(([, each]) => each <= number) ?? [];
  return value ? letters + roman(number - value) : '';
}

const letters = (number: number): string =>
  number > 0 ? letters(Math.floor((number - 1) / 26)) + String.fromCharCode(97 + ((number - 1) % 26)) : '';

/** The code of the zero that a digit belongs to. Unicode keeps the digits of a script in a row. */
function zeroOf(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return code - ((code - first) % 10);
}

/** In the digits of any script. */
function formatInScript(moment: Moment, marker: string): string {
  const zero = zeroOf(/\p{Nd}/u.exec(marker)?.[0] ?? '0');
  const plain = marker.replace(/\p{Nd}/gu, (digit) => String((digit.codePointAt(0) ?? 0) - zeroOf(digit)));
  const text = formatMarker(moment, plain);
  return zero === 0x30 ? text : text.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
}

/** With the separators of the style, counted from the right. */
function separated(digits: string, style: string): string {
  let [text, left] = ['', digits];
  for (const mark of /^[\d#].*[\d#]$/.test(style) ? [...style].reverse() : []) {
    if (left === '') break;
    [text, left] = /[\d#]/.test(mark) ? [left.slice(-1) + text, left.slice(0, -1)] : [mark + text, left];
  }
  return left + text;
}

function formatMarker(moment: Moment, marker: string): string {
  const [, component, given, modifier, least, most] =
    MARKER.exec(marker) ??
    fail('FOFD1340', `${excerpt(`[${marker}]`)} is no part of a date`, 'write one such as [Y0001]');
  const style = given || USUAL[component] || '1';
  if (least === '0' || Number(most) < (Number(least) || 1) || (component !== 'f' && /\d#/.test(style)))
    fail('FOFD1340', `${excerpt(`[${marker}]`)} has a width that cannot be`, 'write one such as [Y0001] or [MNn,3-3]');
  if (moment.type === 'date' && 'HhPmsf'.includes(component))
    fail('FOFD1350', `a date has no [${component}]`, 'use format-dateTime');
  if (component === 'Z' || component === 'z') return formatZone(moment.zone, component, style, modifier === 't');
  const name = /^(?:N|n|Nn)$/.test(style) || 'PEC'.includes(component) ? nameOf(moment, component) : undefined;
  if (name)
    return (style === 'N' ? name.toUpperCase() : style === 'Nn' ? name : name.toLowerCase())
      .slice(0, Number(most) || undefined)
      .padEnd(Number(least) || 0);
  const width = Math.max(Number(least) || 0, style.replace(/\D/g, '').length);
  const longest = Number(most) || (least === undefined && /^[\d#]{2,}$/.test(style) ? style.length : Infinity);
  if (component === 'f')
    return pad(moment.withinDay % SECOND, 9)
      .slice(0, Math.max(width, longest))
      .replace(/0+$/, '')
      .padEnd(width || 1, '0');
  const value = valueOf(moment, component) % (component === 'Y' ? 10 ** longest : Infinity);
  if (style === 'i' || style === 'I') return style === 'i' ? roman(value) : roman(value).toUpperCase();
  if (style === 'a' || style === 'A') return style === 'a' ? letters(value) : letters(value).toUpperCase();
  if (/^[wW]/.test(style)) fail('FOFD1340', 'numbers in words are not supported', 'write [D1] or [D1o]');
  return (
    separated(pad(value, width), style) +
    (modifier === 'o' ? (Math.floor(value / 10) % 10 !== 1 && ['th', 'st', 'nd', 'rd'][value % 10]) || 'th' : '')
  );
}

/** By the clock of a zone such as Europe/Paris. Any other place changes nothing. */
function atPlace(moment: Moment, place: string | undefined): Moment {
  if (!place?.includes('/') || moment.zone === undefined || moment.type !== 'dateTime') return moment;
  try {
    const spelled = new Intl.DateTimeFormat('en', { timeZone: place, timeZoneName: 'longOffset' }).format(
      Number(moment.instant / 1_000_000n),
    );
    const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(spelled) ?? [];
    const zone = Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) + 0;
    return new Moment('dateTime', moment.instant + BigInt(zone) * MINUTE, zone);
  } catch {
    return fail(
      'FOFD1340',
      `${excerpt(place)} is no time zone that is known for ${moment}`,
      'write one such as Europe/Paris',
    );
  }
}

export function formatMoment(
  given: Moment,
  picture: string,
  language?: string,
  calendar?: string,
  place?: string,
): string {
  const moment = atPlace(given, place);
  const text = picture.replace(/\[\[|\]\]|\[([^\]]*)\]|[[\]]/g, (found, marker?: string) => {
    if (marker !== undefined) return formatInScript(moment, marker.replace(/\s/g, ''));
    return found.length === 2 ? found[0] : fail('FOFD1340', `${excerpt(picture)} has a lone bracket`, 'write it twice');
  });
  const isEnglish = !language || /^en\b/i.test(language);
  return `${isEnglish ? '' : '[Language: en]'}${/^(?:Q\{\})?(?:AD|ISO)$/.test(calendar || 'AD') ? '' : '[Calendar: AD]'}${text}`;
}
