/** The functions on dates, times and durations. */
import { excerpt } from '../../errors.js';
import { fail } from '../values/failure.js';
import type { Item } from '../values/items.js';
import { calculate, integerOf } from '../values/numbers.js';
import { DAY, Duration, HOUR, MINUTE, Moment, pad, spellZone, type MomentType } from '../values/time.js';
import { MONTHS, WEEKDAYS, formatMoment } from './date-picture.js';
import { define, optional, type BuiltIn, type Surroundings } from './definition.js';

const ZONES: Record<string, number | undefined> = {
  UT: 0,
  UTC: 0,
  GMT: 0,
  EST: -5,
  EDT: -4,
  CST: -6,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
};

const WEEKDAY = `(?:(?:${WEEKDAYS.flatMap((name) => [name, name.slice(0, 3)]).join('|')}),?\\s+)?`;
const MONTH = `(?<month>${MONTHS.map((name) => name.slice(0, 3)).join('|')})`;
const GAP = '(?:\\s+|\\s*-\\s*)';
const ZONE_NAME = Object.keys(ZONES).join('|');
const OFFSET = `(?<sign>[+-])(?<zoneHours>\\d\\d??):?(?<zoneMinutes>\\d\\d)?(?:\\s*\\(\\s*(?:${ZONE_NAME})\\s*\\))?`;
const CLOCK = `(?<hours>\\d\\d?):(?<minutes>\\d\\d)(?::(?<seconds>\\d\\d(?:\\.\\d+)?))?(?:\\s*(?:(?<zone>${ZONE_NAME})|${OFFSET}))?`;
const YEAR = '(?<year>\\d\\d(?:\\d\\d)?)';
const IETF_FORMS = [
  `(?<day>\\d\\d?)${GAP}${MONTH}${GAP}${YEAR}\\s+${CLOCK}`,
  `${MONTH}${GAP}(?<day>\\d\\d?)\\s+${CLOCK}\\s+${YEAR}`,
].map((form) => new RegExp(`^\\s*${WEEKDAY}${form}\\s*$`.replaceAll('\\s', '[ \\t\\r\\n]'), 'i'));

function parseIetfDate(text: string): Moment {
  const parts = IETF_FORMS.map((form) => form.exec(text)?.groups).find(Boolean) ?? {};
  const {
    year = '',
    month = '',
    day = '',
    hours = '',
    minutes,
    seconds = '00',
    zone = 'UT',
    sign,
    zoneHours,
    zoneMinutes = '00',
  } = parts;
  const number = MONTHS.findIndex((name) => name.toLowerCase().startsWith(month.toLowerCase())) + 1;
  const offset = sign
    ? `${sign}${zoneHours.padStart(2, '0')}:${zoneMinutes}`
    : spellZone(60 * (ZONES[zone.toUpperCase()] ?? 0));
  const iso = `${year.padStart(4, '19')}-${pad(number)}-${day.padStart(2, '0')}T${hours.padStart(2, '0')}:${minutes}:${seconds}${offset}`;
  return (
    Moment.parse('dateTime', iso) ??
    fail('FORG0010', `${excerpt(text)} is no date as mail and feeds write them`, 'test it first with matches()')
  );
}

function adjusted(moment: Moment, ...given: (Duration | undefined)[]): Moment {
  const { type, nanos, instant } = moment;
  const offset = given.length === 0 ? 0n : given[0]?.nanos;
  if (offset === undefined) return new Moment(type, nanos, undefined);
  if (offset % MINUTE !== 0n || offset > 14n * HOUR || offset < -14n * HOUR)
    fail('FODT0003', `${given[0]} is no time zone`, 'give whole minutes, within 14 hours');
  return new Moment(type, moment.zone === undefined ? nanos : instant + offset, Number(offset / MINUTE));
}

function combined(date?: Moment, time?: Moment): Moment | undefined {
  if (!date || !time) return undefined;
  const zone = date.zone ?? time.zone;
  if (zone !== (time.zone ?? zone)) fail('FORG0008', `${date} and ${time} are in different time zones`, 'adjust one');
  return new Moment('dateTime', date.nanos + time.nanos, zone);
}

const CLOCK_PARTS: Record<string, (nanos: bigint) => Item> = {
  hours: (nanos) => Number((nanos % DAY) / HOUR),
  minutes: (nanos) => Number((nanos % HOUR) / MINUTE),
  seconds: (nanos) => calculate('div', Number(nanos % MINUTE), 1e9),
};

function partsOf(type: MomentType): [string, BuiltIn][] {
  const part = (name: string, take: (moment: Moment) => Item | undefined): [string, BuiltIn] => [
    `${name}-from-${type}`,
    define(`${type}?`, 'values', optional(take)),
  ];
  return [
    ...(type === 'time' ? [] : (['year', 'month', 'day'] as const)).map((name) =>
      part(name, ({ calendar }) => calendar[name]),
    ),
    ...(type === 'date' ? [] : Object.entries(CLOCK_PARTS)).map(([name, take]) =>
      part(name, ({ withinDay }) => take(withinDay)),
    ),
    part('timezone', ({ zone }) => (zone === undefined ? undefined : new Duration(BigInt(zone) * MINUTE))),
    [`adjust-${type}-to-timezone`, define(`${type}? | dayTimeDuration?`, 'values', optional(adjusted))],
    [
      `current-${type}`,
      define('', 'values', function (this: Surroundings) {
        return new Moment(type, this.now.nanos, 0);
      }),
    ],
  ];
}

const DURATION_PARTS = {
  years: () => 0,
  months: () => 0,
  days: (nanos: bigint) => integerOf(nanos / DAY),
  ...CLOCK_PARTS,
};

export const TIME_FUNCTIONS: Record<string, BuiltIn> = {
  ...Object.fromEntries([
    ...(['date', 'time', 'dateTime'] as const).flatMap(partsOf),
    ...Object.entries(DURATION_PARTS).map(([name, take]) => [
      `${name}-from-duration`,
      define(
        'dayTimeDuration?',
        'values',
        optional(({ nanos }: Duration) => take(nanos)),
      ),
    ]),
    ...['date', 'dateTime'].map((type) => [
      `format-${type}`,
      define(`${type}? string | string? string? string?`, 'text', optional(formatMoment), { isAllOrNone: true }),
    ]),
  ]),
  dateTime: define('date? time?', 'values', combined),
  'parse-ietf-date': define('string?', 'values', optional(parseIetfDate)),
};
