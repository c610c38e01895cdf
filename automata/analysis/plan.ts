/** A checked query with its fields and `let` bindings. It is immutable: each run builds its own automaton from it. */
import { XsiftError, excerpt, usage } from '../errors.js';
import type { Expr, NameTest } from '../syntax/ast.js';
import { parseLet, parseXPath } from '../syntax/parser.js';
import { findPart } from '../syntax/traverse.js';
import type { Atom } from '../values/atoms.js';
import { isNCName } from '../values/names.js';
import { Checker, type Bindings } from './checker.js';
import { isCallOf, isConstant, typeOf } from './properties.js';

/** An expression, and the text that its ranges point into. */
export interface Written {
  readonly text: string;
  readonly expr: Expr;
}

export interface FieldPlan extends Written {
  readonly name: string;
  readonly isList: boolean;
}

export interface LetPlan extends Written {
  readonly name: string;
  readonly scope?: Expr;
}

export interface SoughtName {
  readonly test: NameTest;
  readonly isAttribute: boolean;
}

export interface Plan extends Written {
  /** A plain `id` attribute is no ID. */
  readonly strict: boolean;
  /** The rest of the input need not be read, or be well-formed, once nothing more can match. */
  readonly stopsEarly?: boolean;
  readonly fields: readonly FieldPlan[];
  readonly lets: readonly LetPlan[];
  /** Paths that have been taken out of the predicates, and are read beside the fields. */
  readonly compared?: readonly Written[];
  /** Names that an XQuery looks for inside the matches. */
  readonly innerNames?: readonly SoughtName[];
  readonly warnings: readonly XsiftError[];
  /** For an XQuery. The rest of this plan is then that of its first path. */
  readonly xquery?: XQueryFacts;
}

/** What those who do not load the XQuery engine need to know. */
export interface XQueryFacts {
  readonly readsInput: boolean;
  /** It is XQuery Update, and gives the input with changes. */
  readonly updates: boolean;
  /** It gives one value for the whole input. */
  readonly isSummary: boolean;
  /** It may give maps, whose keys name the columns of a table. */
  readonly givesRows: boolean;
  readonly givesOnlyRows: boolean;
  /** Why it cannot run on the parts of a file, if it cannot. */
  readonly undivided: string | undefined;
}

export interface PlanOptions {
  strict?: boolean;
  namespaces?: Record<string, string>;
  variables?: Record<string, Atom>;
  let?: Record<string, string>;
  /** Name and expression, in the order of the columns. A name that ends in `[]` makes a list. */
  fields?: readonly (readonly [string, string])[];
}

/** Shared by the many plans that have none, which matters at a million subscriptions. */
const NONE: readonly never[] = Object.freeze([]);
const compact = <Item>(items: Item[]): readonly Item[] => (items.length > 0 ? items : NONE);

export function checkVariables({ variables = {} }: PlanOptions): void {
  for (const [name, value] of Object.entries(variables)) {
    if (['string', 'number', 'boolean'].includes(typeof value)) continue;
    throw usage(`the variable ${excerpt(name)} is ${typeof value}; give a string, number or boolean`);
  }
}

function bindingsFrom(options: PlanOptions): Bindings & { lets: Set<string> } {
  checkVariables(options);
  const variables = new Map(Object.entries(options.variables ?? {}));
  const namespaces = new Map(Object.entries(options.namespaces ?? {}));
  return { strict: options.strict ?? false, namespaces, variables, lets: new Set() };
}

function planLet(name: string, text: string, bindings: Bindings, warnings: XsiftError[]): LetPlan {
  if (!isNCName(name) || bindings.variables.has(name)) {
    throw usage(`--let cannot bind ${excerpt(name)}; give a plain name that --var does not bind`);
  }
  const checker = new Checker(text, bindings, warnings);
  const { path, scope } = parseLet(text);
  const expr = checker.check(path, !scope);
  if (expr.type !== 'map') checker.requireNodes(expr, '--let');
  return { name, text, expr, scope: scope && checker.requireNodes(checker.check(scope, true), 'the scope of --let') };
}

function planField(key: string, text: string, query: Expr, bindings: Bindings, warnings: XsiftError[]): FieldPlan {
  const isList = key.endsWith('[]');
  const name = isList ? key.slice(0, -2) : key;
  const written = parseXPath(text);
  const expr = new Checker(text, bindings, warnings).check(written, false, query);
  // As written, so that a column filled from --var is taken as meant.
  if (isConstant(written) && isConstant(expr)) {
    const remedy = `for a comparison write (${name}=${text}), in parentheses`;
    warnings.push(new XsiftError('constant-field', `the field ${name} is the constant ${text}; ${remedy}`));
  }
  return { name, isList, text, expr };
}

export function planQuery(text: string, options: PlanOptions = {}): Plan {
  const bindings = bindingsFrom(options);
  const warnings: XsiftError[] = [];
  const lets = Object.entries(options.let ?? {}).map(([name, path]) => {
    // Bound only afterwards: a binding may read those before it, so there can be no cycle.
    const plan = planLet(name, path, bindings, warnings);
    bindings.lets.add(name);
    return plan;
  });
  const written = parseXPath(text);
  const expr = new Checker(text, bindings, warnings).check(written, true);
  const fields = (options.fields ?? []).map(([name, path]) => planField(name, path, written, bindings, warnings));
  const repeated = fields.find(({ name }, index) => fields.findIndex((other) => other.name === name) < index);
  if (repeated) throw usage(`two fields are named ${excerpt(repeated.name)}; rename one with NAME=`);
  if (fields.length > 0 && typeOf(expr) !== 'nodes') {
    throw usage(`fields are read from nodes, and ${text} gives values; select the nodes instead`);
  }
  return {
    text,
    expr,
    strict: bindings.strict,
    fields: compact(fields),
    lets: compact(lets),
    warnings: compact(warnings),
  };
}

/** Whether the query has one answer for the whole input, rather than a match for each node. */
export const isWholeInput = ({ expr }: Plan): boolean => expr.type !== 'map' && typeOf(expr) !== 'nodes';

/** A call that needs every node before its own to have been counted. */
export function findNodePath(plan: Plan): Written | undefined {
  for (const { text, expr } of expressionsOf(plan)) {
    const call = text.includes('node-path') && findPart(expr, (part) => isCallOf(part, 'node-path'));
    if (call) return { text, expr: call as Expr };
  }
  return undefined;
}

/** Every expression in the plan. */
export function expressionsOf(plan: Plan): Written[] {
  const scopes = plan.lets.flatMap(({ text, scope }) => (scope ? [{ text, expr: scope }] : []));
  return [plan, ...plan.fields, ...plan.lets, ...scopes, ...(plan.compared ?? [])];
}
