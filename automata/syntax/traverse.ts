import { binary, type Expr, type Step } from './ast.js';

/** The parts that are evaluated with the same context node and position as the whole. */
export function operandsOf(node: Step): Step[] {
  switch (node.type) {
    case 'call':
      return node.args;
    case 'and':
    case 'or':
    case 'union':
      return node.operands;
    case 'compare':
    case 'arithmetic':
      return [node.left, node.right];
    case 'negate':
      return [node.operand];
    case 'if':
      return [node.test, node.then, node.otherwise];
    case 'filter':
      return [node.source];
    case 'map':
      return [node.nodes];
    case 'path':
      return node.absolute ? [] : node.steps.slice(0, 1);
    default:
      return [];
  }
}

export function partsOf(node: Step): Step[] {
  switch (node.type) {
    case 'step':
      return node.predicates;
    case 'filter':
      return [node.source, ...node.predicates];
    case 'map':
      return [node.nodes, node.item];
    case 'path':
      return node.steps;
    default:
      return operandsOf(node);
  }
}

/** The first part, at any depth, that passes the test. */
export function findPart(node: Step, test: (part: Step) => boolean, below = partsOf): Step | undefined {
  if (test(node)) return node;
  for (const part of below(node)) {
    const found = findPart(part, test, below);
    if (found) return found;
  }
  return undefined;
}

export function forEachPart(node: Step, visit: (part: Step) => void): void {
  visit(node);
  for (const part of partsOf(node)) forEachPart(part, visit);
}

/** A copy with each operand replaced. Paths, filters and maps are returned as they are. */
export function mapOperands(expr: Expr, replace: (operand: Expr) => Expr): Expr {
  switch (expr.type) {
    case 'call':
      return { ...expr, args: expr.args.map(replace) };
    case 'and':
    case 'or':
    case 'union':
      return { ...expr, operands: expr.operands.map(replace) };
    case 'compare':
    case 'arithmetic':
      return binary(expr.operator, replace(expr.left), replace(expr.right), expr);
    case 'negate':
      return { ...expr, operand: replace(expr.operand) };
    case 'if':
      return { ...expr, test: replace(expr.test), then: replace(expr.then), otherwise: replace(expr.otherwise) };
    default:
      return expr;
  }
}
