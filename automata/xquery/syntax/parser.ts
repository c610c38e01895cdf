/** The expressions of XQuery 3.1, by recursive descent. Names are resolved as they are read. */
import { REVERSE_AXES, type Axis } from '../../syntax/ast.js';
import { axisNamed, sticky } from '../../syntax/parser.js';
import { NAME_START, NCNAME } from '../../values/names.js';
import { uriOf } from '../values/nodes.js';
import { Double, parseDecimal, parseInteger, type Operator } from '../values/numbers.js';
import { TREAT_AS, type NodeTest } from '../values/types.js';
import { flwor, quantified } from './clauses.js';
import { computed, direct, stringConstructor } from './constructors.js';
import { ParserContext } from './context.js';
import { isDoubleSlash, isOfInput, isPositional } from './facts.js';
import { Focus, callOf, literalOf, make, type Expr, type ExprOf } from './tree.js';
import { RESERVED_NAMES, atomicTypeNamed, kindTest, sequenceType } from './types.js';
import { update } from './updates.js';

const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)([eE][+-]?\d+)?/y;
const NAME = sticky(NCNAME);
const STEP_START = sticky(`[.@*($'"\\d[?%\`${NAME_START}]|<(?![<=])`);
const COMPARATORS = ['eq', 'ne', 'lt', 'le', 'gt', 'ge', 'is', '<<', '>>', '!=', '<=', '>=', '=', '<', '>'] as const;
const REFUSED: [tokens: string[], what: string][] = [
  [['typeswitch', '('], 'typeswitch'],
  [['try', '{'], 'try'],
  [['validate', '{'], 'validate'],
  [['validate', 'lax'], 'validate'],
  [['validate', 'strict'], 'validate'],
  [['function', '('], 'a function item'],
  [['%'], 'a function item'],
  [['(#'], 'a pragma'],
];
const ANY_NAME = { kind: 'name' } as const;
const NESTED_FOR = 'bind the outer node first, as in for $a in //a, $b in $a/b return ($a/@id, $b)';

export class ExpressionParser extends ParserContext {
  expression(): Expr {
    const start = this.at;
    const args = [this.single()];
    while (this.take(',')) args.push(this.single());
    return args.length === 1 ? args[0] : make({ type: 'sequence' }, args, this.from(start));
  }

  single(): Expr {
    return this.nested(() => {
      const seesBinding = (...words: string[]) => words.some((word) => this.seesAll(word, '$'));
      if (seesBinding('for', 'let') || this.seesAll('for', 'tumbling') || this.seesAll('for', 'sliding'))
        return flwor(this);
      if (seesBinding('some', 'every')) return quantified(this);
      if (this.seesAll('switch', '(')) return this.switch();
      const updating = update(this);
      if (updating) return updating;
      return this.seesAll('if', '(')
        ? this.conditional()
        : this.logic('or', () => this.logic('and', () => this.comparison()));
    });
  }

  private parenthesized(): Expr {
    const start = this.at;
    this.need('(');
    const inner = this.seesAll(')') ? undefined : this.expression();
    this.need(')', 'close the parenthesis');
    return inner ?? make({ type: 'sequence' }, [], this.from(start));
  }

  /** Of `if` and `switch`, whose parentheses are no empty sequence. */
  private operand(remedy: string): Expr {
    if (this.seesAll('(', ')')) this.fail(`these parentheses are empty; ${remedy}`);
    return this.parenthesized();
  }

  private after(word: string, remedy: string): Expr {
    this.need(word, remedy);
    return this.single();
  }

  private conditional(): Expr {
    const start = this.at;
    const remedy = 'write if (TEST) then A else B, with () for nothing';
    this.takeAll('if');
    return make(
      { type: 'if' },
      [this.operand(remedy), this.after('then', remedy), this.after('else', remedy)],
      this.from(start),
    );
  }

  private switch(): Expr {
    const start = this.at;
    const remedy = 'write switch (VALUE) case A return B default return C';
    this.takeAll('switch');
    const operand = this.operand(remedy);
    const cases: Expr[] = [];
    do {
      const values = [this.after('case', remedy)];
      while (this.takeAll('case')) values.push(this.single());
      const result = this.after('return', remedy);
      cases.push(...values.flatMap((value) => [value, result]));
    } while (!this.takeAll('default'));
    return make({ type: 'switch' }, [operand, this.after('return', remedy), ...cases], this.from(start));
  }

  private logic(type: 'and' | 'or', operand: () => Expr): Expr {
    const start = this.at;
    const args = [operand()];
    while (this.takeAll(type)) args.push(operand());
    return args.length === 1 ? args[0] : make({ type }, args, this.from(start));
  }

  private comparison(): Expr {
    const start = this.at;
    const left = this.concatenation();
    if (this.takeAll('contains', 'text')) this.refuse('full text', start);
    const operator = this.takeOne(...COMPARATORS);
    return operator ? make({ type: 'compare', operator }, [left, this.concatenation()], this.from(start)) : left;
  }

