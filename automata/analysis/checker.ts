/**
 * Turns a parsed expression into one that the compiler can trust: names resolved, variables replaced by their values,
 * types right, and nothing that needs a second look at the input. In the result every path is relative, `.` is a path
 * of no steps, and a predicate is a truth value (a number has become a test of `position()`).
 */
import { XsiftError, excerpt, type ErrorCode } from '../errors.js';
import { insteadOfInXPath } from '../functions/lookalikes.js';
import { FUNCTIONS, HAS_ID, normalizeSpace, signatureOf } from '../functions/signatures.js';
import {
  axisStep,
  call,
  isDoubleSlash,
  literal,
  rangeOf,
  relativePath,
  type AxisStep,
  type Expr,
  type ExprOf,
  type NodeTest,
  type Range,
  type Step,
} from '../syntax/ast.js';
import { nearestName, queryError } from '../syntax/query-error.js';
import { findPart, mapOperands, operandsOf } from '../syntax/traverse.js';
import { toNumber, toText, type Atom } from '../values/atoms.js';
import { nestedFor } from './nested-for.js';
import { isContextNode, isPositional, isSequence, itemTypeOf, typeOf } from './properties.js';
import { refuseReverseAxes } from './reverse-axes.js';

export interface Bindings {
  strict: boolean;
  namespaces: ReadonlyMap<string, string>;
  variables: ReadonlyMap<string, Atom>;
  /** The names that `let` binds. They stay variables. */
  lets: ReadonlySet<string>;
}

const VALUE_COMPARATORS: Record<string, string> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };
const REGEX_FUNCTIONS = ['matches', 'replace', 'tokenize'];

export class Checker {
  private withXQuery = () => '';

  constructor(
    private readonly text: string,
    private readonly bindings: Bindings,
    private readonly warnings: XsiftError[],
  ) {}

  /** `atRoot` says that the context node is the root, so that an absolute path needs no look back. A field comes with its `query`, as written. */
  check(expr: Expr, atRoot: boolean, query?: Expr): Expr {
    this.withXQuery = () => (query ? nestedFor(query, expr) : nestedFor(expr));
    refuseReverseAxes(expr, this.text, this.withXQuery);
    return this.expression(expr, atRoot);
  }

  requireNodes(expr: Expr, user: string): Expr {
    if (typeOf(expr) !== 'nodes') this.fail('syntax', `${user} needs nodes, and this is a value; write a path`, expr);
    return expr;
  }

  private fail(code: ErrorCode, message: string, range: Range): never {
    throw queryError(code, message, this.text, range);
  }

  private expression(expr: Expr, atRoot: boolean): Expr {
    if (expr.type === 'variable') return this.variable(expr);
    if (expr.type === 'literal' && typeof expr.value === 'number') this.warnOfLostDigits(expr, expr.value);
    if (expr.type === 'path') return this.path(expr, atRoot);
    if (expr.type === 'filter') return this.filter(expr, atRoot);
    const checked = mapOperands(expr, (operand) => this.expression(operand, atRoot));
    if (checked.type === 'call') return this.call(checked, atRoot);
    if (checked.type === 'union') for (const operand of checked.operands) this.requireNodes(operand, '"|"');
    if (checked.type === 'compare' && checked.operator in VALUE_COMPARATORS) return this.ordering(checked);
    if (checked.type === 'negate' && checked.operand.type === 'literal') {
      return literal(-toNumber(checked.operand.value, this.bindings.strict), checked);
    }
    return checked;
  }

  private variable(expr: ExprOf<'variable'>): Expr {
    const { variables, lets } = this.bindings;
    if (lets.has(expr.name)) return expr;
    const value = variables.get(expr.name);
    if (value !== undefined) return literal(value, expr);
    const nearest = nearestName(expr.name, [...variables.keys(), ...lets]);
    const remedy = `${nearest ? `did you mean $${nearest}? Or ` : ''}bind it with --var ${expr.name}=TEXT or --let`;
    this.fail('unknown-variable', `$${expr.name} has no value; ${remedy}`, expr);
  }

