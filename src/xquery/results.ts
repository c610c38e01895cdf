/** The items of a query's result, as the matches that the formats and the library know. */
import type { Place } from '../../automata/errors.js';
import type { Result, TypedValue } from '../../automata/results/candidate.js';
import { toText, type Atom } from '../../automata/values/atoms.js';
import { fail } from '../../automata/xquery/values/failure.js';
import {
  ItemArray,
  ItemMap,
  isAtomic,
  isText,
  textOf,
  type Item,
  type Sequence,
} from '../../automata/xquery/values/items.js';
import { TreeNode } from '../../automata/xquery/values/nodes.js';
import { Double, doubleOf, isNumeric } from '../../automata/xquery/values/numbers.js';
import { visitJson, type JsonOptions } from '../matches/json.js';
import { readerOfString, stringOf } from '../matches/markup.js';
import { markupOf } from './serializer.js';

function jsonOfAll(items: Sequence, options: JsonOptions): string {
  return items.length === 1
    ? jsonOf(items[0], options)
    : items.length === 0
      ? 'null'
      : `[${items.map((item) => jsonOf(item, options)).join()}]`;
}

function entriesOf({ entries }: ItemMap): [string, Sequence][] {
  const named = [...entries.values()].map(([key, value]): [string, Sequence] => [textOf(key), value]);
  const mayRepeat = [...entries.keys()].some((key, at) => key !== named[at][0]);
  const repeated = mayRepeat && named.find(([key], at) => named.findIndex(([other]) => other === key) < at);
  return repeated
    ? fail('SERE0022', `two keys of a map are both written "${repeated[0]}"`, 'make them all strings')
    : named;
}

function jsonOf(item: Item, options: JsonOptions): string {
  if (item instanceof ItemMap)
    return `{${entriesOf(item)
      .map(([key, value]) => `${JSON.stringify(key)}:${jsonOfAll(value, options)}`)
      .join()}}`;
  if (item instanceof ItemArray) return `[${item.members.map((member) => jsonOfAll(member, options)).join()}]`;
  if (item instanceof TreeNode && (item.kind === 'element' || item.kind === 'root'))
    return stringOf((visit) => visitJson(readerOfString(markupOf(item)), item.kind === 'root', options, visit));
  if (item instanceof Double) return JSON.stringify(item.value);
  return isNumeric(item) || typeof item === 'boolean' ? textOf(item) : JSON.stringify(textOf(item));
}

function cellOf(items: Sequence, options: JsonOptions): string {
  const [item] = items;
  if (items.length !== 1 || !(isAtomic(item) || item instanceof TreeNode))
    return items.length === 0 ? '' : jsonOfAll(items, options);
  return item instanceof Double ? toText(item.value) : textOf(item);
}

/** Its forms are made when they are asked for. */
class Typed implements TypedValue {
  private made: string | undefined = undefined;

  constructor(
    private readonly item: Item,
    private readonly options: JsonOptions,
  ) {}

  get json(): string {
    return (this.made ??= jsonOf(this.item, this.options));
  }

  get text(): string {
    return isAtomic(this.item) ? textOf(this.item) : this.json;
  }

  cells(): [string, string][] | undefined {
    const { item, options } = this;
    return item instanceof ItemMap ? entriesOf(item).map(([key, value]) => [key, cellOf(value, options)]) : undefined;
  }
}

export class ItemResult implements Result {
  readonly kind: Result['kind'];
  readonly name: string = '';
  readonly localName: string = '';
  readonly uri: string = '';
  readonly outerScope = undefined;
  readonly fields = undefined;
  readonly isWhole: boolean = false;
  readonly typed: TypedValue | undefined = undefined;
  /** The markup, or for an element that leaves in parts, the next of those. */
  private bytes: Buffer | undefined = undefined;

  /** `source` knows the record which it was made from. */
  constructor(
    private readonly item: Item,
    private readonly source: { readonly place?: Place },
    options: JsonOptions,
  ) {
    this.kind = item instanceof TreeNode ? item.kind : 'value';
    if (item instanceof TreeNode) {
      this.name = item.name.written;
      this.localName = item.name.local;
      this.uri = item.uri;
      this.isWhole = item.kind !== 'attribute' && item.kind !== 'text';
    } else if (typeof item === 'bigint' || (typeof item === 'object' && !isText(item)))
      this.typed = new Typed(item, options);
  }

  get node(): number {
    return Number(!!this.source.place);
  }

  get baseURI(): string {
    return this.source.place?.baseURI ?? '';
  }

  get offset(): number {
    return this.source.place?.offset ?? 0;
  }

  get line(): number {
    return this.source.place?.line ?? 1;
  }

  get value(): Atom | undefined {
    const { item } = this;
    if (typeof item !== 'object' && typeof item !== 'bigint') return item;
    return this.isWhole ? undefined : isNumeric(item) ? doubleOf(item) : (this.typed?.text ?? textOf(item));
  }

  get size(): number {
    return this.markup()?.end ?? 0;
  }

  markup() {
    const bytes = this.isWhole ? (this.bytes ??= Buffer.from(markupOf(this.item as TreeNode))) : undefined;
    return bytes && { bytes, start: 0, end: bytes.length };
  }

  withMarkup(markup: string): this {
    this.bytes = Buffer.from(markup);
    return this;
  }
}
