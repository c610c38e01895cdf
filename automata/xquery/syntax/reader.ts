/** The words, names and literals of an XQuery, and what is in scope where they stand. */
import { excerpt } from '../../errors.js';
import type { NamespaceScope } from '../../events.js';
import { normalizeSpace } from '../../functions/signatures.js';
import type { NameTest } from '../../syntax/ast.js';
import { QueryCursor } from '../../syntax/cursor.js';
import { nameTestAt, sticky } from '../../syntax/parser.js';
import { NAME_PART, NCNAME, XMLNS_NAMESPACE } from '../../values/names.js';
import { isXmlCharacter } from '../functions/texts.js';
import { XML_SCOPE, spellingOf, uriOf } from '../values/nodes.js';
import type { ExpandedName } from './tree.js';

const W3C = 'http://www.w3.org';
export const NAMESPACES = {
  xs: `${W3C}/2001/XMLSchema`,
  xsi: `${W3C}/2001/XMLSchema-instance`,
  fn: `${W3C}/2005/xpath-functions`,
  map: `${W3C}/2005/xpath-functions/map`,
  array: `${W3C}/2005/xpath-functions/array`,
  math: `${W3C}/2005/xpath-functions/math`,
  local: `${W3C}/2005/xquery-local-functions`,
};

export const QNAME = sticky(`(?:${NCNAME}:)?${NCNAME}`);
const EQNAME = sticky(`Q\\{([^{}]*)\\}(${NCNAME})|(?:${NCNAME}:)?${NCNAME}`);
const NAME_GOES_ON = sticky(`[${NAME_PART}]|:${NCNAME}`);
const STRING = /"(?:[^"]|"")*"|'(?:[^']|'')*'/y;
const ENTITIES: Record<string, string | undefined> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

export const withPrefix = (outer: NamespaceScope, prefix: string, uri: string): NamespaceScope => ({
  prefix,
  uri,
  outer,
});

export class WordReader extends QueryCursor {
  /** What the query, or the caller, has declared. */
  scope = XML_SCOPE;
  /** The attributes of a tag are being searched for declarations, so a name may not be known yet. */
  isScouting = false;

  constructor(
    text: string,
    readonly strict: boolean,
  ) {
    super(text);
  }

  /** Takes these words and symbols if they all come next, and else none. */
  takeAll(...tokens: string[]): boolean {
    const { at, lastEnd } = this;
    const isTaken = tokens.every((token) => {
      NAME_GOES_ON.lastIndex = this.at + token.length;
      return !(/[a-z]$/i.test(token) && NAME_GOES_ON.test(this.text)) && this.take(token);
    });
    if (!isTaken) Object.assign(this, { at, lastEnd });
    return isTaken;
  }

  takeOne<Token extends string>(...tokens: Token[]): Token | undefined {
    return tokens.find((token) => this.takeAll(token));
  }

  /** Whether `attempt` would succeed here. Nothing is taken. */
  peek(attempt: () => unknown): boolean {
    const { at, lastEnd } = this;
    const succeeds = !!attempt();
    Object.assign(this, { at, lastEnd });
    return succeeds;
  }

  seesAll(...tokens: string[]): boolean {
    return this.peek(() => this.takeAll(...tokens));
  }

  need(token: string, remedy = 'complete the expression'): void {
    if (!this.takeAll(token)) this.unexpected(`"${token}"`, remedy);
  }

  refuse(what: string, start = this.at, end = Math.max(start + 1, this.lastEnd)): never {
    this.fail(`${what} is not supported; docs/xquery.md lists what is`, start, end, 'unsupported');
  }

  /** Replaces the references in text that stands at `start`. */
  unescape(text: string, start: number): string {
    return text.replace(/&(?:#(x[0-9a-fA-F]+|\d+);|(\w+);)?/g, (reference, digits?: string, name?: string) => {
      const code = digits === undefined ? NaN : Number(`0${digits}`);
      const character = isXmlCharacter(code)
        ? String.fromCodePoint(code)
        : Object.hasOwn(ENTITIES, name ?? '') && ENTITIES[name ?? ''];
      return (
        character ||
        this.fail(
          `${excerpt(reference)} is no reference that XQuery knows; write &amp; for "&"`,
          start + text.indexOf(reference),
        )
      );
    });
  }

