/** Sets of characters as sorted ranges. V8 says what is in a category, so that both engines have one Unicode. */
import { rangesOfBlock } from './blocks.js';
import type { CharacterSet, CodeRange } from './pattern.js';

const LAST_CODE = 0x10ffff;
/** No letter beyond this has a case. */
const LAST_CASED = 0x1ffff;
const CACHE_SIZE = 256;
const cache = new Map<string, CodeRange[]>();
let everyCharacter: string | undefined;

/** The inside of a character class, in JavaScript's notation or, with `x`, in RE2's. */
export function spellRanges(ranges: readonly CodeRange[], letter: 'u' | 'x' = 'u'): string {
  const spell = (code: number) => `\\${letter}{${code.toString(16)}}`;
  return ranges.map(([first, last]) => (first === last ? spell(first) : `${spell(first)}-${spell(last)}`)).join('');
}

/** `property` is as it follows a backslash. Nothing, if Unicode has no such property. */
export function categoryOf(property: string): string | undefined {
  if (property.startsWith('{Is', 1)) {
    const ranges = rangesOfBlock(property.slice('p{Is'.length, -1));
    return ranges.length === 0 ? undefined : spellRanges(property[0] === 'p' ? ranges : complement(ranges));
  }
  try {
    return new RegExp(`\\${property}`, 'u').source;
  } catch {
    return undefined;
  }
}

export const complementOf = (category: string): string => spellRanges(complement(rangesMatching(category, false)));

/** In order, without the surrogates. */
function allCharacters(): string {
  const units = new Uint16Array(2 * LAST_CODE);
  let length = 0;
  for (let code = 0; code < 0x10000; code++) if (code >> 11 !== 0x1b) units[length++] = code;
  for (let above = 0; above <= 0xfffff; above++) {
    units[length++] = 0xd800 + (above >> 10);
    units[length++] = 0xdc00 + (above & 0x3ff);
  }
  return new TextDecoder('utf-16le', { ignoreBOM: true }).decode(units.subarray(0, length));
}

function rangesMatching(members: string, ignoresCase: boolean): CodeRange[] {
  const key = `${ignoresCase}${members}`;
  let ranges = cache.get(key);
  if (!ranges) {
    everyCharacter ??= allCharacters();
    const characters = ignoresCase ? everyCharacter.slice(0, 2 * LAST_CASED) : everyCharacter;
    ranges = [...characters.matchAll(new RegExp(`[${members}]{1,4096}`, ignoresCase ? 'giu' : 'gu'))].map(([run]) => [
      run.codePointAt(0) as number,
      [...run.slice(-2)].pop()?.codePointAt(0) as number,
    ]);
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(key, (ranges = union(ranges)));
  }
  return ranges;
}

function union(ranges: readonly CodeRange[]): CodeRange[] {
  const merged: [number, number][] = [];
  for (const [first, last] of ranges.toSorted(([a], [b]) => a - b)) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

function complement(ranges: readonly CodeRange[]): CodeRange[] {
  const edges = [-1, ...ranges.flat(), LAST_CODE + 1];
  const gaps: CodeRange[] = [];
  for (let at = 0; at < edges.length; at += 2)
    if (edges[at] + 1 < edges[at + 1]) gaps.push([edges[at] + 1, edges[at + 1] - 1]);
  return gaps;
}

export const difference = (ranges: readonly CodeRange[], others: readonly CodeRange[]): CodeRange[] =>
  complement(union([...complement(ranges), ...others]));

export function rangesOf({ ranges, categories, isNegated, without }: CharacterSet, ignoresCase: boolean): CodeRange[] {
  const members = union([
    ...ranges,
    ...(ignoresCase && ranges.length > 0 ? rangesMatching(spellRanges(ranges), true) : []),
    ...categories.flatMap((category) => rangesMatching(category, false)),
  ]);
  return difference(isNegated ? complement(members) : members, without ? rangesOf(without, ignoresCase) : []);
}
