/** A piece of text that every match must hold, so that most texts can be ruled out by a plain search. */
import { parseRegex } from './parser.js';
import type { Pattern } from './pattern.js';

/** Without case, only ASCII will do, and not the two letters that have a third form outside it. */
const HAS_PLAIN_CASES = /^[ -JL-RT-jl-rt-~]$/;

const inOrder = (pattern: Pattern): readonly Pattern[] =>
  pattern.type === 'sequence'
    ? pattern.parts.flatMap(inOrder)
    : pattern.type === 'capture'
      ? inOrder(pattern.body)
      : [pattern];

function characterOf(part: Pattern): string | undefined {
  if (part.type !== 'set' || part.isNegated || part.without || part.categories.length > 0) return undefined;
  const [[first, last] = [0, 1], ...others] = part.ranges;
  return first === last && others.length === 0 ? String.fromCodePoint(first) : undefined;
}

/** The longest such piece, which may be empty. With `ignoresCase` it is ASCII. */
export function requiredLiteral(source: string, flags: string): { text: string; ignoresCase: boolean } {
  const { pattern, ignoresCase } = parseRegex(source, flags);
  let [text, current] = ['', ''];
  for (const part of inOrder(pattern)) {
    const character = characterOf(part);
    current = character === undefined || (ignoresCase && !HAS_PLAIN_CASES.test(character)) ? '' : current + character;
    if (current.length > text.length) text = current;
  }
  return { text, ignoresCase };
}