  string(): string | undefined {
    const start = this.at;
    const found = this.match(STRING)?.[0];
    if (!found && this.sees(/['"]/y)) this.fail('this string never ends; close it with the same quote');
    return found && this.unescape(found.slice(1, -1).replaceAll(found[0] + found[0], found[0]), start + 1);
  }

  needString(): string {
    return this.string() ?? this.unexpected('a string', 'put it in quotes');
  }

  /** Nothing, if no name comes next. `usual` is the namespace of a name with no prefix. */
  name(usual = ''): ExpandedName | undefined {
    const start = this.at;
    const found = this.match(EQNAME);
    if (!found) return undefined;
    return found[2]
      ? { spelling: spellingOf(found[2]), uri: this.bracedUri(found[1], start) }
      : this.expand(found[0], usual, start);
  }

  needName(usual = ''): ExpandedName {
    return this.name(usual) ?? this.unexpected('a name', 'complete the expression');
  }

  seesNameThen(symbol: string): boolean {
    return this.peek(() => this.match(EQNAME) && this.takeAll(symbol));
  }

  expand(written: string, usual: string, start: number): ExpandedName {
    const spelling = spellingOf(written);
    const { prefix } = spelling;
    const uri = prefix === '' ? usual : namespaceOf(prefix, this.scope);
    if (prefix !== '' && uri === '' && !this.isScouting)
      this.fail(
        `the prefix ${prefix} is not declared; begin with declare namespace ${prefix} = "URI";`,
        start,
        start + prefix.length,
      );
    return { spelling, uri };
  }

  private bracedUri(written: string, start: number): string {
    const uri = normalizeSpace(this.unescape(written, start + 'Q{'.length));
    return uri === XMLNS_NAMESPACE ? this.fail('the namespace of xmlns is reserved; choose another', start) : uri;
  }

  /** Nothing, if none comes next. */
  nameTest(isOfElements: boolean): NameTest | undefined {
    const start = this.at;
    const test = nameTestAt(this);
    if (test?.uri !== undefined) return { ...test, uri: this.bracedUri(test.uri, start) };
    return test && this.resolve(test, isOfElements);
  }

  /** A name matches as it is written, unless the query has declared its prefix or a default namespace. */
  private resolve(test: NameTest, isOfElements: boolean): NameTest {
    const { prefix, local } = test;
    if (prefix === undefined || (prefix === '' && !isOfElements)) return test;
    let link: NamespaceScope | undefined = this.scope;
    while (link && link.prefix !== prefix) link = link.outer;
    const uri = link?.uri ?? (this.strict ? namespaceOf(prefix, this.scope) : undefined);
    if (prefix !== '' && uri === '') this.expand(`${prefix}:_`, '', this.lastEnd - `${prefix}:${local ?? '*'}`.length);
    return uri === undefined ? test : { kind: 'name', uri, local };
  }

  protected override skipSpace(): void {
    for (super.skipSpace(); this.text.startsWith('(:', this.at); super.skipSpace()) {
      const marks = Object.assign(/\(:|:\)/g, { lastIndex: this.at + 2 });
      for (let depth = 1; depth > 0; depth += this.text[marks.lastIndex - 1] === ':' ? 1 : -1)
        if (!marks.test(this.text)) this.fail('this comment never ends; close it with :)');
      this.at = marks.lastIndex;
    }
  }
}

/** With the prefixes that every query knows. */
export function namespaceOf(prefix: string, scope: NamespaceScope): string {
  let link: NamespaceScope | undefined = scope;
  while (link && link.prefix !== prefix) link = link.outer;
  return link || !Object.hasOwn(NAMESPACES, prefix)
    ? uriOf(prefix, link)
    : NAMESPACES[prefix as keyof typeof NAMESPACES];
}
