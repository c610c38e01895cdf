/** Puts a hash table in front of a sequence that is searched again and again for an equal key. */
import { conjunctsOf, contains, freeVariables, isClosed, isPositional, testsAfter } from '../syntax/facts.js';
import { Focus, make, withArgs, type Expr, type Variable } from '../syntax/tree.js';

/** The probe must not use the variables that are bound `later`. */
function indexed(source: Expr, item: Variable, tests: Expr[], later: Variable[]): Expr {
  if (!isClosed(source) || contains(source, ({ type }) => type === 'range')) return source;
  for (const test of tests) {
    if (test.type !== 'compare' || (test.operator !== '=' && test.operator !== 'eq')) continue;
    for (const [key, probe] of [test.args, test.args.toReversed()]) {
      const [ofKey, ofProbe] = [freeVariables(key), freeVariables(probe)];
      if (ofKey.size === 1 && ofKey.has(item) && ofProbe.size > 0 && !later.some((variable) => ofProbe.has(variable)))
        return make({ type: 'index', isGeneral: test.operator === '=' }, [source, key, probe], source, [item]);
    }
  }
  return source;
}

export function indexFilter(filter: Expr): Expr {
  const [source, predicate] = filter.args;
  const item = predicate.binds?.[Focus.Item] as Variable;
  return isPositional(predicate)
    ? filter
    : withArgs(filter, [indexed(source, item, conjunctsOf(predicate.args[0]), [item]), predicate]);
}

export function indexLoops(flwor: Expr): Expr {
  const index = (clause: Expr, at: number) => {
    if (clause.type !== 'for' || clause.allowsEmpty || clause.binds?.length !== 1) return clause;
    const later = flwor.args.slice(at, -1).flatMap(({ binds = [] }) => binds);
    return withArgs(clause, [indexed(clause.args[0], clause.binds[0], testsAfter(flwor, at), later)]);
  };
  return withArgs(flwor, flwor.args.map(index));
}
