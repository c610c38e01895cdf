/** How far V8 may be trusted with a pattern. */
import { hasPart, type ParsedRegex, type Pattern } from './pattern.js';

/** V8 tries this many ways for each character in about the time that re2js takes for one. */
const WAYS_PER_CHARACTER = 256;
const LONGEST_STRING = 2 ** 30;

/** An upper bound on the ways to match from one place. With `isLast`, what follows cannot fail. */
function waysOf(pattern: Pattern, length: number, isLast: boolean): number {
  switch (pattern.type) {
    case 'sequence':
      return pattern.parts.reduce(
        (ways, part, at, { length: parts }) => ways * waysOf(part, length, isLast && at === parts - 1),
        1,
      );
    case 'choice':
      return pattern.parts.reduce((ways, part) => ways + waysOf(part, length, isLast), 0);
    case 'capture':
      return waysOf(pattern.body, length, isLast);
    case 'repeat': {
      const most = Math.min(pattern.most, length + 1);
      const each = waysOf(pattern.body, length, false);
      const counts = isLast && each === 1 ? 1 : Math.max(0, most - pattern.least) + 1;
      return counts * each ** most;
    }
    default:
      return 1;
  }
}

function canBeEmpty(pattern: Pattern): boolean {
  if (pattern.type === 'sequence') return pattern.parts.every(canBeEmpty);
  if (pattern.type === 'choice') return pattern.parts.some(canBeEmpty);
  if (pattern.type === 'repeat' && pattern.least === 0) return true;
  return 'body' in pattern ? canBeEmpty(pattern.body) : pattern.type !== 'set';
}

/** JavaScript alone skips a turn that matches nothing, and forgets at each turn what inner groups had matched. */
function repeatsUnlikeXPath(part: Pattern): boolean {
  if (part.type !== 'repeat') return false;
  const inner = part.body.type === 'capture' ? part.body.body : part.body;
  return canBeEmpty(inner) || (part.most > 1 && hasPart(inner, ({ type }) => type === 'capture'));
}

export const needsBacktracking = ({ pattern }: ParsedRegex): boolean =>
  hasPart(pattern, ({ type }) => type === 'back-reference' || type === 'lookaround');

/** The length of the longest text on which V8 is sure to take linear time, and to answer as XPath does. */
export function longestSafeText({ pattern, isMultiline }: ParsedRegex): number {
  if (hasPart(pattern, repeatsUnlikeXPath)) return -1;
  const [first] = pattern.type === 'sequence' ? pattern.parts : [];
  const startsOnce = !isMultiline && first?.type === 'anchor' && first.written === '^';
  const isSafe = (length: number) =>
    waysOf(pattern, length, true) <= WAYS_PER_CHARACTER * (startsOnce ? length + 1 : 1);
  let safe = -1;
  for (let length = 1; length <= LONGEST_STRING && isSafe(length - 1); length *= 2) safe = length - 1;
  return safe;
}
