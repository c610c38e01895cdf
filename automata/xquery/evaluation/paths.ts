/** Steps, predicates and the operators on nodes, over the trees that are held. */
import { intern } from '../../events.js';
import type { Axis, NameTest } from '../../syntax/ast.js';
import { forEachDescendant } from '../functions/trees.js';
import { yieldOf } from '../syntax/facts.js';
import { Focus, type Expr, type ExprOf } from '../syntax/tree.js';
import { fail } from '../values/failure.js';
import { EMPTY, describe, isTrue, type Item, type Sequence } from '../values/items.js';
import { TreeNode, inDocumentOrder } from '../values/nodes.js';
import { compareNumbers, isNumeric } from '../values/numbers.js';
import { passes, type NodeTest } from '../values/types.js';
import type { Code, Compiling, Frame } from './code.js';

type Walk = (node: TreeNode, test: NodeTest, found: TreeNode[]) => void;

function among(nodes: readonly TreeNode[], test: NodeTest, found: TreeNode[]): void {
  for (let at = 0; at < nodes.length; at++) if (passes(nodes[at], test)) found.push(nodes[at]);
}

const self: Walk = (node, test, found) => void (passes(node, test) && found.push(node));
const below: Walk = (node, test, found) => forEachDescendant(node, (each) => self(each, test, found));
const selfAndBelow: Walk = (node, test, found) => (self(node, test, found), below(node, test, found));
const laterChildren = ({ parent, order }: TreeNode) => parent?.children.filter((each) => each.order > order) ?? [];

const WALKS: Partial<Record<Axis, Walk>> = {
  self,
  child: (node, test, found) => among(node.children, test, found),
  attribute: (node, test, found) => among(node.attributes, test, found),
  descendant: below,
  'descendant-or-self': selfAndBelow,
  'following-sibling': (node, test, found) => among(node.kind === 'attribute' ? [] : laterChildren(node), test, found),
  following(node, test, found) {
    for (let each: TreeNode | undefined = node; each; each = each.parent)
      for (const later of laterChildren(each)) selfAndBelow(later, test, found);
  },
};

function nodeOf(item: Item, user: string, code = 'XPTY0019'): TreeNode {
  return item instanceof TreeNode
    ? item
    : fail(code, `${user} needs nodes, and was given ${describe([item])}`, 'use ! on values, and div to divide');
}

export const failOnMixedStep = (): never =>
  fail('XPTY0018', 'a step gives both nodes and values', 'write ! for the last "/"');

/** Sets those parts of the focus that are used. */
export function compileFocus(
  compiler: Compiling,
  { binds = [] }: Expr,
): (frame: Frame, item: Item, position: number, size?: number) => void {
  const [own, at, of] = [Focus.Item, Focus.Position, Focus.Size].map((part) =>
    binds[part].isUsed ? compiler.slot(binds[part]) : -1,
  );
  return (frame, item, position, size = 0) => {
    if (own >= 0) frame[own] = [item];
    if (at >= 0) frame[at] = [position];
    if (of >= 0) frame[of] = [size];
  };
}

export function compilePredicate(
  compiler: Compiling,
  predicate: Expr,
): (frame: Frame, item: Item, position: number, size?: number) => boolean {
  const [condition] = predicate.args;
  const focus = compileFocus(compiler, predicate);
  if (['boolean', 'nodes', 'text'].includes(yieldOf(condition))) {
    const test = compiler.test(condition);
    return (frame, item, position, size) => (focus(frame, item, position, size), test(frame));
  }
  const value = compiler.value(condition);
  return (frame, item, position, size) => {
    focus(frame, item, position, size);
    return selects(value(frame), position);
  };
}

const selects = (items: Sequence, position: number) =>
  items.length === 1 && isNumeric(items[0]) ? compareNumbers(items[0], position) === 0 : isTrue(items);

function compileFilter(
  compiler: Compiling,
  predicate: Expr,
): <Each extends Item>(frame: Frame, items: readonly Each[]) => readonly Each[] {
  const { binds = [], args } = predicate;
  if (binds[Focus.Item].isUsed || binds[Focus.Position].isUsed) {
    const test = compilePredicate(compiler, predicate);
    return (frame, items) => items.filter((item, at) => test(frame, item, at + 1, items.length));
  }
  // It is the same for all the items, so `$all[$i]` takes no search.
  const [focus, value] = [compileFocus(compiler, predicate), compiler.value(args[0])];
  return (frame, items) => {
    if (items.length === 0) return items;
    focus(frame, items[0], 1, items.length);
    const wanted = value(frame);
    if (wanted.length === 1 && typeof wanted[0] === 'number')
      return wanted[0] >= 1 ? items.slice(wanted[0] - 1, wanted[0]) : EMPTY;
    return items.filter((_item, at) => selects(wanted, at + 1));
  };
}

