import type { Plan } from '../../automata/analysis/plan.js';
import { usage } from '../../automata/errors.js';
import { Budget } from '../../automata/pending/budget.js';
import type { Result } from '../../automata/results/candidate.js';
import type { ResultOptions } from '../../automata/results/outputs.js';
import { Matcher } from '../../automata/subscriptions/matcher.js';
import {
  SubscriptionIndex,
  type ResultListener,
  type Ticket,
} from '../../automata/subscriptions/subscription-index.js';
import { isNetworkUrl } from '../../streams/loading/loader.js';
import { recovers } from '../../streams/options.js';
import type { Task } from '../../streams/task.js';
import type { Presentation } from '../matches/match.js';
import xquery from '../xquery/on-demand.cjs';
import type { Listener, XQueryRun } from '../xquery/run.js';
import { maxBufferOf, type CompileOptions, type SelectOptions } from './options.js';
import { Pipeline, baseOf, type Consumer, type PipelineOptions } from './pipeline.js';

export interface PlannedQuery {
  readonly plan: Plan;
  readonly options: CompileOptions;
  readonly resultOptions: ResultOptions;
  readonly presentation: Presentation;
}

/** What only an XQuery makes use of. */
export type XQueryListener = Omit<Listener, 'json' | 'isLive'> & Partial<Pick<Listener, 'json'>>;

export type SessionOptions = PipelineOptions &
  SelectOptions & { stopsEarly?: boolean; mayBeCut?: boolean; isFixed?: boolean };

/** Queries on one input: a pipeline with an automaton at its end. */
export class Session {
  readonly matcher: Matcher;
  readonly pipeline: Pipeline;
  /** With `fromEnd`, what the file held before is still being read. */
  isCatchingUp: boolean;
  readonly index: SubscriptionIndex;
  private readonly runs = new Set<XQueryRun>();
  private readonly preparations: Task[] = [];

  /** `wrap` puts a consumer of its own in front of the automaton. */
  constructor(
    private readonly options: SessionOptions,
    wrap: (matcher: Matcher) => Consumer = (matcher) => matcher,
  ) {
    const { mayBeCut, isFixed, tuning } = options;
    const budget = new Budget(maxBufferOf(options));
    const matcher = new Matcher(budget, { ...tuning, lossy: recovers(options) || !!mayBeCut, isFixed });
    this.matcher = matcher;
    budget.reclaim = (bytes) => matcher.reclaim(bytes);
    this.index = new SubscriptionIndex(matcher);
    this.isCatchingUp = options.fromEnd ?? false;
    this.pipeline = new Pipeline(wrap(matcher), budget, {
      ...options,
      isSatisfied: options.stopsEarly ? () => matcher.isExhausted : options.isSatisfied,
      onCaughtUp: () => (this.isCatchingUp = false),
      beforeReading: () => (this.preparations.length > 0 ? inTurn(this.preparations.splice(0)) : undefined),
      afterEnd: () =>
        inTurn([...[...this.runs].map((run) => run.finish()), ...(options.afterEnd ? [options.afterEnd()] : [])]),
      onPause: () => {
        for (const run of this.runs) run.pause();
        options.onPause?.();
      },
      onClose: () => this.runs.forEach((run) => run.close()),
    });
  }

  subscribe(query: PlannedQuery, listener: Omit<ResultListener & XQueryListener, 'onWarning'>): Ticket {
    const onResult = (result: Result) => this.isCatchingUp || listener.onResult(result);
    const own = { ...listener, onResult, onWarning: query.options.onWarning ?? ignore };
    if (!query.plan.xquery) return this.index.subscribe(query.plan, query.resultOptions, own).ticket;
    const run = this.startXQuery(query.plan, { json: query.presentation.json, ...own });
    return { end: () => this.runs.delete(run) && run.end() };
  }

  startXQuery(plan: Plan, listener: Omit<Listener, 'isLive'>): XQueryRun {
    const { options, matcher } = this;
    const settings = { ...options, baseURI: baseOf(options.baseURI) };
    const run = new (xquery.run().XQueryRun)(matcher, plan, settings, { ...listener, isLive: options.live });
    this.runs.add(run);
    if (run.preparation) this.preparations.push(run.preparation);
    return run;
  }
}

const ignore = () => {};

function* inTurn(tasks: Task[]): Task {
  for (const task of tasks) yield* task;
}

/** The options of a run of one query, which reads as strictly as it was compiled to. */
export function optionsForOne<Options extends SessionOptions>(query: PlannedQuery, options: Options): Options {
  const { strict, onWarning } = query.options;
  return { ...options, strict, onWarning, stopsEarly: query.plan.stopsEarly, isFixed: true };
}

/** For `what`, which is given its bytes, and so has no input to follow or connect to. */
export function refuseSourceOptions(options: SelectOptions, what: string): void {
  const given = (
    ['follow', 'fromEnd', 'reconnect', 'headers', 'queue', 'durable', 'send', 'idleTimeout', 'creds'] as const
  ).find((name) => options[name]);
  if (given)
    throw usage(
      `${what} is given its input, so the option ${given} cannot apply; use select() or connect() with a URL`,
    );
}

export function refuseAsynchronous(options: SelectOptions, what: string): void {
  refuseSourceOptions(options, what);
  if (options.allow?.some(isNetworkUrl))
    throw usage(`${what} is synchronous, so allow cannot name a URL; use select() or connect()`);
}
