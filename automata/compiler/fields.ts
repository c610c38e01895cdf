import type { FieldPlan } from '../analysis/plan.js';
import { findSidewaysStep, isContextNode, isSequence, soleAttribute, typeOf } from '../analysis/properties.js';
import { shellWord } from '../errors.js';
import { firstValues } from '../folds/accumulators.js';
import type { Evaluator } from '../folds/positions.js';
import type { FieldValue } from '../results/candidate.js';
import type { Atom } from '../values/atoms.js';
import { NCNAME, isNCName } from '../values/names.js';
import { Compiler, type Environment } from './compiler.js';

export function compileField(environment: Environment, { name, text, expr, isList }: FieldPlan): Evaluator<FieldValue> {
  const compiler = new Compiler(environment, text);
  const { sequences, account } = compiler;
  if (isList) return sequences.list(expr);
  if (!isSequence(typeOf(expr))) return compiler.items(expr);
  if (isContextNode(expr)) return compiler.string(expr);
  const attribute = soleAttribute(expr);
  if (attribute) {
    const value = compiler.string(expr);
    return (focus) => (compiler.findAttribute(attribute) < 0 ? null : value(focus));
  }

  const warnOfSeveral = () => {
    const key = isNCName(name) ? name : (new RegExp(`(${NCNAME})$`, 'u').exec(name)?.[1] ?? 'list');
    const message = `the field ${name} met several nodes and took the first; for a list, write -f ${shellWord(`${key}[]=${text}`)}`;
    account.warnOnce('several-nodes', message, `several ${name}`);
  };
  const first = (values: Atom[]) => {
    if (values.length > 1) warnOfSeveral();
    return values.length > 0 ? values[0] : null;
  };
  const firstOfTwo = sequences.fold(expr, (holder) =>
    firstValues(account.hasWarned(`several ${name}`) ? 1 : 2, first)(holder),
  );
  if (!findSidewaysStep(expr)) return firstOfTwo;
  // A second node may be far away, and the match should not wait for it.
  const firstAlone = sequences.fold(expr, firstValues(1, first));
  return (focus) => {
    if (!account.hasWarned(`several ${name}`)) firstOfTwo(focus);
    return firstAlone(focus);
  };
}
