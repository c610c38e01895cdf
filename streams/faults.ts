import { XsiftError, type InputErrorCode, type Place } from '../automata/errors.js';

export interface Diagnosis {
  readonly code: InputErrorCode;
  readonly problem: string;
  readonly remedy: string;
}

const RECOVERABLE = ['malformed', 'truncated', 'encoding', 'undefined-entity'];

/** What is wrong with the input itself, as against an error from a subscriber, an include or a limit. */
export class InputFault extends XsiftError {
  readonly #problem: string;
  readonly #isRecoverable: boolean;

  /** `inRecord` says that `--recover` could go on after it. */
  constructor({ code, problem, remedy }: Diagnosis, place: Place, inRecord = true) {
    const isRecoverable = inRecord && RECOVERABLE.includes(code);
    super(code, `${problem}; ${remedy}${isRecoverable ? ', or skip what is broken with --recover' : ''}`, place);
    this.#problem = problem;
    this.#isRecoverable = isRecoverable;
  }

  get problem(): string {
    return this.#problem;
  }

  get isRecoverable(): boolean {
    return this.#isRecoverable;
  }
}

/** Reports a fault at a place that the caller of the function that takes it knows. */
export type Fail = (diagnosis: Diagnosis) => never;
