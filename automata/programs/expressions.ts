/** Compiles expressions to instructions, with the conversions and the warnings that `compiler/` gives them. */
import { domainOf, isPositional, itemTypeOf, typeOf } from '../analysis/properties.js';
import { Content, contentBitOf } from '../events.js';
import { requiredLiteral } from '../functions/regex/literals.js';
import { signatureOf, type ValueType } from '../functions/signatures.js';
import {
  call,
  generalOperator,
  isOrdering,
  relativePath,
  type AxisStep,
  type Expr,
  type ExprOf,
  type GeneralComparator,
  type Step as SyntaxStep,
} from '../syntax/ast.js';
import { toNumber, toText } from '../values/atoms.js';
import { Unsupported, type Assembler } from './assembler.js';
import { Axis, Cell, Op, Order, Predicate, Reducer, Step, Test } from './instructions.js';

const AXES: Partial<Record<AxisStep['axis'], Axis>> = {
  child: Axis.Child,
  attribute: Axis.Attribute,
  descendant: Axis.Descendant,
  'descendant-or-self': Axis.DescendantOrSelf,
  self: Axis.Self,
};

const ORDERS: Record<GeneralComparator, number> = {
  '=': Order.Equal,
  '!=': Order.Less | Order.Greater | Order.Unordered,
  '<': Order.Less,
  '<=': Order.Less | Order.Equal,
  '>': Order.Greater,
  '>=': Order.Greater | Order.Equal,
};

const ARITHMETIC = { '+': Op.Add, '-': Op.Subtract, '*': Op.Multiply, div: Op.Divide };
const SEARCHES: Record<string, Op> = { contains: Op.Contains, 'starts-with': Op.StartsWith, 'ends-with': Op.EndsWith };
/** Set in a letter of ASCII, it makes the lower case. */
const CASE_BIT = 0x20;

const REDUCERS = { sum: Reducer.Sum, avg: Reducer.Average, min: Reducer.Least, max: Reducer.Most };

/** The nodes of a sequence, and the one value that each gives. */
export function itemsOf(expr: Expr): { nodes: Expr; item: Expr } {
  if (expr.type !== 'map') return { nodes: expr, item: relativePath([], expr) };
  if (isPositional(expr.item)) throw new Unsupported('a position among the matches');
  if (['items', 'any'].includes(typeOf(expr.item))) throw new Unsupported('a sequence of values');
  return expr;
}

const remainder = (left: number, right: number) => left % right;
const parseStrictly = (text: string) => toNumber(text, true);
const parseLeniently = (text: string) => toNumber(text, false);

export class Expressions {
  /** By name, the actions that bind values inside a record. */
  readonly bindings = new Map<string, number>();

  constructor(
    private readonly out: Assembler,
    private readonly query: number,
    private readonly strict: boolean,
  ) {}

  /** Returns the first step, or 0 for the context node. */
  nodes(expr: Expr): number {
    return this.out.link(this.steps(expr), Step.Next);
  }

  step({ axis: name, test }: AxisStep, predicates: readonly Expr[]): number {
    const { out } = this;
    const axis = AXES[name];
    if (axis === undefined) throw new Unsupported(`the ${name} axis`);
    let [row, content] = [Test.AnyNode as number, Content.AnyElement as number];
    if (test.kind === 'name' || test.kind === 'container') {
      row = out.test(test.kind === 'name' ? test : { kind: 'name' }, axis === Axis.Attribute && test.kind === 'name');
      if (test.kind === 'name' && test.local !== undefined) content = contentBitOf(test.local);
    } else if (test.kind === 'text' && axis !== Axis.Attribute) row = Test.Text;
    else if (test.kind !== 'node' || axis !== Axis.Self) throw new Unsupported(`${test.kind}()`);
    return out.emit(axis, 0, row, content, this.predicates(predicates), 0);
  }

