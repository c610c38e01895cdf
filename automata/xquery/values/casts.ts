import { excerpt } from '../../errors.js';
import { fail } from './failure.js';
import { Untyped, describe, isText, isTrue, textOf, typeOf, type Atomic, type AtomicType } from './items.js';
import { Double, asDecimal, doubleOf, isNumeric, parseDecimal, parseInteger, truncated } from './numbers.js';
import { parseShort } from './short-decimals.js';
import { Duration, Moment } from './time.js';

const SPECIAL_DOUBLES = new Map(Object.entries({ INF: Infinity, '+INF': Infinity, '-INF': -Infinity, NaN: NaN }));
const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }));

function smallInteger(text: string): number | undefined {
  let value = 0;
  if (text.length === 0 || text.length > 9) return undefined;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    value = 10 * value + digit;
  }
  return value;
}

const PARSERS: Record<Exclude<AtomicType, 'string' | 'untypedAtomic'>, (text: string) => Atomic | undefined> = {
  boolean: (text) => BOOLEANS.get(text),
  integer: (text) => smallInteger(text) ?? (/^[+-]?\d+$/.test(text) ? parseInteger(text) : undefined),
  decimal: (text) =>
    parseShort(text) ?? (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/.test(text) ? parseDecimal(text.replace('+', '')) : undefined),
  double(text) {
    const short = parseShort(text);
    if (short && (short.units !== 0 || text[0] !== '-')) return new Double(short.double);
    const value = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/.test(text)
      ? Number(text)
      : SPECIAL_DOUBLES.get(text);
    return value === undefined ? undefined : new Double(value);
  },
  date: (text) => Moment.parse('date', text),
  time: (text) => Moment.parse('time', text),
  dateTime: (text) => Moment.parse('dateTime', text),
  dayTimeDuration: Duration.parse,
};

const isSpace = (code: number) => code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d;

export function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Nothing, if the value cannot be cast. */
export function tryCast(value: Atomic, type: AtomicType): Atomic | undefined {
  if (type === 'string' || type === 'untypedAtomic')
    return type === 'string' ? textOf(value) : new Untyped(textOf(value));
  if (isText(value)) return PARSERS[type](trimmed(textOf(value)));
  if (typeOf(value) === type) return value;
  if (value instanceof Moment) {
    const isPossible =
      type === 'time' ? value.type === 'dateTime' : (type === 'date' || type === 'dateTime') && value.type !== 'time';
    return isPossible ? new Moment(type as Moment['type'], value.nanos, value.zone) : undefined;
  }
  const number = typeof value === 'boolean' ? Number(value) : value;
  if (!isNumeric(number)) return undefined;
  if (type === 'boolean' || type === 'double')
    return type === 'boolean' ? isTrue([number]) : new Double(doubleOf(number));
  if (number instanceof Double && !Number.isFinite(number.value)) return undefined;
  return type === 'integer' ? truncated(number) : type === 'decimal' ? asDecimal(number) : undefined;
}

export function cast(value: Atomic, type: AtomicType): Atomic {
  return tryCast(value, type) ?? refuse(value, type);
}

function refuse(value: Atomic, type: AtomicType): never {
  const isOutOfRange = value instanceof Double && (type === 'integer' || type === 'decimal');
  const code = isText(value) ? 'FORG0001' : isOutOfRange ? 'FOCA0002' : 'XPTY0004';
  const what = isText(value) ? excerpt(textOf(value)) : describe([value]);
  const timeType = type === 'double' && (['date', 'dateTime'] as const).find((each) => tryCast(value, each));
  const remedy = `test it first with "castable as xs:${type}"${timeType ? `, or write xs:${timeType}(…) around it` : ''}`;
  return fail(code, `${what} is no xs:${type}`, remedy);
}
