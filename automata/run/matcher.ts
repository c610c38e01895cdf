/**
 * Feeds SAX events to one automaton for any number of subscriptions. Subscribers are called only between events, when
 * the stack is whole, so they may subscribe and unsubscribe as they like.
 */
import { pastNeededBy } from '../analysis/past.js';
import type { Plan } from '../analysis/plan.js';
import type { XsiftError } from '../errors.js';
import { Content, type Characters, type EventHandler, type Markup, type Name, type SectionKind } from '../events.js';
import type { Span, Tag } from '../events.js';
import { SharedPaths } from '../paths/shared-paths.js';
import { ResultOutput, type Outlet } from '../results/outputs.js';
import { Recorder } from '../results/recorder.js';
import { Automaton } from './automaton.js';
import type { Budget } from './budget.js';
import { NameCensus } from './name-census.js';
import { Subscription, type Host, type Subscriber } from './subscription.js';

export interface MatcherOptions {
  /** Open elements may be abandoned. */
  lossy?: boolean;
  tableCells?: number;
}

const FEW_DEPARTURES = 32;

export class Matcher implements EventHandler, Host {
  readonly automaton: Automaton;
  readonly sharedPaths: SharedPaths;
  readonly outlet: Outlet;
  readonly subscriptions = new Set<Subscription>();
  readonly census = new NameCensus();
  wanted = 0;
  wantsMarkup = false;

  private readonly recorder: Recorder;
  private joining: Subscription[] = [];
  private problems: { subscription: Subscription; problem: unknown; fatal: boolean }[] = [];
  /** The readers from here up belong to the open text node, comment or processing instruction. */
  private leafReaders = 0;
  private departures = 0;

  constructor(
    readonly budget: Budget,
    { lossy = false, tableCells }: MatcherOptions = {},
  ) {
    this.automaton = new Automaton(lossy, tableCells);
    this.sharedPaths = new SharedPaths(this.automaton.table);
    this.recorder = new Recorder(budget);
    this.outlet = { recorder: this.recorder, ready: [], turns: 0, busy: new Set() };
  }

  /** Throws if the answer would need input that has passed. */
  refuseIfLate(plan: Plan): void {
    const refusal = this.automaton.nodeCount > 0 && pastNeededBy(plan, this.automaton.openFrames());
    if (refusal) throw refusal;
  }

  /** It takes effect at `prepare`, or at the end of the present event. */
  subscribe(plan: Plan, subscriber: Subscriber): Subscription {
    this.refuseIfLate(plan);
    const subscription = new Subscription(this, plan, subscriber);
    this.subscriptions.add(subscription);
    this.joining.push(subscription);
    return subscription;
  }

