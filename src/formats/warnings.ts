import { XsiftError, type WarningCode, type WarningListener } from '../../automata/errors.js';

/** What one output has to say about its format. */
export class Warnings {
  private readonly given = new Set<string>();

  constructor(private readonly listener: WarningListener) {}

  has(code: string): boolean {
    return this.given.has(code);
  }

  once(code: WarningCode, message: () => string): void {
    if (this.given.size < this.given.add(code).size) this.listener(new XsiftError(code, message()));
  }
}
