/** Reads the expressions of XQuery Update, and checks where they stand. */
import { XsiftError } from '../../errors.js';
import { trimmed } from '../values/casts.js';
import { newNameOf, type Action } from '../values/updates.js';
import type { ParserContext } from './context.js';
import { contains, isCall } from './facts.js';
import { make, type Expr } from './tree.js';

function positionOfInsert(parser: ParserContext): Action {
  if (parser.takeAll('as', 'first', 'into')) return 'first';
  if (parser.takeAll('as', 'last', 'into')) return 'last';
  return (
    parser.takeOne('into', 'before', 'after') ??
    parser.unexpected('"into"', 'write insert node NEW into TARGET, or before, after, as first into')
  );
}

function newName(parser: ParserContext): Expr {
  const name = parser.single();
  try {
    if (name.type === 'literal' && typeof name.value === 'string') newNameOf(trimmed(name.value), () => undefined);
  } catch (error) {
    if (error instanceof XsiftError) parser.fail(error.message, name.start, name.end);
  }
  return name;
}

/** Its target comes first, and then what it gives that. */
function partsOfUpdate(parser: ParserContext): [Action, ...Expr[]] | undefined {
  const takesNodes = (word: string) => parser.takeAll(word, 'node') || parser.takeAll(word, 'nodes');
  const after = (word: string, remedy: string, read = () => parser.single()) => (parser.need(word, remedy), read());
  if (takesNodes('delete')) return ['delete', parser.single()];
  if (parser.takeAll('rename', 'node'))
    return ['rename', parser.single(), after('as', 'write rename node TARGET as "name"', () => newName(parser))];
  const replaces = parser.takeAll('replace', 'node')
    ? 'replace'
    : parser.takeAll('replace', 'value', 'of', 'node') && 'value';
  if (replaces) return [replaces, parser.single(), after('with', 'write replace node TARGET with NEW')];
  if (!takesNodes('insert')) return undefined;
  const content = parser.single();
  return [positionOfInsert(parser), parser.single(), content];
}

export function update(parser: ParserContext): Expr | undefined {
  const start = parser.at;
  if (parser.seesAll('copy', '$')) parser.refuse('"copy … modify"', start, start + 'copy'.length);
  const [action, ...args] = partsOfUpdate(parser) ?? [];
  return (
    action && make({ type: 'update', action, scope: parser.scope, isStrict: parser.strict }, args, parser.from(start))
  );
}

export const isUpdating = (expr: Expr): boolean => contains(expr, ({ type }) => type === 'update');

/** Whether this operand gives the results of the expression. */
function isResult({ type, args }: Expr, at: number): boolean {
  if (type === 'flwor') return at === args.length - 1;
  return type === 'sequence' || (type === 'if' && at > 0) || (type === 'switch' && at % 2 === 1);
}

/** An update stands only where a result of the whole query does, and then nothing else stands there. */
export function checkUpdates(parser: ParserContext, expr: Expr, isUpdate: boolean): void {
  if (!isUpdate && !isUpdating(expr)) return;
  const fail = (problem: string, remedy: string) =>
    parser.fail(`${problem} (XUST0001); ${remedy}`, expr.start, expr.end);
  if (expr.type === 'update' && !isUpdate) fail('an update cannot stand here', 'put it at the top, or after a return');
  const passesOn = ['sequence', 'flwor', 'if', 'switch'].includes(expr.type);
  if (isUpdate && !passesOn && expr.type !== 'update' && !isCall(expr, 'error') && !isUpdating(expr))
    fail('a query that updates can give nothing else', 'write () here, or run this as a query of its own');
  expr.args.forEach((part, at) => checkUpdates(parser, part, isUpdate && isResult(expr, at)));
}
