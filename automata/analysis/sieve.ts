/**
 * Finds elements that a parser can rule out by itself. If every step that accepts a name has the same simple
 * predicate, an element of that name which fails it can matter only for what it contains.
 */
import type { Sieve, SieveRule } from '../events.js';
import type { AxisStep, Expr } from '../syntax/ast.js';
import { forEachPart } from '../syntax/traverse.js';
import { expressionsOf, type Plan } from './plan.js';
import { conjunctsOf, constantComparisonOf, isPositional, previewPathOf, writtenName } from './properties.js';

function ruleFor(element: string, predicate: Expr): SieveRule | undefined {
  const comparison = constantComparisonOf(predicate);
  const path = previewPathOf(comparison?.nodes ?? predicate);
  return (
    path && {
      element,
      path,
      comparison: comparison && { operator: comparison.operator, constant: comparison.constant },
    }
  );
}

function ruleOf({ predicates }: AxisStep, element: string): SieveRule | undefined {
  const firstPositional = predicates.findIndex(isPositional);
  const conjuncts = predicates.slice(0, firstPositional < 0 ? undefined : firstPositional).flatMap(conjunctsOf);
  const rules = conjuncts.flatMap((conjunct) => ruleFor(element, conjunct) ?? []);
  // An equality is likely to rule out the most.
  return (
    rules.find(({ comparison }) => comparison?.operator === '=') ??
    rules.find(({ comparison }) => comparison) ??
    rules[0]
  );
}

/** It holds only as long as these are all the queries. With a wildcard among them there is none. */
export function sieveFor(plans: readonly Plan[]): Sieve | undefined {
  const byLocalName = new Map<string | undefined, (SieveRule | undefined)[]>();
  for (const { expr } of plans.flatMap(expressionsOf)) {
    forEachPart(expr, (step) => {
      if (step.type !== 'step' || step.axis === 'attribute' || step.axis === 'namespace') return;
      const { test } = step;
      // Tests for text, and `node()`, keep the reader from leaving anything out as it is.
      if (test.kind !== 'name' && test.kind !== 'container') return;
      const local = test.kind === 'name' ? test.local : undefined;
      const element = test.kind === 'name' ? writtenName(test) : undefined;
      byLocalName.set(local, [
        ...(byLocalName.get(local) ?? []),
        element === undefined ? undefined : ruleOf(step, element),
      ]);
    });
  }
  if (byLocalName.has(undefined)) return undefined;
  const agree = (rules: (SieveRule | undefined)[]) => new Set(rules.map((rule) => JSON.stringify(rule))).size === 1;
  const rules = [...byLocalName.values()].flatMap((each) => (agree(each) ? (each[0] ?? []) : []));
  return { localNames: new Set(byLocalName.keys()), rules };
}
