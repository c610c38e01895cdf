/** Queries on one input after another, written to one output. */
import { isWholeInput, planQuery, type Plan } from '../../automata/analysis/plan.js';
import { XsiftError, rethrow, usage, type WarningListener } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import type { Subscription } from '../../automata/subscriptions/subscription.js';
import type { Delivery } from '../../automata/subscriptions/delivery.js';
import { Formatter, type Labels } from '../formats/formatter.js';
import { checkStyle, needsContent } from '../formats/style.js';
import type { Writer } from '../formats/writer.js';
import inclusion from '../inclusion/on-demand.cjs';
import xquery from '../xquery/on-demand.cjs';
import { nameOf, type NamedInput } from './inputs.js';
import { EnoughMatches, type Pipeline, type PipelineOptions } from './pipeline.js';
import { copiesInput, type Request, type Warner } from './request.js';
import { Session } from './session.js';

/** One input being read, for a search or for another task. */
export interface Job {
  readonly pipeline: Pipeline;
  readonly matches: number;
  /** Prints what only the end of a good input can tell. Returns whether there was a result. */
  conclude(): boolean;
  /** The input has failed. Returns whether that leaves a result written in part. */
  breakOff?(): boolean;
  /** It has ended, in whatever way. */
  close?(): void;
}

/** So that a whole file is indented in little memory, whatever the budget. */
const PRETTY_PART_BYTES = 4 << 20;

const matchesMayNest = ({ expr }: Plan) =>
  expr.type !== 'path' || expr.steps.some((step) => step.type !== 'step' || step.axis !== 'child');

/** Whether it has one answer for the whole input. */
const isSummary = (plan: Plan) => plan.xquery?.isSummary ?? isWholeInput(plan);

/** These have one message for each name or field. The others are given once for each query. */
const WARNED_BY_MESSAGE = [
  'several-nodes',
  'similar-name',
  'unused-let',
  'constant-field',
  'always-false',
  'long-number',
];

export const keyOf = ({ code, message }: XsiftError, query: number): string =>
  WARNED_BY_MESSAGE.includes(code) ? message : `${query} ${code}`;

/** Whether results may be written with no look at each: none is counted off, passed over, or named by its own file. */
export const writesDirectly = ({ report, maxCount, reading, style, hasSeveralInputs }: Request): boolean =>
  report === 'matches' &&
  maxCount === Infinity &&
  !reading.fromEnd &&
  !(reading.xinclude && (style.labels?.file || hasSeveralInputs));

/** The error of a job's input, which also says if the output is incomplete. */
export function afterBreakingOff<Failure>(error: Failure, job: Job): Failure {
  if (error instanceof XsiftError && job.breakOff?.())
    error.message = error.message.replace(/; |$/, ', so the output is incomplete$&');
  return error;
}

export function plansOf({ queries, bindings, report }: Request): Plan[] {
  const plans = queries.map(({ text, language, uri }) => {
    if (language === 'xquery') return xquery.plan().planXQuery(text, { ...bindings, queryURI: uri });
    return language === 'xpointer' ? inclusion.xpointer().planPointer(text, bindings) : planQuery(text, bindings);
  });
  const at = plans.findIndex((plan) => isWholeInput(plan) || plan.expr.type === 'map');
  if (at >= 0 && copiesInput({ report })) {
    const deed = queries[at].edit ? `--${queries[at].edit.flag} edits nodes` : '--exclude leaves out nodes';
    throw usage(`${deed}, and ${plans[at].text} gives values; select the nodes instead`);
  }
  return plans;
}

/** `inputOf` gives the input that is being read. */
function warningsFor(request: Request, inputOf: () => NamedInput, warner: Warner): WarningListener {
  return (warning) => {
    const input = inputOf();
    // Without recovery, the reader gives each warning once, which a thread that reads a part cannot know by itself.
    warner.warn(
      warning,
      input,
      request.reading.recover || input.isLive ? undefined : `${input.uri} ${warning.message}`,
    );
  };
}

export function readingFor(request: Request, input: NamedInput, warner: Warner, signal?: AbortSignal): PipelineOptions {
  return {
    ...request.reading,
    baseURI: input.url === undefined ? input.uri : undefined,
    live: input.isLive,
    signal,
    onWarning: warningsFor(request, () => input, warner),
  };
}

export class Search {
  readonly formatter: Formatter;
  readonly namesFiles: boolean;

  constructor(
    readonly request: Request,
    readonly plans: readonly Plan[],
    readonly writer: Writer,
    readonly warner: Warner,
  ) {
    const { hasSeveralInputs } = request;
    const style = {
      ...request.style,
      mayHaveKeys: plans.some((plan) => plan.xquery?.givesRows),
      isOfXQuery: plans.some((plan) => plan.xquery),
    };
    checkStyle(style);
    // Every row of a table has the same columns, so if one needs the file's name, all get it.
    const hasFileColumn = ['csv', 'tsv'].includes(style.output) && hasSeveralInputs && plans.some(isSummary);
    const labels = { query: false, line: false, ...style.labels, file: !!style.labels?.file || hasFileColumn };
    this.namesFiles = labels.file;
    const shown = request.report === 'matches' ? style : { ...style, flatten: false, pretty: false, wrap: undefined };
    this.formatter = new Formatter({ ...shown, labels }, writer, (warning) =>
      warner.warn(warning, undefined, warning.code),
    );
    if (request.report !== 'matches' || (request.shard?.index ?? 1) > 1) this.formatter.resume();
  }
}

