import type { Atom } from '../values/atoms.js';

export const FORWARD_AXES = [
  'child',
  'descendant',
  'descendant-or-self',
  'self',
  'attribute',
  'namespace',
  'following-sibling',
  'following',
] as const;
export const REVERSE_AXES = ['parent', 'ancestor', 'ancestor-or-self', 'preceding', 'preceding-sibling'] as const;
export type Axis = (typeof FORWARD_AXES)[number] | (typeof REVERSE_AXES)[number];

/** Offsets into the text of the query. */
export interface Range {
  start: number;
  end: number;
}

/** A part of a name that is left out matches anything. */
export interface NameTest {
  kind: 'name';
  prefix?: string;
  uri?: string;
  local?: string;
}

export type NodeTest =
  | NameTest
  /** `container` is an element or the root. No query can write it: it stands for the `node()` inside `//`. */
  | { kind: 'node' | 'text' | 'comment' | 'container' }
  | { kind: 'processing-instruction'; target?: string };

export interface AxisStep extends Range {
  type: 'step';
  axis: Axis;
  test: NodeTest;
  predicates: Expr[];
}

export type GeneralComparator = '=' | '!=' | '<' | '<=' | '>' | '>=';
export type ValueComparator = 'eq' | 'ne' | 'lt' | 'le' | 'gt' | 'ge';
export type ArithmeticOperator = '+' | '-' | '*' | 'div' | 'mod';
export type BinaryOperator = GeneralComparator | ValueComparator | ArithmeticOperator;

export type Expr = Range &
  (
    | { type: 'literal'; value: Atom }
    | { type: 'variable'; name: string }
    | { type: 'call'; name: string; args: Expr[] }
    | { type: 'and' | 'or' | 'union'; operands: Expr[] }
    | { type: 'compare'; operator: GeneralComparator | ValueComparator; left: Expr; right: Expr }
    | { type: 'arithmetic'; operator: ArithmeticOperator; left: Expr; right: Expr }
    | { type: 'negate'; operand: Expr }
    | { type: 'if'; test: Expr; then: Expr; otherwise: Expr }
    | { type: 'filter'; source: Expr; predicates: Expr[] }
    | { type: 'path'; absolute: boolean; steps: Step[] }
    // The rest are made by the checker.
    /** A path whose last step gives values: `item` is evaluated at each of `nodes`. */
    | { type: 'map'; nodes: Expr; item: Expr }
    /** The `.` of a filter on values. */
    | { type: 'item'; holds: 'string' | 'number' | 'boolean' }
  );

export type Step = AxisStep | Expr;
export type ExprOf<Type extends Expr['type']> = Expr & { type: Type };

const GENERAL_OF_VALUE: Record<string, GeneralComparator> = { eq: '=', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' };

/** The operator of XPath 1.0 that orders as this one does. */
export function generalOperator(operator: GeneralComparator | ValueComparator): GeneralComparator {
  return GENERAL_OF_VALUE[operator] ?? operator;
}

export const isOrdering = (operator: GeneralComparator): boolean => operator !== '=' && operator !== '!=';

/** The operator that says the same with its operands swapped. */
export const MIRRORED: Record<GeneralComparator, GeneralComparator> = {
  '=': '=',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

export const rangeOf = ({ start, end }: Range): Range => ({ start, end });

/** Trees are never changed, so most steps can share this. It tells at a million subscriptions. */
const NO_PREDICATES: Expr[] = [];

export function axisStep(axis: Axis, test: NodeTest, predicates: Expr[], { start, end }: Range): AxisStep {
  return { type: 'step', axis, test, predicates: predicates.length > 0 ? predicates : NO_PREDICATES, start, end };
}

export function relativePath(steps: Step[], { start, end }: Range): ExprOf<'path'> {
  return { type: 'path', absolute: false, steps, start, end };
}

export function binary(operator: BinaryOperator, left: Expr, right: Expr, { start, end }: Range): Expr {
  const type = ['+', '-', '*', 'div', 'mod'].includes(operator) ? 'arithmetic' : 'compare';
  return { type, operator, left, right, start, end } as Expr;
}

export function call(name: string, args: Expr[], { start, end }: Range): Expr {
  return { type: 'call', name, args, start, end };
}

export function literal(value: Atom, { start, end }: Range): Expr {
  return { type: 'literal', value, start, end };
}

/** The step that `//` stands for. */
export function isDoubleSlash(step: Step | undefined): boolean {
  if (step?.type !== 'step' || step.axis !== 'descendant-or-self') return false;
  return (step.test.kind === 'node' || step.test.kind === 'container') && step.predicates.length === 0;
}