/** Most steps go from one node to one, for which no list has to grow. */
function compileNamedStep(
  compiler: Compiling,
  step: ExprOf<'step'>,
  { local: wanted = '', prefix, uri }: NameTest,
): Code {
  const [source, local, { axis, test }] = [compiler.value(step.args[0]), intern(wanted), step];
  const fromMany = compileWalk(compiler, step);
  return (frame) => {
    const from = source(frame);
    const node = from[0];
    if (from.length !== 1 || !(node instanceof TreeNode)) return fromMany(frame, from);
    const nodes = axis === 'child' ? node.children : node.attributes;
    let found: TreeNode[] | undefined;
    for (let at = 0; at < nodes.length; at++) {
      const each = nodes[at];
      const { name } = each;
      if (
        name.local !== local ||
        each.kind !== test.kind ||
        (prefix ?? name.prefix) !== name.prefix ||
        (uri ?? each.uri) !== each.uri
      )
        continue;
      if (found) found.push(each);
      else found = [each];
    }
    return found ?? EMPTY;
  };
}

function compileStep(compiler: Compiling, step: ExprOf<'step'>): Code {
  const { axis, test, args } = step;
  if ((axis === 'child' || axis === 'attribute') && args.length === 1 && test.name?.local && !test.isTyped)
    return compileNamedStep(compiler, step, test.name);
  const [source, walk] = [compiler.value(args[0]), compileWalk(compiler, step)];
  return (frame) => walk(frame, source(frame));
}

function compileWalk(
  compiler: Compiling,
  { axis, test, args, written }: ExprOf<'step'>,
): (frame: Frame, from: Sequence) => Sequence {
  const walk = WALKS[axis] as Walk;
  // A step that begins its path starts from the context item, which has a code of its own.
  const code = args[0].start === written?.start ? 'XPTY0020' : undefined;
  const filters = args.slice(1).map((predicate) => compileFilter(compiler, predicate));
  return (frame, from) => {
    const found: TreeNode[] = [];
    // Where the nodes nest or follow each other, the same ones are found again and again.
    let tidyFrom = 1 << 16;
    for (let at = 0; at < from.length; at++) {
      const own: TreeNode[] = filters.length > 0 ? [] : found;
      walk(nodeOf(from[at], 'a step', code), test, own);
      if (own !== found)
        for (const node of filters.reduce<readonly TreeNode[]>((left, filter) => filter(frame, left), own))
          found.push(node);
      if (found.length <= tidyFrom || from.length === 1) continue;
      const tidy = inDocumentOrder(found);
      if (tidy !== found) tidy.forEach((node, index) => (found[index] = node));
      tidyFrom = 2 * (found.length = tidy.length) + (1 << 16);
    }
    return from.length > 1 ? inDocumentOrder(found) : found;
  };
}

/** `/`, and `!` where it needs to know its size. */
function compileMapping(compiler: Compiling, expr: Expr): Code {
  const [source, each] = expr.args.map((arg) => compiler.value(arg));
  const [focus, { runtime }, isSlash] = [compileFocus(compiler, expr), compiler, expr.type === 'slash'];
  return (frame) => {
    const from = source(frame);
    const found: Item[] = [];
    from.forEach((item, at) => {
      runtime.visit(item);
      focus(frame, isSlash ? nodeOf(item, '"/"') : item, at + 1, from.length);
      for (const result of each(frame)) found.push(result);
      runtime.requireRoom(16 * found.length, 'a sequence');
    });
    const nodes = isSlash ? found.filter((item) => item instanceof TreeNode) : [];
    if (nodes.length === 0) return found;
    return nodes.length === found.length ? inDocumentOrder(nodes) : failOnMixedStep();
  };
}

function compileSetOperator(compiler: Compiling, { type, args }: Expr): Code {
  const [left, right] = args.map((arg) => compiler.value(arg));
  const nodesOf = (items: Sequence) =>
    items.map((item) =>
      item instanceof TreeNode
        ? item
        : fail('XPTY0004', `${type} needs nodes, and was given ${describe([item])}`, 'join values with a comma'),
    );
  return (frame) => {
    const [these, those] = [nodesOf(left(frame)), nodesOf(right(frame))];
    if (type === 'union') return inDocumentOrder([...these, ...those]);
    const orders = new Set(those.map(({ order }) => order));
    return inDocumentOrder(these.filter(({ order }) => orders.has(order) === (type === 'intersect')));
  };
}

/** Nothing, for an expression of another kind. */
export function compilePath(compiler: Compiling, expr: Expr): Code | undefined {
  const { type, args } = expr;
  if (expr.type === 'step') return compileStep(compiler, expr);
  if (type === 'slash' || type === 'bang') return compileMapping(compiler, expr);
  if (type === 'union' || type === 'intersect' || type === 'except') return compileSetOperator(compiler, expr);
  if (type !== 'filter' && type !== 'root' && type !== 'outermost') return undefined;
  const source = compiler.value(args[0]);
  if (type === 'filter') {
    const filter = compileFilter(compiler, args[1]);
    return (frame) => filter(frame, source(frame));
  }
  return (frame) => {
    const { top } = nodeOf(source(frame)[0], '"/"', 'XPTY0020');
    if (type === 'outermost') return [top.outermost as TreeNode];
    return top.kind === 'root'
      ? [top]
      : fail('XPDY0050', 'this "/" starts at a node that is in no document', 'begin the path with a variable');
  };
}
