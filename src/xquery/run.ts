/** One XQuery on one input: a subscription for each of its feeds, and the evaluation that takes their matches. */
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, usage, type WarningListener } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import { reachesOpenNode } from '../../automata/subscriptions/past.js';
import type { Subscription } from '../../automata/subscriptions/subscription.js';
import { Evaluation } from '../../automata/xquery/evaluation/evaluation.js';
import { Runtime, type Locator } from '../../automata/xquery/evaluation/runtime.js';
import { xqueryOf, type FeedPlan, type XQueryPlan } from '../../automata/xquery/planning/plan.js';
import type { TreeNode } from '../../automata/xquery/values/nodes.js';
import { recovers } from '../../streams/options.js';
import type { Task } from '../../streams/task.js';
import type { Anchor, Editing } from './editing.js';
import { FeedReader, partBytesFor } from './feed-reader.js';
import { Outside, type Settings } from './outside.js';
import { Probation } from './probation.js';
import { ResultWriter, type Receiver } from './result-writer.js';

export interface Listener extends Receiver {
  /** It keeps the results until the reader next pauses. */
  readonly queuesResults?: boolean;
  /** More input may be a long time coming, so no result should wait for it. */
  readonly isLive?: boolean;
  readonly editing?: Editing;
  onWarning: WarningListener;
  /** The run has ended. */
  onError(error: unknown): void;
}

/** Thrown through the evaluation of a run that has been ended. */
class Ended extends Error {}

const RESULT_BYTES = 256;
const PROBATION_SHARE = 64;
const TOO_LATE =
  'a broken record is too large to be taken out of the results; raise --max-buffer, or name smaller records with --record';

function release(anchors: Anchor[]): void {
  for (let anchor; (anchor = anchors.pop());) anchor.release();
}

function whyTooLate({ stateful, feeds }: XQueryPlan, { automaton }: Matcher): string | undefined {
  if (automaton.nodeCount === 0) return undefined;
  const holdsOpenNode = ({ feed, plan }: FeedPlan) => feed.leadsOn && reachesOpenNode(plan, automaton.openFrames());
  return stateful ?? (feeds.some(holdsOpenNode) ? 'it holds an element that is already open' : undefined);
}

export class XQueryRun {
  /** That of the first feed. All that the run holds is on its account, and its count is that of the results. */
  readonly subscription: Subscription;
  /** What must be done before the input is read. */
  readonly preparation: Task | undefined;
  private readonly subscriptions: Subscription[];
  private readonly outside: Outside;
  private readonly runtime: Runtime;
  private readonly writer: ResultWriter;
  private readonly evaluation: Evaluation;
  private readonly probations: Probation[] = [];
  /** By feed, those of the matches that may still be edited. */
  private readonly anchors: Anchor[][] = [];
  private isOver = false;
  private queued = 0;

  constructor(
    private readonly matcher: Matcher,
    plan: Plan,
    private readonly settings: Settings,
    private readonly listener: Listener,
  ) {
    const xquery = xqueryOf(plan);
    if (plan.xquery?.updates && !listener.editing)
      throw usage('this XQuery edits its input, and selects nothing; run it with createEditStream()');
    const tooLate = whyTooLate(xquery, matcher);
    if (tooLate) {
      const problem = `this query needs the input from before the subscription, because ${tooLate}`;
      throw new XsiftError('not-streamable', `${problem}; subscribe before the stream starts`);
    }
    const idle = () => matcher.subscribe(plan, { delivery: { mode: 'count' }, onWarning() {}, onError: this.fail });
    this.subscriptions = xquery.feeds.length > 0 ? xquery.feeds.map((feed) => this.subscribe(feed, xquery)) : [idle()];
    [this.subscription] = this.subscriptions;
    this.outside = new Outside(xquery, settings, matcher, this.subscription.account, listener);
    this.preparation = this.outside.download();
    this.runtime = new Runtime(this.outside);
    this.writer = new ResultWriter(this.runtime, { ...listener, onResult: (result) => this.deliver(result) });
    this.evaluation = new Evaluation(xquery, this.runtime, this.writer);
    for (const each of xquery.pathUpdates) listener.editing?.updateAll(each, this.evaluation.updateOf(each.expr));
  }

