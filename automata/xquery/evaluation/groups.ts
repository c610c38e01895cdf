/** `group by`. A group keeps its running aggregates, and the values of the variables that are used in other ways. */
import { ENTRY_BYTES, MAP_BYTES, type Aggregate } from '../functions/definition.js';
import { usedAfter } from '../syntax/facts.js';
import type { Expr, ExprOf, Variable } from '../syntax/tree.js';
import { EMPTY, keyOf, type Atomic, type Item, type Key, type Sequence } from '../values/items.js';
import type { TreeNode } from '../values/nodes.js';
import { compileAggregate } from './calls.js';
import type { Rest } from './clauses.js';
import { replay, type Compiling, type Frame } from './code.js';
import { deferred } from './deferred.js';
import { Holding } from './runtime.js';

interface Running {
  readonly aggregate: Aggregate;
  /** Its result, once no more can change it. */
  outcome: Sequence | undefined;
  lastOrder: number;
}

interface Group {
  readonly keys: readonly (Atomic | undefined)[];
  readonly values: readonly Item[][];
  readonly running: Running[];
}

/** By one key after another. */
type Groups = Map<Key | undefined, Groups | Group>;

/** Measured, and rounded up. */
const [GROUP_BYTES, AGGREGATE_BYTES] = [160, 140];

function compileRunning(compiler: Compiling, { args, once, isConditional }: ExprOf<'running'>) {
  const call = args[0] as ExprOf<'call'>;
  const each = compiler.each(call.args[0]);
  const slot = once && compiler.slot(once);
  const feed = (frame: Frame, running: Running) => {
    if (
      running.outcome ||
      (slot !== undefined && running.lastOrder === (running.lastOrder = (frame[slot][0] as TreeNode).order))
    )
      return;
    try {
      if (!each(frame, (item) => running.aggregate.add(item))) running.outcome = running.aggregate.result();
    } catch (error) {
      if (!isConditional) throw error;
      running.outcome = deferred(error, compiler.runtime);
    }
  };
  return { create: compileAggregate(compiler, call), feed };
}

export function compileGroup(compiler: Compiling, flwor: Expr, at: number, rest: Rest): Rest {
  const { args, binds = [], keys: keyCount, regrouped } = flwor.args[at] as ExprOf<'group'>;
  const slotsOf = (variables: readonly Variable[]) => variables.map((variable) => compiler.slot(variable));
  const keyExprs = args.slice(0, keyCount) as ExprOf<'variable'>[];
  const keys = keyExprs.map((key) => compiler.atom(key, `the key $${key.variable.name}`));
  const keySlots = slotsOf(keyExprs.map(({ variable }) => variable));
  const used = usedAfter(flwor, at);
  const held = regrouped.filter((variable) => used.has(variable));
  const [heldSlots, runningSlots] = [slotsOf(held), slotsOf(binds)];
  const aggregates = args.slice(keyCount).map((each) => compileRunning(compiler, each as ExprOf<'running'>));
  const what = held.length > 0 ? `the groups, which keep all of $${held[0].name}` : 'the groups';
  const { runtime } = compiler;

  return (frame, results) => {
    const next = rest(frame, results);
    const holding = new Holding(runtime, what);
    const [index, all]: [Groups, Group[]] = [new Map(), []];
    const values = new Array<Atomic | undefined>(keyCount);

    function groupOfTuple(): Group {
      let level: Groups | Group | undefined = index;
      for (let key = 0; key < keyCount; key++) {
        const value = (values[key] = keys[key](frame));
        level = (level as Groups | undefined)?.get(value === undefined ? value : keyOf(value));
      }
      return (level as Group | undefined) ?? addGroup();
    }

    function addGroup(): Group {
      holding.hold(GROUP_BYTES + AGGREGATE_BYTES * aggregates.length + MAP_BYTES * held.length);
      const kept = values.map((value) => (value === undefined ? value : holding.keep([value])[0]));
      const running = aggregates.map(({ create }) => ({
        aggregate: create(frame, holding),
        outcome: undefined,
        lastOrder: -1,
      }));
      const group = { keys: kept, values: held.length > 0 ? held.map(() => []) : EMPTY, running };
      kept.reduce<Groups>((level, value, key) => {
        const own = value === undefined ? value : keyOf(value);
        const isLast = key === keyCount - 1;
        if (!level.has(own)) {
          holding.hold(ENTRY_BYTES + (isLast ? 0 : MAP_BYTES));
          level.set(own, isLast ? group : new Map());
        }
        return level.get(own) as Groups;
      }, index);
      all.push(group);
      return group;
    }

    function push(): boolean {
      const group = groupOfTuple();
      for (let each = 0; each < aggregates.length; each++) aggregates[each].feed(frame, group.running[each]);
      for (let each = 0; each < heldSlots.length; each++)
        for (const item of holding.keep(frame[heldSlots[each]])) group.values[each].push(item);
      return true;
    }

    function pushGroup(group: Group): boolean {
      runtime.place = undefined;
      group.keys.forEach((key, each) => (frame[keySlots[each]] = key === undefined ? EMPTY : [key]));
      heldSlots.forEach((slot, each) => (frame[slot] = group.values[each]));
      group.running.forEach(
        ({ outcome, aggregate }, each) => (frame[runningSlots[each]] = outcome ?? aggregate.result()),
      );
      return next.push();
    }

    /** Each is let go as it leaves, so that a sort after this has the room. */
    function* leaving(): Generator<Group> {
      index.clear();
      all.reverse();
      for (let group; (group = all.pop());) {
        holding.hold(-Math.floor(holding.bytes / (all.length + 1)));
        yield group;
      }
    }

    return { push, end: () => replay(leaving(), pushGroup, { end: () => (holding.release(), next.end()) }) };
  };
}