  /** `<` and its kin compare numbers, so a constant becomes one here. */
  private ordering(expr: ExprOf<'compare'>): Expr {
    const { operator, start, end } = expr;
    let hasWarned = false;
    return mapOperands(expr, (side) => {
      if (side.type !== 'literal' || typeof side.value !== 'string') return side;
      const number = toNumber(side.value, this.bindings.strict);
      if (Number.isNaN(number) && !hasWarned) {
        const message =
          `${this.text.slice(start, end)} is always false, because ${operator} compares numbers and ` +
          `${excerpt(side.value)} is not one; to compare text or timestamps, write ${VALUE_COMPARATORS[operator]}`;
        hasWarned = true;
        this.warnings.push(new XsiftError('always-false', message));
      }
      return literal(number, side);
    });
  }

  private warnOfLostDigits({ start, end }: Range, number: number): void {
    const written = this.text.slice(start, end);
    const significant = (numeral: string) => /[1-9](?:\d*[1-9])?/.exec(numeral.replace('.', ''))?.[0];
    if (written.length < 16 || !/^[\d.]+$/.test(written) || significant(written) === significant(toText(number)))
      return;
    const message =
      `${written} has more digits than a number holds, so it also equals its neighbours; ` +
      `to compare all the digits, put it in quotes: '${written}'`;
    this.warnings.push(new XsiftError('long-number', message));
  }

  private call(expr: ExprOf<'call'>, atRoot: boolean): Expr {
    const { name, args, start } = expr;
    const signature = FUNCTIONS.get(name);
    if (!signature) {
      const message = `there is no function ${name}(); ${insteadOfInXPath(name)}`;
      this.fail('unknown-function', message, { start, end: start + name.length });
    }
    const { least, most, takes, usesContext } = signature;
    if (args.length < least || args.length > most) {
      const count = least === most ? least : most === Infinity ? `${least} or more` : `${least} to ${most}`;
      this.fail(
        'syntax',
        `${name}() takes ${count} argument${count === 1 ? '' : 's'}; write ${name}(${takes.join(', ')})`,
        expr,
      );
    }
    if (name === 'id') return this.elementsById(expr, atRoot);
    if (takes[0] === 'nodes' && args.length > 0) this.requireNodes(args[0], `${name}()`);
    if (REGEX_FUNCTIONS.includes(name)) this.tryRegex(expr);
    return usesContext && args.length === 0 ? call(name, [relativePath([], expr)], expr) : expr;
  }

  private tryRegex({ name, args }: ExprOf<'call'>): void {
    const constants = args.slice(1).flatMap((arg) => (arg.type === 'literal' ? [toText(arg.value)] : []));
    try {
      if (constants.length < args.length - 1) return;
      const result = signatureOf(name).apply?.(...(['', ...constants] as never[]));
      if (typeof result === 'object') Array.from(result);
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      this.fail(error.code, error.message, args[1]);
    }
  }

  /** `id('a b')` is the first element with each ID. */
  private elementsById(expr: ExprOf<'call'>, atRoot: boolean): Expr {
    const ids = constantValue(expr.args[0]);
    if (!atRoot || ids === undefined) {
      const message = 'this id() could need an element that has already passed; ';
      this.fail('not-streamable', `${message}give the ID with --var, or carry values down with --let`, expr);
    }
    const operands = [...new Set(normalizeSpace(toText(ids)).split(' '))].map((id) => {
      const predicates = [call(HAS_ID, [literal(id, expr)], expr), this.predicate(literal(1, expr))];
      return relativePath([axisStep('descendant', { kind: 'name' }, predicates, expr)], expr);
    });
    return operands.length === 1 ? operands[0] : { type: 'union', operands, ...rangeOf(expr) };
  }

  private predicate(expr: Expr): Expr {
    return asTruthValue(this.expression(expr, false));
  }

  private filter(expr: ExprOf<'filter'>, atRoot: boolean): Expr {
    const source = this.expression(expr.source, atRoot);
    if (typeOf(source) === 'nodes')
      return { ...expr, source, predicates: expr.predicates.map((p) => this.predicate(p)) };
    const item: Expr = { type: 'item', holds: itemTypeOf(source), ...rangeOf(source) };
    const onItem = (part: Expr): Expr => (isContextNode(part) ? item : mapOperands(part, onItem));
    const predicates = expr.predicates.map((written) => {
      const predicate = onItem(this.expression(written, false));
      const needsNode = findPart(predicate, readsNode);
      if (needsNode)
        this.fail('syntax', 'this filters values, not nodes; test only "." and position() here', needsNode);
      return asTruthValue(predicate);
    });
    return { ...expr, source, predicates };
  }

