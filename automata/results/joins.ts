/**
 * XML that is put together from pieces: an entity's text, what is left around a dropped record or an excluded node.
 * Two pieces of text may spell what neither has, a `]]>` or one line end for two. The second then starts with a
 * character reference instead.
 */
const encoder = new TextEncoder();
const [LINE_FEED, BRACKET, GREATER] = ['&#10;', '&#93;', '&gt;'].map((reference) => encoder.encode(reference));

export interface ByteSink {
  bytes(bytes: Uint8Array, start: number, end: number): void;
}

export class Joins {
  private last = 0;
  private beforeLast = 0;

  constructor(private readonly sink: ByteSink) {}

  /** Writes what cannot start with character data, or is known to join well. */
  write(bytes: Uint8Array, start: number, end: number): void {
    if (start === end) return;
    this.sink.bytes(bytes, start, end);
    this.beforeLast = end - start > 1 ? bytes[end - 2] : this.last;
    this.last = bytes[end - 1];
  }

  writeContent(bytes: Uint8Array, start: number, end: number): void {
    const reference = start < end ? this.referenceFor(bytes[start], start + 1 < end ? bytes[start + 1] : 0) : undefined;
    if (reference) this.write(reference, 0, reference.length);
    this.write(bytes, reference ? start + 1 : start, end);
  }

  /** The sink has gone back to where it ends with these two bytes. */
  rewind(beforeLast = 0, last = 0): void {
    this.beforeLast = beforeLast;
    this.last = last;
  }

  private referenceFor(first: number, second: number): Uint8Array | undefined {
    if (this.last === 0x0d) return first === 0x0a ? LINE_FEED : undefined;
    if (this.last !== 0x5d) return undefined;
    return first === 0x3e && this.beforeLast === 0x5d
      ? GREATER
      : first === 0x5d && second === 0x3e
        ? BRACKET
        : undefined;
  }
}