export class InputSearch implements Job {
  readonly session: Session;
  readonly pipeline: Pipeline;
  /** Its matches are not this search's to give: they are old, or another thread's. */
  isMuted = false;
  private readonly subscriptions: Subscription[];
  /** By query, the matches that were found while muted. */
  private readonly muted: number[];
  private given = 0;
  private falseValues = 0;

  constructor(
    private readonly search: Search,
    private input: NamedInput,
    signal?: AbortSignal,
  ) {
    const { request, plans, warner } = search;
    const stopsEarly = plans.every((plan) => plan.stopsEarly);
    const options = {
      ...readingFor(request, input, warner, signal),
      onWarning: warningsFor(request, () => this.input, warner),
      mayBeCut: input.isLive,
      stopsEarly,
      isFixed: true,
    };
    this.session = new Session(options);
    this.pipeline = this.session.pipeline;
    this.muted = plans.map(() => 0);
    this.subscriptions = plans.map((plan, index) => {
      const delivery = this.deliveryFor(index);
      const listener = {
        onWarning: (warning: XsiftError) => warner.warn(warning, this.input, keyOf(warning, index)),
        onError: rethrow,
      };
      if (!plan.xquery) return this.session.matcher.subscribe(plan, { delivery, ...listener });
      const results = delivery.mode === 'results' ? delivery : undefined;
      return this.session.startXQuery(plan, {
        ...listener,
        json: search.formatter.json,
        // What is passed over must not use up the rows that are kept.
        wanted: request.reading.fromEnd ? Infinity : request.maxCount,
        ignoresContent: request.report !== 'matches',
        ignoresPlaces: !results?.places,
        onResult: results?.onResult ?? (() => {}),
        takePart: results?.inParts?.take,
      }).subscription;
    });
  }

  get request(): Request {
    return this.search.request;
  }

  get matches(): number {
    return this.counts().reduce((sum, count) => sum + count, 0);
  }

  /** The input has ended well, and the next is to be read as if by a new search. It will have no address. */
  goOnTo(input: NamedInput): this {
    this.input = input;
    this.falseValues = 0;
    this.pipeline.startAgain();
    this.session.matcher.startAgain();
    return this;
  }

  /** What has been found so far does not count. */
  forgetMatches(): void {
    this.subscriptions.forEach(({ count }, index) => (this.muted[index] = count));
  }

  conclude(): boolean {
    const { request, formatter } = this.search;
    if (request.report === 'count')
      this.counts().forEach((count, index) => formatter.writeCount(count, this.labelsFor(index, true)));
    const hasResult = this.matches > this.falseValues;
    if (request.report === 'names' && hasResult) formatter.writeName(this.input.name);
    return hasResult || request.report === 'faults';
  }

  breakOff(): boolean {
    return this.search.formatter.breakOff();
  }

  private counts(): number[] {
    return this.subscriptions.map(({ count }, index) => count - this.muted[index]);
  }

  /** A count or a value is of the whole input, and says which input when there are several. */
  private labelsFor(query: number, isOfWholeInput: boolean): Labels {
    const { queries, hasSeveralInputs } = this.search.request;
    const isNamed = this.search.namesFiles || (isOfWholeInput && hasSeveralInputs);
    return { query: queries[query].name, file: isNamed ? this.input.name : undefined };
  }

  private deliveryFor(query: number): Delivery {
    const { request, plans, formatter } = this.search;
    const { report, order, style, reading } = request;
    const isValue = isSummary(plans[query]);
    const most = report === 'status' || report === 'names' ? Math.min(1, request.maxCount) : request.maxCount;
    if (report === 'faults') return { mode: 'count' };
    if (report === 'count' && most === Infinity && !reading.fromEnd) return { mode: 'count' };
    const prints = report === 'matches';
    const labelsOf = () => this.labelsFor(query, isValue);
    const namesIncludes = this.search.namesFiles && !!reading.xinclude && !isValue;
    const labelsFor = (result: Result) =>
      namesIncludes ? { ...labelsOf(), file: nameOf(result.baseURI, this.input) } : labelsOf();
    const onResult = (result: Result) => {
      if (this.isMuted || this.session.isCatchingUp) return void this.muted[query]++;
      if (prints) formatter.write(result, labelsFor(result));
      if (isValue && result.value === false) this.falseValues++;
      else if (++this.given >= most) throw new EnoughMatches();
    };
    const capture = prints && needsContent(style) ? 'content' : 'nothing';
    const places = prints && (namesIncludes || !!style.labels?.line);
    const keeps = (count: number) => {
      if (this.isMuted) this.muted[query] += count;
      return !this.isMuted;
    };
    const take = (part: Result) => {
      if (this.isMuted || this.session.isCatchingUp) return false;
      formatter.write(part, labelsFor(part), false);
      return true;
    };
    const isCopied = capture === 'content' && (style.output === 'xml' || style.output === 'text');
    const fromBytes = style.pretty && plans.length === 1 && !matchesMayNest(plans[0]) ? PRETTY_PART_BYTES : Infinity;
    return {
      mode: 'results',
      ancestors: prints && !!style.split && style.output === 'xml',
      inParts: isCopied ? { fromBytes, take } : undefined,
      capture,
      order,
      places,
      onResult,
      direct: writesDirectly(request) ? formatter.direct(labelsOf, keeps) : undefined,
    };
  }
}
