import { XsiftError, type ErrorCode, type Place } from '../errors.js';
import { Pending, now, type Condition } from '../pending/pending.js';

/** What an undecided candidate, or a value in a queue or list, costs beyond its own text. Measured, and rounded up. */
export const CANDIDATE_BYTES = 640;
export const ITEM_BYTES = 64;

export function formatSize(bytes: number): string {
  if (bytes === 1) return '1 byte';
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}

/** One cap on everything that is held at once, by the reader and by all the queries. */
export class Budget {
  held = 0;

  constructor(readonly limit: number) {}

  exceeded(what: string, place?: Place): XsiftError {
    const message = `more than ${formatSize(this.limit)} would be held in memory for ${what}; raise --max-buffer`;
    return new XsiftError('limit', message, place);
  }
}

/** One subscription's share of the budget, and the warnings and errors that it has to report. */
export class Account {
  held = 0;
  closed = false;
  /** It has yet to catch up with the open elements. */
  joining = true;
  /** What each waiting candidate costs for a predicate that is its own. */
  waitBytes = 0;
  private warned: Set<string> | undefined = undefined;
  private awaited: Condition = true;
  private awaitedText = '';

  /** `report` only queues: it is called in the middle of an event. */
  constructor(
    private readonly budget: Budget,
    private readonly report: (problem: XsiftError, fatal: boolean) => void,
  ) {}

  charge(bytes: number): void {
    if (this.closed) return;
    this.held += bytes;
    this.budget.held += bytes;
  }

  close(): void {
    this.charge(-this.held);
    this.closed = true;
  }

  hasWarned(key: string): boolean {
    return this.warned?.has(key) ?? false;
  }

  warnOnce(code: ErrorCode, message: string, place?: Place, key: string = code): void {
    if (this.hasWarned(key)) return;
    (this.warned ??= new Set()).add(key);
    this.report(new XsiftError(code, message, place), false);
  }

  fail(error: XsiftError): void {
    this.report(error, true);
  }

  /** Remembers the oldest predicate that is still open, to name it if memory runs out. */
  waitFor(predicate: Pending<boolean>, text: string): void {
    if ((this.awaited = now(this.awaited)) instanceof Pending) return;
    this.awaited = predicate;
    this.awaitedText = text;
  }

  get openPredicate(): string | undefined {
    return now(this.awaited) instanceof Pending ? this.awaitedText : undefined;
  }
}
