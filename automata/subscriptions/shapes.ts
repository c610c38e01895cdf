/** Takes the constants out of a query of the form `PATH[key = constant][…]`, so that its shape can be shared. */
import { expressionsOf, type Plan } from '../analysis/plan.js';
import {
  conjunctsOf,
  constantComparisonOf,
  findSidewaysStep,
  isCallOf,
  isGuard,
  isPositional,
  soleAttribute,
  type ConstantComparison,
} from '../analysis/properties.js';
import { relativePath, type Expr } from '../syntax/ast.js';
import { print } from '../syntax/print.js';
import { findPart } from '../syntax/traverse.js';
import { isWhollyShared } from './shared-paths.js';

export interface Shape {
  /** The plan without the comparisons. */
  readonly common: Plan;
  /** The key comes first. */
  readonly comparisons: readonly ConstantComparison[];
  /** The same for plans that differ only in the constants of those comparisons. */
  readonly id: string;
  /** Nothing of the query is run before the start tag of a candidate. */
  readonly startsAtCandidate: boolean;
  readonly hasAttributeKey: boolean;
}

const REGEX_FUNCTIONS = ['matches', 'replace', 'tokenize'];

/** A pattern may be wrong, or too much for its text, in a record that only one member would have looked at. */
const mayFail = (expr: Expr) => findPart(expr, (part) => REGEX_FUNCTIONS.some((name) => isCallOf(part, name)));

/** Alone, a member drops a record as soon as such a path has its node. */
const isDecidedEarly = ({ nodes }: ConstantComparison) =>
  findPart(nodes, (part) => part.type === 'step' && part.predicates.some(isPositional));

export function shapeOf(plan: Plan): Shape | undefined {
  const { expr } = plan;
  const last = expr.type === 'path' ? expr.steps.at(-1) : undefined;
  if (expr.type !== 'path' || last?.type !== 'step' || plan.lets.length > 0) return undefined;
  const conjuncts = last.predicates.flatMap(conjunctsOf);
  const ownParts = [...conjuncts, ...plan.fields.map((field) => field.expr)];
  if (ownParts.some(isPositional) || conjuncts.some(findSidewaysStep)) return undefined;
  const outer = expr.steps.slice(0, -1);
  // While an outer predicate waits, the records of all the members would pile up together.
  if (!outer.every((step) => step.type === 'step' && step.predicates.every(isGuard))) return undefined;
  if (expressionsOf(plan).some((part) => mayFail(part.expr))) return undefined;

  const comparisons: ConstantComparison[] = [];
  const predicates: Expr[] = [];
  for (const conjunct of conjuncts) {
    const comparison = constantComparisonOf(conjunct);
    if (comparison && comparison.operator !== '!=' && !isDecidedEarly(comparison)) comparisons.push(comparison);
    else predicates.push(conjunct);
  }
  const attributeKey = comparisons.findIndex(({ operator, nodes }) => operator === '=' && soleAttribute(nodes));
  const key = attributeKey < 0 ? comparisons.findIndex(({ constant }) => typeof constant === 'string') : attributeKey;
  // A match that waits beyond its end tag could not be told from the others, if it were to fail.
  const startsAtCandidate =
    [...outer, { ...last, predicates: [] }].every(isWhollyShared) && !ownParts.some(findSidewaysStep);
  if (key < 0 || (attributeKey >= 0 && !startsAtCandidate)) return undefined;
  comparisons.unshift(...comparisons.splice(key, 1));

  const compared = comparisons.map(({ nodes }) => ({ text: plan.text, expr: nodes }));
  const common = { ...plan, compared, expr: relativePath([...outer, { ...last, predicates }], expr) };
  const fields = plan.fields.map(({ name, isList, expr: field }) => [name, isList, print(field)]);
  const columns = comparisons.map(({ nodes, operator, constant }) => [print(nodes), operator, typeof constant]);
  const id = JSON.stringify([print(common.expr), fields, columns, plan.strict]);
  return { common, comparisons, id, startsAtCandidate, hasAttributeKey: attributeKey >= 0 };
}
