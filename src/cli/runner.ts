/** Takes the inputs through the command's task, reports what goes wrong with each, and finds the exit status. */
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, usage } from '../../automata/errors.js';
import { OutputError } from '../formats/writer.js';
import { threadsFor } from '../parallel/eligibility.js';
import type { Supervisor } from '../parallel/supervisor.js';
import { EditJob, editsOf, inputsInPlace } from '../search/edit-job.js';
import type { Edits } from '../search/edit-session.js';
import { readInput, type NamedInput } from '../search/inputs.js';
import { EnoughMatches, type Steps } from '../search/pipeline.js';
import { copiesInput } from '../search/request.js';
import { Search, afterBreakingOff, keyOf, plansOf, readingFor, type Job } from '../search/search.js';
import { jobFor } from '../search/jobs.js';
import { SmallFiles } from '../search/small-files.js';
import { asEdit, asSearch, forMaps, type Command } from './command.js';
import { Diagnostics, withoutRecovery, withoutWaysAround } from './diagnostics.js';
import { listInputs } from './input-list.js';
import { StandardOutput } from './output.js';
import { Progress } from './progress.js';
import { Status, listenForSignals } from './status.js';
import { YoungGeneration } from './young-generation.js';

const TURN_MILLISECONDS = 100;
/** For a query that should not wait for standard input, which it would not look at. */
const NO_INPUT: NamedInput = { name: '<query>', uri: '', isLive: false, text: '<unused/>' };

export class Runner implements Supervisor {
  readonly output = new StandardOutput();
  readonly diagnostics: Diagnostics;
  readonly progress: Progress;
  hasResult = false;
  private nextTurn = Date.now() + TURN_MILLISECONDS;
  private inputs: NamedInput[] = [];
  private readonly interruption = new AbortController();
  /** The files of `--split`, where the input may keep them waiting. */
  private liveFiles: { flush(): void } | undefined = undefined;
  private youngGeneration: YoungGeneration | undefined = undefined;
  private stoppedBy: Status | undefined = undefined;

  constructor(private command: Command) {
    this.progress = new Progress(command.progress);
    if (command.style.isTerminal) this.output.onWrite = () => this.progress.clear();
    this.diagnostics = new Diagnostics((message) => {
      this.progress.clear();
      this.output.message(
        command.report === 'faults' ? withoutWaysAround(message) : command.inPlace ? withoutRecovery(message) : message,
      );
    });
  }

  get signal(): AbortSignal {
    return this.interruption.signal;
  }

  /** With `-q`, the first result settles the matter. */
  get isFinished(): boolean {
    return this.signal.aborted || (this.command.report === 'status' && this.hasResult);
  }

  async run(): Promise<Status> {
    const { command, progress, diagnostics } = this;
    try {
      await this.runTask();
    } catch (error) {
      if (error instanceof XsiftError) await this.finishOutput();
      throw error;
    } finally {
      progress.clear();
    }
    await this.finishOutput();
    if (command.stats) progress.printStats();
    if (command.report === 'status' && this.hasResult) return Status.Result;
    if (this.stoppedBy) return this.stoppedBy;
    return diagnostics.hasErrors ? Status.Error : this.hasResult || command.shard ? Status.Result : Status.NoResult;
  }

  async runJob(input: NamedInput, job: Job, reading?: Steps): Promise<void> {
    const { pipeline } = job;
    let storedBytes: number | undefined;
    const onFileRead = (bytes: number) => (storedBytes = (storedBytes ?? 0) + bytes);
    const unwatch = this.progress.watch(() => ({ bytes: pipeline.bytesRead, matches: job.matches, storedBytes }));
    try {
      const options = { ...readingFor(this.command, input, this.diagnostics, this.signal), onFileRead };
      const steps = reading ?? readInput(input, pipeline, options);
      try {
        while (this.command.maxCount > 0 && !(await steps.next()).done) {
          this.youngGeneration?.noteRead(pipeline.bytesRead);
          const turn = this.passOn();
          if (!turn) continue;
          await turn;
          this.signal.throwIfAborted();
        }
      } catch (error) {
        if (error instanceof EnoughMatches) pipeline.isOver = true;
        else if (!this.signal.aborted || error !== this.signal.reason) throw error;
        // The count of a file that was only partly read would pass for the whole.
        else if (input.size !== undefined) return;
        pipeline.interrupt();
      } finally {
        await steps.return();
      }
      if (job.conclude()) this.hasResult = true;
      if (this.isFinished) this.interruption.abort();
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      this.diagnostics.error(afterBreakingOff(error, job), input);
    } finally {
      unwatch();
      pipeline.close();
      job.close?.();
    }
    await this.passOn();
  }

