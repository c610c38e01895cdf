/** One comparison that many subscriptions make, each with a constant of its own. */
import type { ConstantComparison } from '../analysis/properties.js';
import type { Accumulator } from '../folds/accumulators.js';
import { RELATIONS } from '../folds/comparison.js';
import type { Evaluator } from '../folds/positions.js';
import { shortText } from '../folds/text-readers.js';
import { ValueFold } from '../folds/value-fold.js';
import type { TextFunction } from '../machine/sinks.js';
import { HeldSet, type Holder } from '../pending/held.js';
import type { Atom } from '../values/atoms.js';
import type { Compiler } from './compiler.js';

/** It keeps the values that equal some constant or, for an ordering, the one that goes furthest. */
export class Column {
  /** How many subscriptions have each constant of an equality. */
  private readonly constants = new Map<Atom, number>();
  private longest = 0;

  constructor(private readonly comparison: ConstantComparison) {}

  count(constant: string | number, change: 1 | -1): void {
    if (this.comparison.operator !== '=') return;
    const count = (this.constants.get(constant) ?? 0) + change;
    if (count > 0) this.constants.set(constant, count);
    else this.constants.delete(constant);
    if (typeof constant === 'string') this.longest = Math.max(this.longest, constant.length);
  }

  passes(kept: readonly Atom[], constant: Atom): boolean {
    const holds = RELATIONS[this.comparison.operator];
    return kept.some((value) => holds(value, constant));
  }

  compile(compiler: Compiler): Evaluator<Atom[]> {
    const { automaton, environment } = compiler;
    const { nodes, operator, constant } = this.comparison;
    const of: TextFunction<Atom> =
      typeof constant === 'string'
        ? shortText(environment, () => this.longest)
        : compiler.numberValue((number) => number, operator !== '=');
    const start = compiler.paths.build(nodes);
    const item = () => automaton.readText(of);
    const create = (holder: Holder) => this.accumulator(holder);
    return () => automaton.fold(start, new ValueFold(environment, item, true, create));
  }

  private accumulator(holder: Holder): Accumulator<Atom[]> {
    const { operator } = this.comparison;
    const kept = new HeldSet(holder);
    const add = (value: Atom) => {
      if (operator === '=' ? !this.constants.has(value) : Number.isNaN(value)) return;
      if (operator !== '=' && kept.values.some((best) => RELATIONS[operator](best, value))) return;
      if (operator !== '=') kept.truncate(0);
      kept.add(value);
    };
    const checkpoint = () => {
      const before = [...kept.values];
      return () => {
        kept.truncate(0);
        before.forEach(add);
      };
    };
    return { ordered: false, capacity: Infinity, add, checkpoint, result: () => [...kept.values] };
  }
}
