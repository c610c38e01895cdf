/** `--jobs`: the main thread takes the tasks in order, from a pool where it can, and by itself where it cannot. */
import fs from 'node:fs';
import { openFile } from '../../streams/sources/file.js';
import { plainInput, readInput, type NamedInput } from '../search/inputs.js';
import type { Steps } from '../search/pipeline.js';
import { jobFor } from '../search/jobs.js';
import { InputSearch, readingFor, type Search } from '../search/search.js';
import { SMALL_FILE_BYTES } from '../search/small-files.js';
import { LARGE_INPUT_BYTES, whyOneThread } from './eligibility.js';
import { findLayout } from './layout.js';
import { RangeReader, placeAfter } from './range-reader.js';
import type { Supervisor } from './supervisor.js';
import { startOfRange, taskCount, type TaskResult, type Work } from './tasks.js';
import { TaskQueue, WorkerPool } from './worker-pool.js';

/** Long enough that handing it over costs little, and short enough that its output can be held. Tests shrink it. */
const RANGE_BYTES = Number(process.env.XSIFT_RANGE_BYTES) || 4 << 20;
/** Up to this, a file is one task. */
const LARGEST_TASK_BYTES = 2 * RANGE_BYTES;

const bytesOf = (inputs: readonly NamedInput[]) => inputs.reduce((sum, { size = 0 }) => sum + size, 0);

class Coordinator {
  /** In the inputs that have not been begun. */
  bytesAhead = 0;

  constructor(
    private readonly supervisor: Supervisor,
    private readonly search: Search,
    private readonly pool: WorkerPool,
  ) {}

  async readFiles(inputs: readonly NamedInput[]): Promise<void> {
    const { supervisor } = this;
    const queue = new TaskQueue(this.pool, { kind: 'files', inputs: inputs.map(plainInput) });
    let bytesLeft = bytesOf(inputs);
    try {
      for (let task = 0; task < inputs.length && !supervisor.isFinished; task++) {
        this.pool.consider(this.bytesAhead + bytesLeft);
        bytesLeft -= inputs[task].size ?? 0;
        const result = await queue.resultOf(task);
        if (!result?.file || !this.hasNoNewWarning(result)) {
          await this.readAlone(inputs[task]);
          continue;
        }
        this.write(result, 1);
        supervisor.hasResult ||= result.file.hasResult;
        supervisor.progress.add({ ...result.file, storedBytes: inputs[task].size });
        await supervisor.passOn();
      }
    } finally {
      queue.end();
    }
  }

  private readAlone(input: NamedInput): Promise<void> {
    return this.supervisor.runJob(input, jobFor(this.search, input, this.supervisor.signal));
  }

  readSplit(input: NamedInput): Promise<void> {
    const job = new InputSearch(this.search, input, this.supervisor.signal);
    return this.supervisor.runJob(input, job, this.readRanges(input, job));
  }

  private async *readRanges(input: NamedInput, job: InputSearch): Steps {
    this.pool.consider(this.bytesAhead + (input.size ?? 0));
    const options = readingFor(this.search.request, input, this.search.warner, this.supervisor.signal);
    const descriptor = openFile(input.path ?? '');
    let queue: TaskQueue | undefined;
    try {
      const layout = await findLayout(descriptor, input.size ?? 0, options);
      if (typeof layout !== 'object') return yield* readInput(input, job.pipeline, options);
      const reader = new RangeReader(job, descriptor);
      yield* reader.readTo(layout.head);
      const { state } = reader;
      const work: Work = {
        kind: 'ranges',
        input: plainInput(input),
        descriptor,
        inode: fs.fstatSync(descriptor).ino,
        layout,
        rangeBytes: RANGE_BYTES,
      };
      queue = state ? new TaskQueue(this.pool, work) : undefined;
      for (let task = 0; queue && task < taskCount(work); task++) {
        const start = startOfRange(work, task);
        if (start !== undefined && (start > reader.position || !reader.state)) yield* reader.readTo(start);
        this.pool.consider(this.bytesAhead + layout.size - reader.position);
        const result = await queue.resultOf(task);
        // A guess counts only now that the range before it has ended there, in the state that the worker assumed.
        if (result && reader.position === start && reader.state === state) this.adopt(result, reader);
        yield;
      }
      yield* reader.readToEnd();
    } finally {
      queue?.end();
      fs.closeSync(descriptor);
    }
  }

  private adopt(result: TaskResult, reader: RangeReader): void {
    const { pipeline } = reader.search;
    const { expansion } = pipeline.reader.reading;
    const { range } = result;
    if (!range || !this.hasNoNewWarning(result) || !expansion.allows(range.expansion)) return;
    const { place } = reader;
    this.write(result, place.line ?? 1);
    expansion.added += range.expansion;
    pipeline.bytesRead += range.end - reader.position;
    reader.jumpTo(range.end, { ...placeAfter(place, range.distance), offset: range.end });
    reader.addFindings(range.findings);
  }

  private hasNoNewWarning({ warnings }: TaskResult): boolean {
    return warnings.every((key) => this.supervisor.diagnostics.hasGiven(key));
  }

  private write({ output, lineNumbers }: TaskResult, firstLine: number): void {
    const writer = this.supervisor.output;
    let from = output.length > 0 ? this.search.formatter.begin() : 0;
    for (let at = 0; at < lineNumbers.length; at += 2) {
      writer.bytes(output, from, (from = lineNumbers[at]));
      writer.lineNumber(firstLine + lineNumbers[at + 1] - 1);
    }
    writer.bytes(output, from, output.length);
  }
}

export async function runOnThreads(
  supervisor: Supervisor,
  search: Search,
  inputs: readonly NamedInput[],
  threads: number,
): Promise<void> {
  const { request, plans } = search;
  const coordinator = new Coordinator(
    supervisor,
    search,
    new WorkerPool(request, plans, threads, () => (supervisor.progress.threads = threads)),
  );
  const splitsFrom =
    request.jobs === undefined ? LARGE_INPUT_BYTES : inputs.length === 1 ? RANGE_BYTES : LARGEST_TASK_BYTES;
  const wayOf = ({ size, member }: NamedInput) => {
    if (size !== undefined && !member && size > splitsFrom && !whyOneThread(request, plans)) return 'split';
    // Handing a small file over costs more than reading it.
    const isWorthIt = size !== undefined && (size > SMALL_FILE_BYTES || request.jobs !== undefined);
    return isWorthIt && request.maxCount > 0 ? 'task' : 'alone';
  };
  coordinator.bytesAhead = bytesOf(inputs);
  for (let at = 0, end; at < inputs.length && !supervisor.isFinished; at = end) {
    const way = wayOf(inputs[at]);
    for (end = at + 1; way !== 'split' && end < inputs.length && wayOf(inputs[end]) === way;) end++;
    const group = inputs.slice(at, end);
    coordinator.bytesAhead -= bytesOf(group);
    if (way === 'split') await coordinator.readSplit(group[0]);
    else
      await (way === 'task' && group.length > 1
        ? coordinator.readFiles(group)
        : supervisor.searchInTurn(search, group));
  }
}
