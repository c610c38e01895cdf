/** An XQuery as paths for the automaton, and what is to be done with their matches. It is immutable. */
import { Checker } from '../../analysis/checker.js';
import { checkVariables, type Plan, type PlanOptions, type SoughtName, type XQueryFacts } from '../../analysis/plan.js';
import { XsiftError, usage } from '../../errors.js';
import * as xpath from '../../syntax/ast.js';
import { givesValues, isCall, reaches, givesOnly, lastOf } from '../syntax/facts.js';
import { parseXQuery } from '../syntax/module.js';
import { warningsOf } from '../syntax/slips.js';
import { make, type Expr, type Feed } from '../syntax/tree.js';
import { isUpdating } from '../syntax/updates.js';
import { stagesOf, waitsForEnd, whyNotDivided, whyStateful } from './independence.js';
import { divide, type Division, type Job, type Reach } from './jobs.js';
import { takePathUpdates, withLoopStarts, type PathUpdate } from './path-updates.js';
import { needEverything, needsBelow, project, type Need, type Projection } from './projection.js';
import { simplify } from './simplify.js';

export interface FeedPlan {
  readonly feed: Feed;
  readonly plan: Plan;
  readonly need: Need;
  /** Its matches are text nodes, comments or processing instructions, or may be. */
  readonly isOfLeaves: boolean;
  readonly readsOnlyTag: boolean;
  /** What is made of its matches comes out before the input ends. */
  readonly isPrompt: boolean;
  /** Its matches may be edited only once the input has ended. */
  readonly keepsTargets: boolean;
}

export interface XQueryOptions extends PlanOptions {
  /** What the addresses in the query are relative to. */
  readonly queryURI?: string;
  /** Tests ask for the query as it is written, on the whole tree. */
  readonly isPlain?: boolean;
}

export interface XQueryPlan extends Division {
  readonly text: string;
  readonly strict: boolean;
  readonly queryURI: string | undefined;
  readonly feeds: readonly FeedPlan[];
  readonly pathUpdates: readonly PathUpdate<Plan>[];
  /** What is needed of each document that `doc` reads. */
  readonly documents: Need;
  readonly callsId: boolean;
  /** Why its results depend on the input before a subscription, if they do. */
  readonly stateful: string | undefined;
}

/** It selects nothing, for a query that does not read its input. */
const NOTHING = xpath.relativePath([xpath.axisStep('self', { kind: 'text' }, [], { start: 0, end: 0 })], {
  start: 0,
  end: 0,
});

interface Arrangement extends Division, Projection {
  readonly text: string;
  readonly warnings: XsiftError[];
  readonly updates: boolean;
  readonly pathUpdates: PathUpdate<xpath.Expr>[];
}

function arrange(written: string, options: XQueryOptions): Arrangement {
  for (const reach of (options.isPlain ? ['none'] : ['all', 'values', 'none']) as Reach[]) {
    const { text, body } = parseXQuery(written, options);
    const warnings = warningsOf({ text, body });
    const [updates, simple] = [isUpdating(body), options.isPlain ? body : simplify(body)];
    const { pathUpdates, rest } =
      updates && !options.isPlain ? takePathUpdates(simple) : { pathUpdates: [], rest: simple };
    const division = divide(updates ? withLoopStarts(rest) : rest, reach);
    const constants = pathUpdates.flatMap(({ expr }) => expr.args.slice(1));
    const projection = project(make({ type: 'sequence' }, [division.body, ...constants], body));
    if (projection) return { ...division, ...projection, text, warnings, updates, pathUpdates };
  }
  throw new TypeError('one tree from the root down serves any query');
}

function isOfLeaves(path: xpath.Expr): boolean {
  const last = path.type === 'path' ? path.steps.at(-1) : undefined;
  return last?.type === 'step' && last.test.kind !== 'name';
}

