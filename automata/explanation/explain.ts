/** Says in plain words when a query's matches come out, and what is held in memory until they do. */
import {
  expressionsOf,
  findNodePath,
  isWholeInput,
  type FieldPlan,
  type Plan,
  type Written,
} from '../analysis/plan.js';
import {
  findSidewaysStep,
  isGuard,
  isPositional,
  isSequence,
  soleAttribute,
  typeOf,
  usesLast,
} from '../analysis/properties.js';
import type { AxisStep, Expr, Step } from '../syntax/ast.js';
import { findPart, forEachPart, operandsOf } from '../syntax/traverse.js';

/** A predicate on the way to the matches. */
interface Wait {
  readonly predicate: Expr;
  /** It stands on the last step, so it is about the match itself. */
  readonly isOwn: boolean;
}

/** Functions that read a node's text as it passes, when their other operands are constants. */
const STREAMING_FUNCTIONS = ['contains', 'starts-with', 'string-length', 'count', 'sum', 'avg', 'min', 'max', 'number'];
const STRUCTURAL_FUNCTIONS = ['not', 'boolean', 'exists', 'empty', 'name', 'local-name', 'namespace-uri'];

function predicatesAlong(step: Step, isLast: boolean): Wait[] {
  const own = (predicates: Expr[]) => predicates.map((predicate) => ({ predicate, isOwn: isLast }));
  switch (step.type) {
    case 'path':
      return step.steps.flatMap((each, index) => predicatesAlong(each, isLast && index === step.steps.length - 1));
    case 'union':
      return step.operands.flatMap((operand) => predicatesAlong(operand, isLast));
    case 'if':
      return [
        { predicate: step.test, isOwn: false },
        ...[step.then, step.otherwise].flatMap((each) => predicatesAlong(each, isLast)),
      ];
    case 'filter':
      return [...predicatesAlong(step.source, isLast), ...own(step.predicates)];
    case 'map':
      return predicatesAlong(step.nodes, isLast);
    default:
      return step.type === 'step' ? own(step.predicates) : [];
  }
}

/** Those that can still be open when a match closes. */
function openPredicates(expr: Expr): Expr[] {
  const outlives = ({ predicate, isOwn }: Wait) => !isOwn || usesLast(predicate) || !!findSidewaysStep(predicate);
  return predicatesAlong(expr, true).flatMap((wait) =>
    !isGuard(wait.predicate) && outlives(wait) ? [wait.predicate] : [],
  );
}

/** Those that no start tag decides, as they are written. */
export function waitedPredicates({ text, expr }: Plan): string[] {
  return predicatesAlong(expr, true).flatMap(({ predicate }) =>
    isGuard(predicate) ? [] : [text.slice(predicate.start, predicate.end)],
  );
}

function lastStep(expr: Step): AxisStep | undefined {
  if (expr.type === 'step') return expr;
  const last = expr.type === 'path' ? expr.steps.at(-1) : expr.type === 'filter' ? expr.source : undefined;
  return last && lastStep(last);
}

function closingOf({ expr }: Plan): string {
  const step = lastStep(expr);
  if (expr.type === 'map') return 'Each value comes out as soon as it is known.';
  if (step?.axis === 'attribute' || step?.axis === 'namespace') return 'Each match comes out with its start tag.';
  if (step?.test.kind === 'text') return 'Each match comes out with the markup that ends it.';
  return 'Each match comes out as it closes: an element with its end tag.';
}

function deadlineOf(predicate: Expr): string {
  if (findPart(predicate, (part) => part.type === 'step' && part.axis === 'following')) return 'the end of the input';
  if (usesLast(predicate)) return 'the end of the nodes that it numbers';
  return findSidewaysStep(predicate) ? 'the end tag of the parent' : 'the end tag of the element that it tests';
}

function valuesHeldBy({ text, expr }: Written): string[] {
  const held: string[] = [];
  const isMany = (operand: Expr) => isSequence(typeOf(operand)) && !soleAttribute(operand);
  forEachPart(expr, (part) => {
    const written = text.slice(part.start, part.end);
    if (part.type === 'compare' && isMany(part.left) && isMany(part.right)) {
      held.push(`the ${/^(=|eq)$/.test(part.operator) ? 'distinct' : 'extreme'} values on both sides of ${written}`);
    }
    if (part.type !== 'call' || STRUCTURAL_FUNCTIONS.includes(part.name) || !part.args.some(isMany)) return;
    if (part.name === 'distinct-values' || part.name === 'string-join')
      held.push(`every value that goes into ${written}`);
    else if (!STREAMING_FUNCTIONS.includes(part.name) || part.args.slice(1).some(({ type }) => type !== 'literal')) {
      held.push(`the text of one node for ${written}`);
    }
  });
  return held;
}

export function describeTiming(plan: Plan, inDocumentOrder: boolean): string[] {
  if (isWholeInput(plan)) return ['The value comes out at the end of the input.'];
  return [
    closingOf(plan),
    ...openPredicates(plan.expr).map(
      (predicate) =>
        `If [${plan.text.slice(predicate.start, predicate.end)}] is still open then, the match waits for the byte ` +
        `that decides it: at the latest, ${deadlineOf(predicate)}.`,
    ),
    ...(inDocumentOrder ? ['A match also waits for every candidate that starts before it (--order document).'] : []),
  ];
}

