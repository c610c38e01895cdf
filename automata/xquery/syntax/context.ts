/** What the parts of the parser share: the variables, the functions and the focus that are in scope. */
import { insteadOf } from '../../functions/lookalikes.js';
import type { Range } from '../../syntax/ast.js';
import { nearestName } from '../../syntax/query-error.js';
import { BUILT_INS, NO_FOCUS, UNSUPPORTED_FUNCTION } from '../functions/table.js';
import { Untyped } from '../values/items.js';
import { XML_SCOPE } from '../values/nodes.js';
import { Double } from '../values/numbers.js';
import type { SequenceType } from '../values/types.js';
import { isOfInput } from './facts.js';
import { NAMESPACES, WordReader } from './reader.js';
import { Focus, callOf, literalOf, make, newFocus, referenceTo } from './tree.js';
import type { ExpandedName, Expr, Global, UserFunction, Variable } from './tree.js';
import { atomicTypeNamed } from './types.js';

const PREFIXES = new Map([
  [NAMESPACES.fn, ''],
  [NAMESPACES.map, 'map:'],
  [NAMESPACES.array, 'array:'],
  [NAMESPACES.math, 'math:'],
]);

export const keyOfName = ({ spelling, uri }: ExpandedName): string =>
  uri === '' ? spelling.local : `Q{${uri}}${spelling.local}`;

export abstract class ParserContext extends WordReader {
  /** Innermost last. */
  variables: { key: string; variable: Variable }[] = [];
  /** At the top of the query it is the input, and in a function there is none. */
  focus: readonly Variable[] | 'input' | undefined = 'input';
  /** What the direct constructors around this place declare. */
  declared = XML_SCOPE;
  functionNamespace = NAMESPACES.fn;
  keepsBoundarySpace = false;
  isEmptyGreatest = false;
  /** Each with its first use, which may come before its declaration. */
  readonly globals = new Map<string, Global & { use: Range }>();
  readonly functions = new Map<string, UserFunction & { use: Range }>();

  abstract expression(): Expr;
  abstract single(): Expr;

  /** After the `$`. It is not in scope until `bind`. */
  newVariable(): { key: string; name: string } {
    this.need('$', 'write a variable, as in $x');
    const name = this.needName();
    return { key: keyOfName(name), name: name.spelling.written };
  }

  bind({ key, name }: { key: string; name: string }, source?: Expr): Variable {
    const variable = { name, isOfInput: !!source && isOfInput(source) };
    this.variables.push({ key, variable });
    return variable;
  }

  globalNamed(key: string, name: string, use: Range): Global {
    return this.globals.get(key) ?? (this.globals.set(key, { name, value: undefined, use }).get(key) as Global);
  }

  functionNamed(name: ExpandedName, arity: number, use: Range): UserFunction {
    const key = `${keyOfName(name)}#${arity}`;
    const fresh = { name: name.spelling.written, parameters: [], types: [], body: undefined, use };
    return this.functions.get(key) ?? (this.functions.set(key, fresh).get(key) as UserFunction);
  }

  reference(): Expr {
    const start = this.at;
    const { key, name } = this.newVariable();
    const range = this.from(start);
    const local = this.variables.findLast((each) => each.key === key);
    if (local || this.isScouting) return referenceTo(local?.variable ?? { name }, range);
    const nearest = nearestName(
      name,
      this.variables.map(({ variable }) => variable.name),
    );
    return make({ type: 'global', global: this.globalNamed(key, name, Object.assign(range, { nearest })) }, [], range);
  }

  /** `parse` reads what is evaluated for each item of `source`. */
  focused(source: Expr, parse: () => Expr): { inner: Expr; focus: Variable[] } {
    const outer = this.focus;
    const focus = (this.focus = newFocus(isOfInput(source)));
    const inner = parse();
    this.focus = outer;
    return { inner, focus };
  }

