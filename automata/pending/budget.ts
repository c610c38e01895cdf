import { XsiftError, type ErrorCode, type Place } from '../errors.js';
import { Pending, now, type Condition, type Payer } from './pending.js';

/** What an undecided candidate costs beyond its own text. Measured, and rounded up. */
export const CANDIDATE_BYTES = 640;

export function formatSize(bytes: number): string {
  if (bytes === 1) return '1 byte';
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}

/** One cap on everything that is held at once, by the reader and by all the queries. */
export class Budget {
  held = 0;
  /** Ends subscriptions that each hold more than the bytes which are needed, until those fit. */
  reclaim: (bytes: number) => void = () => {};

  constructor(readonly limit: number) {}

  /** For the reader, whose failure would end every subscription. */
  makeRoom(bytes: number): boolean {
    if (this.held + bytes > this.limit) this.reclaim(bytes);
    return this.held + bytes <= this.limit;
  }

  exceeded(what: string, place?: Place): XsiftError {
    const message = `more than ${formatSize(this.limit)} would be held in memory for ${what}; raise --max-buffer`;
    return new XsiftError('limit', message, place);
  }
}

export interface Reporter {
  /** The text of the query. */
  readonly text: string;
  /** The folds of a dropped record are ending, on values that the input never had. */
  readonly isDropping: boolean;
  /** Where the input stands. */
  place(): Place | undefined;
  /** It only queues, since it is called in the middle of an event. */
  report(problem: unknown, fatal: boolean): void;
}

/** One subscription's share of the budget, and the warnings and errors that it has to report. */
export class Account implements Payer {
  held = 0;
  closed = false;
  /** It has yet to catch up with the open elements. */
  joining = true;
  private warned: Set<string> | undefined = undefined;
  private awaited: Condition = true;
  private awaitedText = '';

  constructor(
    private readonly budget: Budget,
    private readonly reporter: Reporter,
  ) {}

  charge(bytes: number): void {
    if (this.closed) return;
    this.held += bytes;
    this.budget.held += bytes;
  }

  /** Throws if this subscription alone would pass the limit. Call it before making something large. */
  requireRoom(bytes: number): void {
    if (this.held + bytes > this.budget.limit) throw this.exceeded();
  }

  exceeded(): XsiftError {
    const { openPredicate: waiting, reporter } = this;
    const what =
      waiting === undefined ? `the open matches and values of ${reporter.text}` : `what waits on [${waiting}]`;
    return this.budget.exceeded(what, reporter.place());
  }

  close(): void {
    this.charge(-this.held);
    this.closed = true;
  }

  hasWarned(key: string): boolean {
    return this.warned?.has(key) ?? false;
  }

  forgetWarnings(): void {
    this.warned = undefined;
  }

  warnOnce(code: ErrorCode, message: string, key: string = code): void {
    if (this.hasWarned(key) || this.reporter.isDropping) return;
    (this.warned ??= new Set()).add(key);
    this.reporter.report(new XsiftError(code, message, this.reporter.place()), false);
  }

  fail(error: unknown): void {
    if (this.reporter.isDropping) return;
    if (error instanceof XsiftError && error.line === undefined) Object.assign(error, this.reporter.place());
    this.reporter.report(error, true);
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
