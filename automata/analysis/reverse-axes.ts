/**
 * Refuses reverse axes, and looks for a forward query that selects the same nodes. The rules follow the symmetries
 * in Olteanu, Meuss, Furche and Bry, "XPath: Looking Forward" (2002), kept to those that need no join.
 */
import { signatureOf } from '../functions/signatures.js';
import {
  REVERSE_AXES,
  axisStep,
  isDoubleSlash,
  relativePath,
  type Axis,
  type AxisStep,
  type Expr,
  type Step,
} from '../syntax/ast.js';
import { print } from '../syntax/print.js';
import { queryError } from '../syntax/query-error.js';
import { findPart, mapOperands, operandsOf } from '../syntax/traverse.js';
import { isPositional, onlyStep, typeOf } from './properties.js';

/** Rewrites `step`, which comes after `before`, and returns all the steps up to there. */
type Rule = (before: Step[], step: AxisStep, fromRoot: boolean) => Step[] | undefined;

const MOST_REWRITES = 32;
const MIRRORS: Partial<Record<Axis, Axis>> = {
  ancestor: 'descendant',
  'ancestor-or-self': 'descendant-or-self',
  preceding: 'following',
  'preceding-sibling': 'following-sibling',
};

const isReverse = (node: Step) => node.type === 'step' && (REVERSE_AXES as readonly Axis[]).includes(node.axis);
const onAxis = (step: AxisStep, axis: Axis): AxisStep => ({ ...step, axis });
const having = (step: AxisStep, test: Expr): AxisStep => ({ ...step, predicates: [...step.predicates, test] });
const leadingTo = (step: AxisStep, next: AxisStep) => having(step, relativePath([next], next));
const without = (step: AxisStep, test: Expr) => ({ ...step, predicates: step.predicates.filter((p) => p !== test) });

/** A variable or a value step could turn out to be a number, and so a position. */
function mayCountPositions(predicate: Expr): boolean {
  if (predicate.type === 'path') return predicate.steps.some((step) => step.type !== 'step');
  return isPositional(predicate) || predicate.type === 'variable' || typeOf(predicate) !== 'boolean';
}

const ignoresPositions = (...steps: AxisStep[]) => !steps.some((step) => step.predicates.some(mayCountPositions));

/** Siblings mirror each other anywhere. The other axes do so only when every node is a candidate, after a root `//`. */
function mirrorOf(reverse: AxisStep, child: AxisStep, before: Step[], fromRoot: boolean): Axis | undefined {
  if (child.axis !== 'child' || !ignoresPositions(reverse, child)) return undefined;
  const everywhere = fromRoot && before.length === 1 && isDoubleSlash(before[0]) && reverse.test.kind === 'name';
  return reverse.axis === 'preceding-sibling' || everywhere ? MIRRORS[reverse.axis] : undefined;
}

/** Joins `self::` into the step before it, where that reads better. */
function appendSelf(before: Step[], self: AxisStep, fromRoot: boolean): Step[] {
  const last = before.at(-1);
  if (last?.type !== 'step' || !ignoresPositions(self)) return [...before, self];
  if (isDoubleSlash(last)) {
    const excludesRoot = fromRoot && before.length === 1 && self.test.kind === 'name';
    return [...before, excludesRoot ? onAxis(self, 'child') : self];
  }
  return self.test.kind === 'node' ? [...before.slice(0, -1), self.predicates.reduce(having, last)] : [...before, self];
}

/** The predicate as seen from the parent, if all that it reads is reached through the parent. */
function seenFromParent(predicate: Expr): Expr | undefined {
  const readsContext = (part: Step) =>
    part.type === 'step'
      ? part.axis !== 'parent'
      : part.type === 'filter' ||
        (part.type === 'call' &&
          (part.name === 'lang' || (part.args.length === 0 && signatureOf(part.name).usesContext))) ||
        (part.type === 'path' && part.steps[0]?.type !== 'step');
  if (mayCountPositions(predicate) || !findPart(predicate, isReverse, operandsOf)) return undefined;
  if (findPart(predicate, (part) => !!readsContext(part), operandsOf)) return undefined;
  const lift = (expr: Expr): Expr => {
    if (expr.type !== 'path' || expr.absolute) return mapOperands(expr, lift);
    const [first, ...rest] = expr.steps as [AxisStep, ...Step[]];
    const bare = first.test.kind === 'node' && first.predicates.length === 0 && rest.length > 0;
    return { ...expr, steps: bare ? rest : [onAxis(first, 'self'), ...rest] };
  };
  return lift(predicate);
}

