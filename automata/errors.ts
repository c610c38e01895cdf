export type QueryErrorCode =
  'syntax' | 'reverse-axis' | 'not-streamable' | 'unknown-function' | 'unknown-variable' | 'unsupported';

export type InputErrorCode =
  'malformed' | 'truncated' | 'encoding' | 'undefined-entity' | 'limit' | 'include' | 'pointer' | 'io';

/** Legal, and probably not what was meant. These are only ever warnings. */
export type WarningCode =
  | 'always-false'
  | 'numeric-strings'
  | 'not-a-number'
  | 'similar-name'
  | 'unused-let'
  | 'constant-field'
  | 'several-nodes'
  | 'long-number'
  | 'empty-input'
  | 'formula-cell'
  | 'mixed-content'
  | 'flat-row'
  | 'no-match'
  | 'exponent'
  | 'rounding-error'
  | 'root-context'
  | 'constant-step'
  | 'repaired'
  | 'recovered';

/** `usage` is an option that is wrong, or that cannot go with another. `dynamic` is an XQuery's error at run time. */
export type ErrorCode = QueryErrorCode | InputErrorCode | WarningCode | 'usage' | 'dynamic';

/** Lines and columns count from 1, columns in characters. The offset counts UTF-8 bytes from 0. */
export interface Place {
  line?: number;
  column?: number;
  offset?: number;
  baseURI?: string;
}

/** Every error and warning. The message reads "what is wrong; what to do". */
export class XsiftError extends Error {
  readonly code: ErrorCode;
  line?: number;
  column?: number;
  offset?: number;
  /** The document that holds the place, where it is known. */
  baseURI?: string;

  constructor(code: ErrorCode, message: string, place?: Place, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    Object.assign(this, place);
  }
}
XsiftError.prototype.name = 'XsiftError';

export const usage = (message: string): XsiftError => new XsiftError('usage', message);

export type WarningListener = (warning: XsiftError) => void;

/** Quotes a piece of the input for a message: short, and on one line. */
export function excerpt(text: string, most = 40): string {
  const characters = [...text.slice(0, 2 * most + 2)];
  return JSON.stringify(characters.length > most ? `${characters.slice(0, most).join('')}…` : text);
}

/** As one word for a shell. */
export const shellWord = (text: string): string =>
  text.includes("'") && !/["$`\\!]/.test(text) ? `"${text}"` : `'${text.replaceAll("'", "'\\''")}'`;

export function rethrow(error: unknown): never {
  throw error;
}
