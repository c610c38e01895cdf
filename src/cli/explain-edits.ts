/** What waits before an edited copy can be written, for `--explain`. */
import type { Plan } from '../../automata/analysis/plan.js';
import { waitedPredicates } from '../../automata/explanation/explain.js';
import { pathFromRoot } from '../../automata/xquery/planning/explain.js';
import { xqueryOf } from '../../automata/xquery/planning/plan.js';

function describePath(plan: Plan): string {
  const predicates = waitedPredicates(plan).map((predicate) => `[${predicate}]`);
  const path = pathFromRoot(plan.expr);
  return predicates.length === 0
    ? `Nothing for ${path}: the start tags decide, and the edit is made as the node passes.`
    : `For ${path}, the copy from the place of the edit until ${predicates.join(' and ')} is decided.`;
}

export function describeWaits(plan: Plan, recovers: boolean): string[] {
  if (!plan.xquery) return [describePath(plan)];
  const { pathUpdates, feeds } = xqueryOf(plan);
  const held = feeds.flatMap(({ feed, need, plan: path, readsOnlyTag, keepsTargets }) => {
    if (need.editedFrom && readsOnlyTag && !keepsTargets && !need.isWhole && !recovers) return [describePath(path)];
    const from = need.isWhole
      ? 'The whole copy'
      : `The copy from the ${need.editedFrom === 'end' ? 'end tag' : 'start'} of each node of ${pathFromRoot(feed.path)}`;
    return need.editedFrom ? [`${from}, until ${keepsTargets ? 'the input ends' : 'that node closes'}.`] : [];
  });
  return [...pathUpdates.map(({ path }) => describePath(path)), ...held];
}
