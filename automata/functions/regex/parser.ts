/** Parses XPath's syntax, and the few forms from JavaScript that people reach for: `\b`, `\u`, lookaround, named groups. */
import { excerpt } from '../../errors.js';
import { NAME_PART, NAME_START } from '../../values/names.js';
import { categoryOf, complementOf } from './character-sets.js';
import { RegexError, type CharacterSet, type CodeRange, type ParsedRegex, type Pattern } from './pattern.js';

const MAX_NESTING = 256;
const CATEGORIES: Record<string, () => string> = {
  d: () => '\\p{Nd}',
  D: () => '\\P{Nd}',
  s: () => ' \\t\\n\\r',
  S: () => '\\0-\\x08\\x0b\\x0c\\x0e-\\x1f\\x21-\\u{10ffff}',
  w: () => '\\p{L}\\p{M}\\p{N}\\p{S}',
  W: () => '\\p{P}\\p{Z}\\p{C}',
  i: () => `${NAME_START}:`,
  I: () => complementOf(`${NAME_START}:`),
  c: () => `${NAME_PART}:`,
  C: () => complementOf(`${NAME_PART}:`),
};
const CONTROLS: Record<string, number> = { n: 0x0a, r: 0x0d, t: 0x09, f: 0x0c, v: 0x0b, 0: 0 };
const STANDARD_ESCAPE = /[nrt\\|.?*+(){}\-[\]^$sSiIcCdDwW]/;
const STANDARD_PROPERTY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?|Is.*)$/;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,?)(\d*)\})(\??)/y;
const GROUP_OPENING = /\((?:\?(?:(:)|(<?[=!])|<(\w+)>))?/y;
const CODE_ESCAPE = /x([\da-fA-F]{2})|u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})|u([\da-fA-F]{4})|u\{([\da-fA-F]+)\}/iy;

const setOf = (ranges: CodeRange[], categories: string[] = [], isNegated = false): CharacterSet => ({
  type: 'set',
  ranges,
  categories,
  isNegated,
});
const single = (member: number | string) =>
  typeof member === 'number' ? setOf([[member, member]]) : setOf([], [member]);

/** The `x` flag takes white space out before the pattern is read, except inside a class. */
function withoutSpace(source: string): string {
  let kept = '';
  let depth = 0;
  let isEscaped = false;
  for (const character of source) {
    if (depth === 0 && ' \t\r\n'.includes(character)) continue;
    if (!isEscaped && character === '[' && (depth === 0 || kept.endsWith('-'))) depth++;
    if (!isEscaped && character === ']' && depth > 0) depth--;
    isEscaped = !isEscaped && character === '\\';
    kept += character;
  }
  return kept;
}

class RegexParser {
  groups = 0;
  extension: ParsedRegex['extension'] = undefined;
  private readonly openGroups: number[] = [];
  private at = 0;
  private nesting = 0;
  private readonly names = new Map<string, number>();

  constructor(
    private readonly source: string,
    private readonly dotMatchesAll: boolean,
  ) {}

  whole(): Pattern {
    const pattern = this.choice();
    return this.at < this.source.length ? this.fail('a ")" closes no group') : pattern;
  }

  private error(reason: string, remedy: string): RegexError {
    return new RegexError('FORX0002', `${excerpt(this.source)} is not a regular expression (${reason})`, remedy);
  }

  private fail(reason: string, remedy = 'escape special characters with \\'): never {
    throw this.error(reason, remedy);
  }

  private noteExtension(form: string, remedy: string): void {
    this.extension ??= () => this.error(`XQuery has no ${form}`, remedy);
  }

  private take(text: string): boolean {
    const isHere = this.source.startsWith(text, this.at);
    if (isHere) this.at += text.length;
    return isHere;
  }

