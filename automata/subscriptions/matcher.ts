/**
 * Feeds SAX events to one automaton for any number of subscriptions. Subscribers are called only between events, when
 * the stack is whole, so they may subscribe and unsubscribe as they like.
 */
import { findNodePath, type Plan } from '../analysis/plan.js';
import type { XsiftError } from '../errors.js';
import {
  Content,
  type Characters,
  type EventHandler,
  type Markup,
  type Name,
  type SectionKind,
  type Span,
  type Tag,
} from '../events.js';
import { Automaton, Ending } from '../machine/automaton.js';
import { Ordinals } from '../machine/ordinals.js';
import type { Budget } from '../pending/budget.js';
import type { Shortcut } from '../programs/program.js';
import { LargeMatch } from '../results/large-match.js';
import { ResultOutput, type Outlet } from '../results/outputs.js';
import { Recorder } from '../results/recorder.js';
import { NameCensus } from './name-census.js';
import { pastNeededBy } from './past.js';
import { ProgramRun } from './program-run.js';
import { SharedPaths } from './shared-paths.js';
import { programFor, whyNoProgram, type Switches } from './strategy.js';
import { Subscription, type Host } from './subscription.js';
import { goalOf, type Subscriber } from './delivery.js';

export interface MatcherOptions extends Switches {
  /** Open elements may be abandoned. */
  lossy?: boolean;
  /** No subscription will join once the input has begun. */
  isFixed?: boolean;
  tableCells?: number;
}

const FEW_DEPARTURES = 32;
/** While subscriptions come and go, a program would be compiled for nothing. */
const RECORDS_BEFORE_A_NEW_PROGRAM = 32;

export class Matcher implements EventHandler, Host {
  readonly automaton: Automaton;
  readonly sharedPaths: SharedPaths;
  readonly outlet: Outlet;
  readonly subscriptions = new Set<Subscription>();
  readonly census = new NameCensus();
  wanted = 0;
  wantsMarkup = false;
  changes = 0;

  private readonly recorder: Recorder;
  private readonly largeMatch: LargeMatch;
  private readonly forgetful = new Set<Subscription>();
  private tagWatchers: Subscription[] = [];
  private joining: Subscription[] = [];
  private problems: { subscription: Subscription; problem: unknown; fatal: boolean }[] = [];
  /** The readers from here up belong to the open text node, comment or processing instruction. */
  private leafReaders = 0;
  private departures = 0;
  private namesChecked = 0;
  private programRun: ProgramRun | undefined = undefined;
  /** How many more records pass before a program is compiled. It is below 0 once that has been tried. */
  private patience = 0;

  constructor(
    readonly budget: Budget,
    readonly options: MatcherOptions = {},
  ) {
    this.automaton = new Automaton(options.lossy ?? false, options.tableCells);
    this.sharedPaths = new SharedPaths(this.automaton.table);
    this.recorder = new Recorder(budget);
    this.outlet = { recorder: this.recorder, ready: [], turns: 0, busy: new Set() };
    this.largeMatch = new LargeMatch(this.automaton, this.outlet, budget);
  }

  /** The error, if the answer would need input that has passed. */
  refusalOf(plan: Plan): XsiftError | undefined {
    return this.automaton.nodeCount > 0 ? pastNeededBy(plan, this.automaton.openFrames()) : undefined;
  }

  /** It takes effect at `prepare`, or at the end of the present event. */
  subscribe(plan: Plan, subscriber: Subscriber): Subscription {
    const refusal = this.refusalOf(plan);
    if (refusal) throw refusal;
    if (findNodePath(plan)) this.automaton.ordinals ??= new Ordinals(this.budget);
    const subscription = new Subscription(this, plan, subscriber);
    this.subscriptions.add(subscription);
    if (subscriber.onDrop) this.forgetful.add(subscription);
    if (subscriber.onStartTag) this.tagWatchers.push(subscription);
    this.joining.push(subscription);
    this.noteChange();
    return subscription;
  }

  unsubscribe(subscription: Subscription): void {
    if (!this.subscriptions.delete(subscription)) return;
    this.forgetful.delete(subscription);
    if (subscription.subscriber.onStartTag) this.tagWatchers = this.tagWatchers.filter((each) => each !== subscription);
    subscription.close();
    this.noteChange();
    if (this.joining.at(-1) === subscription) this.joining.pop();
    if (!subscription.hasStarted) return;
    // The table keeps a subscription alive through its states, so it is cleared before many have gone.
    if (++this.departures > FEW_DEPARTURES + this.subscriptions.size / 8) {
      this.automaton.table.stale = true;
      this.automaton.unlistClosed();
      this.departures = 0;
    }
    for (const { runs, afterwards } of this.automaton.openFrames()) {
      for (const list of [runs, afterwards]) list.removeWhere(({ state }) => state.account === subscription.account);
    }
  }

