import type { Span } from '../../automata/events.js';
import { Joins } from '../../automata/results/joins.js';
import { copyBytes, type Writer } from '../formats/writer.js';

const BLOCK_BYTES = 1 << 18;

/** The bytes of a stream from position `start` to `end`, in blocks, so that holding many never copies them. */
export class ByteQueue {
  start = 0;
  end = 0;
  /** The first holds `start`, and begins at `base`. */
  private readonly blocks: Buffer[] = [];
  private base = 0;
  private spare: Buffer | undefined = undefined;
  private readonly joins = new Joins(this);
  /** The last two bytes before `base`. */
  private readonly left = Buffer.alloc(2);
  /** The last `<` in the full block that starts at `of`. */
  private lastTag = { of: -1, at: 0 };

  append({ bytes, start, end }: Span): void {
    this.joins.write(bytes, start, end);
  }

  /** For what may start with character data. */
  appendContent({ bytes, start, end }: Span): void {
    this.joins.writeContent(bytes, start, end);
  }

  /** Only `joins` calls this. */
  bytes(bytes: Uint8Array, start: number, end: number): void {
    for (let from = start; from < end;) {
      const at = this.offsetOf(this.end);
      if (at === 0) {
        this.blocks.push(this.spare ?? Buffer.allocUnsafeSlow(BLOCK_BYTES));
        this.spare = undefined;
      }
      const count = Math.min(end - from, BLOCK_BYTES - at);
      copyBytes(bytes, from, from + count, this.blocks[this.blocks.length - 1], at);
      from += count;
      this.end += count;
    }
  }

  truncate(end: number): void {
    this.end = end;
    this.lastTag = { of: -1, at: 0 };
    this.blocks.length = Math.ceil((end - this.base) / BLOCK_BYTES);
    this.joins.rewind(this.byteAt(end - 2), this.byteAt(end - 1));
  }

  writeUpTo(position: number, writer?: Pick<Writer, 'bytes'>): void {
    while (this.start < position) {
      const at = this.offsetOf(this.start);
      const count = Math.min(position - this.start, BLOCK_BYTES - at) | 0;
      writer?.bytes(this.blocks[0], at, at + count);
      this.start += count;
      if (at + count < BLOCK_BYTES) return;
      (this.spare = this.blocks.shift())?.copy(this.left, 0, BLOCK_BYTES - 2);
      this.base += BLOCK_BYTES;
    }
  }

  /** Where the tag that holds this position starts. */
  tagStartAt(position: number): number {
    const [bytes, offset] = [this.blockOf(position), this.offsetOf(position)];
    for (let at = offset; at >= 0; at--) if (bytes[at] === 0x3c) return position - offset + at;
    return this.tagStartAt(position - offset - 1);
  }

  /** Bytes in one piece that hold all of the tag which starts at this position. They are good until more are appended. */
  tagFrom(position: number): Span & { bytes: Buffer } {
    const [bytes, start] = [this.blockOf(position), this.offsetOf(position)];
    const isLastBlock = this.end - position + start <= BLOCK_BYTES;
    if (isLastBlock) return { bytes, start, end: (this.end - position + start) | 0 };
    if (this.lastTag.of !== position - start) this.lastTag = { of: position - start, at: bytes.lastIndexOf(0x3c) };
    if (start < this.lastTag.at) return { bytes, start, end: BLOCK_BYTES };
    let end = position + 1;
    while (end < this.end && this.byteAt(end) !== 0x3c) end++;
    const joined = Buffer.from(Uint8Array.from({ length: end - position }, (_, at) => this.byteAt(position + at)));
    return { bytes: joined, start: 0, end: joined.length };
  }

  byteAt(position: number): number {
    return position < this.base ? this.left[2 + position - this.base] : this.blockOf(position)[this.offsetOf(position)];
  }

  private offsetOf(position: number): number {
    return position & (BLOCK_BYTES - 1);
  }

  private blockOf(position: number): Buffer {
    return this.blocks[((position - this.base) / BLOCK_BYTES) | 0];
  }
}
