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

  dropUpTo(position: number): void {
    this.writeUpTo(position);
  }

  private byteAt(position: number): number {
    if (position < this.start) return this.left[2 + position - this.start];
    return this.blocks[Math.floor(position / BLOCK_BYTES) - Math.floor(this.start / BLOCK_BYTES)][
      position % BLOCK_BYTES
    ];
  }
}
