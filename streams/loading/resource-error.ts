import type { Diagnosis } from '../faults.js';

/** A DTD, entity or include could not be read. Whoever asked for it knows the place to report. */
export class ResourceError extends Error {
  /** `isRefused` says that it may not be read, rather than that it cannot be. */
  constructor(
    readonly diagnosis: Diagnosis,
    readonly isRefused = false,
  ) {
    super(`${diagnosis.problem}; ${diagnosis.remedy}`);
  }
}
