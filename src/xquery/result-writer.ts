/** Hands the results of an evaluation to its subscriber. An element that is being made goes in parts, if the subscriber takes them. */
import type { NamespaceScope } from '../../automata/events.js';
import type { Result } from '../../automata/results/candidate.js';
import type { Output } from '../../automata/xquery/evaluation/evaluation.js';
import { Holding, type Runtime } from '../../automata/xquery/evaluation/runtime.js';
import type { Item } from '../../automata/xquery/values/items.js';
import { XML_SCOPE, type TreeNode } from '../../automata/xquery/values/nodes.js';
import { endTag } from '../../streams/markup/tags.js';
import type { JsonOptions } from '../matches/json.js';
import { ItemResult } from './results.js';
import { markupOf, openTagOf } from './serializer.js';

export interface Receiver {
  readonly json: JsonOptions;
  /** No more results than these will be taken. */
  readonly wanted?: number;
  /** It only counts. */
  readonly ignoresContent?: boolean;
  readonly ignoresPlaces?: boolean;
  onResult(result: Result): void;
  /** Returns false to leave the part for later. The result that comes in the end has only the rest. */
  takePart?(part: Result): boolean;
}

const PART_LENGTH = 32 << 10;

export class ResultWriter implements Output {
  readonly wanted: number;
  readonly ignoresPlaces: boolean;
  private readonly holding: Holding;
  private readonly elements: { name: string; scope: NamespaceScope }[] = [];
  private result: ItemResult | undefined = undefined;
  private markup = '';
  /** The last start tag still lacks its `>`. */
  private isInTag = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly receiver: Receiver,
  ) {
    this.wanted = receiver.wanted ?? Infinity;
    this.ignoresPlaces = !!receiver.ignoresPlaces;
    this.holding = new Holding(
      runtime,
      'the element that the query makes, which only the output xml or text writes in parts',
    );
  }

  item(item: Item): void {
    this.receiver.onResult(new ItemResult(item, this.runtime, this.receiver.json));
  }

  open(element: TreeNode): void {
    const { markup, scope } = openTagOf(element, this.scope);
    this.result ??= new ItemResult(element, {}, this.receiver.json);
    this.append(markup);
    this.elements.push({ name: element.name.written, scope });
    this.isInTag = true;
  }

  child(node: TreeNode): void {
    if (this.receiver.ignoresContent) return;
    this.append(markupOf(node, this.scope));
    if (this.markup.length >= PART_LENGTH) this.passOn();
  }

  close(): void {
    const { name } = this.elements.pop() as { name: string };
    const { result, isInTag } = this;
    this.isInTag = false;
    this.append(isInTag ? '/>' : endTag(name));
    if (this.elements.length > 0 || !result) return;
    result.withMarkup(this.markup);
    this.result = undefined;
    this.clear();
    this.receiver.onResult(result);
  }

  private get scope(): NamespaceScope {
    return this.elements.at(-1)?.scope ?? XML_SCOPE;
  }

  private append(markup: string): void {
    this.markup += this.isInTag ? `>${markup}` : markup;
    this.isInTag = false;
    this.holding.hold(2 * markup.length + 32);
  }

  passOn(): void {
    const { receiver, result } = this;
    if (result && this.markup !== '' && !this.isInTag && receiver.takePart?.(result.withMarkup(this.markup)))
      this.clear();
  }

  private clear(): void {
    this.markup = '';
    this.holding.release();
  }
}
