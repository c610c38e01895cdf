/** Errors and warnings, on standard error. */
import type { XsiftError } from '../../automata/errors.js';
import { escapeControls } from '../formats/terminal.js';
import { nameOf, type NamedInput } from '../search/inputs.js';
import type { Warner } from '../search/request.js';

/** One line, followed for a query by the query and a caret. */
export function describeProblem(problem: XsiftError, input: NamedInput | undefined, isWarning: boolean): string {
  const [message, ...caret] = input ? [problem.message.replaceAll('\n', ' ')] : problem.message.split('\n');
  const position = problem.line === undefined ? '' : `:${problem.line}:${problem.column}`;
  const place = input ? `${nameOf(problem.baseURI, input).replaceAll('\n', '\\n')}${position}: ` : '';
  const lines = [`xsift: ${place}${isWarning ? 'warning: ' : ''}${message} [${problem.code}]`, ...caret];
  return `${escapeControls(lines.join('\n'), 'text')}\n`;
}

/** `--check` and `--in-place` refuse the flags that read past a fault. */
export const withoutRecovery = (message: string): string =>
  message.replace(/, or (?:mend it with --repair|skip what is broken with --recover)/g, '');

/** `--check` is there to find the faults. */
export const withoutWaysAround = (message: string): string =>
  withoutRecovery(message).replace(', or leave out --strict', '').replace('; leave out --strict', '; correct it');

export class Diagnostics implements Warner {
  hasErrors = false;
  /** Puts right the place of a problem, for a reader that started in the middle of its file. */
  relocate: (problem: XsiftError) => void = () => {};
  private readonly given = new Set<string>();

  constructor(private readonly write: (message: string) => void) {}

  hasGiven(key: string): boolean {
    return this.given.has(key);
  }

  warn(warning: XsiftError, input?: NamedInput, key?: string): void {
    if (key !== undefined && this.given.size === this.given.add(key).size) return;
    this.print(warning, input, true);
  }

  error(error: XsiftError, input?: NamedInput): void {
    this.hasErrors = true;
    this.print(error, input, false);
  }

  private print(problem: XsiftError, input: NamedInput | undefined, isWarning: boolean): void {
    this.relocate(problem);
    this.write(describeProblem(problem, input, isWarning));
  }
}
