/** What a plan holds, and when its results come out, for `--explain`. */
import type { Expr as XPath } from '../../syntax/ast.js';
import { print, printTest } from '../../syntax/print.js';
import { BUILT_INS } from '../functions/table.js';
import {
  isCall,
  isStreamedElement,
  lastCountOf,
  lastIndexOf,
  lastPositionOf,
  partsOf,
  usedAfter,
} from '../syntax/facts.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { isUpdating } from '../syntax/updates.js';
import { stagesOf, waitsForEnd } from './independence.js';
import type { XQueryPlan } from './plan.js';
import type { Edge, Need } from './projection.js';

const KEEPS_VALUES = ['distinct-values', 'string-join'];

function stepOf({ axis, test: { kind, name } }: Edge): string {
  const test = kind === 'element' || kind === 'attribute' ? printTest(name ?? { kind: 'name' }) : `${kind ?? 'node'}()`;
  return `${axis === 'descendant' ? '/' : axis === 'attribute' ? '@' : ''}${test}`;
}

function partsUsed(need: Need, path = '.', seen = new Set<Need>()): string[] {
  if (need.needsMarkup && path === '.') return ['all of it'];
  if (seen.size === seen.add(need).size) return [];
  const below = need.needsMarkup
    ? []
    : need.edges.flatMap((edge) => partsUsed(edge.to, `${path}/${stepOf(edge)}`, seen));
  const own = path === '.' ? 'its text' : path.replace(/^\.\/(?!\/)/, '');
  return [
    ...new Set([
      ...(need.needsText || need.needsMarkup || (below.length === 0 && path !== '.') ? [own] : []),
      ...below,
    ]),
  ];
}

export const pathFromRoot = (path: XPath): string =>
  path.type === 'union'
    ? path.operands.map(pathFromRoot).join(' | ')
    : `/${print(path)}`.replace(/^\/descendant::/, '//');

const mayNestIn = (path: XPath): boolean =>
  path.type !== 'path' || path.steps.some((step) => step.type !== 'step' || step.axis !== 'child');

const describeUse = (need: Need) => partsUsed(need).join(', ') || 'its name';

function describeClause(flwor: Expr, at: number, isCutShort: boolean): string[] {
  const clause = flwor.args[at];
  if (clause.type === 'window' && at === 0)
    return ['The window holds the items of the open windows. Each comes out as it closes.'];
  if (clause.type === 'order') {
    const isLast = flwor.args.slice(at + 1, -1).every(({ type }) => ['for', 'let', 'where', 'window'].includes(type));
    const holdsFew = (isCutShort && isLast) || lastCountOf(flwor, at) !== undefined;
    return [
      holdsFew
        ? 'order by holds only the first N rows.'
        : 'order by holds rows up to --max-buffer, and then uses a temporary file.',
    ];
  }
  if (clause.type !== 'group') return [];
  const used = usedAfter(flwor, at);
  const running = (clause.binds ?? []).map(({ name }) => `${name}()`);
  const kept = clause.regrouped.filter((variable) => used.has(variable)).map(({ name }) => `$${name}`);
  const parts = [
    ...(running.length > 0 ? [`running values of ${running.join(', ')}`] : []),
    ...(kept.length > 0 ? [`every value of ${kept.join(', ')}`] : []),
  ];
  return [`group by holds, for each group, its key${parts.map((part) => ` and ${part}`).join('')}.`];
}

function describeStages(expr: Expr, isCutShort: boolean): string[] {
  const stages = stagesOf(expr);
  const takesFirst = (stage: Expr) =>
    isCall(stage, 'head') ||
    (isCall(stage, 'subsequence') && stage.args.length > 2) ||
    (stage.type === 'flwor' && lastIndexOf(stage) !== undefined) ||
    (stage.type === 'filter' && !!lastPositionOf(stage.args[1]));
  return stages.toReversed().flatMap((stage) => {
    const user = stages[stages.indexOf(stage) - 1] as Expr | undefined;
    if (stage.type === 'flwor')
      return stage.args.flatMap((_clause, at) => describeClause(stage, at, user ? takesFirst(user) : isCutShort));
    if (stage.type !== 'call' || !BUILT_INS.get(stage.name)?.aggregate || stage.name === 'head') return [];
    return [
      `${stage.name}() holds ${KEEPS_VALUES.includes(stage.name) ? 'the values that it will give' : 'a running value'}.`,
    ];
  });
}

/** With `isCutShort`, only the first results are taken. */
export function describeHolding(
  { body, live, jobs, feeds, documents, text }: XQueryPlan,
  isCutShort: boolean,
): string[] {
  const lines = feeds.flatMap(({ feed, need, readsOnlyTag, isOfLeaves }) => {
    const job = jobs.find((each) => each.feed === feed);
    const path = need.isWhole ? 'the root' : pathFromRoot(feed.path);
    const stages = describeStages(job?.expr ?? (live?.expr as Expr), isCutShort && live?.expr === body);
    if (job?.expr.type === 'feed')
      return [`Of every node of ${path}, until the input ends, the parts that are used: ${describeUse(need)}.`];
    const waits =
      job && !isUpdating(job.expr) && !isCall(job.expr, 'count', 'sum', 'avg', 'min', 'max', 'exists', 'empty');
    return [
      `One node of ${path} at a time, and of it only: ${describeUse(need)}.`,
      ...(mayNestIn(feed.path) && !readsOnlyTag && !isOfLeaves
        ? ['A match inside another waits for that one to close.']
        : []),
      ...stages,
      ...(waits ? ['What that gives is held until the input ends.'] : []),
    ];
  });
  const parts = partsOf(body);
  if (parts.some((part) => isCall(part, 'doc')))
    lines.push(`Of each document that doc() reads, the parts that are used: ${describeUse(documents)}.`);
  for (const { args } of parts.filter((part): part is ExprOf<'index'> => part.type === 'index'))
    lines.push(`A hash table by ${text.slice(args[1].start, args[1].end)}, for the join.`);
  if (isStreamedElement(body))
    lines.push(
      'Nothing more for the constructor around it all, which the command and the Transform write as it is made.',
    );
  return lines.length > 0 ? [...new Set(lines)] : ['Nothing of the input.'];
}

export function describeTiming({ live, jobs }: XQueryPlan): string[] {
  if (!live || waitsForEnd(live.expr)) return ['When the input ends, or on a live input at Ctrl-C.'];
  const unit = stagesOf(live.expr).some(({ args }) => args[0].type === 'window') ? 'window' : 'node';
  return [
    `As each ${unit} closes.`,
    ...(jobs.length > 0 ? ['What follows those results comes when the input ends.'] : []),
  ];
}
