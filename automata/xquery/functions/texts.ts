/** The functions on strings. Those that XPath has are XPath's own. */
import { RegexError } from '../../functions/regex/pattern.js';
import { requireStandard } from '../../functions/regex/regex.js';
import { signatureOf } from '../../functions/signatures.js';
import { compareStrings } from '../../values/atoms.js';
import { fail } from '../values/failure.js';
import { textOf, type Atomic, type Item } from '../values/items.js';
import { Double, doubleOf, type Integer } from '../values/numbers.js';
import { define, type BuiltIn, type Surroundings } from './definition.js';

export const isXmlCharacter = (code: number): boolean =>
  code < 0x20
    ? [9, 10, 13].includes(code)
    : code < 0xd800 || (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code <= 0x10ffff);

/** Where the functions that take a pattern have its flags. */
const FLAGS_AT: Record<string, number | undefined> = { matches: 2, tokenize: 2, replace: 3 };

function shared(
  name: string,
  signature: string,
  yields: BuiltIn['yields'],
  more?: Partial<BuiltIn>,
): [string, BuiltIn] {
  const { apply, returns } = signatureOf(name);
  const flagsAt = FLAGS_AT[name];
  function call(this: Surroundings, ...args: (string | Double | undefined)[]) {
    try {
      if (flagsAt && args.length > 1) requireStandard(args[1] as string, args[flagsAt] as string | undefined);
      const result = apply?.(...(args.map((arg) => (arg instanceof Double ? arg.value : (arg ?? ''))) as never[]));
      if (typeof result !== 'object') return result;
      let bytes = 0;
      const pieces = Array.from(result, (piece) => (this.requireRoom((bytes += 32 + 2 * piece.length)), piece));
      return returns === 'items' ? pieces : pieces.join('');
    } catch (error) {
      if (!(error instanceof RegexError)) throw error;
      return fail(error.standardCode, error.problem, error.remedy);
    }
  }
  return [name, define(signature, yields, call, more)];
}

function fromCodePoints(codes: Integer[]): string {
  const character = (code: number) =>
    isXmlCharacter(code) ? String.fromCodePoint(code) : fail('FOCH0001', `${code} is no character that XML allows`);
  return codes.map(doubleOf).map(character).join('');
}

function concatenate(this: Surroundings, ...values: (Atomic | undefined)[]): string {
  let text = '';
  for (const value of values) if (value !== undefined) text += typeof value === 'string' ? value : textOf(value);
  this.requireRoom(2 * text.length);
  return text;
}

const escapeForUri = (text = '') =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
const compared = (left?: string, right?: string) =>
  left === undefined || right === undefined ? undefined : Math.sign(compareStrings(left, right));

export const TEXT_FUNCTIONS: Record<string, BuiltIn> = {
  ...Object.fromEntries([
    ...['contains', 'starts-with', 'ends-with'].map((name) =>
      shared(name, 'string? string?', 'boolean', { collationAt: 2 }),
    ),
    ...['substring-before', 'substring-after'].map((name) =>
      shared(name, 'string? string?', 'text', { collationAt: 2 }),
    ),
    ...['lower-case', 'upper-case'].map((name) => shared(name, 'string?', 'text')),
    shared('substring', 'string? double | double', 'text'),
    shared('string-length', 'string?', 'values', { context: 'string' }),
    shared('normalize-space', 'string?', 'text', { context: 'string' }),
    shared('translate', 'string? string string', 'text'),
    shared('matches', 'string? string | string', 'boolean'),
    shared('replace', 'string? string string | string', 'text'),
    shared('tokenize', 'string? | string string', 'text'),
  ]),
  string: define('item?', 'text', (item?: Item) => (item === undefined ? '' : textOf(item)), {
    context: 'item',
    reads: 'text',
  }),
  concat: define('anyAtomicType? anyAtomicType?', 'text', concatenate, { isVariadic: true }),
  compare: define('string? string?', 'values', compared, { collationAt: 2 }),
  'codepoints-to-string': define('integer*', 'text', fromCodePoints),
  'string-to-codepoints': define('string?', 'values', (text: string = '') =>
    Array.from(text, (character) => character.codePointAt(0) ?? 0),
  ),
  'encode-for-uri': define('string?', 'text', escapeForUri),
};