  ofFocus(part: Focus, range: Range): Expr {
    const { focus } = this;
    if (focus === 'input') return part === Focus.Item ? make({ type: 'input' }, [], range) : literalOf(1, range);
    return focus ? referenceTo(focus[part], range) : callOf('error', [literalOf(NO_FOCUS, range)], range);
  }

  enclosed(): Expr {
    const start = this.at;
    this.need('{');
    const inner = this.seesAll('}') ? make({ type: 'sequence' }, [], this.from(start)) : this.expression();
    this.need('}', 'close the brace');
    return inner;
  }

  typed(expr: Expr, target: SequenceType | undefined, user: string): Expr {
    return target ? make({ type: 'checked', target, user }, [expr], expr) : expr;
  }

  call(name: ExpandedName, args: Expr[], range: Range): Expr {
    const { local, written } = name.spelling;
    const { start } = range;
    if (this.isScouting) return make({ type: 'sequence' }, args, range);
    if (name.uri === NAMESPACES.xs) {
      const target = atomicTypeNamed(this, name, start);
      if (args.length !== 1) this.fail(`${written}() takes one argument; write ${written}(VALUE)`, start, range.end);
      return make({ type: 'cast', target, mayBeEmpty: true }, args, range);
    }
    const prefix = PREFIXES.get(name.uri);
    if (prefix === undefined)
      return make({ type: 'user call', target: this.functionNamed(name, args.length, range) }, args, range);
    if (prefix === '' && args.length === 0 && (local === 'position' || local === 'last'))
      return this.ofFocus(local === 'last' ? Focus.Size : Focus.Position, range);
    return this.builtInCall(prefix + local, args, range);
  }

  private builtInCall(name: string, given: Expr[], range: Range): Expr {
    const { start, end } = range;
    const builtIn = BUILT_INS.get(name);
    if (name === 'collection') {
      const remedy = 'to query many files as one, write xsift -v //nothing FILE… | xsift -x …';
      this.fail(`the function collection() is not supported; ${remedy}`, start, start + name.length, 'unsupported');
    }
    if (!builtIn && UNSUPPORTED_FUNCTION.test(name)) this.refuse(`the function ${name}()`, start, start + name.length);
    if (!builtIn)
      this.fail(
        `there is no function ${name}(); ${insteadOf(name, BUILT_INS.keys(), 'xquery')}`,
        start,
        start + name.length,
        'unknown-function',
      );
    const { least, parameters, context, isVariadic, isAllOrNone, collationAt } = builtIn;
    const args = [...given];
    if (context && args.length === least - 1) {
      const item = this.ofFocus(Focus.Item, range);
      args.push(context === 'string' ? callOf('string', [item], range) : item);
    }
    if (collationAt !== undefined && args.length > collationAt) {
      const [collation] = args.splice(collationAt, 1);
      const isUsual =
        collation.type === 'literal'
          ? collation.value === CODE_POINTS
          : name === 'sort' && collation.type === 'sequence' && collation.args.length === 0;
      if (!isUsual) this.refuse('a collation', collation.start, collation.end);
    }
    const isPartial = isAllOrNone && args.length > least && args.length < parameters.length;
    if (args.length < least || isPartial || (args.length > parameters.length && !isVariadic)) {
      const usage = `write ${name}(${parameters.map(({ written }) => written).join(', ')})`;
      this.fail(`${name}() cannot take ${given.length} argument${given.length === 1 ? '' : 's'}; ${usage}`, start, end);
    }
    return callOf(name, args, range);
  }
}

export const CODE_POINTS = 'http://www.w3.org/2005/xpath-functions/collation/codepoint';

/** A value that the caller gives to a variable. */
export const externalValue = (value: string | number | boolean, range: Range): Expr =>
  literalOf(
    typeof value === 'string'
      ? new Untyped(value)
      : typeof value === 'number' && !Number.isSafeInteger(value)
        ? new Double(value)
        : value,
    range,
  );
