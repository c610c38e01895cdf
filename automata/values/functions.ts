/** The function library. A function with `apply` depends on its arguments alone; the compiler builds the others. */
import type { Atom } from './atoms.js';
import { regex, replace, tokenize } from './regex.js';

/** `items` is a sequence of values. `any` is one value whose kind depends on the input. */
export type ValueType = 'nodes' | 'items' | 'string' | 'number' | 'boolean' | 'any';

export interface Signature {
  returns: ValueType;
  /** What each argument is converted to. `nodes` must be nodes already. */
  takes: ValueType[];
  least: number;
  most: number;
  /** With no argument, it takes the context node. */
  usesContext?: boolean;
  apply?: (...args: never[]) => Atom | Atom[];
}

const HAS_SURROGATE = /[\ud800-\udbff]/;

export const normalizeSpace = (text: string): string => text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');

function substring(text: string, start: number, length?: number): string {
  const first = Math.round(start);
  const after = length === undefined ? Infinity : first + Math.round(length);
  const from = Math.max(first, 1) - 1;
  if (!(after - 1 > from)) return '';
  return HAS_SURROGATE.test(text) ? [...text].slice(from, after - 1).join('') : text.slice(from, after - 1);
}

function translate(text: string, from: string, to: string): string {
  const sources = [...from];
  const targets = [...to];
  let result = '';
  for (const character of text) {
    const index = sources.indexOf(character);
    result += index < 0 ? character : (targets[index] ?? '');
  }
  return result;
}

function substringAfter(text: string, mark: string): string {
  const at = text.indexOf(mark);
  return at < 0 ? '' : text.slice(at + mark.length);
}

function define(returns: ValueType, takes: ValueType[], apply?: Signature['apply'], least = takes.length): Signature {
  return { returns, takes, least, most: takes.length, apply };
}

function onContext(returns: ValueType, takes: ValueType, apply?: Signature['apply']): Signature {
  return { ...define(returns, [takes], apply, 0), usesContext: true };
}

const strings = (count: number) => Array<ValueType>(count).fill('string');

export const FUNCTIONS: ReadonlyMap<string, Signature> = new Map(
  Object.entries({
    last: define('number', []),
    position: define('number', []),
    count: define('number', ['items']),
    id: define('nodes', ['string']),
    'local-name': onContext('string', 'nodes'),
    'namespace-uri': onContext('string', 'nodes'),
    name: onContext('string', 'nodes'),
    string: onContext('string', 'string', (text: string) => text),
    concat: { ...define('string', strings(2), (...parts: string[]) => parts.join('')), most: Infinity },
    'starts-with': define('boolean', strings(2), (text: string, part: string) => text.startsWith(part)),
    contains: define('boolean', strings(2), (text: string, part: string) => text.includes(part)),
    'substring-before': define('string', strings(2), (text: string, mark: string) =>
      text.slice(0, Math.max(0, text.indexOf(mark))),
    ),
    'substring-after': define('string', strings(2), substringAfter),
    substring: define('string', ['string', 'number', 'number'], substring, 2),
    'string-length': onContext('number', 'string', (text: string) =>
      HAS_SURROGATE.test(text) ? [...text].length : text.length,
    ),
    'normalize-space': onContext('string', 'string', normalizeSpace),
    translate: define('string', strings(3), translate),
    boolean: define('boolean', ['boolean'], Boolean),
    not: define('boolean', ['boolean'], (value: boolean) => !value),
    true: define('boolean', [], () => true),
    false: define('boolean', [], () => false),
    lang: define('boolean', ['string']),
    number: onContext('number', 'number', Number),
    sum: define('number', ['items']),
    floor: define('number', ['number'], Math.floor),
    ceiling: define('number', ['number'], Math.ceil),
    round: define('number', ['number'], Math.round),

    exists: define('boolean', ['items']),
    empty: define('boolean', ['items']),
    'ends-with': define('boolean', strings(2), (text: string, part: string) => text.endsWith(part)),
    'lower-case': define('string', ['string'], (text: string) => text.toLowerCase()),
    'upper-case': define('string', ['string'], (text: string) => text.toUpperCase()),
    matches: define(
      'boolean',
      strings(3),
      (text: string, pattern: string, flags?: string) => regex(pattern, flags).test(text),
      2,
    ),
    replace: define('string', strings(4), replace, 3),
    tokenize: define(
      'items',
      strings(3),
      (text: string, pattern?: string, flags?: string) =>
        pattern === undefined ? tokenize(normalizeSpace(text), ' ') : tokenize(text, pattern, flags),
      1,
    ),
    'string-join': define('string', ['items', 'string'], undefined, 1),
    'distinct-values': define('items', ['items']),
    min: define('number', ['items']),
    max: define('number', ['items']),
    avg: define('number', ['items']),
    abs: define('number', ['number'], Math.abs),
  }),
);

/** The test that `id()` becomes. The space keeps queries from calling it. */
export const HAS_ID = 'has id';

export function signatureOf(name: string): Signature {
  return FUNCTIONS.get(name) ?? define('boolean', ['string']);
}
