/** The ways to write a whole number that is not negative, for the pictures of dates. */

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
const LARGEST_ROMAN = 9999;
const UNITS =
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen'.split(
    ' ',
  );
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const SCALES = Object.entries({ billion: 1e9, million: 1e6, thousand: 1000, hundred: 100 });
const ORDINALS: Record<string, string | undefined> = {
  one: 'first',
  two: 'second',
  three: 'third',
  five: 'fifth',
  eight: 'eighth',
  nine: 'ninth',
  twelve: 'twelfth',
};

function roman(number: number): string {
  const [letters, value] = ROMAN.find(([, each]) => each <= number) ?? [];
  return value ? letters + roman(number - value) : '';
}

const letters = (number: number): string =>
  number > 0 ? letters(Math.floor((number - 1) / 26)) + String.fromCharCode(97 + ((number - 1) % 26)) : '';

function words(number: number): string {
  if (number < 20) return UNITS[number];
  const [name, scale = 10] = SCALES.find(([, each]) => each <= number) ?? [];
  const [count, rest] = [Math.floor(number / scale), number % scale];
  const head = name ? `${words(count)} ${name}` : TENS[count - 2];
  return rest === 0 ? head : `${head}${!name ? '-' : rest < 100 ? ' and ' : ' '}${words(rest)}`;
}

/** Nothing, if the style is not one of letters, or cannot write this number. */
export function inLetters(number: number, style: string, isOrdinal: boolean): string | undefined {
  let text: string;
  if (/^(?:w|W|Ww)$/.test(style)) text = words(number);
  else if (/^[iI]$/.test(style) && number > 0 && number <= LARGEST_ROMAN) text = roman(number);
  else if (/^[aA]$/.test(style) && number > 0) text = letters(number);
  else return undefined;
  if (isOrdinal && /^w/i.test(style))
    text = text.replace(/\w+$/, (last) => ORDINALS[last] ?? `${last.replace(/y$/, 'ie')}th`);
  if (style === 'Ww') return text.replace(/\b(?!and\b)\w/g, (initial) => initial.toUpperCase());
  return style === style.toLowerCase() ? text : text.toUpperCase();
}

export const ordinalSuffix = (number: number): string =>
  (Math.floor(number / 10) % 10 !== 1 && ['th', 'st', 'nd', 'rd'][number % 10]) || 'th';

/** The code of the zero that a digit belongs to. Unicode keeps the digits of a script in a row. */
export function zeroOf(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return code - ((code - first) % 10);
}

/** Digits that may be left out, then those that may not, with single separators between them. */
export const isDigitStyle = (style: string): boolean => /^(?:#[^\p{L}\p{N}#]?)*\d(?:[^\p{L}\p{N}#]?\d)*$/u.test(style);

export const reversed = (text: string): string => [...text].reverse().join('');

/** With the separators of the style, counted from the right. Equal groups go on for ever, if they `mayRepeat`. */
export function separated(digits: string, style: string, mayRepeat: boolean): string {
  const groups = style.split(/[^\d#]/u).reverse();
  const marks = (style.match(/[^\d#]/gu) ?? []).reverse();
  const size = groups[0].length;
  const repeats =
    mayRepeat &&
    new Set(marks).size === 1 &&
    groups.every(({ length }, at) => (at < marks.length ? length === size : length <= size));
  let [text, left] = ['', digits];
  for (let at = 0; repeats || at < marks.length; at++) {
    const { length } = groups[repeats ? 0 : at];
    if (left.length <= length) break;
    [text, left] = [marks[repeats ? 0 : at] + left.slice(-length) + text, left.slice(0, -length)];
  }
  return left + text;
}
