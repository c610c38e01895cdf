import { XsiftError, type InputErrorCode, type Place } from '../automata/errors.js';

export interface Diagnosis {
  readonly code: InputErrorCode;
  readonly problem: string;
  readonly remedy: string;
  readonly isRepairable?: boolean;
}

export type RepairKind = 'bare' | 'surrogates' | 'character' | 'byte' | 'entity' | 'attribute' | 'declaration';

const RECOVERABLE = ['malformed', 'truncated', 'encoding', 'undefined-entity'];

/** What is wrong with the input itself, as against an error from a subscriber, an include or a limit. */
export class InputFault extends XsiftError {
  readonly #diagnosis: Diagnosis;
  readonly #isRecoverable: boolean;

  /** `inRecord` says that `--recover` could go on after it. */
  constructor(diagnosis: Diagnosis, place: Place, inRecord = true) {
    const { code, problem, remedy, isRepairable } = diagnosis;
    const isRecoverable = inRecord && RECOVERABLE.includes(code);
    const repair = isRepairable ? ', or mend it with --repair' : '';
    super(
      code,
      `${problem}; ${remedy}${repair}${isRecoverable ? ', or skip what is broken with --recover' : ''}`,
      place,
    );
    this.#diagnosis = diagnosis;
    this.#isRecoverable = isRecoverable;
  }

  get problem(): string {
    return this.#diagnosis.problem;
  }

  get diagnosis(): Diagnosis {
    return this.#diagnosis;
  }

  get isRecoverable(): boolean {
    return this.#isRecoverable;
  }
}

/** Reports a fault at a place that the caller of the function that takes it knows. */
export type Fail = (diagnosis: Diagnosis) => never;
