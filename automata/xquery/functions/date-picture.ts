/** `format-date` and `format-dateTime`, in English and the ISO calendar. */
import { excerpt } from '../../errors.js';
import { isNCName } from '../../values/names.js';
import { fail } from '../values/failure.js';
import { HOUR, MINUTE, Moment, DAY, SECOND, daysOf, pad, spellZone } from '../values/time.js';
import { inLetters, isDigitStyle, ordinalSuffix, reversed, separated, zeroOf } from './numerals.js';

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
const MILITARY_ZONES = 'YXWVUTSRQPONZABCDEFGHIKLM';
/** The last comma starts the width. */
const MARKER = /^([YMDdFWwHhPmsfZzCE])(?:(.*),(\d+|\*)(?:-(\d+|\*))?|([^,]*))$/;
const WIDEST = 1000;
const CALENDARS = /^(?:AD|AH|AME|AM|AP|AS|BE|CB|CE|CL|CS|EE|FE|ISO|JE|KE|KY|ME|MS|NS|OS|RS|SE|SH|SS|TE|VE|VS)$/;

/** A moment by the clock of a place, if one was given. */
interface Shown {
  readonly moment: Moment;
  readonly zoneName?: string;
}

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

function formatZone(
  { moment: { zone }, zoneName }: Shown,
  component: string,
  style: string,
  isZForUtc: boolean,
): string {
  if (zone === undefined) return style === 'Z' ? 'J' : '';
  if (zone === 0 && isZForUtc) return 'Z';
  if (style === 'N' && zoneName) return zoneName;
  if (style === 'Z' && zone % 60 === 0 && Math.abs(zone) <= 720) return MILITARY_ZONES[zone / 60 + 12];
  const [, sign, hours, minutes] = /(.)(..):(..)/.exec(spellZone(zone)) ?? [];
  const [, digits, separator, rest] = /^#?(\d{1,2}?)(?:(\D?)(\d\d))?$/u.exec(style) ?? ['', '01', ':', '01'];
  const tail = rest ? separator + minutes : minutes === '00' ? '' : `:${minutes}`;
  return `${component === 'z' ? 'GMT' : ''}${sign}${pad(Number(hours), digits.length)}${tail}`;
}

const failOnMarker = (marker: string, problem: string): never =>
  fail('FOFD1340', `${excerpt(`[${marker}]`)} ${problem}`, 'write one such as [Y0001] or [MNn,3-3]');

/** In the digits of any script. */
function formatInScript(shown: Shown, marker: string): string {
  const style = marker.replace(/,[^,]*$/, '');
  const [zero = 0x30, other] = new Set(style.match(/\p{Nd}/gu)?.map(zeroOf));
  if (other) failOnMarker(marker, 'has the digits of two scripts');
  if (zero === 0x30) return formatMarker(shown, marker);
  const text = formatMarker(shown, style.replace(/\p{Nd}/gu, '0') + marker.slice(style.length));
  return text.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
}

