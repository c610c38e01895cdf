/** `format-date` and `format-dateTime`, in English and the ISO calendar. */
import { remembered } from '../../collections/remembered.js';
import { excerpt } from '../../errors.js';
import { isNCName } from '../../values/names.js';
import { fail } from '../values/failure.js';
import { DAY, MINUTE, Moment, daysOf, pad, spellZone } from '../values/time.js';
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
class Shown {
  readonly calendar: Moment['calendar'];
  /** The nanoseconds within its day. */
  readonly time: number;

  constructor(
    readonly moment: Moment,
    readonly place?: string,
  ) {
    this.calendar = moment.calendar;
    this.time = Number(moment.withinDay);
  }
}

type Part = (shown: Shown) => string;

const weekdayOf = (days: number) => (((days + 3) % 7) + 7) % 7;
const secondsOf = ({ time }: Shown) => Math.floor(time / 1e9);
const hourOf = (shown: Shown) => Math.floor(secondsOf(shown) / 3600);

/** A week belongs to the year and the month of its Thursday. */
const thursdayOf = ({ moment: { days } }: Shown) =>
  new Moment('date', BigInt(days - weekdayOf(days) + 3) * DAY, undefined);
const dayInYear = ({ days, calendar }: Moment) => days - daysOf(calendar.year, 1, 1) + 1;

const VALUES: Record<string, (shown: Shown) => number> = {
  Y: ({ calendar }) => Math.abs(calendar.year),
  M: ({ calendar }) => calendar.month,
  D: ({ calendar }) => calendar.day,
  d: ({ moment }) => dayInYear(moment),
  F: ({ moment }) => weekdayOf(moment.days) + 1,
  W: (shown) => Math.ceil(dayInYear(thursdayOf(shown)) / 7),
  w: (shown) => Math.ceil(thursdayOf(shown).calendar.day / 7),
  H: hourOf,
  h: (shown) => hourOf(shown) % 12 || 12,
  m: (shown) => Math.floor(secondsOf(shown) / 60) % 60,
  s: (shown) => secondsOf(shown) % 60,
};

const NAMES: Record<string, Part | undefined> = {
  P: (shown) => (hourOf(shown) < 12 ? 'Am' : 'Pm'),
  E: ({ calendar }) => (calendar.year > 0 ? 'Ad' : 'Bc'),
  C: () => 'Iso',
  M: ({ calendar }) => MONTHS[calendar.month - 1],
  F: ({ moment }) => WEEKDAYS[weekdayOf(moment.days)],
};

const zoneNamer = (timeZoneName: 'longOffset' | 'short') => {
  const formatFor = remembered(
    (timeZone) => new Intl.DateTimeFormat('en', { timeZone, timeZoneName, second: 'numeric' }),
  );
  return ({ instant }: Moment, place: string) => formatFor(place).format(Number(instant / 1_000_000n));
};
const [offsetAt, zoneNameAt] = [zoneNamer('longOffset'), zoneNamer('short')];

function formatZone({ moment, place }: Shown, component: string, style: string, isZForUtc: boolean): string {
  const { zone } = moment;
  if (zone === undefined) return style === 'Z' ? 'J' : '';
  if (zone === 0 && isZForUtc) return 'Z';
  const zoneName = style === 'N' && place && /\s([A-Z]+)$/.exec(zoneNameAt(moment, place))?.[1];
  if (zoneName) return zoneName;
  if (style === 'Z' && zone % 60 === 0 && Math.abs(zone) <= 720) return MILITARY_ZONES[zone / 60 + 12];
  const [, sign, hours, minutes] = /(.)(..):(..)/.exec(spellZone(zone)) ?? [];
  const [, digits, separator, rest] = /^#?(\d{1,2}?)(?:(\D?)(\d\d))?$/u.exec(style) ?? ['', '01', ':', '01'];
  const tail = rest ? separator + minutes : minutes === '00' ? '' : `:${minutes}`;
  return `${component === 'z' ? 'GMT' : ''}${sign}${pad(Number(hours), digits.length)}${tail}`;
}

