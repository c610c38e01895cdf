/** The expressions that take a sequence item by item. `sourceOf` says which those are. */
import { positionsOf } from '../functions/table.js';
import { boundingNumber, lastPositionOf, sourceOf } from '../syntax/facts.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { atomize, type Item } from '../values/items.js';
import { TreeNode, inDocumentOrder } from '../values/nodes.js';
import type { Double } from '../values/numbers.js';
import { compileAggregate, compileArguments } from './calls.js';
import { compileFlwor } from './clauses.js';
import { pushAll, replay, type Compiling, type Sink, type Stage } from './code.js';
import { compileFocus, compilePredicate, failOnMixedStep } from './paths.js';
import { FIRST_OWN_ORDER, Holding } from './runtime.js';
import { updateStage } from './updates.js';

type Open = Stage['open'];

function bang(compiler: Compiling, expr: Expr): Open {
  const [focus, each, { runtime }] = [compileFocus(compiler, expr), compiler.each(expr.args[1]), compiler];
  return (frame, next) => {
    let position = 0;
    const push = (item: Item) => {
      runtime.visit(item);
      focus(frame, item, ++position);
      return each(frame, next.push);
    };
    return { push, end: () => next.end() };
  };
}

function within(compiler: Compiling, expr: Expr): Open {
  const [focus, value, { runtime }] = [compileFocus(compiler, expr), compiler.value(expr.args[1]), compiler];
  return (frame, next) => {
    const holding = new Holding(runtime, 'matches that lie inside each other');
    let waiting: TreeNode[] = [];
    let givesNodes: boolean | undefined;
    const flush = () => {
      const nodes = inDocumentOrder(waiting);
      waiting = [];
      holding.release();
      return pushAll(nodes, next.push);
    };
    const push = (item: Item) => {
      focus(frame, item, 0);
      const found = value(frame);
      const { isFollowedWithin } = item as TreeNode;
      const [first] = found;
      if (first !== undefined && (givesNodes ??= first instanceof TreeNode) !== first instanceof TreeNode)
        failOnMixedStep();
      const isOfInput = (each: Item) => each instanceof TreeNode && each.order < FIRST_OWN_ORDER;
      if (waiting.length === 0 && !found.some(isOfInput)) return pushAll(found, next.push);
      for (const node of isFollowedWithin ? holding.keep(found) : found) waiting.push(node as TreeNode);
      return isFollowedWithin || flush();
    };
    return { push, end: () => (flush(), next.end()) };
  };
}

function filter(compiler: Compiling, predicate: Expr): Open {
  const test = compilePredicate(compiler, predicate);
  const bound = lastPositionOf(predicate);
  const last = bound && compiler.value(bound);
  return (frame, next) => {
    const wanted = (last && boundingNumber(last(frame))) ?? Infinity;
    let position = 0;
    const push = (item: Item) => (!test(frame, item, ++position) || next.push(item)) && position < wanted;
    return { push, end: () => next.end(), wanted };
  };
}

/** The items from one position up to another, which is left out. */
function slice(first: number, after: number, next: Sink): Sink {
  let position = 0;
  const push = (item: Item) => (!(++position >= first && position < after) || next.push(item)) && position + 1 < after;
  return {
    push,
    end: () => next.end(),
    wanted: Math.max(0, Math.min(after, Math.max(1, first) + (next.wanted ?? Infinity)) - 1) || 0,
  };
}

function call(compiler: Compiling, expr: ExprOf<'call'>): Open {
  const { name } = expr;
  if (name === 'tail') return (_frame, next) => slice(2, Infinity, next);
  if (name === 'head') return (_frame, next) => slice(1, 2, next);
  if (name === 'data')
    return (_frame, next) => ({ push: (item) => pushAll(atomize([item]), next.push), end: () => next.end() });
  if (name === 'subsequence') {
    const rest = compileArguments(compiler, expr, 1);
    return (frame, next) => slice(...positionsOf(...(rest(frame) as Double[] as [Double, Double?])), next);
  }
  const [create, what, { runtime }] = [compileAggregate(compiler, expr), `${name}()`, compiler];
  return (frame, next) => {
    const holding = new Holding(runtime, what);
    const aggregate = create(frame, holding);
    const end = () => {
      holding.release();
      return replay(aggregate.result(), next.push, next);
    };
    return { push: (item) => aggregate.add(item), end };
  };
}

export function stageOf(compiler: Compiling, expr: Expr): Stage | undefined {
  if (expr.type === 'flwor') return compileFlwor(compiler, expr);
  const source = sourceOf(expr);
  if (!source) return undefined;
  if (expr.type === 'update') return { source, open: updateStage(compiler, expr) };
  if (expr.type === 'call') return { source, open: call(compiler, expr) };
  return {
    source,
    open:
      expr.type === 'filter' ? filter(compiler, expr.args[1]) : (expr.type === 'bang' ? bang : within)(compiler, expr),
  };
}
