/** XPath's regular expressions, translated to JavaScript's. */
import { XsiftError, excerpt } from '../errors.js';
import { NAME_PART, NAME_START } from '../syntax/names.js';

const CLASS_ESCAPES: Record<string, string> = {
  d: '\\p{Nd}',
  D: '\\P{Nd}',
  s: ' \\t\\n\\r',
  S: '\\0-\\x08\\x0b\\x0c\\x0e-\\x1f\\x21-\\u{10ffff}',
  w: '\\p{L}\\p{M}\\p{N}\\p{S}',
  W: '\\p{P}\\p{Z}\\p{C}',
  i: `${NAME_START}:`,
  c: `${NAME_PART}:`,
};
const CACHE_SIZE = 64;
const cache = new Map<string, RegExp>();

const escapeCharacter = (character: string) => `\\u{${character.codePointAt(0)?.toString(16)}}`;

function translateEscape(letter: string, inClass: boolean): string {
  const members = CLASS_ESCAPES[letter];
  if (members) return inClass ? members : `[${members}]`;
  if (!inClass && (letter === 'I' || letter === 'C')) return `[^${CLASS_ESCAPES[letter.toLowerCase()]}]`;
  return /^[A-Za-z0-9]?$/.test(letter) ? `\\${letter}` : escapeCharacter(letter);
}

/** Reads a class from after its `[`. The subtraction `[a-z-[aeiou]]` becomes a negative lookahead. */
function translateClass(rest: string[]): string {
  let members = '';
  for (let next = rest.pop(); next !== ']'; next = rest.pop()) {
    if (next === undefined) return `[${members}`;
    if (next === '-' && rest.at(-1) === '[') {
      rest.pop();
      const excluded = translateClass(rest);
      rest.pop();
      return `(?:(?!${excluded})[${members}])`;
    }
    members += next === '\\' ? translateEscape(rest.pop() ?? '', true) : next;
  }
  return `[${members}]`;
}

function translate(pattern: string, flags: string): string {
  if (flags.includes('q')) return [...pattern].map(escapeCharacter).join('');
  const rest = [...pattern].reverse();
  let source = '';
  for (let next; (next = rest.pop()) !== undefined;) {
    if (next === '\\') source += translateEscape(rest.pop() ?? '', false);
    else if (next === '[') source += translateClass(rest);
    else if (next === '.') source += flags.includes('s') ? '[^]' : '[^\\n\\r]';
    else if (!flags.includes('x') || !' \t\r\n'.includes(next)) source += next;
  }
  return source;
}

function build(pattern: string, flags: string): RegExp {
  if (/[^smixq]/.test(flags)) {
    throw new XsiftError('syntax', `unknown regular expression flags ${excerpt(flags)}; use s, m, i, x or q`);
  }
  try {
    return new RegExp(translate(pattern, flags), `gu${['i', 'm'].filter((flag) => flags.includes(flag)).join('')}`);
  } catch (error) {
    const reason = String(error).split(': ').at(-1)?.toLowerCase();
    const message = `${excerpt(pattern)} is not a regular expression (${reason}); escape special characters with \\`;
    throw new XsiftError('syntax', message);
  }
}

export function regex(pattern: string, flags = ''): RegExp {
  const key = `${flags}/${pattern}`;
  let compiled = cache.get(key);
  if (!compiled) {
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(key, (compiled = build(pattern, flags)));
  }
  compiled.lastIndex = 0;
  return compiled;
}

/** `replace` and `tokenize` have no defined result for a pattern that matches nothing at all. */
function consumingRegex(pattern: string, flags: string): RegExp {
  const compiled = regex(pattern, flags);
  if (!compiled.test('')) return compiled;
  throw new XsiftError('syntax', `${excerpt(pattern)} matches the empty string; make it match at least one character`);
}

export function replace(text: string, pattern: string, replacement: string, flags = ''): string {
  const compiled = consumingRegex(pattern, flags);
  if (flags.includes('q')) return text.replace(compiled, () => replacement);
  const template = replacement.replace(/\\[\\$]|\$\d|[\\$]/g, (token) => {
    if (token.length === 2) return token === '\\$' ? '$$' : token === '\\\\' ? '\\' : token === '$0' ? '$&' : token;
    throw new XsiftError('syntax', `a lone ${token} in the replacement ${excerpt(replacement)}; write \\${token}`);
  });
  return text.replace(compiled, template);
}

export function tokenize(text: string, pattern: string, flags = ''): string[] {
  const compiled = consumingRegex(pattern, flags);
  if (text === '') return [];
  const tokens: string[] = [];
  let from = 0;
  for (const separator of text.matchAll(compiled)) {
    tokens.push(text.slice(from, separator.index));
    from = separator.index + separator[0].length;
  }
  tokens.push(text.slice(from));
  return tokens;
}
