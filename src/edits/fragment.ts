/** XML that goes in as it is written, with the declarations of `-N` for the prefixes that its place lacks. */
import { XsiftError, excerpt, usage } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import { Budget } from '../../automata/pending/budget.js';
import { Matcher } from '../../automata/subscriptions/matcher.js';
import { isNCName } from '../../automata/values/names.js';
import { XML_SCOPE, uriOf } from '../../automata/xquery/values/nodes.js';
import { isAllSpace } from '../../streams/markup/characters.js';
import { declarationOf, endTag } from '../../streams/markup/tags.js';
import { Token, TrustedReader } from '../../streams/markup/trusted-reader.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import { runToEnd } from '../../streams/task.js';
import { freePrefixes } from '../matches/declarations.js';
import { readerOfString } from '../matches/markup.js';
import { Piece, refusal, requireDeclarable, type Insertion } from './changes.js';

export type Namespaces = Readonly<Record<string, string>>;

/** With `declarations` around it, its namespaces are checked too. */
function requireWellFormed(xml: string, declarations?: string): void {
  // A name that the text cannot close, since it does not hold it.
  let wrapper = 'fragment';
  while (xml.includes(wrapper)) wrapper += '_';
  const budget = new Budget(Infinity);
  const reader = new DocumentReader(new Matcher(budget), budget, { strict: declarations !== undefined });
  try {
    runToEnd(reader.write(`<${wrapper}${declarations ?? ''}>${xml}${endTag(wrapper)}`));
    runToEnd(reader.end());
  } catch (error) {
    if (!(error instanceof XsiftError)) throw error;
    const [problem] = error.message.split('; ');
    if (error.code === 'undefined-entity')
      throw usage(
        `${problem} for new XML, which cannot use those of a DTD; write its text, or a reference such as &#160;`,
      );
    const isUnbalanced = problem.includes(wrapper) || error.code === 'truncated';
    throw usage(
      `${excerpt(xml)} is not well-formed: ${isUnbalanced ? 'it does not close just what it opens' : problem}; correct it, or give text with --set`,
    );
  } finally {
    reader.close();
  }
}

/** One of the outermost elements: where its name ends, and the prefixes that it leaves to its place. */
interface Outermost {
  readonly nameEnd: number;
  readonly prefixes: string[];
}

export class Fragment implements Insertion {
  readonly attributes = [];
  readonly isEmpty: boolean;
  readonly needsScope: boolean;
  hasText = false;
  private readonly plain: Piece;
  private readonly outermost: Outermost[] = [];
  private readonly prefixes: string[];
  private checkedDeclarations = '';

  constructor(
    xml: string,
    private readonly namespaces: Namespaces,
  ) {
    if (/^\s*<(?:\?xml\s|!DOCTYPE)/.test(xml))
      throw usage(
        `${excerpt(xml)} begins as a whole document does; leave out its declaration and DOCTYPE, as xsift '/*' FILE does`,
      );
    requireWellFormed(xml);
    this.plain = new Piece(xml);
    this.isEmpty = xml === '';
    this.survey(readerOfString(xml));
    this.prefixes = [...new Set(this.outermost.flatMap(({ prefixes }) => prefixes))];
    this.needsScope = this.prefixes.length > 0;
    requireWellFormed(xml, this.prefixes.map((prefix, at) => declarationOf(prefix, `urn:xsift:${at}`)).join(''));
  }

  get elements(): number {
    return this.outermost.length;
  }

  markupIn(scope: NamespaceScope): Piece {
    const { plain, prefixes } = this;
    if (prefixes.length === 0) return plain;
    const uris = prefixes.map((prefix) => uriOf(prefix, scope) || this.boundUri(prefix));
    // Two attributes may then be one.
    if (new Set(uris).size < uris.length)
      this.check(prefixes.map((prefix, at) => declarationOf(prefix, uris[at])).join(''));
    const isMissing = (prefix: string) => uriOf(prefix, scope) === '';
    if (!prefixes.some(isMissing)) return plain;
    let [markup, from] = ['', 0];
    for (const { nameEnd, prefixes: own } of this.outermost) {
      markup += plain.bytes.toString('utf8', from, (from = nameEnd));
      for (const prefix of own.filter(isMissing)) markup += declarationOf(prefix, this.namespaces[prefix]);
    }
    return new Piece(markup + plain.bytes.toString('utf8', from));
  }

  private survey(reader: TrustedReader): void {
    for (let [depth, opening, nameEnd] = [0, 0, 0]; reader.next();) {
      const { token, bytes, start, end } = reader;
      if (depth === 0 && token === Token.StartTag) [opening, nameEnd] = [start, reader.nameEnd];
      this.hasText ||=
        depth === 0 && (token === Token.Cdata || (token === Token.Text && !isAllSpace(bytes, start, end)));
      depth += token === Token.EndTag ? -1 : Number(token === Token.StartTag && !reader.isEmptyTag);
      if (depth > 0 || (token !== Token.StartTag && token !== Token.EndTag)) continue;
      const free = [...freePrefixes(new TrustedReader(bytes, opening, end), XML_SCOPE)];
      this.outermost.push({ nameEnd, prefixes: free.filter((prefix) => isNCName(prefix) && prefix !== 'xml') });
    }
  }

  private boundUri(prefix: string): string {
    const uri = Object.hasOwn(this.namespaces, prefix) ? this.namespaces[prefix] : '';
    if (uri !== '') return requireDeclarable(prefix, uri);
    const problem = `the prefix ${prefix} of ${excerpt(this.plain.markup)} is not declared there`;
    throw refusal('XQDY0074', problem, `bind it with -N ${prefix}=URI`);
  }

  private check(declarations: string): void {
    if (declarations !== this.checkedDeclarations) requireWellFormed(this.plain.markup, declarations);
    this.checkedDeclarations = declarations;
  }
}
