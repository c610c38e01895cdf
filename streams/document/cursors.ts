/** The objects that events are lent as. They point into a window, and move on with it. */
import type { Place } from '../../automata/errors.js';
import { Name, type Characters, type Markup, type NamespaceScope, type Span, type Tag } from '../../automata/events.js';
import { Escapes, unescape } from '../markup/escapes.js';
import { attributeOfEscaped } from '../markup/tags.js';
import { TrustedReader } from '../markup/trusted-reader.js';
import { layOutTag } from '../parsers/tag-layout.js';
import { AttributeWord, Word } from '../parsers/tape.js';
import type { Namespaces } from './namespaces.js';

/** Tells where a position in some bytes is in the input. */
export interface Origin {
  readonly baseURI: string;
  offsetOf(position: number): number;
  lineOf(position: number): number;
  placeOf(position: number): Place;
}

/** For bytes that are not the input's own, such as an entity's. */
export function fixedOrigin(place: Place): Origin {
  return {
    baseURI: place.baseURI ?? '',
    offsetOf: () => place.offset ?? 0,
    lineOf: () => place.line ?? 1,
    placeOf: () => place,
  };
}

export function spanOf(text: string): Span {
  const bytes = Buffer.from(text);
  return { bytes, start: 0, end: bytes.length };
}

const NOTHING = Buffer.alloc(0);
const NOWHERE = fixedOrigin({});

class MarkupCursor implements Markup {
  bytes: Buffer = NOTHING;
  start = 0;
  end = 0;
  origin = NOWHERE;

  get baseURI(): string {
    return this.origin.baseURI;
  }

  offset(): number {
    return this.origin.offsetOf(this.start);
  }

  line(): number {
    return this.origin.lineOf(this.start);
  }

  place(): Place {
    return this.origin.placeOf(this.start);
  }
}

export class TextCursor extends MarkupCursor implements Characters {
  last = false;
  escapes = Escapes.None;

  decoded(): Span {
    return this.escapes === Escapes.None ? this : unescape(this, this.escapes);
  }
}

export class TagCursor extends MarkupCursor implements Tag {
  name = new Name('', false);
  uri = '';
  scope: NamespaceScope;
  attributeCount = 0;
  /** The attributes' records start at `tape[first]`. */
  tape: Int32Array = new Int32Array(0);
  first = 0;
  names: readonly Name[] = [];
  /** The tag as the input has it, if it has been rewritten. */
  original: Span | undefined = undefined;
  /** Two elements in a row at this cursor's depth have had one name. */
  hasRepeated = false;
  /** It points into no window. */
  isDetached = false;
  private readonly value = new TextCursor();

  constructor(
    private readonly namespaces: Namespaces,
    private readonly isId: (element: string, attribute: string) => boolean,
  ) {
    super();
    this.scope = namespaces.scope;
  }

  noteName(name: Name): void {
    if (this.name === name) this.hasRepeated = true;
    else this.name = name;
  }

  pointInto(bytes: Buffer, tape: Int32Array, names: readonly Name[], origin: Origin): void {
    this.bytes = bytes;
    this.tape = tape;
    this.names = names;
    this.origin = origin;
    this.original = undefined;
    this.isDetached = false;
  }

  find(written: string): number {
    const { tape, names, attributeCount } = this;
    for (let index = 0, at = this.first; index < attributeCount; index++, at += AttributeWord.Length) {
      if (names[tape[at] >> 1].written === written) return index;
    }
    return -1;
  }

  attributeName(index: number): Name {
    return this.names[this.tape[this.first + index * AttributeWord.Length] >> 1];
  }

  attributeUri(index: number): string {
    const { prefix } = this.attributeName(index);
    return prefix === '' ? '' : this.namespaces.resolve(prefix, this.scope);
  }

  /** Between its quotes, as written. */
  rawValue(index: number): TextCursor {
    const { tape, value } = this;
    const at = this.first + index * AttributeWord.Length;
    value.bytes = this.bytes;
    value.start = tape[at + AttributeWord.ValueStart];
    value.end = tape[at + AttributeWord.ValueEnd];
    value.escapes = tape[at] & 1 ? Escapes.AttributeValue : Escapes.None;
    return value;
  }

  attributeValue(index: number): Span {
    return this.rawValue(index).decoded();
  }

  attributeText(index: number): string {
    const { bytes, start, end } = this.attributeValue(index);
    return bytes.toString('utf8', start, end);
  }

  attributeMarkup(index: number): Markup {
    const { bytes, origin } = this;
    const reader = new TrustedReader(bytes, this.start, this.end);
    reader.resumeAttributes(index > 0 ? this.rawValue(index - 1).end : undefined);
    reader.nextAttribute();
    return Object.assign(new MarkupCursor(), { bytes, start: reader.attributeStart, end: reader.valueEnd + 1, origin });
  }

  isDeclaredId(index: number): boolean {
    return this.isId(this.name.written, this.attributeName(index).written);
  }

  copy(): TagCursor {
    return Object.assign(new TagCursor(this.namespaces, this.isId), this);
  }

  /** Copies the tag out of the window, since its element outlives the window's content. */
  detach(): void {
    if (this.isDetached) return;
    const { start, attributeCount } = this;
    const tape = this.tape.slice(this.first, this.first + attributeCount * AttributeWord.Length);
    const names: Name[] = [];
    for (let at = 0; at < tape.length; at += AttributeWord.Length) {
      tape[at] = 2 * (names.push(this.names[tape[at] >> 1]) - 1) + (tape[at] & 1);
      tape[at + AttributeWord.ValueStart] -= start;
      tape[at + AttributeWord.ValueEnd] -= start;
    }
    this.adopt(Buffer.from(this.bytes.subarray(start, this.end)), tape, 0, names);
  }

  /** Gives some attributes other values and adds others. Both come escaped; the rest stays as it was written. */
  rewrite(values: ReadonlyMap<number, string>, additions: readonly (readonly [string, string])[]): void {
    const { bytes, start, end } = this;
    let text = '';
    let from = start;
    for (const [index, value] of [...values].sort(([a], [b]) => a - b)) {
      const raw = this.rawValue(index);
      text += bytes.toString('utf8', from, raw.start) + value;
      from = raw.end;
    }
    const closing = end - (bytes[end - 2] === 0x2f ? 2 : 1);
    text +=
      bytes.toString('utf8', from, closing) +
      additions.map(([name, value]) => attributeOfEscaped(name, value)).join('');
    const rewritten = Buffer.from(text + bytes.toString('utf8', closing, end));
    const names: Name[] = [];
    const words = layOutTag(
      rewritten,
      0,
      rewritten.length,
      (name, isAttribute) => names.push(new Name(name, isAttribute)) - 1,
    );
    this.original ??= { bytes, start, end };
    this.attributeCount = words[Word.AttributeCount];
    this.adopt(rewritten, Int32Array.from(words), Word.Attributes, names);
  }

  private adopt(bytes: Buffer, tape: Int32Array, first: number, names: Name[]): void {
    const { original } = this;
    this.pointInto(bytes, tape, names, fixedOrigin(this.place()));
    this.start = 0;
    this.end = bytes.length;
    this.first = first;
    this.original = original;
    this.isDetached = true;
  }
}