/** Whether nodes that wait for these predicates all come to wait for the same thing, so that a counter does for them. */
function collapse(predicates: Expr[]): boolean {
  const [predicate] = predicates;
  if (predicates.length !== 1 || usesLast(predicate)) return predicates.length === 0;
  if (!findSidewaysStep(predicate)) return true;
  const isPlain = (step: Step, index: number) =>
    step.type === 'step' &&
    step.predicates.every((each) => isGuard(each) && !isPositional(each)) &&
    (index === 0) === !!findSidewaysStep(step);
  return predicate.type === 'path' && predicate.steps.every(isPlain);
}

const COUNTING_FUNCTIONS = ['count', 'boolean', 'not', 'exists', 'empty'];

/** What piles up inside a whole-input value, whose paths are fed by every record. */
function waitsInValue(text: string, expr: Expr, isOnlyCounted: boolean): string[] {
  const written = text.slice(expr.start, expr.end);
  if (typeOf(expr) === 'nodes' || expr.type === 'map') {
    const predicates = openPredicates(expr);
    const isFlat = predicates.length === 0 || (isOnlyCounted && expr.type !== 'map' && collapse(predicates));
    return isFlat ? [] : [`the values that wait in ${written}, which can grow with the input`];
  }
  const counts = expr.type === 'call' && COUNTING_FUNCTIONS.includes(expr.name);
  return [
    ...(expr.type === 'filter' ? [`every value that goes into ${written}`] : []),
    ...operandsOf(expr).flatMap((operand) => waitsInValue(text, operand as Expr, counts)),
  ];
}

/** A path that goes sideways from each of many nodes keeps something for each, unless all of those merge. */
function sidewaysWaits({ text, expr }: Written, isRelative: boolean): string[] {
  const waits: Expr[] = isRelative ? [expr] : [];
  forEachPart(expr, (part) => {
    if (part.type === 'map') waits.push(part.item);
    if (part.type !== 'step' && part.type !== 'filter') return;
    const numbered = part.predicates.some(isPositional) && findSidewaysStep(part);
    waits.push(...(numbered ? [numbered as Expr] : part.predicates.filter((predicate) => !collapse([predicate]))));
  });
  return waits
    .filter(findSidewaysStep)
    .map(({ start, end }) => `every node's own test of ${text.slice(start, end)}, which can grow with the input`);
}

export function describeMemory(plan: Plan, keepsContent: boolean): string[] {
  const waits = isWholeInput(plan) ? [] : openPredicates(plan.expr);
  const values = [
    ...expressionsOf(plan).flatMap(valuesHeldBy),
    ...(isWholeInput(plan) ? waitsInValue(plan.text, plan.expr, false) : []),
    ...expressionsOf(plan).flatMap((written) => sidewaysWaits(written, plan.fields.includes(written as FieldPlan))),
    ...plan.lets.flatMap(({ name, expr }) =>
      openPredicates(expr).length > 0 ? [`every undecided value of $${name}`] : [],
    ),
  ];
  const lines = [
    'the start tags of the open elements',
    ...(isWholeInput(plan) ? ['a running value for each fold'] : []),
    ...(keepsContent && typeOf(plan.expr) === 'nodes'
      ? ['each candidate, from its start until it comes out or is ruled out']
      : []),
    ...waits.map(
      ({ start, end }) =>
        `every candidate that waits on [${plan.text.slice(start, end)}], which can grow with the input`,
    ),
    ...plan.fields.map(
      ({ name, isList }) => `${isList ? 'every value' : 'the value'} of the field ${name}, for each candidate`,
    ),
    ...plan.lets.map(({ name }) => `the value of $${name}, for each open scope`),
    ...(findNodePath(plan) ? ['a count for each name among the children of the open elements'] : []),
    ...values,
  ];
  const isBounded = waits.length === 0 && !values.some((line) => /^(?:every|the values|the distinct)/.test(line));
  const verdict = isBounded ? 'Memory does not grow with the number of records.' : '--max-buffer caps all of this.';
  return [...new Set(lines), verdict];
}

/** Why no input can be split for this query, whatever its records are. */
export function whyNeverSplit(plan: Plan): string | undefined {
  if (plan.xquery?.undivided) return plan.xquery.undivided;
  for (const { text, expr } of expressionsOf(plan)) {
    const step = findSidewaysStep(expr);
    if (step) return `${text.slice(step.start, step.end)} can look from one record to another`;
  }
  if (findNodePath(plan)) return 'node-path() counts all the nodes before';
  const numbered = [...plan.fields.map(({ expr }) => expr), ...(plan.expr.type === 'map' ? [plan.expr.item] : [])];
  return numbered.some(isPositional) ? 'position() or last() numbers the matches of the whole input' : undefined;
}

/** The parts that make records depend on each other if they apply to the records themselves, or to the elements around them. */
export function possibleObstacles({ text, expr }: Plan): string[] {
  const obstacles = new Set<string>();
  const quoted = ({ start, end }: Step) => text.slice(start, end);
  forEachPart(expr, (part) => {
    for (const { predicate, isOwn } of part.type === 'path' || part.type === 'filter'
      ? predicatesAlong(part, true)
      : []) {
      if (isPositional(predicate)) obstacles.add(`[${quoted(predicate)}] counts across records`);
      else if (!isOwn && !isGuard(predicate))
        obstacles.add(`[${quoted(predicate)}] tests an element that holds the records`);
    }
  });
  return [...obstacles];
}
