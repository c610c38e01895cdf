/** XPath 1.0's three kinds of single value, and its conversions between them. */
export type Atom = string | number | boolean;

const NUMERAL = /^[ \t\r\n]*-?(?:\d+(?:\.\d*)?|\.\d+)[ \t\r\n]*$/;

export const isBlank = (text: string): boolean => !/[^ \t\r\n]/.test(text);

export function toNumber(atom: Atom): number {
  return typeof atom === 'string' && !NUMERAL.test(atom) ? NaN : Number(atom);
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
