/** The XQuery that binds an outer node first, for an XPath or a field that would have to look back at it. */
import { shellWord } from '../errors.js';
import { REVERSE_AXES, isDoubleSlash, type Axis, type AxisStep, type Expr, type Step } from '../syntax/ast.js';
import { print, printTest } from '../syntax/print.js';
import { findPart, mapOperands } from '../syntax/traverse.js';
import { isPositional } from './properties.js';

const EXAMPLE = 'for $outer in //a, $match in $outer/b return ($outer/@id, $match)';

const isReverse = (step: Step | undefined): step is AxisStep =>
  step?.type === 'step' && (REVERSE_AXES as readonly Axis[]).includes(step.axis);
const looksBack = (part: Step) =>
  !!findPart(part, (each) => isReverse(each) || (each.type === 'path' && each.absolute));
const pathOf = (steps: Step[], absolute = false): Expr => ({ type: 'path', absolute, steps, start: 0, end: 0 });
/** It prints as `$` and this text. */
const variable = (name: string): Expr => ({ type: 'variable', name, start: 0, end: 0 });

/** One look back, from the matches of a path from the root. */
class Rewriting {
  /** The steps to the outer node, and from there to the match. */
  outer: Step[] | undefined = undefined;
  inner: Step[] = [];

  constructor(private readonly steps: Step[]) {}

  /** The expression, at a match, with `$outer` for what it looks back at. In a `where`, `.` is `$match`. */
  rewrite(expr: Expr): Expr {
    if (expr.type !== 'path') return mapOperands(expr, (operand) => this.rewrite(operand));
    const start = expr.absolute
      ? this.fromRoot(expr.steps)
      : isReverse(expr.steps[0])
        ? this.back(expr.steps)
        : [variable('match'), ...expr.steps];
    return start ? pathOf(start) : expr;
  }

  private fromRoot(steps: Step[]): Step[] | undefined {
    const shared = this.steps.findIndex(
      (step, at) => at === this.steps.length - 1 || !steps[at] || print(step) !== print(steps[at]),
    );
    return shared > 0 && !isDoubleSlash(steps[shared - 1]) && this.divide(shared)
      ? [variable('outer'), ...steps.slice(shared)]
      : undefined;
  }

  private back([first, ...rest]: Step[]): Step[] | undefined {
    const { axis, test, predicates } = first as AxisStep;
    const { steps } = this;
    const isAnywhere = isDoubleSlash(steps.at(-2));
    const named = steps
      .slice(0, -1)
      .findLastIndex(
        (step) => step.type === 'step' && printTest(step.test) === printTest(test) && test.kind === 'name',
      );
    const any: AxisStep = {
      ...(first as AxisStep),
      axis: 'child',
      test: test.kind === 'name' && axis !== 'preceding-sibling' ? test : { kind: 'name' },
      predicates: [],
    };
    if (predicates.length > 0) return undefined;
    const isFound =
      axis === 'ancestor'
        ? named >= 0
          ? this.divide(named + 1)
          : steps.length === 2 && isAnywhere && this.use([steps[0], any], steps)
        : (axis === 'parent' || axis === 'preceding-sibling') &&
          (isAnywhere
            ? this.use([...steps.slice(0, -1), any], steps.slice(-1))
            : steps.length > 1 && this.divide(steps.length - 1));
    return isFound
      ? [variable(axis === 'preceding-sibling' ? `outer/${printTest(test)}[. << $match]` : 'outer'), ...rest]
      : undefined;
  }

  private divide(at: number): boolean {
    return this.use(this.steps.slice(0, at), this.steps.slice(at));
  }

  /** There is only one outer node. */
  private use(outer: Step[], inner: Step[]): boolean {
    if (this.outer) return print(pathOf(this.outer)) === print(pathOf(outer));
    [this.outer, this.inner] = [outer, inner];
    return true;
  }
}

function spelledOut(query: Expr, field: Expr | undefined): string | undefined {
  if (query.type !== 'path') return undefined;
  const back = query.steps.findIndex(isReverse);
  const steps = query.steps.slice(0, back < 0 ? undefined : back);
  const last = steps.at(-1);
  if (last?.type !== 'step' || last.axis !== 'child') return undefined;
  const tests = last.predicates.slice(
    last.predicates.some(looksBack) ? last.predicates.findIndex(looksBack) : Infinity,
  );
  const rewriting = new Rewriting(
    steps.with(-1, { ...last, predicates: last.predicates.slice(0, last.predicates.length - tests.length) }),
  );
  const conditions = tests.map((test) => rewriting.rewrite(test));
  const result = rewriting.rewrite(field ?? pathOf(back < 0 ? [] : query.steps.slice(back)));
  const { outer, inner } = rewriting;
  if (!outer || tests.some(isPositional) || [...outer, ...inner, ...conditions, result].some(looksBack))
    return undefined;
  const where = conditions.map((condition) => ` where ${print(condition)}`).join('');
  const returned = field ? `map { "match": $match, "field": ${print(result)} }` : print(result);
  return `for $outer in ${print(pathOf(outer, true))}, $match in ${print(pathOf([variable('outer'), ...inner]))}${where} return ${returned}`;
}

/** It completes a remedy. */
export function nestedFor(query: Expr, field?: Expr): string {
  const own = spelledOut(query, field);
  if (own?.includes('/*, $match'))
    return `bind the outer node first (by its name rather than *, in a large input): -x ${shellWord(own)}`;
  return own
    ? `bind the outer node first: -x ${shellWord(own)}`
    : `bind the outer node first, as in -x ${shellWord(EXAMPLE)}`;
}
