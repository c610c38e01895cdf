/** What an XQuery that updates needs of whoever edits the input. */
import type { Plan } from '../../automata/analysis/plan.js';
import type { Anchors } from '../../automata/results/candidate.js';
import type { PathUpdate } from '../../automata/xquery/planning/path-updates.js';
import type { FeedPlan } from '../../automata/xquery/planning/plan.js';
import type { Extent, TreeNode } from '../../automata/xquery/values/nodes.js';
import type { Update } from '../../automata/xquery/values/updates.js';

/** Where a match lies in the copy, which is not written from there on until it is released. */
export interface Anchor extends Extent {
  readonly position: number;
  release(): void;
}

export interface Editing {
  /** Each gives an `Anchor`. The order of a node is then one more than its position. */
  anchorsFor(feed: FeedPlan): Anchors;
  update(node: TreeNode, update: Update): void;
  updateAll(each: PathUpdate<Plan>, update: Update): void;
}
