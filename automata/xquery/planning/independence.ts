/** Whether what a query makes of one record owes anything to the records before it. */
import { BUILT_INS } from '../functions/table.js';
import { isCall, isPositional, isVariable, partsOf, reaches, sourceOf, usesFocus } from '../syntax/facts.js';
import { Boundary, Focus, type Expr, type ExprOf } from '../syntax/tree.js';
import type { Division } from './jobs.js';

const CLAUSE_REASONS: Record<string, string | undefined> = {
  group: 'group by gathers the records',
  order: 'order by sorts all the records',
  count: 'count numbers the records',
};

/** The stages from the results back to the feed. */
export function stagesOf(expr: Expr): Expr[] {
  const source = sourceOf(expr);
  return source ? [expr, ...stagesOf(source)] : [];
}

export function waitsForEnd(expr: Expr): boolean {
  return stagesOf(expr).some((stage) =>
    stage.type === 'call'
      ? !!BUILT_INS.get(stage.name)?.aggregate && stage.name !== 'head'
      : stage.args.some(({ type }) => type === 'group' || type === 'order'),
  );
}

/** Each item may start one, and only the distance between its two ends is asked for. */
function startsAnywhere(flwor: Expr): boolean {
  const { isSliding, binds = [] } = flwor.args[0] as ExprOf<'window'>;
  const positions = [binds[1 + Boundary.Position], binds[1 + Boundary.Length + Boundary.Position]];
  const isPosition = (part: Expr) => positions.some((variable) => isVariable(part, variable));
  const parts = partsOf(flwor);
  const distances = parts.filter(
    (part) => part.type === 'arithmetic' && part.operator === '-' && part.args.every(isPosition),
  );
  const looksBack = [1, 1 + Boundary.Length].some((edge) => binds[edge + Boundary.Previous]?.isUsed);
  return isSliding && !looksBack && parts.filter(isPosition).length === 2 * distances.length;
}

function reasonOf(stage: Expr): string | undefined {
  const [first, second] = stage.args;
  if (stage.type === 'call')
    return stage.name === 'data' ? undefined : `${stage.name}() takes all the records in order`;
  const counts =
    stage.type === 'flwor'
      ? first.type === 'for' && (first.allowsEmpty || first.binds?.length !== 1)
      : stage.type === 'filter'
        ? isPositional(second)
        : usesFocus(stage, Focus.Position);
  if (counts) return 'a position is counted across the records';
  if (stage.type !== 'flwor') return undefined;
  return first.type === 'window' && !startsAnywhere(stage)
    ? 'its windows depend on where the input starts'
    : stage.args.map(({ type }) => CLAUSE_REASONS[type]).find(Boolean);
}

export function whyStateful({ body, live }: Division): string | undefined {
  if (!live) return 'it is evaluated once the input has ended';
  return body === live.expr
    ? stagesOf(body).map(reasonOf).find(Boolean)
    : 'its output has a beginning and an end of its own';
}

export function whyNotDivided(division: Division): string | undefined {
  const stages = stagesOf(division.body);
  if (stages.some(({ type, args }) => type === 'flwor' && args[0].type === 'window'))
    return 'a window spans several records';
  if (reaches(division.body, (part) => isCall(part, 'current-date', 'current-time', 'current-dateTime')))
    return 'the current time must be the same throughout';
  return (
    whyStateful(division) ??
    (stages.some(({ type }) => type === 'within') ? 'what is found in nested matches is put in order' : undefined)
  );
}
