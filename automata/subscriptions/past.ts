/**
 * Whether a query can start in mid-stream, knowing only the start tags of the open elements. It follows the steps over
 * those elements, and objects to a step whose answer could depend on a node that has closed.
 */
import { findNodePath, isWholeInput, type LetPlan, type Plan } from '../analysis/plan.js';
import { isGuard, isPositional, onlyStep } from '../analysis/properties.js';
import type { XsiftError } from '../errors.js';
import type { Frame } from '../machine/frame.js';
import { Edge, Point } from '../machine/points.js';
import type { AxisStep, Expr, Step } from '../syntax/ast.js';
import { queryError } from '../syntax/query-error.js';

/** Where a path may have got to before now. */
interface Reach {
  readonly open: Frame[];
  /** A closed child of an open element may be among its nodes. */
  readonly closedChild: boolean;
}

interface Dependence {
  readonly part: Step;
  readonly reason: string;
}

const NOWHERE = new Point(undefined);

class PastAnalysis {
  found: Dependence | undefined = undefined;

  /** With `distrustsTags`, even a test of an open element's start tag counts as one of the past. */
  constructor(
    private readonly frames: Frame[],
    private readonly distrustsTags = false,
  ) {}

  object(part: Step, reason: string): void {
    this.found ??= { part, reason };
  }

  /** With `isLast`, open elements are not matches anyway, since their start tags have passed. */
  follow(step: Step, from: Reach, isLast: boolean): Reach {
    switch (step.type) {
      case 'path':
        return step.steps.reduce(
          (at, each, index) => this.follow(each, at, isLast && index === step.steps.length - 1),
          from,
        );
      case 'union':
        return joined(step.operands.map((operand) => this.follow(operand, from, isLast)));
      case 'if':
        this.check([step.test], from, from, false);
        return joined([step.then, step.otherwise].map((branch) => this.follow(branch, from, isLast)));
      case 'filter':
        return this.check(step.predicates, from, this.follow(step.source, from, isLast), isLast);
      case 'step':
        return this.check(step.predicates, from, this.along(step, from), isLast);
      default:
        return from;
    }
  }

  private check(predicates: Expr[], from: Reach, to: Reach, isLast: boolean): Reach {
    for (const predicate of predicates) {
      if (from.open.length > 0 && isPositional(predicate)) this.object(predicate, 'counts nodes that came before');
      if (to.open.length > 0 && (this.distrustsTags || (!isLast && !isGuard(predicate)))) {
        this.object(predicate, 'reads the content of an element that began before');
      }
    }
    return to;
  }

  private along(step: AxisStep, { open, closedChild }: Reach): Reach {
    const { axis } = step;
    if (axis === 'following' || (axis === 'following-sibling' && (closedChild || open.length > 0))) {
      this.object(step, 'goes on from nodes that came before');
    }
    const below = (frame: Frame) =>
      axis === 'child'
        ? open.includes(frame.parent as Frame)
        : axis.startsWith('descendant') && frame.depth > open[0].depth;
    const keepsSelf = axis === 'self' || axis === 'descendant-or-self';
    const edge = new Edge('child', step.test, NOWHERE);
    const candidates =
      open.length === 0 ? [] : this.frames.filter((frame) => below(frame) || (keepsSelf && open.includes(frame)));
    return {
      open: candidates.filter((frame) => edge.accepts(frame)),
      closedChild:
        (keepsSelf && closedChild) || (open.length > 0 && (axis === 'child' || axis.startsWith('descendant'))),
    };
  }
}

function joined(reaches: Reach[]): Reach {
  const open = [...new Set(reaches.flatMap((reach) => reach.open))].sort((a, b) => a.depth - b.depth);
  return { open, closedChild: reaches.some((reach) => reach.closedChild) };
}

const atRoot = ([root]: Frame[]): Reach => ({ open: [root], closedChild: false });

/** What makes the nodes of `expr` after this point depend on the nodes before it. `frames` starts with the root. */
function dependenceOf(expr: Expr, frames: Frame[]): Dependence | undefined {
  const analysis = new PastAnalysis(frames);
  if (expr.type === 'map' && isPositional(expr.item)) analysis.object(expr.item, 'counts nodes that came before');
  analysis.follow(expr.type === 'map' ? expr.nodes : expr, atRoot(frames), true);
  return analysis.found;
}

/** Whether some predicate is about one of the open elements, or counts their children. */
export function testsOpenElements(plan: Plan, frames: Frame[]): boolean {
  const analysis = new PastAnalysis(frames, true);
  const paths = [plan.expr, ...plan.lets.map(({ expr, scope }) => scope ?? expr)];
  for (const path of paths) analysis.follow(path.type === 'map' ? path.nodes : path, atRoot(frames), true);
  return analysis.found !== undefined;
}

/** Whether one of the open elements, or the root, may be a match. */
export const reachesOpenNode = ({ expr }: Plan, frames: Frame[]): boolean =>
  new PastAnalysis(frames).follow(expr, atRoot(frames), true).open.length > 0;

/** A binding can catch up from the attributes of open elements, but not from their content. */
function dependenceOfLet({ expr, scope }: LetPlan, frames: Frame[]): Dependence | undefined {
  const analysis = new PastAnalysis(frames);
  const root = atRoot(frames);
  const from = scope ? analysis.follow(scope, root, false) : root;
  const to = analysis.follow(expr.type === 'map' ? expr.nodes : expr, { ...from, closedChild: false }, false);
  const missed = scope
    ? from.open.length > 0 && onlyStep(expr)?.axis !== 'attribute'
    : to.closedChild || to.open.length > 0;
  if (missed) analysis.object(expr, 'may have matched before');
  return analysis.found;
}

export function pastNeededBy(plan: Plan, frames: Frame[]): XsiftError | undefined {
  const refuse = (text: string, { part, reason }: Dependence) => {
    const remedy = 'subscribe before the stream starts, or test only attributes on the elements that are open';
    return queryError('not-streamable', `this ${reason} the subscription; ${remedy}`, text, part);
  };
  if (isWholeInput(plan)) return refuse(plan.text, { part: plan.expr, reason: 'needs the input from before' });
  const placed = findNodePath(plan);
  if (placed) return refuse(placed.text, { part: placed.expr, reason: 'counts nodes that came before' });
  const numbered = plan.fields.find(({ expr }) => isPositional(expr));
  if (numbered) return refuse(numbered.text, { part: numbered.expr, reason: 'counts matches that came before' });
  for (const binding of plan.lets) {
    const dependence = dependenceOfLet(binding, frames);
    if (dependence) return refuse(binding.text, dependence);
  }
  const dependence = dependenceOf(plan.expr, frames);
  return dependence && refuse(plan.text, dependence);
}