  private concatenation(): Expr {
    const start = this.at;
    const args = [this.range()];
    while (this.take('||')) args.push(this.range());
    return args.length === 1 ? args[0] : callOf('concat', args, this.from(start));
  }

  private range(): Expr {
    const start = this.at;
    const first = this.binary(0);
    return this.takeAll('to') ? make({ type: 'range' }, [first, this.binary(0)], this.from(start)) : first;
  }

  private binary(level: number): Expr {
    const operators = [
      ['+', '-'],
      ['*', 'div', 'idiv', 'mod'],
      ['union', '|'],
      ['intersect', 'except'],
    ][level];
    if (!operators) return this.typeTest();
    const start = this.at;
    let left = this.binary(level + 1);
    for (
      let length = 0, operator;
      !this.seesAll('||') && (operator = this.takeOne(...operators));
      this.limitChain(length++)
    ) {
      const args = [left, this.binary(level + 1)];
      const type = level === 2 ? 'union' : (operator as 'intersect' | 'except');
      left = make(
        level < 2 ? { type: 'arithmetic', operator: operator as Operator } : { type },
        args,
        this.from(start),
      );
    }
    return left;
  }

  private typeTest(): Expr {
    const start = this.at;
    let expr = this.arrow();
    for (const type of ['cast', 'castable'] as const) {
      if (!this.takeAll(type, 'as')) continue;
      const at = this.at;
      const target = atomicTypeNamed(this, this.needName(uriOf('', this.scope)), at);
      expr = make({ type, target, mayBeEmpty: this.take('?') }, [expr], this.from(start));
    }
    if (this.takeAll('treat', 'as')) expr = this.typed(expr, sequenceType(this), TREAT_AS);
    return this.takeAll('instance', 'of')
      ? make({ type: 'instance', target: sequenceType(this), user: '' }, [expr], this.from(start))
      : expr;
  }

  private arrow(): Expr {
    const start = this.at;
    let expr = this.unary();
    for (let length = 0; this.take('=>'); this.limitChain(length++)) {
      const at = this.at;
      const target = this.seesAll('$')
        ? this.reference()
        : this.seesAll('(')
          ? this.parenthesized()
          : this.needName(this.functionNamespace);
      const args = [expr, ...this.arguments()];
      expr =
        'type' in target
          ? make({ type: 'apply' }, [target, ...args], this.from(start))
          : { ...this.call(target, args, this.from(at)), start };
    }
    return expr;
  }

  private unary(): Expr {
    const start = this.at;
    const operator = this.takeOne('-', '+');
    if (operator) return make({ type: 'unary', operator }, [this.nested(() => this.unary())], this.from(start));
    let expr = this.path();
    for (let length = 0; !this.seesAll('!=') && this.take('!'); this.limitChain(length++)) {
      const { inner, focus } = this.focused(expr, () => this.path());
      expr = make({ type: 'bang' }, [expr, inner], this.from(start), focus);
    }
    return expr;
  }

  private path(): Expr {
    const start = this.at;
    let expr = this.seesAll('/')
      ? this.root()
      : (this.postfix() ?? this.step(() => this.ofFocus(Focus.Item, this.from(start)), start));
    for (let length = 0, slash; (slash = this.takeOne('//', '/')); this.limitChain(length++)) {
      if (slash === '/' && this.lastEnd === start + 1 && !this.sees(STEP_START)) return { ...expr, end: start + 1 };
      const source =
        slash === '/' ? expr : make({ type: 'step', axis: 'descendant-or-self', test: {} }, [expr], this.from(start));
      const { inner, focus } = this.focused(source, () => this.postfix() ?? source);
      expr =
        inner === source
          ? this.step(() => source, start)
          : make({ type: 'slash' }, [source, inner], this.from(start), focus);
    }
    return expr;
  }

  private root(): Expr {
    const range = { start: this.at, end: this.at + 1 };
    const item = this.ofFocus(Focus.Item, range);
    return isOfInput(item) ? make({ type: 'input' }, [], range) : make({ type: 'root' }, [item], range);
  }

  private step(sourceOf: () => Expr, start: number): Expr {
    const at = this.at;
    const [axis, test] = this.axisAndTest();
    if ((REVERSE_AXES as readonly Axis[]).includes(axis))
      this.fail(`the ${axis} axis looks back, which a stream cannot; ${NESTED_FOR}`, at, this.lastEnd, 'reverse-axis');
    if (axis === 'namespace') this.refuse('the namespace axis', at);
    const [written, source] = [this.from(at), sourceOf()];
    const predicates: Expr[] = [];
    while (this.seesAll('[')) predicates.push(this.predicate(source));
    // Where no position tells them apart, `//a` is one step.
    const isDeep = axis === 'child' && isDoubleSlash(source) && !predicates.some(isPositional);
    return make(
      { type: 'step', axis: isDeep ? 'descendant' : axis, test, written },
      [isDeep ? source.args[0] : source, ...predicates],
      this.from(start),
    );
  }

