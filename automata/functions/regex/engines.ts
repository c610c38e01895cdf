/** The two engines behind one interface. */
import { XsiftError } from '../../errors.js';
import packages from '../../packages.cjs';
import { difference, rangesOf, spellRanges } from './character-sets.js';
import { hasPart, type CharacterSet, type ParsedRegex, type Pattern } from './pattern.js';

export interface Found {
  readonly start: number;
  readonly end: number;
  /** The empty string, for a group that took no part. */
  group(number: number): string;
}

export interface Engine {
  test(text: string): boolean;
  /** Returns the function that finds the first match from an index on. */
  search(text: string): (from: number) => Found | undefined;
}

type Repeat = Pattern & { type: 'repeat' };

/** What the engines write differently. */
interface Notation {
  set(set: CharacterSet): string;
  anchor(written: string): string;
  repeat(body: string, repeat: Repeat): string;
}

const quantified = (body: string, { least, most, isLazy }: Omit<Repeat, 'body' | 'type'>) =>
  `(?:${body}){${least},${most === Infinity ? '' : most}}${isLazy ? '?' : ''}`;

function spell(pattern: Pattern, notation: Notation): string {
  switch (pattern.type) {
    case 'set':
      return notation.set(pattern);
    case 'sequence':
      return pattern.parts.map((part) => spell(part, notation)).join('');
    case 'choice':
      return `(?:${pattern.parts.map((part) => spell(part, notation)).join('|')})`;
    case 'capture':
      return `(${spell(pattern.body, notation)})`;
    case 'repeat':
      return notation.repeat(spell(pattern.body, notation), pattern);
    case 'anchor':
      return notation.anchor(pattern.written);
    case 'lookaround':
      return `${pattern.opening}${spell(pattern.body, notation)})`;
    case 'back-reference':
      return `(?:\\${pattern.group})`;
  }
}

/** Only a line feed ends a line, and no line follows the last one. */
const LINE_ANCHORS: Record<string, string> = { '^': '(?<![^\\n])', $: '(?:(?=\\n)|$(?<!\\n))' };

/** V8's `i` flag would widen `\p{Lu}` and a block too. */
const dependsOnCase = (part: Pattern): boolean =>
  part.type === 'set' &&
  (!!part.without || part.categories.some((each) => /\\[pP]\{(?!Nd\}|[LMNSPZC]\})|:|^\\u/.test(each)));

export function backtrackingEngine({ pattern, ignoresCase, isMultiline }: ParsedRegex): Engine {
  const comparesGroups = hasPart(pattern, ({ type }) => type === 'back-reference');
  const spellsCases = ignoresCase && !comparesGroups && hasPart(pattern, dependsOnCase);
  const source = spell(pattern, {
    set: (set) =>
      spellsCases || set.without
        ? `[${spellRanges(rangesOf(set, ignoresCase))}]`
        : `[${set.isNegated ? '^' : ''}${spellRanges(set.ranges)}${set.categories.join('')}]`,
    anchor: (written) => (isMultiline && LINE_ANCHORS[written]) || written,
    repeat: quantified,
  });
  const regex = new RegExp(source, ignoresCase && !spellsCases ? 'giu' : 'gu');
  return {
    test(text) {
      regex.lastIndex = 0;
      return regex.test(text);
    },
    search: (text) => (from) => {
      regex.lastIndex = from;
      const found = regex.exec(text);
      return found ? { start: found.index, end: regex.lastIndex, group: (number) => found[number] ?? '' } : undefined;
    },
  };
}

const MOST_COUNTED = 1000;
const LONGEST_COUNT = 100 * MOST_COUNTED;

/** RE2 counts only so far, so a longer count becomes several. That would renumber any group inside. */
function inShortCounts(body: string, repeat: Repeat): string {
  let { least, most } = repeat;
  let source = '';
  const count = () => (most === Infinity ? least : most);
  const canSplit = count() <= LONGEST_COUNT && !hasPart(repeat.body, ({ type }) => type === 'capture');
  for (; canSplit && count() > MOST_COUNTED; most -= MOST_COUNTED) {
    source += quantified(body, { ...repeat, least: Math.min(least, MOST_COUNTED), most: MOST_COUNTED });
    least = Math.max(0, least - MOST_COUNTED);
  }
  return source + quantified(body, { ...repeat, least, most });
}

/** RE2 also limits the product of nested counts. A count of single characters can be written out instead. */
function writtenOut(body: string, repeat: Repeat): string {
  const { least, most, isLazy } = repeat;
  if (repeat.body.type !== 'set' || (most === Infinity ? least : most) > MOST_COUNTED)
    return inShortCounts(body, repeat);
  const lazy = isLazy ? '?' : '';
  return body.repeat(least) + (most === Infinity ? `${body}*${lazy}` : `${body}?${lazy}`.repeat(most - least));
}

function compileLinear(sourceWith: (repeat: Notation['repeat']) => string) {
  const { RE2JS, RE2JSException } = packages.re2js();
  for (const repeat of [inShortCounts, writtenOut]) {
    try {
      return RE2JS.compile(sourceWith(repeat));
    } catch (error) {
      if (!(error instanceof RE2JSException)) throw error;
    }
  }
  throw new XsiftError('limit', 'a regular expression is too large to match in linear time; lower its counts in {…}');
}

/** The pattern must have no back-reference or lookaround. */
export function linearEngine({ pattern, ignoresCase, isMultiline }: ParsedRegex): Engine {
  const set = (each: CharacterSet) => {
    const members = spellRanges(difference(rangesOf(each, ignoresCase), isMultiline ? [[0, 0]] : []), 'x');
    return members ? `[${members}]` : '[^\\x{0}-\\x{10ffff}]';
  };
  const regex = compileLinear(
    (repeat) => (isMultiline ? '(?m)' : '') + spell(pattern, { set, anchor: (written) => written, repeat }),
  );
  // RE2 sees an empty line after a final line feed. A character that no set holds fills it.
  const padded = (text: string) => (isMultiline && text.endsWith('\n') ? `${text}\0` : text);
  return {
    test: (text) => regex.test(padded(text)),
    search(text) {
      const matcher = regex.matcher(padded(text));
      const group = (number: number) => matcher.group(number) ?? '';
      return (from) =>
        matcher.find(from) && matcher.end() <= text.length
          ? { start: matcher.start(), end: matcher.end(), group }
          : undefined;
    },
  };
}