  report(subscription: Subscription, problem: unknown, fatal: boolean): void {
    this.problems.push({ subscription, problem, fatal });
  }

  /** Call before each batch of events. */
  prepare(): void {
    this.conclude();
  }

  shortcut(): Shortcut | undefined {
    const { automaton } = this;
    if (this.patience >= 0 && this.patience-- === 0) this.programRun = this.compileProgram();
    if (
      !this.programRun ||
      automaton.ordinals ||
      this.wantsMarkup ||
      automaton.liveReaders > 0 ||
      this.joining.length > 0
    )
      return undefined;
    if (automaton.frames[automaton.depth].runs.wanted & Content.Leaves) return undefined;
    this.endText();
    return this.programRun?.prepare() ? this.programRun : undefined;
  }

  startElement(tag: Tag): void {
    const { automaton, recorder } = this;
    if (automaton.node.depth < 0) this.closeLeaf();
    const node = automaton.enterElement(tag);
    if (recorder.current) {
      node.recordedBefore = recorder.current.length;
      recorder.append(tag);
      for (const { subscriber } of this.tagWatchers) subscriber.onStartTag?.(tag, node.recordedBefore);
    }
    this.conclude();
  }

  endElement(endTag: Span): void {
    if (this.automaton.node.depth < 0) this.closeLeaf();
    this.recorder.append(endTag);
    this.automaton.leave(Ending.Whole);
    this.conclude();
  }

  text(piece: Characters): void {
    const { automaton } = this;
    const { node } = automaton;
    // A text node that ends here and that no run wants need not be entered.
    if (node.depth >= 0 && (!piece.last || node.runs.wanted & Content.Leaves)) this.openLeaf('text', '', piece);
    this.recorder.appendContent(piece);
    if (automaton.liveReaders > 0) this.read(piece, 0);
    this.conclude();
  }

  endText(): void {
    if (this.automaton.node.kind === 'text') this.closeLeaf();
  }

  startSection(kind: SectionKind, target: string, opening: Markup): void {
    this.endText();
    this.openLeaf(kind, target, opening);
    this.markup(opening);
  }

  sectionText(piece: Characters): void {
    this.recorder.append(piece);
    if (this.automaton.readers.length > this.leafReaders) this.read(piece, this.leafReaders);
    this.conclude();
  }

  endSection(closing: Span): void {
    this.recorder.append(closing);
    this.closeLeaf();
  }

  markup(span: Span): void {
    this.recorder.appendContent(span);
    this.conclude();
  }

  release(): void {
    const { busy } = this.outlet;
    if (this.recorder.current) this.largeMatch.passOn(false);
    this.recorder.release();
    for (const output of busy) if (!output.candidates.first) output.isListed = !busy.delete(output);
  }

  sawName(name: Name): void {
    this.census.add(name);
  }

  abandon(depth: number, revoke: boolean): void {
    const { automaton, recorder } = this;
    // Text before a fault is not part of what is lost.
    if (depth >= automaton.depth) this.endText();
    const outermost = depth < automaton.depth ? automaton.frames[depth + 1] : automaton.node;
    if (depth >= automaton.depth && outermost.depth >= 0) return;
    this.largeMatch.requireUnwritten(outermost);
    for (const output of this.outlet.busy) output.dropFrom(outermost.id);
    recorder.truncate(outermost.recordedBefore);
    for (const { subscriber } of revoke ? this.forgetful : []) subscriber.onDrop?.(outermost.id);
    if (revoke) automaton.drop(depth, outermost.id);
    else automaton.leaveTo(depth, Ending.CutOff);
    this.conclude();
  }

  /** Whether nothing in the rest of the input could make a match. */
  get isExhausted(): boolean {
    const frames = [...this.automaton.openFrames(), this.automaton.node];
    const hasRuns = frames.some(({ runs, afterwards }) => runs.live().length + afterwards.live().length > 0);
    return (
      !hasRuns && this.automaton.liveReaders === 0 && ![...this.outlet.busy].some(({ candidates }) => candidates.first)
    );
  }

  /** Whether a candidate, or a value that may be settled before the end, hangs on what comes next. */
  get isWaiting(): boolean {
    const hasCandidates = [...this.outlet.busy].some(({ candidates }) => candidates.first);
    return hasCandidates || (!!this.options.isFixed && [...this.subscriptions].every(({ plan }) => plan.stopsEarly));
  }

  /** The input has ended well. */
  end(): void {
    this.prepare();
    this.endText();
    this.automaton.leave(Ending.Whole);
    for (const { output } of this.subscriptions) output?.release();
    this.conclude();
    const hasNewNames = this.census.spellings.length > this.namesChecked;
    this.namesChecked = this.census.spellings.length;
    for (const subscription of this.subscriptions) {
      subscription.finish();
      for (const warning of hasNewNames ? this.census.nearMisses(subscription.plan) : [])
        this.report(subscription, warning, false);
    }
    this.conclude();
  }

