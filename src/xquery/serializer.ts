/** Trees as markup. What came from an input whole is written as it was. */
import { bindingsOf, type NamespaceScope } from '../../automata/events.js';
import { XML_SCOPE, uriOf, type TreeNode } from '../../automata/xquery/values/nodes.js';
import { escapeInQuotes, escapeText } from '../../streams/markup/escapes.js';
import { attributeOfEscaped, declarationOf, endTag } from '../../streams/markup/tags.js';
import { freePrefixes, hasDeclarations } from '../matches/declarations.js';
import { readerOfString } from '../matches/markup.js';

/** The declarations that one start tag adds to those around it. */
export class Declarations {
  markup = '';
  private readonly fixed = new Set<string>();

  constructor(public scope: NamespaceScope) {}

  /** An input that was read leniently may have prefixes that stand for nothing, and those stay so. */
  bind(prefix: string, uri: string): void {
    if (
      this.fixed.size === this.fixed.add(prefix).size ||
      uriOf(prefix, this.scope) === uri ||
      (uri === '' && prefix !== '')
    )
      return;
    this.scope = { prefix, uri, outer: this.scope };
    this.markup += declarationOf(prefix, uri);
  }

  /** The name to write, with another prefix if its own is taken. */
  nameOf({ name, uri }: Pick<TreeNode, 'name' | 'uri'>): string {
    if (uri === '') return name.written;
    let { prefix } = name;
    for (let count = 1; prefix === '' || (this.fixed.has(prefix) && uriOf(prefix, this.scope) !== uri); count++)
      prefix = `${name.prefix || 'ns'}${count}`;
    this.bind(prefix, uri);
    return `${prefix}:${name.local}`;
  }
}

/** Without its `>`. */
export function openTagOf(element: TreeNode, outer: NamespaceScope): { markup: string; scope: NamespaceScope } {
  const declarations = new Declarations(outer);
  declarations.bind(element.name.prefix, element.uri);
  if (hasDeclarations(element.scope))
    for (const [prefix, uri] of bindingsOf(element.scope)) declarations.bind(prefix, uri);
  let attributes = '';
  for (const attribute of element.attributes)
    attributes += attributeOfEscaped(declarations.nameOf(attribute), escapeInQuotes(attribute.text, '"'));
  return { markup: `<${element.name.written}${declarations.markup}${attributes}`, scope: declarations.scope };
}

function withNeededDeclarations(markup: string, own: NamespaceScope, outer: NamespaceScope): string {
  if (!hasDeclarations(own) && uriOf('', outer) === '') return markup;
  const free = freePrefixes(readerOfString(markup), own);
  const declarations = new Declarations(outer);
  for (const [prefix, uri] of [...bindingsOf(own), ['', '']]) if (free.has(prefix)) declarations.bind(prefix, uri);
  const nameEnd = markup.search(/[ \t\r\n/>]/);
  return markup.slice(0, nameEnd) + declarations.markup + markup.slice(nameEnd);
}

/** For a place where the declarations `outer` are in force. */
export function markupOf(node: TreeNode, outer = XML_SCOPE): string {
  const { kind, name, unparsed } = node;
  if (kind === 'text' || kind === 'attribute') return escapeText(node.text);
  if (kind === 'comment') return `<!--${node.text}-->`;
  if (kind === 'processing-instruction') return `<?${name.written}${node.text && ' '}${node.text}?>`;
  if (unparsed) return kind === 'root' ? unparsed.markup : withNeededDeclarations(unparsed.markup, node.scope, outer);
  const { markup, scope } = kind === 'root' ? { markup: '', scope: outer } : openTagOf(node, outer);
  let content = '';
  for (const child of node.children) content += markupOf(child, scope);
  return kind === 'root' ? content : content === '' ? `${markup}/>` : `${markup}>${content}${endTag(name.written)}`;
}
