/** The functions on nodes, and those that read other documents. */
import { normalizeSpace } from '../../functions/signatures.js';
import { fail } from '../values/failure.js';
import type { TreeNode } from '../values/nodes.js';
import { define, optional, type BuiltIn, type Surroundings } from './definition.js';

const attributeOf = ({ attributes }: TreeNode, written: string) =>
  attributes.find(({ name }) => name.written === written)?.value;

/** In document order, without the node itself. */
export function forEachDescendant(node: TreeNode, visit: (descendant: TreeNode) => void): void {
  const open = [{ children: node.children, next: 0 }];
  for (let level; (level = open.at(-1));) {
    const child = level.children[level.next++];
    if (!child) open.pop();
    else {
      visit(child);
      if (child.children.length > 0) open.push({ children: child.children, next: 0 });
    }
  }
}

function isInLanguage(wanted = '', node: TreeNode): boolean {
  let language: string | undefined;
  for (let each: TreeNode | undefined = node; each && language === undefined; each = each.parent)
    language = attributeOf(each, 'xml:lang');
  return language !== undefined && `${language}-`.toLowerCase().startsWith(`${wanted.toLowerCase()}-`);
}

function elementsById(this: Surroundings, texts: string[], { top }: TreeNode): TreeNode[] {
  if (top.kind !== 'root')
    fail('FODC0001', 'id() was given a node that is in no document', 'put document { … } around it');
  const wanted = new Set(normalizeSpace(texts.join(' ')).split(' '));
  wanted.delete('');
  const found: TreeNode[] = [];
  const isWanted = (attribute: TreeNode) => this.isId(attribute, top) && wanted.delete(normalizeSpace(attribute.text));
  forEachDescendant(top, (element) => element.attributes.filter(isWanted).length > 0 && found.push(element));
  return found;
}

function pathOf(node: TreeNode): string {
  const steps: string[] = [];
  for (let each = node; each.parent; each = each.parent) {
    const { kind, name, order } = each;
    const position = each.parent.children.filter(
      (other) => other.kind === kind && other.name.written === name.written && other.order <= order,
    ).length;
    const test = kind === 'element' ? name.written : `${kind}(${name.written && `'${name.written}'`})`;
    steps.push(kind === 'attribute' ? `@${name.written}` : `${test}[${position}]`);
  }
  return `/${steps.reverse().join('/')}`;
}

const ofName = (take: (node: TreeNode) => string) =>
  define('node?', 'text', (node?: TreeNode) => (node ? take(node) : ''), { context: 'item' });

export const TREE_FUNCTIONS: Record<string, BuiltIn> = {
  name: ofName(({ name }) => name.written),
  'local-name': ofName(({ name }) => name.local),
  'namespace-uri': ofName(({ uri }) => uri),
  lang: define('string? node', 'boolean', isInLanguage, { context: 'item', reads: 'tree' }),
  id: define('string* node', 'nodes', elementsById, { context: 'item', reads: 'tree' }),
  'node-path': define('node?', 'text', optional(pathOf), { context: 'item', reads: 'tree' }),
  doc: define('string?', 'nodes', function (this: Surroundings, uri?: string) {
    return uri === undefined ? undefined : this.document(uri);
  }),
  'parse-xml': define('string?', 'nodes', function (this: Surroundings, xml?: string) {
    return xml === undefined ? undefined : this.parse(xml);
  }),
  'unparsed-text-lines': define(
    'string? | string',
    'text',
    function (this: Surroundings, uri?: string, encoding?: string) {
      return uri === undefined ? undefined : this.lines(uri, encoding);
    },
  ),
};
