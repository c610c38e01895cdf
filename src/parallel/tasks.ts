/**
 * The work that any thread can do ahead of its turn: a range of one file, or a whole small file. Anything out of the
 * ordinary gives no result, and the main thread then does that task itself, in order, with its own messages.
 */
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, type Place } from '../../automata/errors.js';
import { Gatherer, type Findings } from '../../automata/subscriptions/division.js';
import { readInput, type NamedInput } from '../search/inputs.js';
import { jobFor } from '../search/jobs.js';
import type { Request } from '../search/request.js';
import { EnoughMatches, exhaust } from '../search/pipeline.js';
import { InputSearch, Search } from '../search/search.js';
import { HeldOutput, TooMuchOutput } from './held-output.js';
import { guessBoundary, type Layout } from './layout.js';
import { RangeReader } from './range-reader.js';

export type Work =
  | { kind: 'ranges'; input: NamedInput; descriptor: number; inode: number; layout: Layout; rangeBytes: number }
  | { kind: 'files'; inputs: readonly NamedInput[] };

export interface TaskResult {
  readonly output: Uint8Array;
  /** Pairs of a position in the output and the line number, counted from the start of the task, that goes there. */
  readonly lineNumbers: number[];
  /** The keys of its warnings. It stands only if the main thread has given them all. */
  readonly warnings: string[];
  readonly range?: { end: number; distance: Place; findings: Findings; expansion: number };
  readonly file?: { bytes: number; matches: number; hasResult: boolean };
}

export function taskCount(work: Work): number {
  return work.kind === 'files'
    ? work.inputs.length
    : Math.ceil((work.layout.size - work.layout.head) / work.rangeBytes);
}

/** A task starts at the first boundary in its own stretch of the file. Without one, it is part of the task before. */
export function startOfRange(
  { descriptor, layout, rangeBytes }: Work & { kind: 'ranges' },
  task: number,
): number | undefined {
  const from = layout.head + task * rangeBytes;
  return guessBoundary(descriptor, layout, from, Math.min(layout.size, from + rangeBytes));
}

const LONGEST_RANGE_IN_TASKS = 4;

export class TaskRunner {
  private readonly output = new HeldOutput();
  private warnings: string[] = [];
  /** A search that has read the head, and stands in the state that every range must start and end in. */
  private primed: { reader: RangeReader; gatherer: Gatherer; state: string | undefined } | undefined = undefined;

  constructor(
    private readonly request: Request,
    private readonly plans: readonly Plan[],
    private readonly work: Work,
  ) {}

  /** The output of the tasks before `turn` has been written. */
  async perform(task: number, turn: number): Promise<TaskResult | undefined> {
    const { work } = this;
    this.output.begin(task, turn);
    let result: TaskResult | undefined;
    try {
      const details = work.kind === 'files' ? await this.readFile(work.inputs[task]) : await this.readRange(work, task);
      result = details && { ...this.output.take(), warnings: this.warnings, ...details };
    } catch (error) {
      if (!(error instanceof XsiftError || error instanceof TooMuchOutput)) throw error;
      this.discardSearch();
    }
    // A warning is given once, so a search that has given one would keep quiet about it in its next range.
    if (this.warnings.length > 0) this.discardSearch();
    return result;
  }

  discardSearch(): void {
    this.primed?.reader.search.pipeline.close();
    this.primed = undefined;
    this.warnings = [];
    this.output.take();
  }

  private createSearch(): Search {
    // A warning without a key is given each time, so it can never have been given already.
    const warner = { warn: (_warning: unknown, _input: unknown, key = '') => void this.warnings.push(key) };
    const search = new Search(this.request, this.plans, this.output, warner);
    search.formatter.resume();
    return search;
  }

  private async readFile(input: NamedInput): Promise<Pick<TaskResult, 'file'>> {
    const job = jobFor(this.createSearch(), input);
    try {
      await exhaust(readInput(input, job.pipeline, {}));
    } catch (error) {
      if (!(error instanceof EnoughMatches)) throw error;
    } finally {
      job.pipeline.close();
    }
    return { file: { hasResult: job.conclude(), bytes: job.pipeline.bytesRead, matches: job.matches } };
  }

  private async readRange(
    work: Work & { kind: 'ranges' },
    task: number,
  ): Promise<Pick<TaskResult, 'range'> | undefined> {
    const start = startOfRange(work, task);
    let end: number | undefined;
    for (let next = task + 1; end === undefined && next <= task + LONGEST_RANGE_IN_TASKS; next++)
      end = startOfRange(work, next);
    if (start === undefined || end === undefined) return undefined;
    const { reader, gatherer, state } = (this.primed ??= await this.prime(work));
    const { expansion } = reader.search.pipeline.reader.reading;
    expansion.added = 0;
    reader.jumpTo(start, { offset: start });
    await exhaust(reader.readTo(end));
    if (reader.state === state)
      return { range: { end, distance: reader.place, findings: gatherer.take(), expansion: expansion.added } };
    this.discardSearch();
    return undefined;
  }

  private async prime({
    input,
    descriptor,
    layout,
  }: Work & { kind: 'ranges' }): Promise<NonNullable<TaskRunner['primed']>> {
    const reader = new RangeReader(new InputSearch(this.createSearch(), input), descriptor);
    reader.search.isMuted = true;
    await exhaust(reader.readTo(layout.head));
    reader.search.isMuted = false;
    // Those of the head are the main thread's to give.
    this.warnings = [];
    return { reader, gatherer: new Gatherer(reader.search.session.matcher), state: reader.state };
  }
}