  unsubscribe(subscription: Subscription): void {
    if (!this.subscriptions.delete(subscription)) return;
    subscription.close();
    if (this.joining.at(-1) === subscription) this.joining.pop();
    if (!subscription.hasStarted) return;
    // The table keeps a subscription alive through its states, so it is cleared before many have gone.
    if (++this.departures > FEW_DEPARTURES + this.subscriptions.size / 8) {
      this.automaton.table.stale = true;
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

  startElement(tag: Tag): void {
    const { automaton, recorder } = this;
    if (automaton.node.depth < 0) this.closeLeaf();
    const node = automaton.enterElement(tag);
    if (recorder.current) {
      node.recordedBefore = recorder.current.length;
      recorder.append(tag);
    }
    this.conclude();
  }

  endElement(endTag: Span): void {
    if (this.automaton.node.depth < 0) this.closeLeaf();
    this.recorder.append(endTag);
    this.automaton.leave(true);
    this.conclude();
  }

  text(piece: Characters): void {
    const { automaton } = this;
    const { node } = automaton;
    // A text node that ends here and that no run wants need not be entered.
    if (node.depth >= 0 && (!piece.last || node.runs.wanted & Content.Leaves)) this.openLeaf('text', '', piece);
    this.recorder.append(piece);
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
    this.recorder.append(span);
    this.conclude();
  }

  release(): void {
    const { busy } = this.outlet;
    this.recorder.release();
    for (const output of busy) if (!output.candidates.first) output.isListed = !busy.delete(output);
  }

  sawName(name: Name): void {
    this.census.add(name);
  }

  abandon(depth: number, revoke: boolean): void {
    const { automaton, recorder } = this;
    const outermost = depth < automaton.depth ? automaton.frames[depth + 1] : automaton.node;
    if (depth >= automaton.depth && outermost.depth >= 0) return;
    const { id } = outermost;
    for (const output of this.outlet.busy) output.dropFrom(id);
    // Text that is cut short is still well-formed, and may have CDATA delimiters before it.
    if (outermost.kind !== 'text') recorder.truncate(outermost.recordedBefore);
    // Before, so that a fold which the closing completes has forgotten already; after, for what the closing decides.
    const forget = () => revoke && [...automaton.revocables].forEach((fold) => fold.revoke(id));
    forget();
    while (automaton.node.depth < 0 || automaton.depth > depth) automaton.leave(false);
    forget();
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

  /** The input has ended well. */
  end(): void {
    this.prepare();
    this.endText();
    this.automaton.leave(true);
    for (const { output } of this.subscriptions) output?.release();
    this.conclude();
    for (const subscription of this.subscriptions) {
      subscription.finish();
      for (const warning of this.census.nearMisses(subscription.plan)) this.report(subscription, warning, false);
    }
    this.conclude();
  }

  /** The input has failed. Matches that were only held back for their order come out. */
  fail(): void {
    for (const output of this.outlet.busy) output.dropUndecided();
    this.deliverReady();
  }

  private openLeaf(kind: SectionKind | 'text', label: string, opening: Markup): void {
    this.leafReaders = this.automaton.readers.length;
    this.automaton.prepareLeaf(kind, label).opening = opening;
    this.automaton.enterLeaf();
    this.automaton.node.recordedBefore = this.recorder.current?.length ?? 0;
  }

  private closeLeaf(): void {
    this.automaton.leave(true);
    this.conclude();
  }

  private read(piece: Characters, from: number): void {
    const { readers, depth } = this.automaton;
    const text = piece.decoded();
    for (let at = from; at < readers.length; at++) {
      const reader = readers[at];
      if (!reader.ended) reader.read(text, piece.last && reader.depth === depth);
    }
  }

  /** Ends an event: matches come out, problems are reported, and new subscriptions join. */
  private conclude(): void {
    if (this.budget.held > this.budget.limit) this.enforceBudget();
    if (this.problems.length > 0) this.reportProblems();
    if (this.outlet.ready.length > 0) this.deliverReady();
    if (this.joining.length > 0) this.admitJoining();
    const { node, liveReaders } = this.automaton;
    this.wanted = liveReaders > 0 || node.depth < 0 ? Content.Everything : node.runs.wanted;
    this.wantsMarkup = this.recorder.current !== undefined;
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
      if (fatal) this.unsubscribe(subscription);
      if (fatal) subscription.subscriber.onError(problem);
      else subscription.subscriber.onWarning(problem as XsiftError);
    }
  }

  /** Ends the subscriptions that hold the most, until the rest fit. */
  private enforceBudget(): void {
    const place = this.automaton.node.place();
    const holdings = [...this.subscriptions]
      .map((subscription) => {
        const { account, output } = subscription;
        return { subscription, bytes: account.held + (output instanceof ResultOutput ? output.recordedBytes() : 0) };
      })
      .filter(({ bytes }) => bytes > 0)
      .sort((a, b) => a.bytes - b.bytes);
    for (let next; this.budget.held > this.budget.limit && (next = holdings.pop());) {
      const { account, plan } = next.subscription;
      const waiting = account.openPredicate;
      const what = waiting === undefined ? `the open matches and values of ${plan.text}` : `what waits on [${waiting}]`;
      this.report(next.subscription, this.budget.exceeded(what, place), true);
      this.reportProblems();
    }
  }
}