  private match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const found = sticky.exec(this.source);
    if (found) this.at = sticky.lastIndex;
    return found;
  }

  private character(ifNone: string): number {
    const code = this.source.codePointAt(this.at) ?? this.fail(ifNone);
    this.at += code > 0xffff ? 2 : 1;
    return code;
  }

  private nested<Result>(parse: () => Result): Result {
    if (++this.nesting > MAX_NESTING) this.fail(`it nests more than ${MAX_NESTING} deep`, 'simplify it');
    const result = parse();
    this.nesting--;
    return result;
  }

  private choice(): Pattern {
    const parts = [this.sequence()];
    while (this.take('|')) parts.push(this.sequence());
    return parts.length === 1 ? parts[0] : { type: 'choice', parts };
  }

  private sequence(): Pattern {
    const parts: Pattern[] = [];
    while (this.at < this.source.length && !'|)'.includes(this.source[this.at])) parts.push(this.repeated(this.atom()));
    return parts.length === 1 ? parts[0] : { type: 'sequence', parts };
  }

  private repeated(body: Pattern): Pattern {
    const [written, sign, from, comma, to, lazy] = this.match(QUANTIFIER) ?? [];
    if (!written) return body;
    const least = sign ? Number(sign === '+') : Number(from);
    const most = sign ? (sign === '?' ? 1 : Infinity) : !comma ? least : to ? Number(to) : Infinity;
    if (most < least) this.fail(`the numbers in ${written} are out of order`, 'put the smaller first');
    return { type: 'repeat', body, least, most, isLazy: lazy === '?' };
  }

  private atom(): Pattern {
    const opening = this.match(GROUP_OPENING);
    if (opening) return this.group(opening);
    if (this.take('[')) return this.characterClass();
    if (this.take('.')) return setOf([], this.dotMatchesAll ? [] : ['\\n\\r'], true);
    const anchor = this.match(/[$^]|\\[bB]/y)?.[0] as '^' | undefined;
    if (anchor?.[1]) this.noteExtension(anchor, 'write (^|\\W) before a word, and (\\W|$) after it');
    if (anchor) return { type: 'anchor', written: anchor };
    if (this.take('\\')) return this.backReference() ?? single(this.escape());
    const stray = this.match(/[*+?{}\]]/y)?.[0];
    return stray ? this.fail(`a "${stray}" is out of place`) : single(this.character('it is cut short'));
  }

  private group([opening, plain, looks, name]: RegExpExecArray): Pattern {
    if (!plain && !looks) this.groups++;
    if (name) this.names.set(name, this.groups);
    if (name) this.noteExtension('named groups', 'write (…), and use its number');
    if (looks) this.noteExtension('lookaround', 'match that part in a group, or in a second test');
    this.openGroups.push(plain || looks ? 0 : this.groups);
    const body = this.nested(() => this.choice());
    this.openGroups.pop();
    if (!this.take(')')) this.fail('a group never closes');
    return plain ? body : looks ? { type: 'lookaround', opening, body } : { type: 'capture', body };
  }

  /** It takes as many digits as still name a group that has begun. */
  private backReference(): Pattern | undefined {
    const [written, name] = this.match(/[1-9]|k<(\w+)>/y) ?? [];
    if (!written) return undefined;
    let group = name ? (this.names.get(name) ?? Infinity) : Number(written);
    while (!name && /\d/.test(this.source[this.at] ?? '') && 10 * group + Number(this.source[this.at]) <= this.groups) {
      group = 10 * group + Number(this.source[this.at++]);
    }
    if (group > this.groups) this.fail(`\\${written} comes after no such group`, 'put the group in parentheses first');
    if (this.openGroups.includes(group)) this.noteExtension('reference to a group inside itself', 'close it first');
    return { type: 'back-reference', group };
  }

  /** After a backslash: a code point, or a category. */
  private escape(): number | string {
    const [property, name] = this.match(/[pP]\{([\w=-]+)\}/y) ?? [];
    if (property && !STANDARD_PROPERTY.test(name))
      this.noteExtension(`category ${name}`, 'write one such as \\p{Lu}, or a block such as \\p{IsGreek}');
    if (property) return categoryOf(property) ?? this.fail(`there is no category ${name}`, 'use a range such as [α-ω]');
    const [written, ...digits] = this.match(CODE_ESCAPE) ?? [];
    if (written && /^[xu]/.test(written)) {
      const [code, low] = digits.filter(Boolean).map((hex) => parseInt(hex, 16));
      if (code > 0x10ffff) this.fail(`\\${written} is no character`);
      const whole = low ? (String.fromCharCode(code, low).codePointAt(0) as number) : code;
      this.noteExtension(`\\${written}`, `write &#x${whole.toString(16)};`);
      return whole;
    }
    this.at -= written?.length ?? 0;
    const code = this.character('it ends with a backslash');
    const letter = String.fromCodePoint(code);
    if (!STANDARD_ESCAPE.test(letter)) this.noteExtension(`\\${letter}`, 'leave out the \\');
    if (!/^[A-Za-z\d]$/.test(letter)) return code;
    return CATEGORIES[letter]?.() ?? CONTROLS[letter] ?? this.fail(`\\${letter} means nothing`, 'leave out the \\');
  }

  private member(): number | string {
    if (this.source[this.at] === '[') this.noteExtension('bare "[" in a class', 'write \\[');
    return this.take('\\') ? this.escape() : this.character('a class never closes');
  }

  /** From after the `[`. A hyphen makes a range only between two characters. */
  private characterClass(): CharacterSet {
    const ranges: CodeRange[] = [];
    const categories: string[] = [];
    const set = setOf(ranges, categories, this.take('^'));
    while (!this.take(']')) {
      if (ranges.length + categories.length > 0 && this.take('-[')) {
        const without = this.nested(() => this.characterClass());
        return this.take(']') ? { ...set, without } : this.fail('a subtraction must end its class');
      }
      const start = this.at;
      const first = this.member();
      if (typeof first === 'string') {
        categories.push(first);
        continue;
      }
      const isRange = this.match(/-(?![[\]]|-\[)/y);
      if (isRange && (this.source[start] === '-' || this.source[this.at] === '-'))
        this.noteExtension('range from or to a bare hyphen', 'write \\-');
      const last = isRange ? this.member() : first;
      if (typeof last === 'string' || last < first) this.fail('a range is out of order', 'write \\- for a hyphen');
      ranges.push([first, last]);
    }
    if (ranges.length + categories.length === 0) this.noteExtension('empty class', 'write \\] for a bracket');
    return set;
  }
}

export function parseRegex(source: string, flags: string): ParsedRegex {
  if (/[^smixq]/.test(flags)) {
    throw new RegexError('FORX0001', `unknown regular expression flags ${excerpt(flags)}`, 'use s, m, i, x or q');
  }
  const modes = { ignoresCase: flags.includes('i'), isMultiline: flags.includes('m') };
  if (flags.includes('q')) {
    const parts = [...source].map((character) => single(character.codePointAt(0) as number));
    return { pattern: { type: 'sequence', parts }, groups: 0, ...modes };
  }
  const parser = new RegexParser(flags.includes('x') ? withoutSpace(source) : source, flags.includes('s'));
  return { pattern: parser.whole(), groups: parser.groups, extension: parser.extension, ...modes };
}