  /** Output never waits for more input. The promise, if there is one, must be waited for before more is read. */
  passOn(): Promise<void> | undefined {
    this.output.flush();
    this.liveFiles?.flush();
    this.progress.update();
    return this.isTurnDue ? this.takeTurn() : undefined;
  }

  private get isTurnDue(): boolean {
    return !!this.output.pipe?.isBehind || Date.now() >= this.nextTurn;
  }

  /** Reading a file never waits, so Ctrl-C would otherwise go unheard. */
  private async takeTurn(): Promise<void> {
    await this.output.pipe?.drain(this.signal);
    if (Date.now() < this.nextTurn) return;
    await new Promise(setImmediate);
    this.nextTurn = Date.now() + TURN_MILLISECONDS;
  }

  private async finishOutput(): Promise<void> {
    const { output } = this;
    output.flush();
    await output.pipe?.drain(this.signal);
    await output.pipe?.drainWhileRead();
    if (output.pipe?.isBehind && !output.isSharedWithErrors)
      this.diagnostics.warn(new XsiftError('io', 'the output is cut short; its reader has stopped reading'));
  }

  private async findInputs(): Promise<void> {
    const { command } = this;
    const { inputs, areSeveral } = await listInputs(command, this.diagnostics);
    const sizes = inputs.reduce((sum, { size, failure }) => sum + (size ?? (failure ? 0 : NaN)), 0);
    this.inputs = command.inPlace ? inputsInPlace(inputs) : inputs;
    this.command = { ...command, hasSeveralInputs: areSeveral };
    this.progress.totalBytes = sizes / (command.shard?.count ?? 1) || undefined;
    // Without last words to say, the system can end the run.
    if (command.style.wrap || command.style.split || command.inPlace || Number.isNaN(sizes))
      listenForSignals(this.output, !!command.inPlace, (status) => {
        this.stoppedBy = status;
        this.interruption.abort();
      });
  }

  private async runTask(): Promise<void> {
    if (['search', 'explain', 'dot'].includes(this.command.task)) return this.search();
    await this.findInputs();
    const { command, output, diagnostics, signal } = this;
    const options = (input: NamedInput) => readingFor(command, input, diagnostics, signal);
    if (command.task === 'paths') {
      const { PathCensus, PathJob } = await import('../search/paths.js');
      const census = new PathCensus(command.reading);
      await this.runAll((input) => new PathJob(census, options(input)));
      return census.print(output);
    }
    if (command.task === 'links') {
      const { listLinks } = await import('./link-jobs.js');
      return this.runAll((input) => listLinks(input, options(input), output, command.style));
    }
    if (command.task === 'check-links') {
      const check = new (await import('./link-jobs.js')).LinkCheck({
        ...command.reading,
        onWarning: (warning) => diagnostics.warn(warning),
      });
      await this.runAll((input) => check.jobFor(input, options(input)));
      this.hasResult = await check.report(output, diagnostics);
    }
  }

