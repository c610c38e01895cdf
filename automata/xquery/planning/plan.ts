/** An XQuery as paths for the automaton, and what is to be done with their matches. It is immutable. */
import { Checker } from '../../analysis/checker.js';
import type { Plan, PlanOptions, XQueryFacts } from '../../analysis/plan.js';
import { XsiftError, usage } from '../../errors.js';
import * as xpath from '../../syntax/ast.js';
import { givesValues, isCall, reaches } from '../syntax/facts.js';
import { parseXQuery } from '../syntax/module.js';
import type { Expr, Feed } from '../syntax/tree.js';
import { waitsForEnd, whyNotDivided, whyStateful } from './independence.js';
import { divide, type Division, type Reach } from './jobs.js';
import { needEverything, project, type Need, type Projection } from './projection.js';
import { simplify } from './simplify.js';

export interface FeedPlan {
  readonly feed: Feed;
  readonly plan: Plan;
  readonly need: Need;
  /** Its matches are text nodes, comments or processing instructions, or may be. */
  readonly isOfLeaves: boolean;
  /** What is made of its matches comes out before the input ends. */
  readonly isPrompt: boolean;
}

export interface XQueryOptions extends PlanOptions {
  /** What the addresses in the query are relative to. */
  readonly queryURI?: string;
  /** Tests ask for the query as it is written, on the whole tree. */
  readonly isPlain?: boolean;
}

export interface XQueryPlan extends Division {
  readonly text: string;
  readonly queryURI: string | undefined;
  readonly feeds: readonly FeedPlan[];
  /** What is needed of each document that `doc` reads. */
  readonly documents: Need;
  /** Why its results depend on the input before a subscription, if they do. */
  readonly stateful: string | undefined;
}

/** It selects nothing, for a query that does not read its input. */
const NOTHING = xpath.relativePath([xpath.axisStep('self', { kind: 'text' }, [], { start: 0, end: 0 })], {
  start: 0,
  end: 0,
});

function arrange(text: string, options: XQueryOptions): Division & Projection & { text: string } {
  for (const reach of (options.isPlain ? ['none'] : ['all', 'values', 'none']) as Reach[]) {
    const module = parseXQuery(text, options);
    const division = divide(options.isPlain ? module.body : simplify(module.body), reach);
    const projection = project(division.body);
    if (projection) return { ...division, ...projection, text: module.text };
  }
  throw new TypeError('one tree from the root down serves any query');
}

function isOfLeaves(path: xpath.Expr): boolean {
  const last = path.type === 'path' ? path.steps.at(-1) : undefined;
  return last?.type === 'step' && last.test.kind !== 'name';
}

export const xqueryOf = ({ xquery }: Plan): XQueryPlan => (xquery as XQueryFacts & { plan: XQueryPlan }).plan;

/** Whether it gives one value for the whole input. */
function isSummary(expr: Expr): boolean {
  const mayBeMany =
    ['flwor', 'bang', 'slash', 'range', 'sequence', 'filter'].includes(expr.type) ||
    isCall(expr, 'data', 'tokenize', 'unparsed-text-lines');
  return givesValues(expr) && !mayBeMany;
}

export function planXQuery(written: string, options: XQueryOptions = {}): Plan & { xquery: { plan: XQueryPlan } } {
  if (options.fields?.length)
    throw usage("an XQuery makes its own columns; return map { 'name': VALUE } in place of fields");
  if (Object.keys(options.let ?? {}).length > 0)
    throw usage('an XQuery binds its own variables; write a for over the outer element in place of --let');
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
  const feeds = [...arranged.feeds].map(([feed, need]) => ({
    feed,
    need,
    plan: planOf(feed.path),
    isOfLeaves: isOfLeaves(feed.path),
    isPrompt: feed === live?.feed && !waitsForEnd(live.expr),
  }));
  for (const need of options.isPlain ? [documents, ...arranged.feeds.values()] : []) {
    need.needsMarkup = needEverything(need).needsMarkup = true;
  }
  const plan = { text, queryURI, body, jobs, live, feeds, documents, stateful: whyStateful(arranged) };
  const givesRows = reaches(body, (part) => part.type === 'map' || isCall(part, 'map:merge', 'map:entry'));
  return {
    ...(feeds[0]?.plan ?? planOf(NOTHING)),
    xquery: {
      plan,
      readsInput: feeds.length > 0,
      isSummary: isSummary(body),
      givesRows,
      undivided: whyNotDivided(arranged),
    },
  };
}
