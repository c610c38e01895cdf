/** Runs of texts in a temporary file. A text is stored as V8 holds it, since converting it costs more than the sort. */
import type { Shelf } from '../../automata/xquery/evaluation/runtime.js';
import { Spool } from '../formats/spool.js';

/** Before each text: its bytes, times two, plus one if a character takes two. */
const HEAD_BYTES = 4;
const READ_BYTES = 32 << 10;
const WIDE = /[\u0100-\uffff]/;

const lengthAt = (bytes: Buffer, at: number) => HEAD_BYTES + (bytes.readUInt32LE(at) >>> 1);

export class SpoolShelf implements Shelf {
  private readonly spool = new Spool();
  private stashed = Buffer.allocUnsafeSlow(1 << 16);
  private length = 0;

  stash(text: string): number {
    const { length: start } = this;
    const needed = start + HEAD_BYTES + 2 * text.length;
    if (needed > this.stashed.length) {
      const larger = Buffer.allocUnsafeSlow(2 * needed);
      this.stashed.copy(larger, 0, 0, start);
      this.stashed = larger;
    }
    const isWide = WIDE.test(text);
    const written = this.stashed.write(text, start + HEAD_BYTES, isWide ? 'utf16le' : 'latin1');
    this.stashed.writeUInt32LE(2 * written + Number(isWide), start);
    this.length += HEAD_BYTES + written;
    return start;
  }

  unstash(tickets: readonly number[]): Iterable<string> {
    const start = this.spool.size;
    for (const ticket of tickets) this.spool.bytes(this.stashed, ticket, ticket + lengthAt(this.stashed, ticket));
    this.length = 0;
    return this.read(start, this.spool.size);
  }

  write(texts: Iterable<string>): Iterable<string> {
    const start = this.spool.size;
    for (const text of texts) this.unstash([this.stash(text)]);
    return this.read(start, this.spool.size);
  }

  close(): void {
    this.spool.close();
  }

  private *read(start: number, end: number): Generator<string> {
    let buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    for (let position = start; position < end;) {
      const filled = Math.min(buffer.length, end - position);
      let at = 0;
      this.spool.read(buffer, position, filled);
      for (let next; at + HEAD_BYTES <= filled && (next = at + lengthAt(buffer, at)) <= filled; at = next)
        yield buffer.toString(buffer[at] & 1 ? 'utf16le' : 'latin1', at + HEAD_BYTES, next);
      position += at;
      if (at === 0 || buffer.length > READ_BYTES)
        buffer = Buffer.allocUnsafeSlow(at === 0 ? lengthAt(buffer, 0) : READ_BYTES);
    }
  }
}