  private path(expr: ExprOf<'path'>, atRoot: boolean): Expr {
    if (expr.absolute && !atRoot) {
      const message = 'an absolute path here would need the input again from its start; ';
      const remedy = `begin with "." to look below this node, carry a value down with --let, give one with --var, or ${this.withXQuery()}`;
      this.fail('not-streamable', message + remedy, expr);
    }
    const steps: Step[] = [];
    for (const [index, written] of expr.steps.entries()) {
      if (written.type === 'step') {
        appendStep(steps, this.step(written));
        continue;
      }
      const step = this.expression(written, atRoot && steps.length === 0);
      if (index === expr.steps.length - 1 && typeOf(step) !== 'nodes') {
        return { type: 'map', nodes: relativePath(steps, expr), item: step, ...rangeOf(expr) };
      }
      if (index > 0 && isPositional(step)) {
        this.fail('not-streamable', 'a step cannot choose its nodes by position(); use a predicate', step);
      }
      steps.push(this.requireNodes(step, '"/"'));
    }
    return relativePath(steps.slice(), expr);
  }

  private step(step: AxisStep): AxisStep {
    return axisStep(
      step.axis,
      this.nodeTest(step),
      step.predicates.map((predicate) => this.predicate(predicate)),
      step,
    );
  }

  private nodeTest({ axis, test }: AxisStep): NodeTest {
    if (test.kind !== 'name') return test;
    const { prefix, local } = test;
    const hasDefault = axis !== 'attribute' && axis !== 'namespace';
    // Off the element axes, no prefix and no namespace are the same thing, and the prefix is cheaper to test.
    if (!hasDefault && (prefix === '' || test.uri === '')) return { kind: 'name', prefix: '', uri: undefined, local };
    if (prefix === undefined) return test;
    const uri = this.bindings.namespaces.get(prefix) ?? (prefix === '' && this.bindings.strict ? '' : undefined);
    return uri === undefined ? test : { kind: 'name', prefix: undefined, uri, local };
  }
}

function readsNode(part: Step): boolean {
  if (part.type === 'call') return part.name === 'lang' || signatureOf(part.name).takes[0] === 'nodes';
  return part.type === 'path' || part.type === 'variable';
}

function constantValue(expr: Expr): Atom | undefined {
  if (expr.type === 'literal') return expr.value;
  const parts =
    expr.type === 'call' && expr.name === 'concat'
      ? operandsOf(expr).map((part) => constantValue(part as Expr))
      : [undefined];
  return parts.every((part) => part !== undefined) ? parts.map(toText).join('') : undefined;
}

function asTruthValue(predicate: Expr): Expr {
  const type = typeOf(predicate);
  if (predicate.type === 'if' && (type === 'any' || isSequence(type))) {
    return { ...predicate, then: asTruthValue(predicate.then), otherwise: asTruthValue(predicate.otherwise) };
  }
  if (itemTypeOf(predicate) !== 'number') return predicate;
  return {
    type: 'compare',
    operator: '=',
    left: call('position', [], predicate),
    right: predicate,
    ...rangeOf(predicate),
  };
}

/** Drops `.`, and makes `//` cheap: one descendant step where positions allow, and else one that skips leaves. */
function appendStep(steps: Step[], step: AxisStep): void {
  if (step.axis === 'self' && step.test.kind === 'node' && step.predicates.length === 0) return;
  const previous = steps.at(-1);
  if (previous && isDoubleSlash(previous) && ['child', 'descendant', 'attribute', 'namespace'].includes(step.axis)) {
    steps.pop();
    if (step.axis === 'child' && !step.predicates.some(isPositional)) step = { ...step, axis: 'descendant' };
    else steps.push(axisStep('descendant-or-self', { kind: 'container' }, [], previous));
  }
  steps.push(step);
}
