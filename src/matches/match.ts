import { usage } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import type { Result } from '../../automata/results/candidate.js';
import { toText } from '../../automata/values/atoms.js';
import { withDeclarations } from './declarations.js';
import { visitJson, type JsonOptions } from './json.js';
import { asBuffer, attributesOfFirstTag, readerOfString, stringOf, visitStringValue } from './markup.js';

export type MatchKind =
  'element' | 'attribute' | 'text' | 'comment' | 'processing-instruction' | 'namespace' | 'root' | 'value';
export type Value = string | number | boolean;
/** `null` is a field that met no node; a list is a field named with `[]`. */
export type FieldValue = Value | Value[] | null;
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

/** @internal How one query's results are presented. */
export interface Presentation {
  readonly fieldNames: readonly string[];
  readonly json: JsonOptions;
}

function markupOf(result: Result): string | undefined {
  const span = result.markup();
  return span && asBuffer(span.bytes).toString('utf8', span.start, span.end);
}

/** One node or value that a query selected. It stays valid for good, and pins none of the input. */
export class Match {
  readonly kind: MatchKind;
  /** As written, with any prefix. It is `''` where there is none. */
  readonly name: string;
  readonly localName: string;
  readonly namespaceURI: string;
  /** The typed value, for the kind `value`. */
  readonly value: Value | undefined;
  readonly fields: Record<string, FieldValue> | undefined;
  /** Where it starts, in bytes of UTF-8 from 0. */
  readonly offset: number;
  readonly line: number;
  /** The document that it came from, or `''` if that has no address. */
  readonly baseURI: string;

  /** The markup if the kind has any, and else the string value. With `capture` off, a start tag or nothing. */
  readonly #source: string | undefined;
  readonly #isWhole: boolean;
  readonly #outerScope: NamespaceScope | undefined;
  readonly #json: JsonOptions;
  /** Of a value that JavaScript has no type for. */
  readonly #typedJson: string | undefined;
  #attributes: Record<string, string> | undefined;
  #text: string | undefined;

  /** @internal */
  constructor(result: Result, { fieldNames, json }: Presentation) {
    const { kind, fields } = result;
    const value = result.value as Value | undefined;
    this.kind = kind;
    this.name = result.name;
    this.localName = result.localName;
    this.namespaceURI = result.uri;
    this.value = kind === 'value' ? value : undefined;
    this.fields =
      fieldNames.length > 0
        ? Object.fromEntries(fieldNames.map((name, at) => [name, fields?.[at] ?? null]))
        : undefined;
    this.offset = result.offset;
    this.line = result.line;
    this.baseURI = result.baseURI;
    this.#text = value === undefined ? undefined : (result.typed?.text ?? toText(value));
    this.#typedJson = result.typed?.json;
    this.#source = this.#text ?? markupOf(result);
    this.#isWhole = result.isWhole || value !== undefined;
    this.#outerScope = result.outerScope;
    this.#json = json;
  }

  /** By written name, without namespace declarations. It is empty for all but elements. */
  get attributes(): Record<string, string> {
    return (this.#attributes ??=
      this.kind === 'element' ? Object.fromEntries(attributesOfFirstTag(readerOfString(this.#source ?? ''))) : {});
  }

  /** The XPath string value. */
  get text(): string {
    return (this.#text ??= stringOf((visit) =>
      visitStringValue(this.kind, readerOfString(this.#content('text')), visit),
    ));
  }

  /** Markup as it was written, with the namespace declarations that it needs. For other kinds, the string value. */
  get xml(): string {
    const source = this.#content('xml');
    return this.kind === 'element' ? withDeclarations(source, this.#outerScope) : source;
  }

  /** What the `json` format prints: the fields if there are any, and else the content. */
  toJSON(): Json {
    if (this.fields) return JSON.parse(JSON.stringify(this.fields)) as Json;
    if (this.#typedJson !== undefined) return JSON.parse(this.#typedJson) as Json;
    if (this.value !== undefined)
      return typeof this.value === 'number' && !Number.isFinite(this.value) ? null : this.value;
    if (this.kind !== 'element' && this.kind !== 'root') return this.text;
    const reader = readerOfString(this.#content('toJSON()'));
    return JSON.parse(stringOf((visit) => visitJson(reader, this.kind === 'root', this.#json, visit))) as Json;
  }

  #content(wanted: string): string {
    if (this.#isWhole) return this.#source ?? '';
    throw usage(`this match has no ${wanted}, as its content was not kept; pass the option capture: true`);
  }
}
