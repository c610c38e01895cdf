/** Reads a whole query: its prolog, and then its body. */
import type { PlanOptions } from '../../analysis/plan.js';
import type { ErrorCode } from '../../errors.js';
import { normalizeSpace } from '../../functions/signatures.js';
import { sticky } from '../../syntax/parser.js';
import { nearestName } from '../../syntax/query-error.js';
import { NCNAME, XML_NAMESPACE } from '../../values/names.js';
import { checkDeclaration } from './constructors.js';
import { CODE_POINTS, externalValue } from './context.js';
import { contains } from './facts.js';
import { ExpressionParser } from './parser.js';
import { NAMESPACES, withPrefix } from './reader.js';
import { remedyOfSlip } from './slips.js';
import { make, type Expr, type Module } from './tree.js';
import { RESERVED_NAMES, typeDeclaration } from './types.js';
import { checkUpdates, isUpdating } from './updates.js';

const NAME = sticky(NCNAME);
const RESERVED_NAMESPACES = [XML_NAMESPACE, ...Object.values(NAMESPACES).filter((uri) => uri !== NAMESPACES.local)];
const FORBIDDEN_CHARACTER = /[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
const REFUSED = [
  ['import', 'module'],
  ['import', 'schema'],
  ['module', 'namespace'],
  ['declare', 'updating'],
  ['declare', 'revalidation'],
  ['declare', 'context'],
  ['declare', 'decimal-format'],
  ['declare', 'default', 'decimal-format'],
  ['declare', 'base-uri'],
  ['declare', 'copy-namespaces'],
];

class ModuleParser extends ExpressionParser {
  private readonly settings = new Set<string>();
  private readonly variableNames = new Set<string>();
  private hasDeclarations = false;

  constructor(
    text: string,
    private readonly options: PlanOptions,
  ) {
    super(text.replace(/\r\n?/g, '\n'), options.strict ?? false);
    for (const [prefix, uri] of Object.entries(options.namespaces ?? {}))
      this.scope = withPrefix(this.scope, prefix, uri);
  }

  module(): Module {
    const forbidden = this.text.search(FORBIDDEN_CHARACTER);
    if (forbidden >= 0) this.fail('XML does not allow this character, so no query may hold it; remove it', forbidden);
    this.version();
    while (this.setting() || this.declaration()) this.need(';', 'end each declaration with ";"');
    const body = this.expression();
    if (!this.atEnd) this.unexpected('an operator', 'separate items with commas, and put text in quotes');
    this.requireDeclared();
    checkUpdates(this, body, isUpdating(body));
    for (const { value } of this.globals.values()) checkUpdates(this, value as Expr, false);
    for (const each of this.functions.values()) checkUpdates(this, each.body as Expr, false);
    return { text: this.text, body };
  }

  override fail(message: string, start = this.at, end?: number, code: ErrorCode = 'syntax'): never {
    const remedy = code === 'syntax' && remedyOfSlip(this.text, start);
    return super.fail(remedy ? `${message.split('; ')[0]}; ${remedy}` : message, start, end, code);
  }

  private version(): void {
    const start = this.at;
    const hasVersion = this.takeAll('xquery', 'version');
    if (hasVersion && !['1.0', '3.0', '3.1'].includes(this.needString())) this.refuse('this version of XQuery', start);
    const hasEncoding = hasVersion ? this.takeAll('encoding') : this.takeAll('xquery', 'encoding');
    if (hasEncoding && !/^[A-Za-z][\w.-]*$/.test(this.needString()))
      this.fail('this is no encoding; write "UTF-8"', start);
    if (hasVersion || hasEncoding) this.need(';');
  }

  private choice<Word extends string>(...words: Word[]): Word {
    return this.takeOne(...words) ?? this.unexpected(words.join(' or '), 'complete the declaration');
  }

  private setting(): boolean {
    const start = this.at;
    for (const words of REFUSED) if (this.takeAll(...words)) this.refuse(`"${words.join(' ')}"`, start);
    const name = this.readSetting(start);
    if (name === undefined) return false;
    if (this.hasDeclarations) this.fail('this comes after a variable or a function; move it before them', start);
    if (this.settings.size === this.settings.add(name).size) this.fail(`${name} is declared twice; remove one`, start);
    return true;
  }

  /** Returns what it is about. */
  private readSetting(start: number): string | undefined {
    let subject = '';
    const declares = (...words: string[]) => ((subject = words.join(' ')), this.takeAll('declare', ...words));
    const prefix = declares('namespace')
      ? (this.match(NAME)?.[0] ?? this.unexpected('a prefix', 'write declare namespace p = "URI"'))
      : declares('default', 'element', 'namespace')
        ? ''
        : undefined;
    if (prefix !== undefined) {
      if (prefix !== '') this.need('=');
      const uri = normalizeSpace(this.needString());
      checkDeclaration(this, prefix, prefix === 'xml' ? '' : uri, start);
      this.scope = withPrefix(this.scope, prefix, uri);
      return `the prefix "${prefix}"`;
    }
    if (declares('default', 'function', 'namespace')) {
      this.functionNamespace = normalizeSpace(this.needString());
      checkDeclaration(this, '', this.functionNamespace, start);
    } else if (declares('boundary-space')) this.keepsBoundarySpace = this.choice('preserve', 'strip') === 'preserve';
    else if (declares('default', 'order', 'empty'))
      this.isEmptyGreatest = this.choice('greatest', 'least') === 'greatest';
    else if (declares('ordering')) this.choice('ordered', 'unordered');
    else if (declares('construction')) this.choice('preserve', 'strip');
    else if (!declares('default', 'collation')) return undefined;
    else if (this.needString() !== CODE_POINTS) this.refuse('a collation', start);
    return `"${subject}"`;
  }

  private declaration(): boolean {
    const start = this.at;
    if (!['%', 'variable', 'function', 'option'].some((word) => this.seesAll('declare', word))) return false;
    this.takeAll('declare');
    if (this.takeAll('option')) this.refuse('"declare option"', start);
    for (let count = 0; this.take('%'); count++) {
      if (!this.takeOne('private', 'public')) this.refuse('an annotation', start);
      if (count > 0) this.fail('%public or %private may stand only once; remove one', start, this.lastEnd);
    }
    if (this.choice('variable', 'function') === 'variable') this.variable(start);
    else this.function(start);
    return (this.hasDeclarations = true);
  }

  private variable(start: number): void {
    const { key, name } = this.newVariable();
    const range = this.from(start);
    const target = typeDeclaration(this);
    const isExternal = this.takeAll('external');
    if (this.variableNames.size === this.variableNames.add(key).size)
      this.fail(`$${name} is declared twice; remove one`, start, range.end);
    if (!isExternal) this.need(':=');
    const own = !isExternal || this.take(':=') ? this.single() : undefined;
    const given = isExternal ? this.given(key) : undefined;
    // Without a value it is an error only where it is used.
    if (!own && !given) return;
    const global = this.globalNamed(key, name, range);
    if (own && contains(own, (part) => part.type === 'global' && part.global === global))
      this.fail(`$${name} is defined by itself; give it a value`, start, range.end, 'unknown-variable');
    if (given) global.value = target ? make({ type: 'converted', target, user: `$${name}` }, [given], range) : given;
    else global.value = own && this.typed(own, target, `$${name}`);
  }

  private given(key: string) {
    const { variables = {} } = this.options;
    return Object.hasOwn(variables, key) ? externalValue(variables[key], this.from(this.lastEnd)) : undefined;
  }

  private function(start: number): void {
    const reserved = this.takeOne(...RESERVED_NAMES);
    if (reserved) this.fail(`no function may be named ${reserved}; write local:${reserved}`, start, this.lastEnd);
    const name = this.needName(this.functionNamespace);
    const { written } = name.spelling;
    if (name.uri === '' || RESERVED_NAMESPACES.includes(name.uri))
      this.fail(
        `${written} is in a namespace that is not yours; write local:${name.spelling.local}`,
        start,
        this.lastEnd,
      );
    const types = [];
    this.need('(');
    for (let isFirst = true; !this.take(')'); isFirst = false) {
      if (!isFirst) this.need(',');
      const parameter = this.newVariable();
      if (this.variables.some(({ key }) => key === parameter.key))
        this.fail(`$${parameter.name} stands twice; rename one`, start);
      this.bind(parameter);
      types.push(typeDeclaration(this));
    }
    const target = typeDeclaration(this);
    const declared = this.functionNamed(name, types.length, this.from(start));
    if (declared.body) this.fail(`${written}() is declared twice; remove one`, start);
    if (this.takeAll('external')) this.refuse('an external function', start);
    this.focus = undefined;
    const body = this.enclosed();
    declared.body = target
      ? make({ type: 'converted', target, user: `the result of ${written}()` }, [body], body)
      : body;
    declared.parameters = this.variables.splice(0).map(({ variable }) => variable);
    declared.types = types;
    this.focus = 'input';
  }

  private requireDeclared(): void {
    for (const [key, global] of this.globals) {
      const { name, use } = global;
      if ((global.value ??= this.given(key))) continue;
      const known = [...this.globals.values()].flatMap((other) => (other.value ? [other.name] : []));
      const nearest =
        (use as { nearest?: string }).nearest ??
        nearestName(name, [...known, ...Object.keys(this.options.variables ?? {})]);
      const [, ...afterLoops] = this.text.slice(0, use.start).split(`for $${name} in`);
      const hasEnded = /^[^;]*\breturn\b[^;]*,[^;]*$/.test(afterLoops.at(-1) ?? '');
      const remedy = hasEnded
        ? 'its for ends at a comma, so put all that follows return in parentheses'
        : `${nearest ? `did you mean $${nearest}? Or ` : ''}bind it with let, or with --var ${name}=TEXT`;
      this.fail(`$${name} has no value; ${remedy}`, use.start, use.end, 'unknown-variable');
    }
    for (const [key, { name, body, use }] of this.functions) {
      const problem = `there is no function ${name}() of ${key.split('#').at(-1)} arguments; declare it`;
      if (!body) this.fail(problem, use.start, use.end, 'unknown-function');
    }
  }
}

export const parseXQuery = (text: string, options: PlanOptions): Module => new ModuleParser(text, options).module();