function namesIn(top: Need): SoughtName[] {
  return needsBelow(top).flatMap(({ edges }) =>
    edges.flatMap(({ axis, test: { name, kind } }) =>
      name && kind !== 'processing-instruction' ? [{ test: name, isAttribute: axis === 'attribute' }] : [],
    ),
  );
}

export const xqueryOf = ({ xquery }: Plan): XQueryPlan => (xquery as XQueryFacts & { plan: XQueryPlan }).plan;

/** Whether it gives one value for the whole input. */
function isSummary(expr: Expr): boolean {
  const mayBeMany =
    ['flwor', 'bang', 'slash', 'range', 'sequence', 'filter'].includes(expr.type) ||
    isCall(expr, 'data', 'tokenize', 'unparsed-text-lines');
  return givesValues(expr) && !mayBeMany;
}

const isMap = (expr: Expr) => expr.type === 'map' || isCall(expr, 'map:merge', 'map:entry', 'map:put');
const givesOnlyMaps = (expr: Expr): boolean =>
  givesOnly(expr, (part) =>
    part.type === 'slash' || part.type === 'within' ? givesOnlyMaps(lastOf(part)) : isMap(part),
  );

export function planXQuery(written: string, options: XQueryOptions = {}): Plan & { xquery: { plan: XQueryPlan } } {
  if (options.fields?.length)
    throw usage("an XQuery makes its own columns; return map { 'name': VALUE } in place of fields");
  if (Object.keys(options.let ?? {}).length > 0)
    throw usage('an XQuery binds its own variables; write a for over the outer element in place of --let');
  checkVariables(options);
  const { strict = false, queryURI } = options;
  let arranged;
  try {
    arranged = arrange(written, options);
  } catch (error) {
    throw error instanceof RangeError ? new XsiftError('limit', 'the query nests too deeply; simplify it') : error;
  }
  const { text, body, jobs, live, documents } = arranged;
  const checker = new Checker(text, { strict, namespaces: new Map(), variables: new Map(), lets: new Set() }, []);
  const planOf = (path: xpath.Expr): Plan => ({
    text,
    expr: checker.check(path, true),
    strict,
    fields: [],
    lets: [],
    warnings: [],
  });
  const feeds = [...arranged.feeds].map(([feed, need]) => {
    const { expr } = [live, ...jobs].find((job) => job?.feed === feed) as Job;
    const isPrompt = (feed === live?.feed || isUpdating(expr)) && !waitsForEnd(expr);
    const keepsTargets = !isPrompt || stagesOf(expr).some(({ args }) => args[0].type === 'window');
    const plan = { ...planOf(feed.path), innerNames: namesIn(need) };
    const readsOnlyTag = !options.isPlain && !isOfLeaves(feed.path) && !need.needsContent;
    return { feed, need, plan, isOfLeaves: isOfLeaves(feed.path), readsOnlyTag, isPrompt, keepsTargets };
  });
  const pathUpdates = arranged.pathUpdates.map((each) => ({
    ...each,
    path: planOf(each.path),
    guards: each.guards.map(([how, path]) => [how, planOf(path)] as const),
  }));
  for (const need of options.isPlain ? [documents, ...arranged.feeds.values()] : []) {
    const below = needEverything(need);
    need.needsMarkup = below.needsMarkup = true;
    below.isTarget = !!need.editedFrom;
  }
  const stateful = whyStateful(arranged);
  const callsId = reaches(body, (part) => isCall(part, 'id'));
  const plan = { text, strict, queryURI, body, jobs, live, feeds, pathUpdates, documents, callsId, stateful };
  return {
    ...(feeds[0]?.plan ?? planOf(NOTHING)),
    warnings: arranged.warnings,
    xquery: {
      plan,
      readsInput: feeds.length > 0 || arranged.updates,
      updates: arranged.updates,
      isSummary: isSummary(body),
      givesRows: reaches(body, isMap),
      givesOnlyRows: givesOnlyMaps(body),
      undivided: whyNotDivided(arranged),
    },
  };
}