  private async search(): Promise<void> {
    const { output, diagnostics } = this;
    const plans = plansOf(this.command);
    this.command = plans.some(({ xquery }) => xquery?.updates) ? asEdit(this.command) : asSearch(this.command);
    if (plans.some(({ xquery }) => xquery?.givesOnlyRows)) this.command = forMaps(this.command);
    const edits = copiesInput(this.command) ? editsOf(this.command, plans) : undefined;
    plans.forEach(({ warnings }, index) =>
      warnings.forEach((warning) => diagnostics.warn(warning, undefined, keyOf(warning, index))),
    );
    if (this.command.task !== 'search') {
      output.text((await import('./explain.js')).explain(this.command, plans));
      this.hasResult = true;
      return;
    }
    if (plans[0].xquery?.readsInput === false && !this.command.namesInputs) this.inputs = [NO_INPUT];
    else await this.findInputs();
    const { command, inputs } = this;
    if (command.style.flatten && inputs.some(({ isLive }) => isLive))
      throw usage(
        '--flatten needs all the matches for its header, and this input may never end; name the columns with -f',
      );
    const search = await this.createSearch(plans);
    const threads = threadsFor(command, plans, inputs);
    if (plans[0].xquery && threads === 1) this.youngGeneration = new YoungGeneration();
    try {
      if (command.shard) await (await import('../parallel/shard.js')).runShard(this, search, inputs);
      else if (threads > 1) await (await import('../parallel/threads.js')).runOnThreads(this, search, inputs, threads);
      else if (edits) await this.editInTurn(search, edits);
      else await this.searchInTurn(search, inputs);
    } catch (error) {
      // The files that have been begun should be whole. A full disk fails again, in the same words.
      if (error instanceof OutputError) search.formatter.documents?.close();
      throw error;
    }
    if (command.shard && diagnostics.hasErrors) return;
    for (const steps = search.formatter.finish(); !steps.next().done;) await this.passOn();
  }

  private async createSearch(plans: readonly Plan[]): Promise<Search> {
    const { command, inputs, diagnostics } = this;
    const { split } = command.style;
    if (!split) return new Search(command, plans, this.output, diagnostics);
    const [{ Files }, { Splitter }] = await Promise.all([
      import('../splitting/files.js'),
      import('../splitting/splitter.js'),
    ]);
    const files = new Files(split.force, new Set(inputs.map(({ identity }) => identity)));
    const search = new Search(command, plans, files, diagnostics);
    search.formatter.documents = new Splitter({ ...command.style, split }, files, search.formatter, plans[0].xquery);
    if (inputs.some(({ size }) => size === undefined)) this.liveFiles = files;
    return search;
  }

  async searchInTurn(search: Search, inputs: readonly NamedInput[]): Promise<void> {
    const createJob = (input: NamedInput) => jobFor(search, input, this.signal);
    if (inputs.some(({ isLive }) => isLive)) return this.runAll(createJob);
    const smallFiles = new SmallFiles(search);
    for (const input of inputs) {
      if (this.isFinished) break;
      if (!this.readSmall(smallFiles, input)) await this.runJob(input, createJob(input));
      else if (this.isTurnDue) await this.passOn();
    }
    smallFiles.close();
  }

  private async editInTurn(search: Search, edits: readonly Edits[]): Promise<void> {
    const { queries } = this.command;
    let unmatched: typeof queries | undefined;
    const onCounts = (counts: number[]) =>
      (unmatched = (unmatched ?? queries).filter((query) => counts[queries.indexOf(query)] === 0));
    await this.runAll((input) => new EditJob(search, edits, input, this.signal, onCounts));
    for (const { text, edit } of unmatched ?? []) {
      if (edit)
        this.diagnostics.warn(
          new XsiftError('no-match', `${text} of --${edit.flag} matched nothing; see what there is with --paths`),
        );
    }
  }

  private readSmall(smallFiles: SmallFiles, input: NamedInput): boolean {
    try {
      const outcome = smallFiles.read(input);
      if (outcome) this.progress.add(outcome);
      if (outcome?.hasResult) this.hasResult = true;
      if (!outcome) this.output.flush();
      return outcome !== undefined;
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      this.diagnostics.error(error, input);
      return true;
    }
  }

  /** Live inputs never end, so they are read side by side. */
  private async runAll(createJob: (input: NamedInput) => Job): Promise<void> {
    const { inputs, command } = this;
    if (inputs.some(({ isLive }) => isLive) && !copiesInput(command)) {
      await Promise.all(inputs.map((input) => this.runJob(input, createJob(input))));
      return;
    }
    for (const input of inputs) if (!this.isFinished) await this.runJob(input, createJob(input));
  }
}
