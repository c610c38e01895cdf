/**
 * Compiles checked expressions to evaluators for one subscription. An evaluator is called while its context node is
 * being entered. It answers at once if the start tag is enough, and else starts folds and answers with a pending value.
 */
import { isSequence, itemTypeOf, soleAttribute, typeOf } from '../analysis/properties.js';
import { excerpt } from '../errors.js';
import { firstValues } from '../folds/accumulators.js';
import { Exists } from '../folds/exists.js';
import type { FoldContext } from '../folds/fold.js';
import type { LetBinding } from '../folds/let-binding.js';
import type { Evaluator, Focus } from '../folds/positions.js';
import { numberValue, stringValue } from '../folds/text-readers.js';
import type { Items } from '../folds/value-fold.js';
import type { ValueType } from '../functions/signatures.js';
import type { Automaton } from '../machine/automaton.js';
import type { Point } from '../machine/points.js';
import type { Account } from '../pending/budget.js';
import { after, afterAll, choose, junction } from '../pending/operators.js';
import { now, type Condition, type Maybe } from '../pending/pending.js';
import type { ArithmeticOperator, Expr, ExprOf } from '../syntax/ast.js';
import { isBlank, toNumber, toText, type Atom } from '../values/atoms.js';
import { compileCall } from './calls.js';
import { compileComparison } from './comparisons.js';
import { PathBuilder } from './path-builder.js';
import { Sequences } from './sequences.js';

/** What the expressions of one subscription share. */
export interface Environment extends FoldContext {
  readonly strict: boolean;
  readonly lets: ReadonlyMap<string, LetBinding>;
  /** Told of each path that is built. */
  onPath?(start: Point, nodes: Expr): void;
}

const ARITHMETIC: Record<ArithmeticOperator, (operands: number[]) => number> = {
  '+': (operands) => operands[0] + operands[1],
  '-': (operands) => operands[0] - operands[1],
  '*': (operands) => operands[0] * operands[1],
  div: (operands) => operands[0] / operands[1],
  mod: (operands) => operands[0] % operands[1],
};

const mapped =
  <Input, Output>(input: Evaluator<Input>, convert: (input: Input) => Maybe<Output>): Evaluator<Output> =>
  (focus) =>
    after(input(focus), convert);

const identity = <Value>(value: Value): Value => value;

export class Compiler {
  readonly automaton: Automaton;
  readonly account: Account;
  readonly paths = new PathBuilder(this);
  readonly sequences = new Sequences(this);

  constructor(
    readonly environment: Environment,
    private readonly text: string,
  ) {
    this.automaton = environment.automaton;
    this.account = environment.account;
  }

  textOf({ start, end }: Expr): string {
    return this.text.slice(start, end);
  }

  as(type: ValueType, expr: Expr, watched = false): Evaluator<Atom> {
    return type === 'number' ? this.number(expr, watched) : type === 'boolean' ? this.boolean(expr) : this.string(expr);
  }