const failOnMarker = (marker: string, problem: string): never =>
  fail('FOFD1340', `${excerpt(`[${marker}]`)} ${problem}`, 'write one such as [Y0001] or [MNn,3-3]');

/** In the digits of any script. */
function compileInScript(marker: string): Part {
  const style = marker.replace(/,[^,]*$/, '');
  const [zero = 0x30, other] = new Set(style.match(/\p{Nd}/gu)?.map(zeroOf));
  if (other) failOnMarker(marker, 'has the digits of two scripts');
  if (zero === 0x30) return compileMarker(marker);
  const part = compileMarker(style.replace(/\p{Nd}/gu, '0') + marker.slice(style.length));
  return (shown) => part(shown).replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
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

function compileMarker(marker: string): Part {
  const { component, style, digits, modifier, least, most, hasWidth } = parseMarker(marker);
  if (component === 'Z' || component === 'z') return (shown) => formatZone(shown, component, style, modifier === 't');
  const nameOf = /^(?:N|n|Nn)$/.test(style) || 'PEC'.includes(component) ? NAMES[component] : undefined;
  const inCase = (name: string) => (style === 'N' ? name.toUpperCase() : style === 'Nn' ? name : name.toLowerCase());
  if (nameOf)
    return (shown) =>
      inCase(nameOf(shown))
        .slice(0, most || undefined)
        .padEnd(least || 0);
  const width = Math.max(least || 0, digits.replace(/\D/g, '').length);
  const places = digits.replace(/[^\d#]/g, '').length;
  const longest = most || (!hasWidth && places > 1 ? places : Infinity);
  if (component === 'f')
    return ({ time }) => {
      const fraction = pad(time % 1e9, 9)
        .slice(0, Math.max(width, longest))
        .replace(/0+$/, '')
        .padEnd(width, '0');
      return places === digits.length ? fraction : reversed(separated(reversed(fraction), reversed(digits), false));
    };
  const [valueOf, modulus] = [VALUES[component], component === 'Y' ? 10 ** longest : Infinity];
  if (places === style.length && style === digits && modifier !== 'o')
    return (shown) => pad(valueOf(shown) % modulus, width);
  return (shown) => {
    const value = valueOf(shown) % modulus;
    return (
      inLetters(value, style, modifier === 'o')?.padEnd(least || 0) ??
      separated(pad(value, width), digits, true) + (modifier === 'o' ? ordinalSuffix(value) : '')
    );
  };
}

const compilePicture = remembered((picture) => {
  let ofClock: string | undefined;
  const parts = picture.split(/(\[\[|\]\]|\[[^\]]*\]|[[\]])/).map((piece, at): Part => {
    if (at % 2 === 0) return () => piece;
    if (piece === '[[' || piece === ']]') return () => piece[0];
    if (piece.length === 1) fail('FOFD1340', `${excerpt(picture)} has a lone bracket`, 'write it twice');
    const marker = piece.slice(1, -1).replace(/\s/g, '');
    if (/^[HhPmsf]/.test(marker)) ofClock ??= marker[0];
    return compileInScript(marker);
  });
  return { parts, ofClock };
});

/** By the clock of a zone such as Europe/Paris. Any other place changes nothing. */
function atPlace(moment: Moment, place: string | undefined): Shown {
  if (!place?.includes('/') || moment.zone === undefined) return new Shown(moment);
  try {
    const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(offsetAt(moment, place)) ?? [];
    const zone = Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) + 0;
    return new Shown(new Moment(moment.type, moment.instant + BigInt(zone) * MINUTE, zone), place);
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
  const { parts, ofClock } = compilePicture(picture);
  if (ofClock && given.type === 'date') fail('FOFD1350', `a date has no [${ofClock}]`, 'use format-dateTime');
  let text = '';
  for (const part of parts) text += part(shown);
  const isEnglish = !language || /^en\b/i.test(language);
  return `${isEnglish ? '' : '[Language: en]'}${calendar ? noteOnCalendar(calendar) : ''}${text}`;
}
