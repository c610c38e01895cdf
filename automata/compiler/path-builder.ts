/** Builds the NFA of an expression that gives nodes, from its end back to its start. */
import { isCallOf, isGuard, isPositional, usesLast } from '../analysis/properties.js';
import { SOLE_FOCUS, type Evaluator } from '../folds/positions.js';
import { Sequence } from '../folds/sequence.js';
import { Edge, Point, edgesFor } from '../machine/points.js';
import { Pending } from '../pending/pending.js';
import { MIRRORED, call, generalOperator, type Expr, type Step } from '../syntax/ast.js';
import type { Compiler } from './compiler.js';

/** The highest position at which the predicate can hold. */
function lastPositionOf(predicate: Expr): number {
  if (predicate.type === 'and') return Math.min(...predicate.operands.map(lastPositionOf));
  if (predicate.type === 'or') return Math.max(...predicate.operands.map(lastPositionOf));
  if (predicate.type !== 'compare') return Infinity;
  const flipped = isCallOf(predicate.right, 'position');
  const [position, bound] = flipped ? [predicate.right, predicate.left] : [predicate.left, predicate.right];
  if (!isCallOf(position, 'position') || bound.type !== 'literal' || typeof bound.value !== 'number') return Infinity;
  const written = generalOperator(predicate.operator);
  const operator = flipped ? MIRRORED[written] : written;
  if (operator === '<') return Math.ceil(bound.value) - 1;
  return operator === '=' || operator === '<=' ? bound.value : Infinity;
}

export class PathBuilder {
  constructor(private readonly compiler: Compiler) {}

  /** The point from which the nodes of `nodes` go to the sink, if they pass `test`. */
  build(nodes: Expr, test?: { evaluate: Evaluator<boolean>; text: string }): Point {
    const end = test ? this.point() : this.accepting();
    if (test)
      end.gate = { test: () => test.evaluate(SOLE_FOCUS), next: this.accepting(), text: test.text, isGuard: false };
    const start = this.before(nodes, end);
    this.compiler.environment.onPath?.(start, nodes);
    return start;
  }

  private point(): Point {
    return new Point(this.compiler.account);
  }

  private accepting(): Point {
    const point = this.point();
    point.accepts = true;
    return point;
  }

  private before(step: Step, next: Point): Point {
    switch (step.type) {
      case 'path':
        return step.steps.reduceRight((rest, each) => this.before(each, rest), next);
      case 'union':
        return this.anyOf(step.operands.map((operand) => this.before(operand, next)));
      case 'if':
        return this.anyOf([
          this.gate(step.test, this.before(step.then, next)),
          this.gate(call('not', [step.test], step.test), this.before(step.otherwise, next)),
        ]);
      case 'filter':
        return this.filtered(step.predicates, next, (rest) => this.before(step.source, rest));
      case 'step':
        return this.filtered(step.predicates, next, (rest) => {
          if (step.axis === 'self' && step.test.kind === 'node') return rest;
          const point = this.point();
          point.edges = edgesFor(step, rest);
          return point;
        });
      default:
        throw new TypeError(`a ${step.type} expression gives no nodes`);
    }
  }

  private anyOf(starts: Point[]): Point {
    const point = this.point();
    point.edges = starts.map((start) => new Edge('self', { kind: 'node' }, start));
    return point;
  }

  /** Everything before a positional predicate is a path of its own, whose nodes are numbered for each context node. */
  private filtered(predicates: Expr[], next: Point, source: (rest: Point) => Point): Point {
    const last = predicates.findLastIndex(isPositional);
    const rest = predicates.slice(last + 1).reduceRight((after, predicate) => this.gate(predicate, after), next);
    if (last < 0) return source(rest);
    const predicate = predicates[last];
    const point = this.point();
    const { test, text } = this.predicate(predicate);
    const needsSize = usesLast(predicate);
    const positional = { test, next: rest, needsSize, lastPosition: needsSize ? Infinity : lastPositionOf(predicate) };
    point.numbering = {
      inner: this.filtered(predicates.slice(0, last), this.accepting(), source),
      next: rest,
      text,
      begin: (downstream, condition) => new Sequence(this.compiler.environment, positional, downstream, condition),
    };
    return point;
  }

  private gate(predicate: Expr, next: Point): Point {
    const point = this.point();
    const { test, text, isGuard } = this.predicate(predicate);
    point.gate = { test: () => test(SOLE_FOCUS), next, text, isGuard };
    return point;
  }

  private predicate(predicate: Expr): { test: Evaluator<boolean>; text: string; isGuard: boolean } {
    const { account } = this.compiler;
    const text = this.compiler.textOf(predicate);
    const evaluate = this.compiler.boolean(predicate);
    const test: Evaluator<boolean> = (focus) => {
      const outcome = evaluate(focus);
      if (outcome instanceof Pending) account.waitFor(outcome, text);
      return outcome;
    };
    return { test, text, isGuard: isGuard(predicate) };
  }
}