  boolean(expr: Expr): Evaluator<boolean> {
    const type = typeOf(expr);
    if (type === 'nodes') return this.hasNodes(expr);
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.boolean(branch));
    if (type !== 'items') return this.converted(expr, 'boolean', Boolean);
    return this.sequences.fold(
      expr,
      firstValues(2, (values) => values.length > 1 || Boolean(values[0])),
    );
  }

  string(expr: Expr): Evaluator<string> {
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.string(branch));
    if (!isSequence(typeOf(expr))) return this.converted(expr, 'string', toText);
    return this.sequences.ofText(expr, stringValue(this.environment, identity));
  }

  /** `watched` says that the number is for an ordering or a sum, where NaN is worth a warning. */
  number(expr: Expr, watched = false): Evaluator<number> {
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.number(branch, watched));
    if (typeOf(expr) === 'nodes') return this.sequences.ofText(expr, this.numberValue(identity, watched));
    const convert = this.toNumber(watched && expr.type !== 'literal');
    if (typeOf(expr) === 'items')
      return this.sequences.fold(
        expr,
        firstValues(1, ([first]) => convert(first ?? '')),
      );
    return this.converted(expr, 'number', convert, watched);
  }

  /** The value in its own type. Nodes give their string values. */
  items(expr: Expr, watched = false): Evaluator<Items> {
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.items(branch, watched));
    if (typeOf(expr) === 'nodes' || expr.type === 'map') return this.sequences.list(expr);
    switch (expr.type) {
      case 'literal':
        return () => expr.value;
      case 'item':
        return (focus) => focus.item as Atom;
      case 'variable': {
        const binding = this.environment.lets.get(expr.name) as LetBinding;
        return () => binding.read();
      }
      case 'and':
      case 'or':
        return this.logic(expr.type === 'or', expr.operands);
      case 'compare':
        return compileComparison(this, expr);
      case 'negate':
        return mapped(this.number(expr.operand, watched), (number) => -number);
      case 'arithmetic': {
        const [left, right] = [expr.left, expr.right].map((operand) => this.number(operand, watched));
        const apply = ARITHMETIC[expr.operator];
        return (focus) => afterAll([left(focus), right(focus)], apply);
      }
      case 'filter':
        return this.filteredValues(expr);
      default:
        return compileCall(this, expr as ExprOf<'call'>, watched);
    }
  }

  /** Whether a run from `start` finds a node. */
  exists(start: Point): Evaluator<boolean> {
    const { automaton, environment } = this;
    return () => automaton.fold(start, new Exists(environment));
  }

  /** The index of an attribute of the current node, or -1. */
  findAttribute(name: string): number {
    const { node } = this.automaton;
    return node.kind === 'element' && node.tag ? node.tag.find(name) : -1;
  }

  numberValue<Value>(finish: (number: number) => Value, watched: boolean) {
    const { environment } = this;
    return numberValue(environment, environment.strict, finish, watched ? (text) => this.warnOfNaN(text) : undefined);
  }

  toNumber(watched: boolean): (atom: Atom) => number {
    const { strict } = this.environment;
    return (atom) => {
      const number = toNumber(atom, strict);
      if (watched && Number.isNaN(number) && typeof atom === 'string' && !isBlank(atom)) this.warnOfNaN(atom);
      return number;
    };
  }

  conditional<Value>(expr: ExprOf<'if'>, compile: (branch: Expr) => Evaluator<Value>): Evaluator<Value> {
    const test = this.boolean(expr.test);
    const then = compile(expr.then);
    const otherwise = compile(expr.otherwise);
    return (focus) => {
      const outcome = now(test(focus));
      if (typeof outcome === 'boolean') return outcome ? then(focus) : otherwise(focus);
      return choose(outcome, then(focus), otherwise(focus));
    };
  }

  private warnOfNaN(text: string): void {
    if (this.account.hasWarned('not-a-number')) return;
    const message =
      `${excerpt(text.trim())} is not a number, so it is NaN, which fails every comparison and spoils a sum; ` +
      'clean it with translate() or substring-before(), or compare text with gt and lt';
    this.account.warnOnce('not-a-number', message);
  }

  private converted<Value extends Atom>(expr: Expr, type: ValueType, convert: (atom: Atom) => Value, watched = false) {
    if (expr.type === 'literal') {
      const constant = convert(expr.value);
      return () => constant;
    }
    const value = this.items(expr, watched) as Evaluator<Atom>;
    return typeOf(expr) === type ? (value as Evaluator<Value>) : mapped(value, convert);
  }

  private hasNodes(nodes: Expr): Evaluator<boolean> {
    const attribute = soleAttribute(nodes);
    return attribute ? () => this.findAttribute(attribute) >= 0 : this.exists(this.paths.build(nodes));
  }

  private logic(decisive: boolean, operands: Expr[]): Evaluator<boolean> {
    const tests = operands.map((operand) => this.boolean(operand));
    // Balanced, so that a long list of alternatives does not nest deeply.
    const combine = (focus: Focus, from: number, to: number): Condition => {
      if (to - from === 1) return tests[from](focus);
      const middle = (from + to) >> 1;
      const first = combine(focus, from, middle);
      return first === decisive ? first : junction(decisive, first, combine(focus, middle, to), true);
    };
    return (focus) => combine(focus, 0, tests.length);
  }

  /** The checker has made sure that these predicates read no node, so they answer at once. */
  private filteredValues({ source, predicates }: ExprOf<'filter'>): Evaluator<Atom[]> {
    const tests = predicates.map((predicate) => this.boolean(predicate));
    const holds = itemTypeOf(source) === 'string' ? toText : identity;
    const keep = (values: Atom[], test: Evaluator<boolean>) =>
      values.filter((value, at) => now(test({ position: at + 1, size: values.length, item: holds(value) })) === true);
    return mapped(this.sequences.list(source), (values) => tests.reduce(keep, values));
  }
}
