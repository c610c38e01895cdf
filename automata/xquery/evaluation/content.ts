/** Puts items into a new element or document, by the rules for the content of a constructor. */
import { fail } from '../values/failure.js';
import { ItemArray, ItemMap, textOf, type Item } from '../values/items.js';
import { NODE_BYTES, NO_NAME, TreeNode, leafOf, spellingOf, uriOf } from '../values/nodes.js';
import type { Runtime } from './runtime.js';
import { watchDouble } from './warnings.js';

export function copyOf(node: TreeNode, runtime: Runtime): TreeNode {
  const { kind, name, uri, unparsed } = node;
  if (kind !== 'element' && kind !== 'root') return leafOf(kind, name, uri, runtime.reserve(1), node.text);
  const copy = new TreeNode(kind, name, uri, runtime.reserve(1 + (unparsed?.size ?? 0)));
  copy.scope = node.scope;
  copy.unparsed = unparsed;
  copy.weight += 2 * (unparsed?.size ?? 0);
  for (const inner of unparsed ? [] : [...node.attributes, ...node.children]) {
    const added = copyOf(inner, runtime);
    copy.add(added);
    copy.weight += added.weight;
  }
  return copy;
}

/** An attribute takes another prefix where the element uses its own for another namespace. */
function fittedTo(element: TreeNode, attribute: TreeNode): TreeNode {
  const { name, uri, order, text } = attribute;
  const isTaken = (prefix: string) =>
    (uriOf(prefix, element.scope) || uri) !== uri ||
    element.attributes.some((other) => other.name.prefix === prefix && other.uri !== uri);
  let { prefix } = name;
  for (let count = 1; isTaken(prefix); count++) prefix = `${name.prefix}${count}`;
  return prefix === name.prefix
    ? attribute
    : leafOf('attribute', spellingOf(`${prefix}:${name.local}`), uri, order, text);
}

export class Content {
  /** An attribute may no longer come. */
  private hasChild = false;
  private text = '';
  private textOrder = 0;
  private lastOrder: number;
  private followsValue = false;

  /** With `onChild`, the parent keeps only its attributes. */
  constructor(
    readonly parent: TreeNode,
    private readonly runtime: Runtime,
    private readonly onChild?: (child: TreeNode) => void,
  ) {
    this.lastOrder = parent.order;
  }

  /** A space stands between two values only within one enclosed expression. */
  startExpression(): void {
    this.followsValue = false;
  }

  /** A node that `isNew` belongs to nobody else, and needs no copy. */
  add(item: Item, isNew: boolean): void {
    if (item instanceof ItemArray)
      return item.members.forEach((member) => member.forEach((each) => this.add(each, false)));
    if (item instanceof ItemMap)
      fail('XQTY0105', 'a map cannot be the content of a node', 'take a member of it with ?');
    watchDouble(this.runtime, item);
    const isNode = item instanceof TreeNode;
    if (!isNode) this.addText(this.followsValue ? ` ${textOf(item)}` : textOf(item));
    else if (item.kind === 'text') this.addText(item.text);
    else if (item.kind === 'root') for (const child of copyOf(item, this.runtime).children) this.add(child, false);
    else this.addNode(item, isNew);
    this.followsValue = !isNode;
  }

  /** Makes a node of the text so far. */
  flush(): void {
    if (this.text !== '') this.attach(leafOf('text', NO_NAME, '', this.textOrder, this.text));
    this.text = '';
  }

  /** Something else is written here. */
  interrupt(): void {
    this.flush();
    this.hasChild = true;
    this.followsValue = false;
  }

  private addText(text: string): void {
    if (text === '') return;
    if (this.text === '') this.textOrder = this.runtime.reserve(1);
    this.text += text;
    this.hasChild = true;
    if (this.onChild) this.flush();
    else this.runtime.requireRoom(this.parent.weight + 2 * this.text.length + NODE_BYTES, 'a new node');
  }

  private addNode(node: TreeNode, isNew: boolean): void {
    const { parent } = this;
    const { written, local } = node.name;
    this.flush();
    if (node.kind !== 'attribute') this.hasChild = true;
    else if (parent.kind === 'root')
      fail('XPTY0004', `a document cannot have the attribute ${written}`, 'take its value with string(…)');
    else if (this.hasChild)
      fail(
        'XQTY0024',
        `the attribute ${written} comes after the content of <${parent.name.written}>`,
        'put it first, or take its value with string(…)',
      );
    else if (
      parent.attributes.some(
        ({ name, uri }) => uri === node.uri && (uri === '' ? name.written === written : name.local === local),
      )
    )
      fail(
        'XQDY0025',
        `<${parent.name.written}> would have the attribute ${written} twice`,
        'keep one, or take the values with string(…)',
      );
    const isPassedOn = !!this.onChild && node.kind !== 'attribute';
    const own = isPassedOn || (isNew && node.order > this.lastOrder) ? node : copyOf(node, this.runtime);
    this.attach(own.uri !== '' && own.kind === 'attribute' ? fittedTo(parent, own) : own);
  }

  private attach(node: TreeNode): void {
    if (this.onChild && node.kind !== 'attribute') return this.onChild(node);
    this.parent.add(node);
    this.lastOrder = node.order;
    this.runtime.requireRoom((this.parent.weight += node.weight), 'a new node');
  }
}
