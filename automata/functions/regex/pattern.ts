/**
 * XPath's regular expressions. A pattern is parsed once, and written out for one of two engines: V8's where it cannot
 * backtrack far, and re2js elsewhere. Both must find the same matches, so the choice never shows.
 */
import { XsiftError } from '../../errors.js';

/** A fault in a pattern, its flags or its replacement. XQuery reports it with the W3C's code. */
export class RegexError extends XsiftError {
  constructor(
    readonly standardCode: string,
    readonly problem: string,
    readonly remedy: string,
  ) {
    super('syntax', `${problem}; ${remedy}`);
  }
}

export type CodeRange = readonly [first: number, last: number];

/** One character. The `i` flag widens `ranges`, and never `categories`. */
export interface CharacterSet {
  readonly type: 'set';
  readonly ranges: readonly CodeRange[];
  /** Each is the inside of a JavaScript character class. */
  readonly categories: readonly string[];
  readonly isNegated: boolean;
  readonly without?: CharacterSet;
}

export type Pattern =
  | CharacterSet
  | { readonly type: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | { readonly type: 'capture'; readonly body: Pattern }
  | {
      readonly type: 'repeat';
      readonly body: Pattern;
      readonly least: number;
      readonly most: number;
      readonly isLazy: boolean;
    }
  | { readonly type: 'anchor'; readonly written: '^' | '$' | '\\b' | '\\B' }
  /** `opening` is as JavaScript writes it, such as `(?=`. */
  | { readonly type: 'lookaround'; readonly opening: string; readonly body: Pattern }
  | { readonly type: 'back-reference'; readonly group: number };

export interface ParsedRegex {
  readonly pattern: Pattern;
  readonly groups: number;
  readonly ignoresCase: boolean;
  readonly isMultiline: boolean;
  /** Makes the error for the first form in it that the standard does not have. */
  readonly extension?: () => RegexError;
}

/** Whether the pattern, or any part of it, passes the test. */
export function hasPart(pattern: Pattern, test: (part: Pattern) => boolean): boolean {
  if (test(pattern)) return true;
  if ('parts' in pattern) return pattern.parts.some((part) => hasPart(part, test));
  return 'body' in pattern && hasPart(pattern.body, test);
}
