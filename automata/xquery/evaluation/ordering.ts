/** `order by`. A row holds what the tuple returns where that can be made at once, and else its variables. */
import { lastCountOf, makesNodes, usedAfter } from '../syntax/facts.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { Untyped, visitWeights, type Item, type Sequence } from '../values/items.js';
import type { Rest } from './clauses.js';
import { NO_STEPS, pushAll, replay, type Code, type Compiling } from './code.js';
import { deferred, settled } from './deferred.js';
import type { Row } from './rows.js';
import type { Runtime } from './runtime.js';
import type { Key, Keys } from './sort-keys.js';
import { Sorter } from './sorter.js';
import { numeralWatcher } from './warnings.js';

function compileKey(compiler: Compiling, key: Expr): Code<Key> {
  const [atom, watch] = [compiler.atom(key, 'order by'), numeralWatcher(compiler.runtime, 'order by')];
  let previous: Untyped | undefined;
  return (frame) => {
    const value = atom(frame);
    if (!(value instanceof Untyped)) return value;
    watch(previous, value);
    return (previous = value).text;
  };
}

function compileKeys(compiler: Compiling, { args }: Expr): Code<Keys> {
  const keys = args.map((key) => compileKey(compiler, key));
  return (frame) => keys.map((key) => key(frame));
}

export function compileOrder(compiler: Compiling, flwor: Expr, at: number, rest: Rest): Rest {
  const clause = flwor.args[at] as ExprOf<'order'>;
  const [keys, { runtime }] = [compileKeys(compiler, clause), compiler];
  const used = usedAfter(flwor, at);
  const slots = flwor.args
    .slice(0, at)
    .flatMap(({ binds = [] }) =>
      binds.filter((variable) => used.has(variable)).map((variable) => compiler.slot(variable)),
    );
  const wanted = lastCountOf(flwor, at) ?? Infinity;
  return (frame, results) => {
    const [next, sorter] = [rest(frame, results), new Sorter(runtime, clause.keys, wanted)];
    return {
      push() {
        const own = keys(frame);
        if (sorter.admits(own))
          sorter.add({ keys: own, values: slots.map((slot) => frame[slot]), place: runtime.place });
        return true;
      },
      end: () =>
        replay(
          sorter.rows(),
          ({ values, place }) => {
            runtime.place = place;
            slots.forEach((slot, each) => (frame[slot] = values[each]));
            return next.push();
          },
          next,
        ),
    };
  };
}

/** Puts the trees that were made between these orders after all others. One without weight belongs to no single row. */
function moveToEnd(items: Sequence, [first, after]: number[], runtime: Runtime): void {
  const distance = runtime.reserve(after - first) - first;
  visitWeights(items, (top) => top.order >= first && top.order < after && top.weight > 0 && top.shiftOrders(distance));
}

/** Nothing, if a later clause depends on the order. */
export function compileOrderedResults(compiler: Compiling, flwor: Expr, at: number, rest: Rest): Rest | undefined {
  if (!flwor.args.slice(at + 1, -1).every(({ type }) => ['for', 'let', 'where', 'window'].includes(type)))
    return undefined;
  const clause = flwor.args[at] as ExprOf<'order'>;
  const [keys, { runtime }] = [compileKeys(compiler, clause), compiler];
  // New nodes are in document order as they are made, and a path over them would undo the sort. The first few are renumbered.
  const inOrder = flwor.args.slice(at + 1).some(makesNodes) ? compileOrder(compiler, flwor, at, rest) : undefined;
  return (frame, results) => {
    const { wanted = Infinity } = results;
    if (inOrder && wanted === Infinity) return inOrder(frame, results);
    const sorter = new Sorter(runtime, clause.keys, wanted);
    let items: Item[] = [];
    const take = (item: Item) => (runtime.requireRoom(48 * items.push(item), 'a sequence'), items.length < wanted);
    const open = () => rest(frame, { push: take, end: NO_STEPS });
    let returning = open();
    const pushRow = ({ values: [made, failure, orders], place }: Row) => {
      runtime.place = place;
      if (orders) moveToEnd(made, orders as number[], runtime);
      const isWanted = pushAll(made, results.push);
      if (isWanted && failure) settled(failure);
      return isWanted;
    };
    return {
      push() {
        const own = keys(frame);
        if (!sorter.admits(own)) return true;
        const values: Sequence[] = [(items = [])];
        const firstOrder = runtime.reserve(0);
        try {
          // One that has been stopped, or has failed, cannot go on.
          if (!returning.push()) returning = open();
        } catch (error) {
          values.push(deferred(error, runtime));
          returning = open();
        }
        if (items.length === 0 && values.length === 1) return true;
        if (inOrder) values.splice(1, 1, values[1] ?? [], [firstOrder, runtime.reserve(0)]);
        sorter.add({ keys: own, values, place: results.ignoresPlaces ? undefined : runtime.place });
        return true;
      },
      end: () => replay(sorter.rows(), pushRow, results),
    };
  };
}