  private axisAndTest(): [Axis, NodeTest] {
    const start = this.at;
    if (this.take('..')) return ['parent', {}];
    const named =
      this.peek(() => this.match(NAME) && this.take('::')) && axisNamed(this, this.match(NAME)?.[0] ?? '', start);
    const given = named ? this.take('::') && named : this.take('@') && 'attribute';
    const test = kindTest(this);
    if (test) return [given || (test.kind === 'attribute' ? 'attribute' : 'child'), test];
    // It is no name test, but two of them in a map.
    const name =
      (this.sees(/\*:\*/y) && this.take('*') ? ANY_NAME : this.nameTest(given !== 'attribute')) ??
      this.unexpected(
        'a name or a value',
        this.sees(/\{/y)
          ? "write map { 'key': VALUE }"
          : 'complete the expression, and quote the whole query for your shell',
      );
    return [given || 'child', { kind: given === 'attribute' ? 'attribute' : 'element', name }];
  }

  private predicate(source: Expr): Expr {
    const start = this.at;
    this.take('[');
    const { inner, focus } = this.focused(source, () => this.expression());
    this.need(']', 'close the predicate');
    return make({ type: 'predicate' }, [inner], this.from(start), focus);
  }

  private postfix(): Expr | undefined {
    const start = this.at;
    let expr = this.primary();
    for (let length = 0; expr; this.limitChain(length++)) {
      if (this.seesAll('[')) expr = make({ type: 'filter' }, [expr, this.predicate(expr)], this.from(start));
      else if (this.seesAll('(')) expr = make({ type: 'apply' }, [expr, ...this.arguments()], this.from(start));
      else if (this.take('?')) expr = this.lookup(expr, start);
      else break;
    }
    return expr;
  }

  private lookup(source: Expr, start: number): Expr {
    const at = this.at;
    if (this.take('*')) return make({ type: 'lookup' }, [source], this.from(start));
    const key = this.sees(/\d/y) ? this.number() : this.match(NAME)?.[0];
    if (typeof key === 'object') this.fail('only an integer or a name may follow "?"; put this in parentheses', at);
    return make(
      { type: 'lookup' },
      [source, key === undefined ? this.parenthesized() : literalOf(key, this.from(at))],
      this.from(start),
    );
  }

  private list(closing: string, read: () => Expr[]): Expr[] {
    const args: Expr[] = [];
    if (this.take(closing)) return args;
    do args.push(...read());
    while (this.take(','));
    this.need(closing, 'close the list, and separate its parts with commas');
    return args;
  }

  private arguments(): Expr[] {
    this.need('(');
    return this.list(')', () =>
      this.seesAll('?', ',') || this.seesAll('?', ')') ? this.refuse('a function item') : [this.single()],
    );
  }

  private number(): ExprOf<'literal'>['value'] | undefined {
    const [digits, exponent] = this.match(NUMBER) ?? [];
    if (digits === undefined) return undefined;
    if (this.at === this.lastEnd && this.sees(NAME)) this.fail('a name touches a number; put a space between them');
    return exponent ? new Double(Number(digits)) : digits.includes('.') ? parseDecimal(digits) : parseInteger(digits);
  }

  private primary(): Expr | undefined {
    const start = this.at;
    for (const [tokens, what] of REFUSED)
      if (this.seesAll(...tokens)) this.refuse(what, start, start + tokens[0].length);
    const value = this.number() ?? this.string();
    if (value !== undefined) return literalOf(value, this.from(start));
    if (this.seesAll('$')) return this.reference();
    if (this.seesAll('(')) return this.parenthesized();
    if (this.seesAll('<')) return direct(this);
    if (this.seesAll('``[')) return stringConstructor(this);
    if (!this.seesAll('..') && this.take('.')) return this.ofFocus(Focus.Item, this.from(start));
    if (this.take('?')) return this.lookup(this.ofFocus(Focus.Item, this.from(start)), start);
    if (this.take('['))
      return make(
        { type: 'square array' },
        this.list(']', () => [this.single()]),
        this.from(start),
      );
    if (this.takeAll('map', '{'))
      return make(
        { type: 'map' },
        this.list('}', () => [
          this.single(),
          this.take(':') ? this.single() : this.unexpected('":"', 'write KEY : VALUE'),
        ]),
        this.from(start),
      );
    const word = ['array', 'ordered', 'unordered'].find((each) => this.seesAll(each, '{') && this.takeAll(each));
    if (word)
      return word === 'array' ? make({ type: 'curly array' }, [this.enclosed()], this.from(start)) : this.enclosed();
    return computed(this) ?? this.functionCall();
  }

  private functionCall(): Expr | undefined {
    const start = this.at;
    if (this.seesNameThen('#')) this.refuse('a function item');
    if (!this.seesNameThen('(') || this.peek(() => kindTest(this))) return undefined;
    const reserved = this.takeOne(...RESERVED_NAMES);
    if (reserved) this.fail(`"${reserved}" cannot stand here bare; put the expression in parentheses`, start);
    const name = this.needName(this.functionNamespace);
    return this.call(name, this.arguments(), this.from(start));
  }
}
