/**
 * The tree of an XQuery. Every part keeps its subexpressions in `args`, and the variables that it binds in `binds`, so one
 * walk serves them all. The context item, its position and the size are variables too.
 */
import type { NamespaceScope } from '../../events.js';
import type { Axis, Expr as XPath, GeneralComparator, Range, ValueComparator } from '../../syntax/ast.js';
import type { AtomicType, Item } from '../values/items.js';
import type { Kind, Spelling } from '../values/nodes.js';
import type { Operator } from '../values/numbers.js';
import type { NodeTest, SequenceType } from '../values/types.js';
import type { Action } from '../values/updates.js';

/** Each binding has its own. */
export interface Variable {
  readonly name: string;
  isUsed?: boolean;
  /** Its items are surely nodes of the input, so a `/` among them is the input's root. */
  readonly isOfInput?: boolean;
}

/** A variable of the prolog, or a value that the plan computes once. */
export interface Global {
  readonly name: string;
  value: Expr | undefined;
}

export interface UserFunction {
  readonly name: string;
  parameters: Variable[];
  types: (SequenceType | undefined)[];
  body: Expr | undefined;
}

/** The `binds` of a part that sets the focus for its last argument. */
export const enum Focus {
  Item,
  Position,
  Size,
}

/** The `binds` of a window: itself, these four of its start, and the same of its end. */
export const enum Boundary {
  Item,
  Position,
  Previous,
  Next,
  Length,
}

export interface OrderKey {
  readonly isDescending: boolean;
  readonly isEmptyGreatest: boolean;
}

export interface ExpandedName {
  readonly spelling: Spelling;
  readonly uri: string;
}

/** A path that the automaton follows. Its matches come in document order. */
export interface Feed {
  readonly path: XPath;
  /** Each match comes with the start tag of the top-level element around it. */
  readonly needsOutermost?: boolean;
  /** The path that was written leads on from here to other elements, or to their parts. */
  readonly leadsOn?: boolean;
}

type Shape =
  | { type: 'literal'; value: Item }
  | { type: 'variable'; variable: Variable }
  | { type: 'global'; global: Global }
  /** The input's root, and the root of the tree of another node. */
  | { type: 'input' | 'root' }
  | { type: 'sequence' | 'range' | 'and' | 'or' | 'if' | 'union' | 'intersect' | 'except' }
  /** The operand, the default, and then pairs of a case and its result. */
  | { type: 'switch' }
  | { type: 'arithmetic'; operator: Operator }
  | { type: 'unary'; operator: '+' | '-' }
  | { type: 'compare'; operator: GeneralComparator | ValueComparator | 'is' | '<<' | '>>' }
  /** The nodes that it starts from, and then its predicates. Its axis and test alone are `written`. */
  | { type: 'step'; axis: Axis; test: NodeTest; written?: Range }
  /** A `filter` has its source and one `predicate`. */
  | { type: 'filter' | 'predicate' | 'slash' | 'bang' }
  | { type: 'call'; name: string }
  | { type: 'user call'; target: UserFunction }
  | { type: 'cast' | 'castable'; target: AtomicType; mayBeEmpty: boolean }
  | { type: 'instance' | 'checked' | 'converted'; target: SequenceType; user: string }
  /** Its clauses, and then what it returns. */
  | { type: 'flwor' }
  | { type: 'for'; allowsEmpty: boolean }
  | { type: 'let' | 'where' | 'count' }
  /** Its `args` are the keys. A plan adds the aggregates that it keeps running, and `binds` a variable to each. */
  | { type: 'group'; keys: number; regrouped: Variable[] }
  | { type: 'order'; keys: OrderKey[] }
  /** Its source, the condition of its start, and that of its end if it has one. */
  | { type: 'window'; isSliding: boolean; needsEnd: boolean; target?: SequenceType }
  /** Without a `name`, its first argument computes one. Each further argument is one enclosed expression. */
  | { type: 'constructor'; kind: Kind; name?: ExpandedName; scope: NamespaceScope; declared: NamespaceScope }
  | { type: 'map' | 'square array' | 'curly array' | 'lookup' | 'apply' }
  /** Its target, and its content, value or name. A plan notes the start of the outermost loop around it. */
  | { type: 'update'; action: Action; scope: NamespaceScope; isStrict: boolean; loopStart?: number }
  // The rest are made by a plan.
  | { type: 'feed'; feed: Feed }
  /** A `bang` over the matches of a feed. The nodes that it gives from inside them must come out in document order. */
  | { type: 'within' }
  /** The input's top-level element around a node. */
  | { type: 'outermost' }
  /** The items of a source that may have a key equal to a probe: the source, the key, and the probe. */
  | { type: 'index'; isGeneral: boolean }
  /** The value of a running aggregate, or its error. */
  | { type: 'settled' }
  /** An aggregate over a group. With `once`, the tuples that repeat the last node of that variable add nothing. */
  | { type: 'running'; once?: Variable; isConditional: boolean };

export type Expr = Range & Shape & { readonly args: readonly Expr[]; readonly binds?: readonly Variable[] };
export type ExprOf<Type extends Expr['type']> = Expr & { type: Type };

export interface Module {
  readonly text: string;
  readonly body: Expr;
}

export function make(shape: Shape, args: readonly Expr[], { start, end }: Range, binds?: readonly Variable[]): Expr {
  return { ...shape, args, binds, start, end };
}

export function withArgs(expr: Expr, args: readonly Expr[]): Expr {
  return args.length === expr.args.length && args.every((arg, at) => arg === expr.args[at]) ? expr : { ...expr, args };
}

/** A copy that may run while the original does, since it binds variables of its own. */
export function withOwnVariables(expr: Expr, copies = new Map<Variable, Variable>()): Expr {
  const copyOf = (variable: Variable) => copies.get(variable) ?? variable;
  if (expr.type === 'variable') return { ...expr, variable: copyOf(expr.variable) };
  for (const variable of expr.binds ?? []) copies.set(variable, { ...variable });
  const copy = {
    ...expr,
    args: expr.args.map((part) => withOwnVariables(part, copies)),
    binds: expr.binds?.map(copyOf),
  };
  return copy.type === 'group' ? { ...copy, regrouped: copy.regrouped.map(copyOf) } : copy;
}

export const callOf = (name: string, args: readonly Expr[], range: Range): Expr =>
  make({ type: 'call', name }, args, range);
export const literalOf = (value: Item, range: Range): Expr => make({ type: 'literal', value }, [], range);

export function referenceTo(variable: Variable, range: Range): Expr {
  variable.isUsed = true;
  return make({ type: 'variable', variable }, [], range);
}

export const newFocus = (isOfInput = false): Variable[] => [
  { name: '.', isOfInput },
  { name: 'position()' },
  { name: 'last()' },
];
