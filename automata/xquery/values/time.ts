/** Dates, times and durations, in nanoseconds. The calendar is the Gregorian one, with a year 0. */
import { fail } from './failure.js';

export type MomentType = 'date' | 'time' | 'dateTime';

export const SECOND = 1_000_000_000n;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

const FARTHEST = 366_000_000_000n * DAY;
const DAYS_IN_400_YEARS = 146_097;
/** From the first of March of the year 0. */
const DAYS_BEFORE_1970 = 719_468;
/** By the digits of a fraction of a second. */
const NANOS_PER_UNIT = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];
const ZONE = '(?:Z|[+-](?:(?:0\\d|1[0-3]):[0-5]\\d|14:00))?';
const DATE = '-?(?:\\d{4}|[1-9]\\d{4,8})-\\d\\d-\\d\\d';
const TIME = '\\d\\d:[0-5]\\d:[0-5]\\d(?:\\.\\d+)?';
const FORMS = {
  dateTime: new RegExp(`^${DATE}T${TIME}${ZONE}$`),
  date: new RegExp(`^${DATE}${ZONE}$`),
  time: new RegExp(`^${TIME}${ZONE}$`),
};
const DURATION = /^(-?)P(?=.)(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d+))?S)?)?$/;

export const pad = (number: number | bigint, width = 2): string => String(number).padStart(width, '0');

function numberAt(text: string, start: number, end = start + 2): number {
  let number = 0;
  for (let at = start; at < end; at++) number = 10 * number + text.charCodeAt(at) - 0x30;
  return number;
}

function nanosOf(text = '', start = 0, end = text.length): number {
  const digits = Math.max(0, Math.min(9, end - start));
  return numberAt(text, start, start + digits) * NANOS_PER_UNIT[digits];
}

const spellFraction = (nanos: bigint) => (nanos === 0n ? '' : `.${pad(nanos, 9).replace(/0+$/, '')}`);

function withinDayOf(nanos: bigint): bigint {
  const rest = nanos % DAY;
  return rest < 0n ? rest + DAY : rest;
}

/** Since 1970. A year starts in March here, so that the leap day is its last. */
export function daysOf(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return 365 * years + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - DAYS_BEFORE_1970;
}

export class Duration {
  constructor(readonly nanos: bigint) {}

  static parse(text: string): Duration | undefined {
    const [, sign, days, hours, minutes, seconds, fraction] = DURATION.exec(text) ?? [];
    const whole =
      BigInt(days ?? 0) * DAY +
      BigInt(hours ?? 0) * HOUR +
      BigInt(minutes ?? 0) * MINUTE +
      BigInt(seconds ?? 0) * SECOND;
    return sign === undefined ? undefined : new Duration((whole + BigInt(nanosOf(fraction))) * (sign ? -1n : 1n));
  }

  toString(): string {
    const size = this.nanos < 0n ? -this.nanos : this.nanos;
    const part = (count: bigint, unit: string) => (count > 0n ? `${count}${unit}` : '');
    const seconds =
      size % MINUTE > 0n || size === 0n ? `${(size % MINUTE) / SECOND}${spellFraction(size % SECOND)}S` : '';
    const time = part((size % DAY) / HOUR, 'H') + part((size % HOUR) / MINUTE, 'M') + seconds;
    return `${this.nanos < 0n ? '-' : ''}P${part(size / DAY, 'D')}${time && `T${time}`}`;
  }
}

export class Moment {
  /** By the clock of its zone, since 1970. A time has only what lies within its day, and a date only the rest. */
  readonly nanos: bigint;

  /** `zone` is in minutes east of UTC. */
  constructor(
    readonly type: MomentType,
    nanos: bigint,
    readonly zone: number | undefined,
  ) {
    if (type !== 'time' && (nanos > FARTHEST || nanos < -FARTHEST))
      fail('FODT0001', 'a date is more than a billion years away', 'check the duration');
    const withinDay = type === 'dateTime' ? 0n : withinDayOf(nanos);
    this.nanos = type === 'time' ? withinDay : nanos - withinDay;
  }

  static parse(type: MomentType, text: string): Moment | undefined {
    if (!FORMS[type].test(text)) return undefined;
    // The parts are read by their places: groups of the pattern would take twice as long ("decimals by day").
    const { length } = text;
    const sign = text[length - 3] === ':' && text[length - 6];
    const hasOffset = sign === '+' || sign === '-';
    const end = hasOffset ? length - 6 : length - Number(text[length - 1] === 'Z');
    const minutes = hasOffset ? 60 * numberAt(text, end + 1) + numberAt(text, end + 4) : 0;
    const zone = end === length ? undefined : sign === '-' ? 0 - minutes : minutes;
    let [days, nanos, clock] = [0, 0, 0];
    if (type !== 'time') {
      const yearEnd = text.indexOf('-', 1);
      const year = text[0] === '-' ? -numberAt(text, 1, yearEnd) : numberAt(text, 0, yearEnd);
      const [month, day] = [numberAt(text, yearEnd + 1), numberAt(text, yearEnd + 4)];
      days = daysOf(year, month, day);
      if (month < 1 || month > 12 || day < 1) return undefined;
      if (day > 28 && days >= daysOf(year + Number(month === 12), (month % 12) + 1, 1)) return undefined;
      clock = yearEnd + '-01-01T'.length;
    }
    if (type !== 'date') {
      const seconds = 3600 * numberAt(text, clock) + 60 * numberAt(text, clock + 3) + numberAt(text, clock + 6);
      nanos = 1e9 * seconds + nanosOf(text, clock + '00:00:00.'.length, end);
      if (nanos > 86_400e9) return undefined;
    }
    return new Moment(type, BigInt(days) * DAY + BigInt(nanos), zone);
  }

  /** With no zone, it is in UTC. */
  get instant(): bigint {
    return this.zone ? this.nanos - BigInt(this.zone) * MINUTE : this.nanos;
  }

  get withinDay(): bigint {
    return withinDayOf(this.nanos);
  }

  get days(): number {
    return Number((this.nanos < 0n ? this.nanos - this.withinDay : this.nanos) / DAY);
  }

  get calendar(): { year: number; month: number; day: number } {
    const { days } = this;
    // The inverse of `daysOf`. The guess is the year itself or the next.
    let years = Math.floor((400 * (days + DAYS_BEFORE_1970 + 2)) / DAYS_IN_400_YEARS);
    if (daysOf(years, 3, 1) > days) years--;
    const sinceMarch = days - daysOf(years, 3, 1);
    const months = Math.floor((5 * sinceMarch + 2) / 153);
    const day = sinceMarch - Math.floor((153 * months + 2) / 5) + 1;
    return { year: years + Number(months >= 10), month: ((months + 2) % 12) + 1, day };
  }

  toString(): string {
    const { type, zone, withinDay: time } = this;
    const { year, month, day } = this.calendar;
    const date = `${year < 0 ? '-' : ''}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
    const clock = `${pad(time / HOUR)}:${pad((time % HOUR) / MINUTE)}:${pad((time % MINUTE) / SECOND)}${spellFraction(time % SECOND)}`;
    return (
      (type === 'date' ? date : type === 'time' ? clock : `${date}T${clock}`) +
      (zone === undefined ? '' : zone === 0 ? 'Z' : spellZone(zone))
    );
  }
}

export const spellZone = (zone: number): string =>
  `${zone < 0 ? '-' : '+'}${pad(Math.floor(Math.abs(zone) / 60))}:${pad(Math.abs(zone) % 60)}`;
