/** The edit flags, as the changes that XQuery Update would make. */
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, usage } from '../../automata/errors.js';
import { axisStep, call, isDoubleSlash, rangeOf, relativePath, type Expr } from '../../automata/syntax/ast.js';
import { newNameOf, type NewName } from '../../automata/xquery/values/updates.js';
import { Piece, Value, type Change } from './changes.js';
import { Fragment, type Namespaces } from './fragment.js';
import type { PathEdit } from './path-edits.js';

const INSERTIONS = { append: 'last', 'insert-before': 'before', 'insert-after': 'after' } as const;

export type EditFlag = 'delete' | 'set' | 'rename' | keyof typeof INSERTIONS;

const nameOf = (text: string, namespaces: Namespaces) =>
  newNameOf(text, (prefix) => (prefix !== '' && Object.hasOwn(namespaces, prefix) ? namespaces[prefix] : undefined));

/** For each path that ends in `@name`: its elements that lack the attribute. After `//`, that would be all of them. */
function lacksIn(expr: Expr, namespaces: Namespaces): { name: NewName; owners: Expr }[] {
  if (expr.type === 'union') return expr.operands.flatMap((operand) => lacksIn(operand, namespaces));
  const steps = expr.type === 'path' ? expr.steps : [];
  const [owner, last] = steps.slice(-2);
  if (
    last?.type !== 'step' ||
    last.axis !== 'attribute' ||
    last.test.kind !== 'name' ||
    last.predicates.length > 0 ||
    isDoubleSlash(owner)
  )
    return [];
  const {
    local,
    uri,
    prefix = Object.keys(namespaces).find((each) => namespaces[each] === uri) ?? (uri && 'ns1'),
  } = last.test;
  if (local === undefined || prefix === undefined) return [];
  const lacks = call('not', [relativePath([last], last)], last);
  const isOfElements = owner.type === 'step' && owner.test.kind === 'name' && owner.axis !== 'attribute';
  const tested = isOfElements
    ? [{ ...owner, predicates: [...owner.predicates, lacks] }]
    : [owner, axisStep('self', { kind: 'name' }, [lacks], last)];
  if ((prefix || local) === 'xmlns')
    throw usage(
      'xmlns declares a namespace, and is no attribute; give a name a prefix that -N binds, and it is declared',
    );
  const name = nameOf(prefix ? `${prefix}:${local}` : local, uri ? { [prefix]: uri } : namespaces);
  return [{ name, owners: relativePath([...steps.slice(0, -2), ...tested], expr) }];
}

/** One for each name, since two paths may lead to one element. */
function additionsFor(plan: Plan, { rank, value }: Change & { value: Value }, namespaces: Namespaces): PathEdit[] {
  const lacks = lacksIn(plan.expr, namespaces);
  const names = new Map(lacks.map(({ name }) => [name.spelling.written, name]));
  return [...names].map(([written, name]) => {
    const operands = lacks.filter((each) => each.name.spelling.written === written).map(({ owners }) => owners);
    const expr: Expr = operands.length > 1 ? { type: 'union', operands, ...rangeOf(plan.expr) } : operands[0];
    const insertion = {
      attributes: [{ name, value }],
      elements: 0,
      hasText: false,
      isEmpty: true,
      needsScope: !!name.spelling.prefix,
      markupIn: () => new Piece(''),
    };
    return { plan: { ...plan, expr }, change: { action: 'into', rank, insertion } };
  });
}

/** `rank` is the flag's place among the others. */
export function editsOfFlag(
  flag: EditFlag,
  plan: Plan,
  operand: string,
  rank: number,
  namespaces: Namespaces,
): PathEdit[] {
  try {
    if (flag === 'delete') return [{ plan, change: { action: 'delete', rank } }];
    if (flag === 'rename') return [{ plan, change: { action: 'rename', rank, name: nameOf(operand, namespaces) } }];
    if (flag !== 'set')
      return [{ plan, change: { action: INSERTIONS[flag], rank, insertion: new Fragment(operand, namespaces) } }];
    const change = { action: 'value', rank, value: new Value(operand) } as const;
    return [{ plan, change }, ...additionsFor(plan, change, namespaces)];
  } catch (error) {
    throw error instanceof XsiftError ? usage(`--${flag}: ${error.message.replace(/ \(\w{8}\);/, ';')}`) : error;
  }
}
