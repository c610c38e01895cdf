/**
 * The SAX events that the automaton consumes. They carry plain XML: UTF-8, entities expanded, defaults written out.
 *
 * Everything in an event is lent. A `Tag` is good until its element ends, and any other object until the call
 * returns. The bytes behind them are good until the next `release`.
 */
import type { Place } from './errors.js';

/** A byte array that can decode a range of itself, as Node's `Buffer` can. */
export interface Bytes extends Uint8Array {
  toString(encoding?: 'utf8', start?: number, end?: number): string;
}

export interface Span {
  bytes: Bytes;
  start: number;
  end: number;
}

/** A piece of the document as it was written. */
export interface Markup extends Span {
  readonly baseURI: string;
  offset(): number;
  line(): number;
  place(): Place;
}

/** Some of the characters of a text node, a comment or a processing instruction. */
export interface Characters extends Markup {
  /** An end tag comes straight after. */
  readonly last: boolean;
  /** With references replaced and line ends normalised. */
  decoded(): Span;
}

/** What a parser has found in its window, lent like a span. `streams/parsers/tape.ts` has the layout. */
export interface Tape {
  readonly words: Int32Array;
  readonly bytes: Bytes;
  readonly names: readonly Name[];
}

/** The one copy of a string that the engine keeps for property keys. Two of those compare by their addresses. */
export function intern(text: string): string {
  // Without a prototype it is a hash table, so the key makes no hidden class.
  const holder: Record<string, boolean> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0];
}

/** An element or attribute name. A parser makes one object for each, so others can cache what they know on it. */
export class Name {
  readonly written: string;
  readonly prefix: string;
  readonly local: string;
  /** An `xmlns` attribute, which XPath does not count as an attribute. */
  readonly declaresNamespace: boolean;

  /** The reader's cache: the namespace of this name while `scope` is in force. */
  uri = '';
  scope: NamespaceScope | undefined = undefined;

  /** The automaton's cache: the number of this name in `alphabet`, when its namespace is `symbolUri`. */
  symbol = 0;
  symbolUri = '';
  alphabet: object | undefined = undefined;

  constructor(
    written: string,
    readonly isAttribute: boolean,
  ) {
    const colon = written.indexOf(':');
    const prefixed = colon > 0 && colon < written.length - 1;
    this.written = intern(written);
    this.prefix = prefixed ? written.slice(0, colon) : '';
    this.local = prefixed ? written.slice(colon + 1) : written;
    this.declaresNamespace = isAttribute && (written === 'xmlns' || this.prefix === 'xmlns');
  }
}

/** One namespace declaration and those before it. The default namespace has the prefix `''`. */
export interface NamespaceScope {
  readonly prefix: string;
  readonly uri: string;
  readonly outer: NamespaceScope | undefined;
}

/** The bindings in force, outermost first, without those that were undeclared. */
export function bindingsOf(scope: NamespaceScope | undefined): Map<string, string> {
  const chain: NamespaceScope[] = [];
  for (let link = scope; link; link = link.outer) chain.push(link);
  const bindings = new Map<string, string>();
  for (const { prefix, uri } of chain.reverse()) {
    if (uri === '') bindings.delete(prefix);
    else bindings.set(prefix, uri);
  }
  return bindings;
}

/** A start tag. Attributes go by index, namespace declarations among them. */
export interface Tag extends Markup {
  readonly name: Name;
  readonly uri: string;
  /** The declarations in force inside the element. The chain always ends with the `xml` prefix. */
  readonly scope: NamespaceScope;
  readonly attributeCount: number;
  /** The index of the attribute with this written name, or -1. */
  find(written: string): number;
  attributeName(index: number): Name;
  attributeUri(index: number): string;
  /** The normalised value. */
  attributeValue(index: number): Span;
  /** The attribute as written, from its name to its closing quote. */
  attributeMarkup(index: number): Markup;
  /** Whether the DTD declares the attribute as an ID. */
  isDeclaredId(index: number): boolean;
}

/**
 * A set of kinds of content, as bits. Element names share `NameBits` bits by a hash of their local part, so a set
 * that misses a name's bit surely misses the name.
 */
export const enum Content {
  NameBits = 29,
  AnyElement = (1 << NameBits) - 1,
  /** Text, comments and processing instructions. */
  Leaves = 1 << NameBits,
  Everything = AnyElement | Leaves,
}

/** The scanner computes the same hash. */
export function contentBitOf(localName: string): number {
  let hash = 0;
  for (const byte of new TextEncoder().encode(localName)) hash = (hash * 31 + byte) % 65521;
  return 1 << (hash % Content.NameBits);
}

export type SectionKind = 'comment' | 'processing-instruction';

export interface EventHandler {
  /**
   * The content that matters until the next event. A reader may leave out elements that are not and hold nothing
   * that is wanted, and unwanted text that runs up to a tag.
   */
  readonly wanted: number;
  /** The bytes of what is left out must come through `markup`. */
  readonly wantsMarkup: boolean;
  startElement(tag: Tag): void;
  /** The span is empty after `<a/>`. */
  endElement(endTag: Span): void;
  /** Adjacent pieces, CDATA among them, make one text node. */
  text(piece: Characters): void;
  /** The markup that follows is known not to be CDATA, though it is not complete yet. */
  endText(): void;
  startSection(kind: SectionKind, target: string, opening: Markup): void;
  sectionText(piece: Characters): void;
  endSection(closing: Span): void;
  /** Bytes that make no event: the delimiters of CDATA, and content that was left out. */
  markup(span: Span): void;
  /** The bytes lent so far are about to be overwritten. */
  release(): void;
  /**
   * Open elements beyond the first `depth` will never end, nor will an open comment, and none of them is a match.
   * With `revoke`, what they added to counts and sums is taken back too.
   */
  abandon(depth: number, revoke: boolean): void;
  /** Told of each distinct name in the input at least once, in parts that are left out too. */
  sawName(name: Name): void;
}
