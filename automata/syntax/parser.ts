/** XPath 1.0's whole grammar and the later forms that xsift takes, by recursive descent. Names are not resolved. */
import { XsiftError } from '../errors.js';
import { NAME_PART, NCNAME } from '../values/names.js';
import {
  FORWARD_AXES,
  REVERSE_AXES,
  axisStep,
  binary,
  type Axis,
  type AxisStep,
  type BinaryOperator,
  type Expr,
  type NameTest,
  type NodeTest,
  type Step,
} from './ast.js';
import { QueryCursor } from './cursor.js';
import { AS_XQUERY, nearestName } from './query-error.js';

export const sticky = (source: string) => new RegExp(source, 'uy');
const word = (choices: string) => `(?:${choices})(?![\\p{L}_])`;
const QNAME = `(?:${NCNAME}:)?${NCNAME}`;
const NODE_TYPES = 'node|text|comment|processing-instruction';

const OR = sticky(word('or'));
const AND = sticky(word('and'));
const IF = sticky('if\\s*\\(');
const THEN = sticky(`then(?![${NAME_PART}])`);
const ELSE = sticky(`else(?![${NAME_PART}])`);
const IN = sticky(`in(?![${NAME_PART}])`);
const BINARY_LEVELS = [
  sticky(`=|!=|${word('eq|ne')}`),
  sticky(`<=?|>=?|${word('lt|le|gt|ge')}`),
  /[+-]/y,
  sticky(`\\*|${word('div|mod')}`),
];
const NUMBER = /\d+(?:\.\d*)?|\.\d+/y;
const STRING = /'([^']*)'|"([^"]*)"/y;
const VARIABLE = sticky(`\\$(${QNAME})`);
const CALL = sticky(`(?!(?:${NODE_TYPES})\\s*\\()(${QNAME})\\s*\\(`);
const AXIS = sticky(`(${NCNAME})\\s*::`);
const NODE_TYPE = sticky(`(${NODE_TYPES})\\s*\\(`);
const NAME_TEST = sticky(`(?:Q\\{([^{}]*)\\}|(${NCNAME}|\\*):(?!:))?(${NCNAME}|\\*)`);
const STEP_START = sticky(`[.@*($'"\\d]|${NCNAME}`);
const AXES: readonly string[] = [...FORWARD_AXES, ...REVERSE_AXES];

const OPERATOR_REMEDIES: [RegExp, string][] = [
  [/&&/y, 'write "and"'],
  [/<>|!/y, 'write "!=" or not(…)'],
  [/[)\]]/y, 'remove it, or open the bracket that it closes'],
  [/,/y, 'join paths with "|", or values with concat(…)'],
];

export function axisNamed(cursor: QueryCursor, name: string, start: number): Axis {
  if (AXES.includes(name)) return name as Axis;
  const nearest = nearestName(name, AXES);
  const remedy = nearest
    ? `did you mean ${nearest}?`
    : 'use child, descendant, attribute, self, following-sibling or following';
  return cursor.fail(`there is no axis ${name}; ${remedy}`, start, start + name.length);
}

/** Takes a name test, if one comes next. Its prefix is not resolved. */
export function nameTestAt(cursor: QueryCursor): NameTest | undefined {
  const [found, uri, prefix, local] = (cursor.match(NAME_TEST) ?? []) as (string | undefined)[];
  const anyPrefix = prefix === '*' || uri !== undefined || (local === '*' && prefix === undefined);
  return found
    ? { kind: 'name', prefix: anyPrefix ? undefined : (prefix ?? ''), uri, local: local === '*' ? undefined : local }
    : undefined;
}

class Parser extends QueryCursor {
  whole(): Expr {
    const expr = this.expression();
    if (!this.atEnd) this.unexpected('an operator', this.operatorRemedy('put text in quotes'));
    return expr;
  }

  letBinding(): { path: Expr; scope?: Expr } {
    const path = this.expression();
    if (this.atEnd) return { path };
    if (!this.match(IN)) this.unexpected('"in"', 'write PATH, or PATH in SCOPE');
    return { path, scope: this.whole() };
  }

  private operatorRemedy(otherwise: string): string {
    return OPERATOR_REMEDIES.find(([pattern]) => this.sees(pattern))?.[1] ?? otherwise;
  }

  private expression(): Expr {
    return this.nested(() => (this.sees(IF) ? this.conditional() : this.list('or', OR, () => this.conjunction())));
  }

  private conjunction(): Expr {
    return this.list('and', AND, () => this.binary(0));
  }

  private conditional(): Expr {
    const start = this.at;
    const remedy = 'write if (TEST) then A else B';
    this.match(IF);
    const test = this.expression();
    this.expect(')', remedy);
    if (!this.match(THEN)) this.unexpected('"then"', remedy);
    const then = this.expression();
    if (!this.match(ELSE)) this.unexpected('"else"', remedy);
    return { type: 'if', test, then, otherwise: this.expression(), ...this.from(start) };
  }

  private list(type: 'and' | 'or' | 'union', separator: RegExp, operand: () => Expr): Expr {
    const start = this.at;
    const operands = [operand()];
    while (this.match(separator)) operands.push(operand());
    return operands.length === 1 ? operands[0] : { type, operands, ...this.from(start) };
  }

