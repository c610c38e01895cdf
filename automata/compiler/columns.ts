/** One comparison that many subscriptions make, each with a constant of its own. */
import { soleAttribute, type ConstantComparison } from '../analysis/properties.js';
import type { Accumulator } from '../folds/accumulators.js';
import { RELATIONS } from '../folds/comparison.js';
import type { Evaluator } from '../folds/positions.js';
import { shortText } from '../folds/text-readers.js';
import { ValueFold } from '../folds/value-fold.js';
import type { Frame } from '../machine/frame.js';
import type { TextFunction } from '../machine/sinks.js';
import { HeldSet, type Holder } from '../pending/held.js';
import type { Atom } from '../values/atoms.js';
import { spanNumber, spanText } from '../values/spans.js';
import type { Compiler } from './compiler.js';

/** It keeps the values that equal some constant or, for an ordering, the one that goes furthest. */
export class Column {
  /** How many subscriptions have each constant of an equality. */
  private readonly counts = new Map<Atom, number>();
  private readonly constants: { has(value: Atom): boolean };
  private readonly attribute: string | undefined;
  private longest = 0;

  /** `known` has the constants, if something else keeps them anyway. */
  constructor(
    readonly comparison: ConstantComparison,
    private readonly strict: boolean,
    known?: { has(value: Atom): boolean },
  ) {
    this.constants = known ?? this.counts;
    this.attribute = soleAttribute(comparison.nodes);
  }

  count(constant: string | number, change: 1 | -1): void {
    if (typeof constant === 'string') this.longest = Math.max(this.longest, constant.length);
    if (this.comparison.operator !== '=' || this.constants !== this.counts) return;
    const count = (this.counts.get(constant) ?? 0) + change;
    if (count > 0) this.counts.set(constant, count);
    else this.counts.delete(constant);
  }

  /** Nothing, unless the start tag has all its values. */
  valuesOnTag({ kind, tag }: Frame): Atom[] | undefined {
    if (this.attribute === undefined) return undefined;
    const index = kind === 'element' && tag ? tag.find(this.attribute) : -1;
    if (!tag || index < 0) return [];
    const value = tag.attributeValue(index);
    return [typeof this.comparison.constant === 'string' ? spanText(value) : spanNumber(value, this.strict)];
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
