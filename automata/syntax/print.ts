/** Writes a syntax tree as a query that parses to an equivalent tree. */
import { toText } from '../values/atoms.js';
import { isDoubleSlash, type AxisStep, type Expr, type NodeTest, type Step } from './ast.js';

const OPERATOR_PRECEDENCE: Record<string, number> = { '=': 3, '!=': 3, eq: 3, ne: 3, '+': 5, '-': 5 };
const UNARY = 7;
const PATH = 9;
const PRIMARY = 10;

function precedenceOf(expr: Expr): number {
  switch (expr.type) {
    case 'if':
      return 0;
    case 'or':
      return 1;
    case 'and':
      return 2;
    case 'compare':
      return OPERATOR_PRECEDENCE[expr.operator] ?? 4;
    case 'arithmetic':
      return OPERATOR_PRECEDENCE[expr.operator] ?? 6;
    case 'negate':
      return UNARY;
    case 'union':
      return 8;
    case 'path':
      // A bare slash would take a following operator for a step.
      return expr.absolute && expr.steps.length === 0 ? 0 : PATH;
    case 'map':
      return PATH;
    default:
      return PRIMARY;
  }
}

function quoteString(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  if (!text.includes('"')) return `"${text}"`;
  return `concat('${text.replaceAll("'", `', "'", '`)}')`;
}

export function printTest(test: NodeTest): string {
  if (test.kind === 'processing-instruction') {
    return `${test.kind}(${test.target === undefined ? '' : quoteString(test.target)})`;
  }
  if (test.kind !== 'name') return test.kind === 'container' ? 'node()' : `${test.kind}()`;
  const local = test.local ?? '*';
  if (test.uri !== undefined) return `Q{${test.uri}}${local}`;
  if (test.prefix === undefined) return test.local === undefined ? '*' : `*:${local}`;
  return test.prefix === '' ? local : `${test.prefix}:${local}`;
}

const printPredicates = (predicates: Expr[]) => predicates.map((predicate) => `[${print(predicate)}]`).join('');

function printAxisStep({ axis, test, predicates }: AxisStep): string {
  if (test.kind === 'node' && predicates.length === 0 && axis === 'self') return '.';
  const lead = axis === 'child' ? '' : axis === 'attribute' ? '@' : `${axis}::`;
  return lead + printTest(test) + printPredicates(predicates);
}

function printPath(absolute: boolean, steps: Step[]): string {
  const parts: string[] = absolute ? [''] : [];
  steps.forEach((step, index) => {
    const abbreviates = parts.length > 0 && index < steps.length - 1 && !isDoubleSlash(steps[index - 1]);
    parts.push(abbreviates && isDoubleSlash(step) ? '' : print(step, PRIMARY));
  });
  return parts.join('/') || (absolute ? '/' : '.');
}

export function print(node: Step, least = 0): string {
  if (node.type === 'step') return printAxisStep(node);
  const precedence = precedenceOf(node);
  if (precedence < least) return `(${print(node)})`;
  switch (node.type) {
    case 'literal':
      if (typeof node.value === 'string') return quoteString(node.value);
      return typeof node.value === 'boolean' ? `${node.value}()` : toText(node.value);
    case 'variable':
      return `$${node.name}`;
    case 'item':
      return '.';
    case 'call':
      return `${node.name}(${node.args.map((arg) => print(arg)).join(', ')})`;
    case 'and':
    case 'or':
    case 'union':
      return node.operands
        .map((operand) => print(operand, precedence + 1))
        .join(node.type === 'union' ? ' | ' : ` ${node.type} `);
    case 'compare':
    case 'arithmetic':
      return `${print(node.left, precedence)} ${node.operator} ${print(node.right, precedence + 1)}`;
    case 'negate':
      return `-${print(node.operand, UNARY)}`;
    case 'if':
      return `if (${print(node.test)}) then ${print(node.then, 1)} else ${print(node.otherwise)}`;
    case 'filter':
      return print(node.source, PRIMARY) + printPredicates(node.predicates);
    case 'map':
      return `${print(node.nodes, PATH)}/${print(node.item, PRIMARY)}`;
    case 'path':
      return printPath(node.absolute, node.steps);
  }
}
