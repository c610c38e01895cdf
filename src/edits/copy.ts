/**
 * The part of the input that has not been written yet, as the events give it: with entities expanded and defaults written
 * out, so that its positions are those of the matches. What no edit falls inside goes out as the input had it.
 */
import type { Span } from '../../automata/events.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { ByteQueue } from './byte-queue.js';
import type { EditedOutput } from './output.js';

/** A range that the input spells otherwise. */
export interface Expansion {
  readonly start: number;
  /** Infinity while it is open. */
  end: number;
  original: Buffer;
  readonly isTag?: boolean;
  /** It is empty, and from here on the input has this encoding. */
  readonly encoding?: { encoder: Encoder | undefined };
}

const EXPANSION_BYTES = 256;

export class Copy extends ByteQueue {
  /** In order, from `first` on. */
  private expansions: Expansion[] = [];
  private first = 0;

  constructor(private readonly output: EditedOutput) {
    super();
  }

  get heldBytes(): number {
    return this.end - this.start + EXPANSION_BYTES * (this.expansions.length - this.first);
  }

  expand(expansion: Expansion): Expansion {
    this.expansions.push(expansion);
    return expansion;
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

  /** An edit follows at this position. */
  passUpTo(position: number): void {
    const { expansions, output } = this;
    for (let each; (each = expansions[this.first]) && (each.start < position || each.end === position); this.first++) {
      if (each.encoding) {
        this.writeUpTo(each.start, output);
        output.encodeWith(each.encoding.encoder);
      }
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
    const each = this.expansions[this.first] as Expansion | undefined;
    return each?.isTag && each.start === this.start ? each.original : undefined;
  }
}