  private binary(level: number): Expr {
    if (level === BINARY_LEVELS.length) return this.unary();
    const pattern = BINARY_LEVELS[level];
    const start = this.at;
    let left = this.binary(level + 1);
    for (let length = 0, found; (found = this.match(pattern)); length++) {
      this.limitChain(length);
      left = binary(found[0] as BinaryOperator, left, this.binary(level + 1), this.from(start));
    }
    return left;
  }

  private unary(): Expr {
    const start = this.at;
    if (!this.take('-')) return this.list('union', /\|/y, () => this.path());
    return { type: 'negate', operand: this.nested(() => this.unary()), ...this.from(start) };
  }

  private path(): Expr {
    const start = this.at;
    const steps: Step[] = [];
    const absolute = this.slash(steps);
    if (!absolute || steps.length > 0 || this.sees(STEP_START)) {
      do steps.push(this.step());
      while (this.slash(steps));
    }
    if (!absolute && steps.length === 1 && steps[0].type !== 'step') return steps[0];
    return { type: 'path', absolute, steps, start, end: this.lastEnd };
  }

  private slash(steps: Step[]): boolean {
    const start = this.at;
    if (!this.take('//')) return this.take('/');
    steps.push(axisStep('descendant-or-self', { kind: 'node' }, [], this.from(start)));
    return true;
  }

  private step(): Step {
    const start = this.at;
    const source = this.primary();
    if (!source) return this.axisStep();
    const predicates = this.predicates();
    return predicates.length === 0 ? source : { type: 'filter', source, predicates, ...this.from(start) };
  }

  private axisStep(): AxisStep {
    const start = this.at;
    const abbreviated = this.take('..') ? 'parent' : this.take('.') ? 'self' : undefined;
    const axis = abbreviated ?? this.axis();
    const test: NodeTest = abbreviated ? { kind: 'node' } : this.nodeTest();
    const range = this.from(start);
    return axisStep(axis, test, this.predicates(), range);
  }

  private axis(): Axis {
    if (this.take('@')) return 'attribute';
    const start = this.at;
    return axisNamed(this, this.match(AXIS)?.[1] ?? 'child', start);
  }

  private nodeTest(): NodeTest {
    const kind = this.match(NODE_TYPE)?.[1] as 'node' | 'text' | 'comment' | 'processing-instruction' | undefined;
    if (kind) {
      const test = kind === 'processing-instruction' ? { kind, target: this.string() } : { kind };
      this.expect(')', `write ${kind}()`);
      return test;
    }
    return nameTestAt(this) ?? this.unexpected('a name or a value', this.operandRemedy());
  }

  private operandRemedy(): string {
    if (this.sees(/=/y)) return 'compare with a single "="';
    if (this.sees(/\|/y)) return 'write "or"';
    if (this.sees(/[‘’“”]/y)) return `use the straight quotes ' or "`;
    return 'complete the expression, and quote the whole query for your shell';
  }

  private predicates(): Expr[] {
    const predicates: Expr[] = [];
    while (this.take('[')) {
      predicates.push(this.expression());
      this.expect(']', this.operatorRemedy('close the predicate, and put text in quotes'));
    }
    return predicates;
  }

  private string(): string | undefined {
    const found = this.match(STRING);
    if (!found && this.sees(/['"]/y)) this.fail('this string never ends; close it with the same quote');
    return found ? (found[1] ?? found[2]) : undefined;
  }

  private primary(): Expr | undefined {
    const start = this.at;
    const digits = this.match(NUMBER)?.[0];
    const value = digits === undefined ? this.string() : Number(digits);
    if (value !== undefined) return { type: 'literal', value, start, end: this.lastEnd };
    const variable = this.match(VARIABLE);
    if (variable) return { type: 'variable', name: variable[1], ...this.from(start) };
    if (this.sees(IF)) this.fail('"if" cannot stand here bare; put it in parentheses', start, start + 2);
    if (this.take('(')) {
      const inner = this.expression();
      this.expect(')', this.operatorRemedy('close the parenthesis'));
      return inner;
    }
    const name = this.match(CALL)?.[1];
    return name === undefined ? undefined : { type: 'call', name, args: this.callArguments(), ...this.from(start) };
  }

  private callArguments(): Expr[] {
    const args: Expr[] = [];
    if (this.take(')')) return args;
    do args.push(this.expression());
    while (this.take(','));
    this.expect(')', 'close the call, and separate its arguments with commas');
    return args;
  }
}

const XQUERY_ONLY =
  /^\s*(?:(?:for|let|some|every)\s*\$|for\s+\w+\s+window|declare\s|xquery\s|(?:delete|insert|rename|replace)\s+(?:node|value)|<[\w!?]|(?:map|array|switch)\s*[{(]|\[)|\s(?:return|satisfies|castable|cast as|instance of|idiv|to \d|!)\s|\|\||=>|=\s*\([^(),]*,|\bxs:\w+\(/;

export function parseXPath(text: string): Expr {
  try {
    return new Parser(text).whole();
  } catch (error) {
    if (error instanceof XsiftError && error.code === 'syntax' && XQUERY_ONLY.test(text))
      error.message = error.message.replace(/$/m, `, or if this is XQuery, ${AS_XQUERY}`);
    throw error;
  }
}

/** Parses `PATH` or `PATH in SCOPE`. */
export function parseLet(text: string): { path: Expr; scope?: Expr } {
  return new Parser(text).letBinding();
}
