/**
 * The part of the input that has not been written yet, as the events give it: with entities expanded and defaults written
 * out, so that its positions are those of the matches. What no edit falls inside goes out as the input had it.
 */
import type { Span } from '../../automata/events.js';
import { spanText } from '../../automata/values/spans.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { ByteQueue } from './byte-queue.js';
import type { EditedOutput } from './output.js';
import { cdataWithReferences, tagWithReferences, textWithReferences } from './references.js';

/** A range that the input spells otherwise. */
interface Expansion {
  readonly start: number;
  /** Infinity while it is open. */
  end: number;
  original: Buffer;
  readonly isTag?: boolean;
  /** It is empty, and from here on the input has this encoding. */
  readonly encoding?: { encoder: Encoder | undefined };
}

const EXPANSION_BYTES = 256;
const NOTHING = Buffer.alloc(0);

export class Copy extends ByteQueue {
  /** In order, from `first` on. */
  private expansions: Expansion[] = [];
  private first = 0;
  private entity: Expansion | undefined = undefined;
  private encoder: Encoder | undefined = undefined;
  private isInCdata = false;

  constructor(private readonly output: EditedOutput) {
    super();
  }

  get heldBytes(): number {
    return this.end - this.start + EXPANSION_BYTES * (this.expansions.length - this.first);
  }

  /** An entity can hold what the encoding lacks, and an edit may expand it. Each of its tags and texts must then be told apart. */
  get isRespelling(): boolean {
    return this.entity !== undefined && this.encoder !== undefined;
  }

  private expand(expansion: Expansion): Expansion {
    this.expansions.push(expansion);
    return expansion;
  }

  encodeWith(encoder: Encoder | undefined): void {
    this.encoder = encoder;
    this.expand({ start: this.end, end: this.end, original: NOTHING, encoding: { encoder } });
  }

  startEntity({ bytes, start, end }: Span): void {
    this.entity = this.expand({ start: this.end, end: Infinity, original: Buffer.from(bytes.subarray(start, end)) });
  }

  endEntity(): void {
    if (this.entity) this.entity.end = this.end;
    this.entity = undefined;
  }

  /** Its reference stands for more than is left of it. */
  abandonEntity(): void {
    if (this.entity) Object.assign(this.entity, { end: this.entity.start, original: NOTHING });
    this.entity = undefined;
  }

  /** The tag that has just been appended, from `start` on. */
  noteTag(tag: Span & { original: Span | undefined }, start: number): void {
    if (!tag.original && !this.isRespelling) return;
    const written = spanText(tag.original ?? tag);
    const original = Buffer.from(this.isRespelling ? tagWithReferences(written, this.encoder) : written);
    this.expand({ start, end: this.end, original, isTag: true });
  }

  /** While it is respelling, nothing is left out, so these are the delimiters of CDATA. */
  appendEventless(span: Span): void {
    this.appendContent(span);
    if (this.isRespelling) this.isInCdata = span.bytes[span.start] === 0x3c;
  }

  appendText(span: Span): void {
    this.appendContent(span);
    if (!this.isRespelling) return;
    let end = this.end - (span.end - span.start);
    for (const character of spanText(span)) {
      const start = end;
      const spelled = (this.isInCdata ? cdataWithReferences : textWithReferences)(character, this.encoder);
      end += Buffer.byteLength(character);
      if (spelled !== character) this.expand({ start, end, original: Buffer.from(spelled) });
    }
  }

  /** Its first byte may become a reference, because of what stands before it in the copy alone. */
  override appendContent(span: Span): void {
    const { end } = this;
    super.appendContent(span);
    const added = this.end - end - (span.end - span.start);
    if (added > 0) this.expand({ start: end, end: end + added + 1, original: Buffer.of(span.bytes[span.start]) });
  }

  override truncate(end: number): void {
    const { expansions } = this;
    while (
      expansions.length > this.first &&
      expansions[expansions.length - 1].start >= end &&
      !expansions[expansions.length - 1].encoding
    )
      expansions.pop();
    super.truncate(end);
  }

  /** As far as this position, or less, so as not to stop inside an expansion. */
  passOn(position: number): void {
    let until = position;
    for (let at = this.first, each; (each = this.expansions[at]) && each.start < position; at++)
      if (each.end > position && each.start >= this.start) until = Math.min(until, each.start);
    this.passUpTo(until);
  }

  /** An edit follows at this position. With `isInclusive`, the references there that stand for nothing come before it. */
  passUpTo(position: number, isInclusive = false): void {
    const { expansions, output } = this;
    for (let each; (each = expansions[this.first]); this.first++) {
      if (each.start >= position && !(each.end === position && (isInclusive || each.encoding))) break;
      if (each.encoding) {
        this.writeUpTo(each.start, output);
        output.encodeWith(each.encoding.encoder);
      }
      if (each.end > position && !each.isTag) output.hasExpanded = true;
      if (each.start < this.start || each.end > position) continue;
      this.writeUpTo(each.start, output);
      // A lone byte becomes a reference again if what has been written calls for that.
      if (each.original.length === 1) output.seam();
      output.bytes(each.original, 0, each.original.length);
      this.writeUpTo(each.end);
    }
    if (this.first > 1024 && 2 * this.first > expansions.length)
      [this.expansions, this.first] = [expansions.slice(this.first), 0];
    this.writeUpTo(position, output);
  }

  skipUpTo(position: number): void {
    this.output.muted++;
    this.passUpTo(position);
    this.output.muted--;
  }

  /** The start tag at the front, as the input has it, if that is not how the copy does. */
  originalTag(): Buffer | undefined {
    for (let at = this.first, each; (each = this.expansions[at]) && each.start === this.start; at++)
      if (each.isTag) return each.original;
    return undefined;
  }
}
