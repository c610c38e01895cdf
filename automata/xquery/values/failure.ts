import { XsiftError } from '../../errors.js';

/** An error at run time, with the W3C's code for it. */
export function fail(code: string, problem: string, remedy = 'correct the query'): never {
  throw new XsiftError('dynamic', `${problem} (${code}); ${remedy}`);
}

export const TOO_DEEP =
  'the query recurses too deeply; see that its functions come to an end, or use for in place of recursion';

export const isDynamicError = (error: unknown): error is XsiftError =>
  error instanceof XsiftError && error.code === 'dynamic';
