/** Whole numbers in a row. Counting them, or taking some by position, goes through none. */
import { positionsOf } from '../functions/table.js';
import { isCall, usesFocus, yieldOf } from '../syntax/facts.js';
import { Focus, type Expr, type ExprOf } from '../syntax/tree.js';
import { isTrue } from '../values/items.js';
import { Double, calculate, compareNumbers, integerOf, isNumeric, truncated, type Integer } from '../values/numbers.js';
import { converted, sequenceOf } from '../values/types.js';
import { compileArguments } from './calls.js';
import type { Code, Compiling } from './code.js';

const INTEGER = sequenceOf({ is: 'atomic', type: 'integer' }, '?', 'xs:integer?');

const add = (left: Integer, right: Integer) => calculate('+', left, right) as Integer;
/** A position may come as a double that is too large for exact sums. */
const whole = (position: Integer) => integerOf(BigInt(position));

export class Range {
  constructor(
    private readonly first: Integer,
    readonly length: Integer,
    private readonly step = 1,
  ) {}

  /** From one position up to another, which is left out. */
  slice(from: Integer, after: Integer): Range {
    const start = from < 1 ? 1 : from;
    if (!(start < after && start <= this.length)) return NONE;
    const skipped = add(whole(start), -1);
    const length = calculate('-', after > this.length ? this.length : add(whole(after), -1), skipped) as Integer;
    return new Range(add(this.first, calculate('*', skipped, this.step) as Integer), length, this.step);
  }

  reversed(): Range {
    return new Range(
      add(this.first, calculate('*', add(this.length, -1), this.step) as Integer),
      this.length,
      -this.step,
    );
  }

  *[Symbol.iterator](): Generator<Integer> {
    for (let [each, count] = [this.first, 0]; count < this.length; count++, each = add(each, this.step)) yield each;
  }
}

const NONE = new Range(0, 0);

export function isRange(expr: Expr): boolean {
  const [source, predicate] = expr.args;
  const picksOne =
    expr.type === 'filter' &&
    !usesFocus(predicate, Focus.Item) &&
    !usesFocus(predicate, Focus.Position) &&
    yieldOf(predicate.args[0]) !== 'nodes';
  return expr.type === 'range' || ((picksOne || isCall(expr, 'reverse', 'tail', 'subsequence')) && isRange(source));
}

function compilePick(compiler: Compiling, source: Code<Range>, { args, binds = [] }: Expr): Code<Range> {
  const [size, value] = [compiler.slot(binds[Focus.Size]), compiler.value(args[0])];
  return (frame) => {
    const range = source(frame);
    if (range.length === 0) return range;
    frame[size] = [range.length];
    const wanted = value(frame);
    if (wanted.length !== 1 || !isNumeric(wanted[0])) return isTrue(wanted) ? range : NONE;
    if (wanted[0] instanceof Double && !Number.isFinite(wanted[0].value)) return NONE;
    const position = truncated(wanted[0]);
    return compareNumbers(position, wanted[0]) === 0 ? range.slice(position, add(position, 1)) : NONE;
  };
}

/** For an expression that `isRange`. */
export function compileRange(compiler: Compiling, expr: Expr): Code<Range> {
  if (expr.type === 'range') {
    const [from, to] = expr.args.map((arg) => compiler.value(arg));
    return (frame) => {
      const [[first], [last]] = [converted(from(frame), INTEGER, '"to"'), converted(to(frame), INTEGER, '"to"')] as (
        Integer | undefined
      )[][];
      return first === undefined || last === undefined || last < first
        ? NONE
        : new Range(first, add(calculate('-', last, first) as Integer, 1));
    };
  }
  const source = compileRange(compiler, expr.args[0]);
  if (expr.type === 'filter') return compilePick(compiler, source, expr.args[1]);
  if (!isCall(expr, 'subsequence'))
    return isCall(expr, 'tail') ? (frame) => source(frame).slice(2, Infinity) : (frame) => source(frame).reversed();
  const rest = compileArguments(compiler, expr as ExprOf<'call'>, 1);
  return (frame) => source(frame).slice(...positionsOf(...(rest(frame) as Double[] as [Double, Double?])));
}