  boolean(expr: Expr): number {
    const { out } = this;
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.boolean(branch));
    if (expr.type === 'literal') return out.number(expr.value ? 1 : 0);
    const type = typeOf(expr);
    if (type === 'nodes') return out.emit(Op.Some, this.nodes(expr), 0, 0, 0);
    const value = this.value(expr, false);
    return type === 'boolean' ? value : out.emit(Op.IsNonZero, type === 'string' ? out.emit(Op.Length, value) : value);
  }

  /** `watched` says that NaN is worth a warning. */
  number(expr: Expr, watched = false): number {
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.number(branch, watched));
    if (expr.type === 'literal') return this.out.number(toNumber(expr.value, this.strict));
    const type = typeOf(expr);
    if (type === 'nodes') return this.parsed(this.string(expr), watched);
    return type === 'string' ? this.parsed(this.value(expr, watched), watched) : this.value(expr, watched);
  }

  string(expr: Expr): number {
    const { out } = this;
    if (expr.type === 'if') return this.conditional(expr, (branch) => this.string(branch));
    if (expr.type === 'literal') return out.text(toText(expr.value));
    const type = typeOf(expr);
    if (type === 'nodes') return out.emit(Op.FirstText, this.nodes(expr));
    const value = this.value(expr, false);
    if (type === 'boolean') return out.emit(Op.If, value, out.text('true'), out.text('false'));
    return type === 'number' ? out.emit(Op.NumberText, value, out.function(toText)) : value;
  }

  private steps(expr: SyntaxStep): number[] {
    const { out } = this;
    if (expr.type === 'step') return [this.step(expr, expr.predicates)];
    if (expr.type === 'path' && !expr.absolute) return expr.steps.flatMap((step) => this.steps(step));
    if (expr.type === 'filter')
      return [out.emit(Axis.Group, 0, this.nodes(expr.source), 0, this.predicates(expr.predicates), 0)];
    if (expr.type !== 'union') throw new Unsupported(expr.type === 'if' ? 'a choice between paths' : 'this path');
    const operands = expr.operands.map((operand) => this.nodes(operand));
    return [operands.reduce((left, right) => out.emit(Axis.Union, 0, left, right, 0, 0))];
  }

  private predicates(predicates: readonly Expr[]): number {
    const { out } = this;
    const compiled = predicates.map((test) => out.emit(0, this.boolean(test), Number(isPositional(test))));
    return out.link(compiled, Predicate.Next);
  }

  private conditional({ test, then, otherwise }: ExprOf<'if'>, compile: (branch: Expr) => number): number {
    return this.out.emit(Op.If, this.boolean(test), compile(then), compile(otherwise));
  }

  private get parser(): number {
    return this.out.function(this.strict ? parseStrictly : parseLeniently);
  }

  private parsed(text: number, watched: boolean): number {
    return this.out.emit(Op.ToNumber, text, this.parser, watched ? this.out.warning(this.query, 'not-a-number') : 0);
  }

  private as(type: ValueType, expr: Expr, watched: boolean): number {
    return type === 'number' ? this.number(expr, watched) : type === 'boolean' ? this.boolean(expr) : this.string(expr);
  }

  /** A single value, in its own type. */
  private value(expr: Expr, watched: boolean): number {
    const { out } = this;
    switch (expr.type) {
      case 'variable': {
        const [outside, action] = [out.slot(this.query, expr.name), this.bindings.get(expr.name)];
        return action ? out.emit(Op.Variable, outside, action) : outside;
      }
      case 'and':
      case 'or':
        return this.balanced(
          expr.type === 'or' ? Op.Or : Op.And,
          expr.operands.map((operand) => this.boolean(operand)),
        );
      case 'compare':
        return this.comparison(expr);
      case 'negate':
        return out.emit(Op.Multiply, this.number(expr.operand, watched), out.number(-1));
      case 'arithmetic': {
        const [left, right] = [expr.left, expr.right].map((operand) => this.number(operand, watched));
        if (expr.operator !== 'mod') return out.emit(ARITHMETIC[expr.operator], left, right);
        return out.emit(Op.Call, out.function(remainder), 2, Cell.Number, left, Cell.Number, right);
      }
      case 'call':
        return this.call(expr, watched);
      default:
        throw new Unsupported('a sequence of values');
    }
  }

  /** So that a long list of operands does not nest deeply. */
  private balanced(op: Op, operands: number[]): number {
    if (operands.length === 1) return operands[0];
    const later = operands.splice(operands.length >> 1);
    return this.out.emit(op, this.balanced(op, operands), this.balanced(op, later));
  }

  private comparison(expr: ExprOf<'compare'>): number {
    const { out } = this;
    const [operator, domain] = [generalOperator(expr.operator), domainOf(expr)];
    let sides = [expr.left, expr.right];
    if (sides.some((side) => side.type === 'if' && typeOf(side.then) !== typeOf(side.otherwise)))
      throw new Unsupported('a choice between types');
    if (expr.operator === operator && sides.some((side) => typeOf(side) === 'boolean'))
      sides = sides.map((side) => (typeOf(side) === 'nodes' ? call('boolean', [side], side) : side));
    if (domain === 'string' && sides.some((side) => itemTypeOf(side) !== 'string'))
      throw new Unsupported('a boolean compared as text');
    const meetsNoNumber = sides.some(
      (side) => side.type === 'literal' && Number.isNaN(toNumber(side.value, this.strict)),
    );
    const watched = isOrdering(operator) && !meetsNoNumber;
    const loops: number[] = [];
    const [left, right] = sides.map((side) => {
      if (typeOf(side) !== 'nodes') return this.as(domain, side, watched);
      loops.push(out.emit(Op.Some, this.nodes(side), 0, 0, 0));
      const text = out.emit(Op.ItemText, loops[loops.length - 1]);
      return domain === 'number' ? this.parsed(text, watched) : text;
    });
    const warning = watched && domain === 'string' ? out.warning(this.query, 'numeric-strings') : 0;
    const op = domain === 'string' ? Op.CompareTexts : Op.CompareNumbers;
    const test = out.emit(op, left, right, ORDERS[operator], warning, this.parser);
    return loops.reduce((inner, loop) => (out.set(loop, 2, inner), loop), test);
  }

  private call(expr: ExprOf<'call'>, watched: boolean): number {
    const { out } = this;
    const { name, args } = expr;
    const [first, second] = args;
    const nodes = () => this.nodes(first);
    switch (name) {
      case 'position':
      case 'last':
        return out.emit(name === 'last' ? Op.Last : Op.Position);
      case 'string':
      case 'number':
      case 'boolean':
        return this.as(name, first, watched);
      case 'not':
        return out.emit(Op.Not, this.boolean(first));
      case 'exists':
        return out.emit(Op.Some, nodes(), 0, 0, 0);
      case 'empty':
        return out.emit(Op.Not, out.emit(Op.Some, nodes(), 0, 0, 0));
      case 'count':
        return out.emit(Op.Count, nodes());
      case 'sum':
      case 'avg':
      case 'min':
      case 'max': {
        const { nodes: source, item } = itemsOf(first);
        return out.emit(Op.Reduce, this.nodes(source), this.number(item, true), REDUCERS[name]);
      }
      case 'string-join':
        return out.emit(Op.Join, nodes(), second ? this.string(second) : out.text(''));
      case 'name':
      case 'local-name':
        return out.emit(Op.FirstName, nodes(), Number(name === 'local-name'));
      case 'string-length':
        return out.emit(Op.Length, this.string(first));
      case 'normalize-space':
        return out.emit(Op.NormalizeSpace, this.string(first));
      case 'concat':
        return this.balanced(
          Op.Concat,
          args.map((arg) => this.string(arg)),
        );
      case 'matches':
        return this.prefiltered(args, this.hostCall(expr, watched));
      default:
        return name in SEARCHES
          ? out.emit(SEARCHES[name], this.string(first), this.string(second), 0)
          : this.hostCall(expr, watched);
    }
  }

  private hostCall({ name, args }: ExprOf<'call'>, watched: boolean): number {
    const { takes, returns, apply } = signatureOf(name);
    if (!apply || returns === 'items') throw new Unsupported(`${name}()`);
    const operands = args.flatMap((arg, index) => {
      const type = takes[index] ?? takes[0];
      return [type === 'number' ? Cell.Number : Cell.Text, this.as(type, arg, watched)];
    });
    return this.out.emit(Op.Call, this.out.function(apply), args.length, ...operands);
  }

  /** Most texts lack some piece that the pattern needs, and so never leave the scanner. */
  private prefiltered([text, pattern, flags]: Expr[], matches: number): number {
    const { out } = this;
    if (pattern.type !== 'literal' || (flags && flags.type !== 'literal')) return matches;
    const piece = requiredLiteral(toText(pattern.value), flags ? toText(flags.value) : '');
    if (piece.text === '') return matches;
    const folded = piece.text.replace(/[^]/g, (each) => String.fromCharCode(each.charCodeAt(0) | CASE_BIT));
    const [part, bits] = piece.ignoresCase ? [folded, CASE_BIT] : [piece.text, 0];
    return out.emit(Op.And, out.emit(Op.Contains, this.string(text), out.text(part), bits), matches);
  }
}
