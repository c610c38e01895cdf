/** The function library. A function with `apply` depends on its arguments alone; the compiler builds the others. */
import { HAS_SURROGATE, afterCodePoints, countCodePoints, type Atom } from '../values/atoms.js';
import { matches, replace, tokenize } from './regex/regex.js';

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
  /** A result that can be far larger than the arguments comes in pieces: its items, or the parts of its string. */
  apply?: (...args: never[]) => Atom | Iterable<string>;
}

/** A replacement over a longer text takes many times its size, for the list of its matches. */
const BLOCK = 1 << 14;

function inBlocks(text: string, convert: (block: string) => string): string {
  let result = '';
  for (let from = 0, to; from < text.length; from = to) {
    to = afterCodePoints(text, Math.min(text.length, from + BLOCK) - 1, 1);
    result += convert(text.slice(from, to));
  }
  return result;
}

export function normalizeSpace(text: string): string {
  let isAfterSpace = true;
  const collapsed = inBlocks(text, (block) => {
    const single = block.replace(/[ \t\r\n]+/g, ' ');
    const joined = isAfterSpace && single[0] === ' ' ? single.slice(1) : single;
    isAfterSpace = single.endsWith(' ');
    return joined;
  });
  return isAfterSpace ? collapsed.slice(0, -1) : collapsed;
}

function substring(text: string, start: number, length?: number): string {
  const first = Math.round(start);
  const after = length === undefined ? Infinity : first + Math.round(length);
  const from = Math.max(first, 1) - 1;
  if (!(after - 1 > from)) return '';
  if (!HAS_SURROGATE.test(text)) return text.slice(from, after - 1);
  const index = afterCodePoints(text, 0, from);
  return text.slice(index, afterCodePoints(text, index, after - 1 - from));
}

function translate(text: string, from: string, to: string): string {
  const sources = Array.from(from, (character) => character.codePointAt(0));
  const targets = [...to];
  return inBlocks(text, (block) => {
    const parts: string[] = [];
    let copied = 0;
    for (let at = 0, next; at < block.length; at = next) {
      const code = block.codePointAt(at) as number;
      const index = sources.indexOf(code);
      next = at + (code > 0xffff ? 2 : 1);
      if (index < 0) continue;
      parts.push(block.slice(copied, at), targets[index] ?? '');
      copied = next;
    }
    return copied === 0 ? block : parts.join('') + block.slice(copied);
  });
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
    'string-length': onContext('number', 'string', countCodePoints),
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
    matches: define('boolean', strings(3), matches, 2),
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
    'node-path': onContext('string', 'nodes'),
  }),
);

/** The test that `id()` becomes. The space keeps queries from calling it. */
export const HAS_ID = 'has id';

export function signatureOf(name: string): Signature {
  return FUNCTIONS.get(name) ?? define('boolean', ['string']);
}