  /** After `end`, for another input to the same subscriptions. */
  startAgain(): void {
    this.automaton.nodeCount = this.automaton.node.id = 0;
    this.joining = [...this.subscriptions];
    for (const subscription of this.joining) subscription.startAgain();
  }

  /** The input has failed. Matches that were only held back for their order come out. */
  fail(): void {
    for (const output of this.outlet.busy) output.dropUndecided();
    this.deliverReady();
  }

  private noteChange(): void {
    this.changes++;
    this.programRun = undefined;
    this.patience = this.automaton.nodeCount === 0 ? 0 : RECORDS_BEFORE_A_NEW_PROGRAM;
  }

  private compileProgram(): ProgramRun | undefined {
    const { options, budget } = this;
    if (this.subscriptions.size === 0 || whyNoProgram(this.subscriptions.size, budget.limit, options)) return undefined;
    const subscriptions = [...this.subscriptions];
    const program = programFor(
      subscriptions.map(({ plan, subscriber }) => ({ plan, goal: goalOf(subscriber.delivery, !options.isFixed) })),
    );
    return program && new ProgramRun(this, program, subscriptions);
  }

  private openLeaf(kind: SectionKind | 'text', label: string, opening: Markup): void {
    this.leafReaders = this.automaton.readers.length;
    this.automaton.prepareLeaf(kind, label).opening = opening;
    this.automaton.enterLeaf();
    this.automaton.node.recordedBefore = this.recorder.current?.length ?? 0;
  }

  private closeLeaf(): void {
    this.automaton.leave(Ending.Whole);
    this.conclude();
  }

  private read(piece: Characters, from: number): void {
    const { readers, depth } = this.automaton;
    const text = piece.decoded();
    for (let at = from; at < readers.length; at++) {
      const reader = readers[at];
      try {
        if (reader.account.closed) reader.cancel();
        if (!reader.ended) reader.feed(text, piece.last && reader.depth === depth);
      } catch (error) {
        reader.account.fail(error);
      }
    }
  }

  /** Ends an event: matches come out, problems are reported, and new subscriptions join. */
  private conclude(): void {
    if (this.budget.held > this.budget.limit) this.relieve();
    if (this.problems.length > 0) this.reportProblems();
    if (this.outlet.ready.length > 0) this.deliverReady();
    if (this.joining.length > 0) this.admitJoining();
    const { node, liveReaders, ordinals } = this.automaton;
    const wantsAll = liveReaders > 0 || node.depth < 0 || this.tagWatchers.length > 0;
    this.wanted = wantsAll || (ordinals && node.runs.length > 0) ? Content.Everything : node.runs.wanted;
    this.wantsMarkup = this.recorder.current !== undefined;
  }

  private relieve(): void {
    // A match that may leave in parts may as well leave whole, with the event that took it over the budget.
    if (this.outlet.ready.some(({ owner }) => (owner as ResultOutput).options.inParts)) {
      this.reportProblems();
      this.deliverReady();
    }
    this.reclaim(0);
  }

  private admitJoining(): void {
    this.automaton.replay(this.sharedPaths.root);
    for (const { account } of this.joining) account.joining = false;
    this.joining = [];
    this.conclude();
  }

  private deliverReady(): void {
    const { ready } = this.outlet;
    if (ready.length > 1) ready.sort((a, b) => a.turn - b.turn);
    for (let at = 0; at < ready.length; at++) {
      const candidate = ready[at];
      if (candidate.gone) continue;
      const output = candidate.owner as ResultOutput;
      output.onResult(candidate);
      output.drop(candidate);
      if (this.problems.length > 0) this.reportProblems();
    }
    while (ready.length > 0) ready.pop();
  }

  private reportProblems(): void {
    for (let next; (next = this.problems.shift());) {
      const { subscription, problem, fatal } = next;
      if (subscription.account.closed) continue;
      if (fatal) {
        this.unsubscribe(subscription);
        subscription.subscriber.onError(problem);
        continue;
      }
      try {
        subscription.subscriber.onWarning(problem as XsiftError);
      } catch (error) {
        this.report(subscription, error, true);
      }
    }
  }

  /** Ends the subscriptions that hold the most, until the rest fit with `needed` more bytes. None for a larger need. */
  reclaim(needed: number): void {
    const { budget } = this;
    this.reportProblems();
    this.largeMatch.passOn(true);
    const holdings = [...this.subscriptions]
      .map(({ account, output }) => ({
        account,
        bytes: account.held + (output instanceof ResultOutput ? output.recordedBytes() : 0),
      }))
      .filter(({ bytes }) => bytes > needed)
      .sort((a, b) => a.bytes - b.bytes);
    for (let next; budget.held + needed > budget.limit && (next = holdings.pop());) {
      next.account.fail(next.account.exceeded());
      this.reportProblems();
    }
  }
}