  /** The input pauses here, so what has been made of an element leaves. */
  pause(): void {
    if (!this.isOver) this.writer.passOn();
  }

  /** After the matcher's `end`. */
  *finish(): Task {
    try {
      for (const probation of this.isOver ? [] : this.probations) probation.passOn();
      for (const steps = this.evaluation.finish(); !this.isOver && !steps.next().done; this.queued = 0) yield;
      for (const anchors of this.anchors) release(anchors);
    } catch (error) {
      this.fail(error);
    } finally {
      this.runtime.close();
    }
  }

  end(): void {
    this.isOver = true;
    this.runtime.close();
    for (const subscription of this.subscriptions) this.matcher.unsubscribe(subscription);
  }

  /** The input has been given up. */
  close(): void {
    this.runtime.close();
  }

  private readonly fail = (error: unknown): void => {
    if (this.isOver) return;
    this.end();
    this.listener.onError(error);
  };

  private subscribe(feedPlan: FeedPlan, xquery: XQueryPlan): Subscription {
    const { feed, plan, need, readsOnlyTag, isPrompt, keepsTargets } = feedPlan;
    const anchors: Anchor[] = [];
    this.anchors.push(anchors);
    const { matcher, listener } = this;
    const what = `the parts that the query uses of ${need.isWhole ? 'the input' : 'one node'}`;
    const reader = new FeedReader(need, (bytes) => this.runtime.hold(bytes, what));
    const take = (node: TreeNode, locator: Locator = { place: () => node.place }) => {
      this.queued = 0;
      this.evaluation.take(feed, node, locator);
      if (!keepsTargets && !node.isFollowedWithin) release(anchors);
    };
    const charge = (bytes: number) => subscription.account.charge(bytes);
    const mayWait =
      matcher.automaton.lossy && !!xquery.stateful && (!isPrompt || !(listener.isLive || listener.editing));
    const probation = mayWait ? new Probation(matcher.budget.limit / PROBATION_SHARE, charge, take) : undefined;
    if (probation) this.probations.push(probation);
    const onDrop = (fromNode: number) => {
      if (!probation?.dropFrom(fromNode) && recovers(this.settings))
        subscription.account.fail(new XsiftError('limit', TOO_LATE));
    };
    const onResult = (result: Result) => {
      subscription.addCount(-1);
      if (result.anchor) anchors.push(result.anchor as Anchor);
      if (!this.evaluation.wants(feed)) return keepsTargets ? anchors.pop()?.release() : release(anchors);
      const node = reader.read(result);
      if (!probation) return take(node, result);
      node.place = result.place?.();
      probation.add(result.node, node);
    };
    const inParts = reader.partTaker(this.settings.tuning?.partBytes ?? partBytesFor(matcher.budget.limit), (error) =>
      subscription.account.fail(error),
    );
    // The copy waits for an edit. But a record that is going to be dropped should make none fail.
    const closes = need.editedFrom && !recovers(this.settings) ? 'at once' : 'at an inner match';
    const subscription = matcher.subscribe(plan, {
      delivery: {
        mode: 'results',
        order: 'document',
        capture: readsOnlyTag ? 'start-tag' : 'content',
        closes: readsOnlyTag ? closes : undefined,
        inParts,
        places: 'on demand',
        ancestors: feed.needsOutermost,
        anchors: need.editedFrom && listener.editing?.anchorsFor(feedPlan),
        onResult,
      },
      onDrop: probation && onDrop,
      onStartTag: xquery.callsId && need.isWhole ? (tag, at) => this.outside.idsOfInput.onStartTag(tag, at) : undefined,
      // The others are about XPath's conversions.
      onWarning: (warning) => warning.code === 'similar-name' && listener.onWarning(warning),
      onError: this.fail,
    });
    return subscription;
  }

  private deliver(result: Result): void {
    const { listener } = this;
    if (listener.queuesResults) {
      const { value } = result;
      this.queued += RESULT_BYTES + (typeof value === 'string' ? value.length : result.size);
      this.runtime.requireRoom(this.queued - result.size, 'the results that are made in one go');
    }
    this.subscription.addCount(1);
    listener.onResult(result);
    if (this.isOver) throw new Ended();
  }
}
