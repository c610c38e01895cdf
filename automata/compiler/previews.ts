/**
 * Shortcuts for an element whose content the reader has already parsed, as it has for most records. Simple paths are
 * then read ahead, with no run, fold or candidate. Each shortcut answers nothing where it cannot be sure, and the
 * automaton does the work.
 */
import { constantComparisonOf, previewPathOf } from '../analysis/properties.js';
import { Previewed, type PreviewPath, type Span } from '../events.js';
import { RELATIONS } from '../folds/comparison.js';
import type { Evaluator } from '../folds/positions.js';
import { containsText, equalsText, startsWithText } from '../folds/text-readers.js';
import type { Expr, ExprOf } from '../syntax/ast.js';
import { toText } from '../values/atoms.js';
import { spanNumber } from '../values/spans.js';
import type { Compiler } from './compiler.js';

export type Preview<Value> = () => Value | undefined;

export function previewing<Value>(preview: Preview<Value> | undefined, evaluate: Evaluator<Value>): Evaluator<Value> {
  if (!preview) return evaluate;
  return (focus) => {
    const value = preview();
    return value === undefined ? evaluate(focus) : value;
  };
}

/** `judge` says whether a value ends the search, or nothing if it cannot tell. */
function search(
  { automaton }: Compiler,
  path: PreviewPath,
  judge: (value: Span | undefined) => boolean | undefined,
): Preview<boolean> {
  return () => {
    const { kind, tag } = automaton.node;
    const outcome = kind === 'element' && tag ? tag.preview(path, judge) : Previewed.Unknown;
    return outcome === Previewed.Unknown ? undefined : outcome === Previewed.Found;
  };
}

function previewComparison(compiler: Compiler, expr: ExprOf<'compare'>): Preview<boolean> | undefined {
  const comparison = constantComparisonOf(expr);
  const path = comparison && previewPathOf(comparison.nodes);
  if (!path) return undefined;
  const { operator, constant: bound } = comparison;
  if (typeof bound === 'string') {
    const { ofSpan } = equalsText(compiler.environment, bound, operator === '=');
    return search(compiler, path, (value) => value && ofSpan(value));
  }
  const holds = RELATIONS[operator];
  return search(compiler, path, (value) => {
    const number = value ? spanNumber(value, compiler.environment.strict) : NaN;
    // NaN may deserve a warning, which is the automaton's to give, with its place.
    return Number.isNaN(number) ? undefined : holds(number, bound);
  });
}

function previewSearch(
  compiler: Compiler,
  { name, args: [nodes, part] }: ExprOf<'call'>,
): Preview<boolean> | undefined {
  const path = previewPathOf(nodes);
  if (!path || part.type !== 'literal' || part.value === '') return undefined;
  const { ofSpan } = (name === 'contains' ? containsText : startsWithText)(compiler.environment, toText(part.value));
  let inFirst = false;
  const hasFirst = search(compiler, path, (value) => value && ((inFirst = ofSpan(value)) || true));
  return () => hasFirst() && inFirst;
}

export function previewPredicate(compiler: Compiler, expr: Expr): Preview<boolean> | undefined {
  if (expr.type === 'compare') return previewComparison(compiler, expr);
  if (expr.type === 'call') {
    if (expr.name === 'contains' || expr.name === 'starts-with') return previewSearch(compiler, expr);
    const operand = expr.name === 'not' ? previewPredicate(compiler, expr.args[0]) : undefined;
    return operand && (() => negate(operand()));
  }
  if (expr.type !== 'and' && expr.type !== 'or') {
    const path = previewPathOf(expr);
    return path && search(compiler, path, () => true);
  }
  const decisive = expr.type === 'or';
  const operands = expr.operands.flatMap((operand) => previewPredicate(compiler, operand) ?? []);
  const isComplete = operands.length === expr.operands.length;
  if (operands.length === 0) return undefined;
  return () => {
    let isSure = isComplete;
    for (const operand of operands) {
      const outcome = operand();
      if (outcome === decisive) return decisive;
      isSure &&= outcome !== undefined;
    }
    return isSure ? !decisive : undefined;
  };
}

const negate = (outcome: boolean | undefined) => (outcome === undefined ? undefined : !outcome);

/** A function of each string value of a path, up to `most` of them. */
export function previewValues<Value>(
  compiler: Compiler,
  expr: Expr,
  ofSpan: (text: Span) => Value,
  most: number,
): Preview<Value[]> | undefined {
  const path = previewPathOf(expr);
  let values: Value[] = [];
  const gather = path && search(compiler, path, (value) => value && values.push(ofSpan(value)) >= most);
  return (
    gather &&
    (() => {
      values = [];
      return gather() === undefined ? undefined : values;
    })
  );
}

/** A function of the string value of the current node. */
export function previewOwnText<Value>(compiler: Compiler, ofSpan: (text: Span) => Value): Preview<Value> {
  let result: Value | undefined;
  const read = search(
    compiler,
    { children: [], attribute: undefined },
    (value) => value && ((result = ofSpan(value)), true),
  );
  return () => (read() ? result : undefined);
}