/** A width that is not given is NaN. */
function parseMarker(marker: string) {
  const parts: (string | undefined)[] = MARKER.exec(marker) ?? failOnMarker(marker, 'is no part of a date');
  const [, component = '', beforeWidth, from, to, whole = ''] = parts;
  const [, given, modifier] = /^(.*?)((?<=.)a|[otc]|)$/.exec(beforeWidth ?? whole) ?? [];
  const [style, least, most] = [given || USUAL[component] || '1', Number(from), Number(to)];
  if (least === 0 || least > WIDEST || most < (least || 1)) failOnMarker(marker, 'has a width that cannot be');
  // The digits of a fraction run away from the point, so its style is a mirror image.
  const hasDigits = /[\d#]/.test(style);
  if (hasDigits && !isDigitStyle(component === 'f' ? reversed(style) : style))
    failOnMarker(marker, 'has its digits, "#" and separators out of order');
  return { component, style, digits: hasDigits ? style : '1', modifier, least, most, hasWidth: from !== undefined };
}

function formatMarker(shown: Shown, marker: string): string {
  const { moment } = shown;
  const { component, style, digits, modifier, least, most, hasWidth } = parseMarker(marker);
  if (moment.type === 'date' && 'HhPmsf'.includes(component))
    fail('FOFD1350', `a date has no [${component}]`, 'use format-dateTime');
  if (component === 'Z' || component === 'z') return formatZone(shown, component, style, modifier === 't');
  const name = /^(?:N|n|Nn)$/.test(style) || 'PEC'.includes(component) ? nameOf(moment, component) : undefined;
  if (name)
    return (style === 'N' ? name.toUpperCase() : style === 'Nn' ? name : name.toLowerCase())
      .slice(0, most || undefined)
      .padEnd(least || 0);
  const width = Math.max(least || 0, digits.replace(/\D/g, '').length);
  const places = digits.replace(/[^\d#]/g, '').length;
  const longest = most || (!hasWidth && places > 1 ? places : Infinity);
  if (component === 'f') {
    const fraction = pad(moment.withinDay % SECOND, 9).slice(0, Math.max(width, longest));
    return reversed(separated(reversed(fraction.replace(/0+$/, '').padEnd(width, '0')), reversed(digits), false));
  }
  const value = valueOf(moment, component) % (component === 'Y' ? 10 ** longest : Infinity);
  return (
    inLetters(value, style, modifier === 'o')?.padEnd(least || 0) ??
    separated(pad(value, width), digits, true) + (modifier === 'o' ? ordinalSuffix(value) : '')
  );
}

/** By the clock of a zone such as Europe/Paris. Any other place changes nothing. */
function atPlace(moment: Moment, place: string | undefined): Shown {
  if (!place?.includes('/') || moment.zone === undefined) return { moment };
  const nameAs = (timeZoneName: 'longOffset' | 'short') =>
    new Intl.DateTimeFormat('en', { timeZone: place, timeZoneName })
      .formatToParts(Number(moment.instant / 1_000_000n))
      .find(({ type }) => type === 'timeZoneName')?.value ?? '';
  try {
    const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(nameAs('longOffset')) ?? [];
    const zone = Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) + 0;
    return {
      moment: new Moment(moment.type, moment.instant + BigInt(zone) * MINUTE, zone),
      // It takes as long again, and few pictures ask for it.
      get zoneName() {
        return /^[A-Z]+$/.exec(nameAs('short'))?.[0];
      },
    };
  } catch {
    return fail(
      'FOFD1340',
      `${excerpt(place)} is no time zone that is known for ${moment}`,
      'write one such as Europe/Paris',
    );
  }
}

/** What the result starts with where the calendar is not the one that was asked for. */
function noteOnCalendar(calendar: string): string {
  const [, uri, local = ''] = /^(?:Q\{([^{}]*)\})?([^]*)$/.exec(calendar) ?? [];
  if (!(uri ? isNCName(local) : CALENDARS.test(local)))
    fail('FOFD1340', `${excerpt(calendar)} is no calendar`, 'write "AD" or "ISO", or () for the usual one');
  return !uri && (local === 'AD' || local === 'ISO') ? '' : '[Calendar: AD]';
}

export function formatMoment(
  given: Moment,
  picture: string,
  language?: string,
  calendar?: string,
  place?: string,
): string {
  const shown = atPlace(given, place);
  const text = picture.replace(/\[\[|\]\]|\[([^\]]*)\]|[[\]]/g, (found, marker?: string) => {
    if (marker !== undefined) return formatInScript(shown, marker.replace(/\s/g, ''));
    return found.length === 2 ? found[0] : fail('FOFD1340', `${excerpt(picture)} has a lone bracket`, 'write it twice');
  });
  const isEnglish = !language || /^en\b/i.test(language);
  return `${isEnglish ? '' : '[Language: en]'}${calendar ? noteOnCalendar(calendar) : ''}${text}`;
}
