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
import { maxBufferOf, type CompileOptions, type SelectOptions } from './options.js';
import { Pipeline, type Consumer, type PipelineOptions } from './pipeline.js';

export interface PlannedQuery {
  readonly plan: Plan;
  readonly options: CompileOptions;
  readonly resultOptions: ResultOptions;
}

export type SessionOptions = PipelineOptions &
  SelectOptions & { stopsEarly?: boolean; mayBeCut?: boolean; isFixed?: boolean };

/** Queries on one input: a pipeline with an automaton at its end. */
export class Session {
  readonly matcher: Matcher;
  readonly pipeline: Pipeline;
  /** With `fromEnd`, what the file held before is still being read. */
  isCatchingUp: boolean;
  readonly index: SubscriptionIndex;

  /** `wrap` puts a consumer of its own in front of the automaton. */
  constructor(options: SessionOptions, wrap: (matcher: Matcher) => Consumer = (matcher) => matcher) {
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
    });
  }

  subscribe(query: PlannedQuery, listener: Omit<ResultListener, 'onWarning'>): Ticket {
    const onResult = (result: Result) => this.isCatchingUp || listener.onResult(result);
    const onWarning = query.options.onWarning ?? ignore;
    return this.index.subscribe(query.plan, query.resultOptions, { ...listener, onResult, onWarning }).ticket;
  }
}

const ignore = () => {};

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
