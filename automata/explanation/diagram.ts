/** The NFA of a query, as text and for Graphviz. */
import { isWholeInput, type Plan } from '../analysis/plan.js';
import { Compiler, type Environment } from '../compiler/compiler.js';
import { compileField } from '../compiler/fields.js';
import { LetBinding } from '../folds/let-binding.js';
import { Automaton } from '../machine/automaton.js';
import type { Point } from '../machine/points.js';
import { Account, Budget } from '../pending/budget.js';
import { print, printTest } from '../syntax/print.js';

interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly label: string;
}

export interface Diagram {
  readonly title: string;
  readonly start: number;
  readonly accepting: number[];
  readonly arrows: Arrow[];
}

/** The paths that running the plan builds: its own first, then those that feed folds. */
function pathsOf(plan: Plan): { title: string; start: Point }[] {
  const automaton = new Automaton(false);
  const paths: { title: string; start: Point }[] = [];
  const account = new Account(new Budget(Infinity), {
    text: plan.text,
    isDropping: false,
    place: () => undefined,
    report() {},
  });
  const environment: Environment = {
    automaton,
    account,
    strict: plan.strict,
    lets: new Map(plan.lets.map(({ name }) => [name, new LetBinding({ automaton, account })])),
    onPath: (start, nodes) => paths.push({ title: `fold over ${print(nodes)}`, start }),
  };
  const compiler = new Compiler(environment, plan.text);
  const { expr } = plan;
  if (isWholeInput(plan)) compiler.items(expr);
  else {
    const start = compiler.paths.build(expr.type === 'map' ? expr.nodes : expr);
    paths.pop();
    paths.unshift({ title: 'matches', start });
    if (expr.type === 'map') compiler.items(expr.item);
  }
  for (const field of plan.fields) compileField(environment, field);
  for (const { text, expr: path, scope } of plan.lets) {
    for (const each of scope ? [scope, path] : [path]) new Compiler(environment, text).sequences.list(each);
  }
  return paths;
}

export function diagramsOf(plan: Plan): Diagram[] {
  let states = 0;
  return pathsOf(plan).map(({ title, start }) => {
    const numbers = new Map<Point, number>();
    const numberOf = (point: Point) => numbers.get(point) ?? (numbers.set(point, states), states++);
    const diagram: Diagram = { title, start: numberOf(start), accepting: [], arrows: [] };
    for (const [point, from] of numbers) {
      const arrow = (to: Point, label: string) => diagram.arrows.push({ from, to: numberOf(to), label });
      if (point.accepts) diagram.accepting.push(from);
      for (const { axis, test, to } of point.edges ?? []) arrow(to, `${axis}::${printTest(test)}`);
      if (point.gate) arrow(point.gate.next, `${point.gate.isGuard ? 'guard' : 'condition'} [${point.gate.text}]`);
      if (point.numbering) arrow(point.numbering.inner, 'number the nodes from');
      if (point.numbering) arrow(point.numbering.next, `of those, each with [${point.numbering.text}]`);
    }
    return diagram;
  });
}

export function describeDiagrams(diagrams: Diagram[]): string[] {
  return diagrams.flatMap(({ title, start, accepting, arrows }) => [
    `${title}: starts at ${start}, accepts at ${accepting.join(', ')}`,
    ...arrows.map(({ from, to, label }) => `  ${from} -> ${to}  ${label}`),
  ]);
}

const quote = (text: string) => `"${text.replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;').replace(/\s+/g, ' ')}"`;

export function toDot(plan: Plan): string {
  const clusters = diagramsOf(plan).flatMap(({ title, start, accepting, arrows }, index) => [
    `  subgraph cluster_${index} {`,
    `    label=${quote(title)};`,
    `    ${start} [style=bold];`,
    ...accepting.map((state) => `    ${state} [shape=doublecircle];`),
    ...arrows.map(({ from, to, label }) => `    ${from} -> ${to} [label=${quote(label)}];`),
    '  }',
  ]);
  const settings = [`  label=${quote(plan.text)};`, '  rankdir=LR;', '  node [shape=circle];'];
  return ['digraph xsift {', ...settings, ...clusters, '}', ''].join('\n');
}
