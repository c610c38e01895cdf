/** What can be told of an expression from its syntax. */
import { intern } from '../events.js';
import { signatureOf, type ValueType } from '../functions/signatures.js';
import {
  MIRRORED,
  generalOperator,
  isOrdering,
  type AxisStep,
  type Expr,
  type ExprOf,
  type GeneralComparator,
  type NameTest,
  type Range,
  type Step,
} from '../syntax/ast.js';
import { findPart, operandsOf, partsOf } from '../syntax/traverse.js';

export function typeOf(node: Step): ValueType {
  switch (node.type) {
    case 'literal':
      return typeof node.value as ValueType;
    case 'variable':
      return 'string';
    case 'item':
      return node.holds;
    case 'call':
      return signatureOf(node.name).returns;
    case 'and':
    case 'or':
    case 'compare':
      return 'boolean';
    case 'arithmetic':
    case 'negate':
      return 'number';
    case 'if': {
      const then = typeOf(node.then);
      const otherwise = typeOf(node.otherwise);
      if (then === otherwise) return then;
      return isSequence(then) || isSequence(otherwise) ? 'items' : 'any';
    }
    case 'filter':
      return typeOf(node.source) === 'nodes' ? 'nodes' : 'items';
    case 'map':
      return 'items';
    default:
      return 'nodes';
  }
}

export const isSequence = (type: ValueType): boolean => type === 'nodes' || type === 'items';

/** The kind of each value of a sequence, or of a single value. A node counts as its string value. */
export function itemTypeOf(expr: Expr): 'string' | 'number' | 'boolean' {
  if (expr.type === 'map') return itemTypeOf(expr.item);
  if (expr.type === 'filter') return itemTypeOf(expr.source);
  if (expr.type === 'call' && expr.name === 'distinct-values') return itemTypeOf(expr.args[0]);
  if (expr.type === 'if')
    return itemTypeOf(expr.then) === itemTypeOf(expr.otherwise) ? itemTypeOf(expr.then) : 'string';
  const type = typeOf(expr);
  return type === 'number' || type === 'boolean' ? type : 'string';
}

export type Domain = 'string' | 'number' | 'boolean';

/** What both sides of a comparison are converted to. */
export function domainOf({ operator, left, right }: ExprOf<'compare'>): Domain {
  const types = [itemTypeOf(left), itemTypeOf(right)];
  if (operator !== generalOperator(operator)) return types.includes('number') ? 'number' : 'string';
  if (isOrdering(generalOperator(operator))) return 'number';
  return types.includes('boolean') ? 'boolean' : types.includes('number') ? 'number' : 'string';
}

export const isCallOf = (node: Step, name: string): boolean => node.type === 'call' && node.name === name;

export const usesLast = (expr: Expr): boolean => !!findPart(expr, (part) => isCallOf(part, 'last'), operandsOf);

const isPositionCall = (node: Step): boolean => isCallOf(node, 'position') || isCallOf(node, 'last');

/** Whether the value depends on the context position or size. */
export function isPositional(expr: Expr): boolean {
  return !!findPart(expr, isPositionCall, operandsOf);
}

export const isContextNode = (expr: Expr): boolean => expr.type === 'path' && expr.steps.length === 0;

export function onlyStep(expr: Expr): AxisStep | undefined {
  const step = expr.type === 'path' && expr.steps.length === 1 ? expr.steps[0] : undefined;
  return step?.type === 'step' ? step : undefined;
}

/** The one name that a test accepts, if it accepts by spelling. */
export function writtenName({ prefix, local }: NameTest): string | undefined {
  if (prefix === undefined || local === undefined) return undefined;
  return prefix === '' ? local : `${prefix}:${local}`;
}

/** The written name in a path of the form `@name`, which at most one attribute can match. */
export function soleAttribute(expr: Expr): string | undefined {
  const step = onlyStep(expr);
  if (step?.axis !== 'attribute' || step.test.kind !== 'name' || step.predicates.length > 0) return undefined;
  const name = writtenName(step.test);
  return name === 'xmlns' || step.test.prefix === 'xmlns' ? undefined : name && intern(name);
}

export function findSidewaysStep(node: Step): Step | undefined {
  return findPart(node, (part) => part.type === 'step' && part.axis.startsWith('following'));
}

export function isConstant(expr: Expr): boolean {
  return !findPart(expr, (part) => {
    if (part.type === 'call') return part.args.length === 0 ? !signatureOf(part.name).apply : part.name === 'lang';
    return part.type === 'path' || part.type === 'variable' || part.type === 'item';
  });
}

const NAME_FUNCTIONS = ['name', 'local-name', 'namespace-uri'];
const isNameFunction = (name: string): boolean => NAME_FUNCTIONS.includes(name);

/** Whether an element's start tag is all that the expression reads. */
function isDecidedByStartTag(node: Step): boolean {
  switch (node.type) {
    case 'variable':
      return false;
    case 'call':
      if (isNameFunction(node.name) && isContextNode(node.args[0])) return true;
      return node.name !== 'last' && node.args.every(isDecidedByStartTag);
    case 'path': {
      const [first] = node.steps;
      const onTag = first?.type === 'step' && (first.axis === 'attribute' || first.axis === 'namespace');
      return onTag && !findSidewaysStep(node) && !findPart(node, (part) => part.type === 'variable');
    }
    default:
      return partsOf(node).every(isDecidedByStartTag);
  }
}

/** `self::name` as a whole predicate reads only the name, though as an operand it would read the text. */
export function isGuard(predicate: Expr): boolean {
  if (predicate.type === 'and' || predicate.type === 'or') return predicate.operands.every(isGuard);
  if (predicate.type === 'call' && predicate.name === 'not') return isGuard(predicate.args[0]);
  const step = onlyStep(predicate);
  return step?.axis === 'self' ? step.predicates.every(isGuard) : isDecidedByStartTag(predicate);
}

export function conjunctsOf(predicate: Expr): Expr[] {
  return predicate.type === 'and' ? predicate.operands.flatMap(conjunctsOf) : [predicate];
}

export interface ConstantComparison {
  readonly nodes: Expr;
  readonly operator: GeneralComparator;
  /** A string is compared for equality, and a number in any way. */
  readonly constant: string | number;
  /** Where the constant stands in the query. */
  readonly written: Range;
}

/** The parts of `PATH OPERATOR constant`, whichever way round it is written. */
export function constantComparisonOf(predicate: Expr): ConstantComparison | undefined {
  if (predicate.type !== 'compare') return undefined;
  const { left, right } = predicate;
  const [nodes, other] = left.type === 'literal' ? [right, left] : [left, right];
  if (nodes.type !== 'path' || other.type !== 'literal' || typeof other.value === 'boolean') return undefined;
  const general = generalOperator(predicate.operator);
  const operator = nodes === left ? general : MIRRORED[general];
  const constant = other.value;
  const ordersText = typeof constant === 'string' && isOrdering(operator);
  return ordersText || Number.isNaN(constant) ? undefined : { nodes, operator, constant, written: other };
}

export function equalityOf(predicate: Expr): ConstantComparison | undefined {
  const comparison = constantComparisonOf(predicate);
  return comparison?.operator === '=' ? comparison : undefined;
}
