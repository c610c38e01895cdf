/** Compiles the folds over an expression that gives many nodes or values. */
import { isContextNode, isPositional, isSequence, soleAttribute, typeOf, usesLast } from '../analysis/properties.js';
import type { Tag } from '../events.js';
import { Reduction, firstValues, type Accumulator, type AccumulatorFactory } from '../folds/accumulators.js';
import { Count } from '../folds/count.js';
import { Positions, type Evaluator, type Focus } from '../folds/positions.js';
import { ValueFold, type Items } from '../folds/value-fold.js';
import type { TextFunction } from '../machine/sinks.js';
import { MOMENTARY } from '../pending/held.js';
import { after } from '../pending/operators.js';
import type { Maybe } from '../pending/pending.js';
import { relativePath, type Expr } from '../syntax/ast.js';
import { toText, type Atom } from '../values/atoms.js';
import type { Compiler } from './compiler.js';

/** What to turn each value into: a string, a number, or a number that warns of NaN. */
export type Conversion = 'none' | 'string' | 'number' | 'watched-number';

function accumulate<Result>(items: Items, accumulator: Accumulator<Result>): Result {
  const values = typeof items === 'object' ? items : [items];
  for (let at = 0; at < values.length && at < accumulator.capacity; at++) accumulator.add(values[at]);
  return accumulator.result();
}

export class Sequences {
  constructor(private readonly compiler: Compiler) {}

  /** Gives the values of `expr` to an accumulator as they come. */
  feeder(expr: Expr, conversion: Conversion) {
    const { compiler } = this;
    if (typeOf(expr) !== 'nodes' && expr.type !== 'map') {
      const items = this.converted(expr, conversion);
      return <Result>(focus: Focus, create: AccumulatorFactory<Result>): Maybe<Result> =>
        after(items(focus), (known) => accumulate(known, create(MOMENTARY)));
    }
    const [nodes, item] = expr.type === 'map' ? [expr.nodes, expr.item] : [expr, relativePath([], expr)];
    const start = compiler.paths.build(nodes);
    const evaluate = this.converted(item, conversion);
    const onePerNode = isContextNode(item) || !isSequence(typeOf(item));
    const positions = this.positionsFor([item]);
    const { automaton, environment } = compiler;
    return <Result>(_focus: Focus, create: AccumulatorFactory<Result>): Maybe<Result> =>
      automaton.fold(start, new ValueFold(environment, evaluate, onePerNode, create, positions()));
  }

  fold<Result>(expr: Expr, create: AccumulatorFactory<Result>, conversion: Conversion = 'none'): Evaluator<Result> {
    const feed = this.feeder(expr, conversion);
    return (focus) => feed(focus, create);
  }

  list(expr: Expr): Evaluator<Atom[]> {
    return this.fold(
      expr,
      firstValues(Infinity, (values) => values),
    );
  }

  count(expr: Expr): Evaluator<number> {
    if (typeOf(expr) !== 'nodes') return this.fold(expr, () => new Reduction('count'));
    const { automaton, environment, paths } = this.compiler;
    const start = paths.build(expr);
    return () => automaton.fold(start, new Count(environment));
  }

  /** `item` at the first of the nodes. */
  atFirst<Value extends Atom>(nodes: Expr, item: Evaluator<Value>, ifNone: Value): Evaluator<Value> {
    if (isContextNode(nodes)) return item;
    const { automaton, environment, paths } = this.compiler;
    const start = paths.build(nodes);
    const first = firstValues(1, (values) => (values.length > 0 ? (values[0] as Value) : ifNone));
    return () => automaton.fold(start, new ValueFold(environment, item, true, first));
  }

  /** A function of the string that `expr` converts to. For nodes, the string itself is not made. */
  ofText<Value extends Atom>(expr: Expr, of: TextFunction<Value>, ifNone = of.ofString('')): Evaluator<Value> {
    const { compiler } = this;
    const { automaton } = compiler;
    const attribute = soleAttribute(expr);
    if (attribute) {
      return () => {
        const index = compiler.findAttribute(attribute);
        return index < 0 ? ifNone : of.ofSpan((automaton.node.tag as Tag).attributeValue(index));
      };
    }
    if (typeOf(expr) === 'nodes') return this.atFirst(expr, () => automaton.readText(of), ifNone);
    if (expr.type === 'call' && expr.name === 'string') return this.ofText(expr.args[0], of);
    if (typeOf(expr) === 'items')
      return this.fold(
        expr,
        firstValues(1, ([first]) => of.ofString(toText(first ?? ''))),
      );
    const string = compiler.string(expr);
    const { ofString } = of;
    return (focus) => after(string(focus), ofString);
  }

  /** Makes the `Positions` for a sink whose nodes are the context of `items`, if any of them needs it. */
  positionsFor(items: Expr[]): () => Positions | undefined {
    const { environment } = this.compiler;
    const needsSize = items.some(usesLast);
    return items.some(isPositional) ? () => new Positions(environment, needsSize) : () => undefined;
  }

  private converted(item: Expr, conversion: Conversion): Evaluator<Items> {
    const { compiler } = this;
    const watched = conversion === 'watched-number';
    const numeric = watched || conversion === 'number';
    if (isContextNode(item) || (conversion !== 'none' && !isSequence(typeOf(item)))) {
      return numeric ? compiler.number(item, watched) : compiler.string(item);
    }
    const items = compiler.items(item);
    if (conversion === 'none') return items;
    const convert = numeric ? compiler.toNumber(watched) : toText;
    const convertAll = (known: Items) =>
      typeof known === 'object' ? known.map((value) => convert(value)) : convert(known);
    return (focus) => after(items(focus), convertAll);
  }
}
