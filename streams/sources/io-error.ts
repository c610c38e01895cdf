import { getSystemErrorMap } from 'node:util';
import { XsiftError } from '../../automata/errors.js';

/** The reason alone, such as "no such file or directory". */
export function describeSystemError(error: unknown): string {
  const { errno, message, errors } = error as NodeJS.ErrnoException & { errors?: unknown[] };
  // Connecting to a name with several addresses fails once for each.
  if (errors?.length) return describeSystemError(errors[0]);
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || (message ?? String(error)).split('; ')[0];
}

export function ioError(doing: string, error: unknown, remedy: string): XsiftError {
  if (error instanceof XsiftError) return error;
  return new XsiftError('io', `cannot ${doing}: ${describeSystemError(error)}; ${remedy}`, undefined, { cause: error });
}

export function damaged(format: string, reason: string): XsiftError {
  const isCutShort = /unexpected end|ends unexpectedly|premature end/i.test(reason);
  const problem = isCutShort ? `the ${format} data is cut short` : `the ${format} data is damaged (${reason})`;
  return new XsiftError(isCutShort ? 'truncated' : 'io', `${problem}; get the file again`);
}
