import type { Span } from '../../automata/events.js';
import { Joins } from '../../automata/results/joins.js';
import { copyBytes, type Writer } from '../formats/writer.js';

const BLOCK_BYTES = 1 << 18;

/** The bytes of a stream from position `start` to `end`, in blocks, so that holding many never copies them. */
export class ByteQueue {
  start = 0;
  end = 0;
  /** The first holds `start`. */
  private readonly blocks: Buffer[] = [];
  private spare: Buffer | undefined = undefined;
  private readonly joins = new Joins(this);
  /** The last two bytes before `start`. */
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
      const at = this.end % BLOCK_BYTES;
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
    this.blocks.length = Math.ceil(end / BLOCK_BYTES) - Math.floor(this.start / BLOCK_BYTES);
    this.joins.rewind(this.byteAt(end - 2), this.byteAt(end - 1));
  }

  writeUpTo(position: number, writer?: Pick<Writer, 'bytes'>): void {
    if (this.start < position) this.left.set([this.byteAt(position - 2), this.byteAt(position - 1)]);
    while (this.start < position) {
      const at = this.start % BLOCK_BYTES;
      const count = Math.min(position - this.start, BLOCK_BYTES - at);
      writer?.bytes(this.blocks[0], at, at + count);
      this.start += count;
      if (at + count === BLOCK_BYTES) this.spare = this.blocks.shift();
    }
  }

  /** Where the tag that holds this position starts. */
  tagStartAt(position: number): number {
    let at = position;
    while (this.byteAt(at) !== 0x3c) at--;
    return at;
  }

  /** Bytes in one piece that hold all of the tag which starts at this position. They are good until the queue moves on. */
  tagFrom(position: number): Span & { bytes: Buffer } {
    const start = position % BLOCK_BYTES;
    const bytes = this.blocks[Math.floor(position / BLOCK_BYTES) - Math.floor(this.start / BLOCK_BYTES)];
    const isLastBlock = this.end - position + start <= BLOCK_BYTES;
    if (!isLastBlock && this.lastTag.of !== position - start)
      this.lastTag = { of: position - start, at: bytes.lastIndexOf(0x3c) };
    if (isLastBlock || start < this.lastTag.at)
      return { bytes, start, end: Math.min(BLOCK_BYTES, this.end - position + start) };
    let end = position + 1;
    while (end < this.end && this.byteAt(end) !== 0x3c) end++;
    const joined = Buffer.from(Uint8Array.from({ length: end - position }, (_, at) => this.byteAt(position + at)));
    return { bytes: joined, start: 0, end: joined.length };
  }

  byteAt(position: number): number {
    if (position < this.start) return this.left[2 + position - this.start];
    return this.blocks[Math.floor(position / BLOCK_BYTES) - Math.floor(this.start / BLOCK_BYTES)][
      position % BLOCK_BYTES
    ];
  }
}