/** `P/b/parent::a` is `P/self::a[b]`. */
const parentStep: Rule = (before, step, fromRoot) => {
  const child = before.at(-1);
  if (step.axis !== 'parent' || child?.type !== 'step') return undefined;
  if (child.axis !== 'child' && child.axis !== 'attribute') return undefined;
  return appendSelf(before.slice(0, -1), leadingTo(onAxis(step, 'self'), child), fromRoot);
};

/** `P/b[parent::a]` is `P/self::a/b`, and `P/b[../@k = 1]` is `P[@k = 1]/b`. */
const parentPredicate: Rule = (before, step, fromRoot) => {
  if (step.axis !== 'child' && step.axis !== 'attribute') return undefined;
  for (const predicate of step.predicates) {
    const lifted = seenFromParent(predicate);
    if (!lifted) continue;
    const only = onlyStep(lifted);
    const self = only?.axis === 'self' ? only : axisStep('self', { kind: 'node' }, [lifted], step);
    return [...appendSelf(before, self, fromRoot), without(step, predicate)];
  }
  return undefined;
};

/** `//b/ancestor::a` is `//a[descendant::b]`. */
const mirroredStep: Rule = (before, step, fromRoot) => {
  const child = before.at(-1);
  const outer = before.slice(0, -1);
  if (child?.type !== 'step') return undefined;
  const mirror = mirrorOf(step, child, outer, fromRoot);
  return mirror && [...outer, leadingTo(onAxis(step, 'child'), onAxis(child, mirror))];
};

/** `//b[ancestor::a]` is `//a/descendant::b`. */
const mirroredPredicate: Rule = (before, step, fromRoot) => {
  for (const predicate of step.predicates) {
    const reverse = predicate.type === 'path' && !predicate.absolute ? onlyStep(predicate) : undefined;
    const mirror = reverse && mirrorOf(reverse, step, before, fromRoot);
    if (mirror) return [...before, onAxis(reverse, 'child'), onAxis(without(step, predicate), mirror)];
  }
  return undefined;
};

const RULES = [parentStep, parentPredicate, mirroredStep, mirroredPredicate];

function rewriteOnce(steps: Step[], fromRoot: boolean): Step[] | undefined {
  for (const [index, step] of steps.entries()) {
    if (step.type !== 'step' || !findPart(step, isReverse)) continue;
    for (const rule of RULES) {
      const rewritten = rule(steps.slice(0, index), step, fromRoot);
      if (rewritten) return [...rewritten, ...steps.slice(index + 1)];
    }
  }
  return undefined;
}

function rewrite(expr: Expr): Expr {
  if (expr.type === 'filter')
    return { ...expr, source: rewrite(expr.source), predicates: expr.predicates.map(rewrite) };
  if (expr.type !== 'path') return mapOperands(expr, rewrite);
  let steps = expr.steps.map((step) =>
    step.type === 'step' ? { ...step, predicates: step.predicates.map(rewrite) } : rewrite(step),
  );
  for (let count = 0, next; count < MOST_REWRITES && (next = rewriteOnce(steps, expr.absolute)); count++) steps = next;
  return { ...expr, steps };
}

/** `withXQuery` gives the remedy where no XPath will do. */
export function refuseReverseAxes(expr: Expr, text: string, withXQuery: () => string): void {
  const step = findPart(expr, isReverse);
  if (step?.type !== 'step') return;
  const forward = rewrite(expr);
  const remedy = findPart(forward, isReverse)
    ? `carry the value down with --let NAME=PATH, or ${withXQuery()}`
    : `write ${print(forward)}`;
  throw queryError('reverse-axis', `the ${step.axis} axis looks back, which a stream cannot; ${remedy}`, text, step);
}
