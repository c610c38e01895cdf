/** XPath 1.0's three kinds of single value, and its conversions between them. */
export type Atom = string | number | boolean;

const NUMERAL = /^[ \t\r\n]*-?(?:\d+(?:\.\d*)?|\.\d+)[ \t\r\n]*$/;
const LATER_NUMERAL = /^[ \t\r\n]*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?[ \t\r\n]*$/;

export const isBlank = (text: string): boolean => !/[^ \t\r\n]/.test(text);

/** XPath 1.0 itself knows no exponent and no `+`. */
export function toNumber(atom: Atom, strict: boolean): number {
  return typeof atom === 'string' && !(strict ? NUMERAL : LATER_NUMERAL).test(atom) ? NaN : Number(atom);
}

export const HAS_SURROGATE = /[\ud800-\udbff]/;

/** The index that lies `count` code points after `from`, or else the end. */
export function afterCodePoints(text: string, from: number, count: number): number {
  let at = from;
  for (let passed = 0; passed < count && at < text.length; passed++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
  return at;
}

export function countCodePoints(text: string): number {
  if (!HAS_SURROGATE.test(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at = afterCodePoints(text, at, 1)) count++;
  return count;
}

/** A number keeps the shortest digits that read back as itself, and never has an exponent. */
export function toText(atom: Atom): string {
  const text = String(atom);
  const scientific = typeof atom === 'number' && text.includes('e') && /^(-?)(\d)\.?(\d*)e(.+)$/.exec(text);
  if (!scientific) return text;
  const [, sign, first, rest, exponent] = scientific;
  const power = Number(exponent);
  return sign + (power < 0 ? `0.${'0'.repeat(-power - 1)}${first}${rest}` : first + rest.padEnd(power, '0'));
}

/** Orders by code point. UTF-16 order differs only where a surrogate meets a unit above the surrogates. */
export function compareStrings(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  for (let at = 0; at < shared; at++) {
    if (left.charCodeAt(at) !== right.charCodeAt(at)) return (left.codePointAt(at) ?? 0) - (right.codePointAt(at) ?? 0);
  }
  return left.length - right.length;
}
