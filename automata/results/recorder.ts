/**
 * Keeps the bytes of candidates. Nested candidates share one recording, and a recording only borrows the reader's
 * bytes until they are released, so a candidate that is decided within one chunk is never copied.
 */
import type { Span } from '../events.js';
import type { Budget } from '../pending/budget.js';
import { Joins } from './joins.js';

const SMALLEST_BLOCK = 256;
const LARGEST_BLOCK = 1 << 20;

interface Block {
  /** Its place in the recording. */
  readonly from: number;
  readonly bytes: Uint8Array;
}

export class Recording {
  length = 0;
  holders = 0;
  /** The bytes before this are gone. */
  freed = 0;
  /** The copied part. All blocks but the last are full. */
  private blocks: Block[] | undefined = undefined;
  private copied = 0;
  /** The rest is `lent`, from `lentStart` on. */
  private lent: Uint8Array | undefined = undefined;
  private lentStart = 0;

  append(bytes: Uint8Array, start: number, end: number): void {
    if (bytes !== this.lent || start !== this.lentStart + this.length - this.copied) {
      this.copyLent(true);
      this.lent = bytes;
      this.lentStart = start;
    }
    this.length += end - start;
  }

  /** `growing` makes room for more, so that many small pieces do not make many blocks. */
  copyLent(growing: boolean): void {
    const { lent } = this;
    this.lent = undefined;
    for (let start = this.lentStart; lent && this.copied < this.length;) {
      const missing = this.length - this.copied;
      let block = this.blocks?.at(-1);
      if (!block || block.from + block.bytes.length === this.copied) {
        const spare = growing
          ? Math.min(LARGEST_BLOCK, Math.max(SMALLEST_BLOCK, ((this.copied - this.freed) / 4) | 0))
          : 0;
        (this.blocks ??= []).push((block = { from: this.copied, bytes: new Uint8Array(missing + spare) }));
      }
      const count = Math.min(missing, block.from + block.bytes.length - this.copied);
      block.bytes.set(new Uint8Array(lent.buffer, lent.byteOffset + start, count), this.copied - block.from);
      this.copied += count;
      start += count;
    }
  }

  truncate(length: number): void {
    this.copyLent(true);
    while ((this.blocks?.at(-1)?.from ?? -1) >= length) this.blocks?.pop();
    this.length = this.copied = length;
  }

  free(upTo: number): void {
    this.freed = upTo;
    this.blocks = this.blocks?.filter(({ from, bytes }) => upTo < this.copied && from + bytes.length > upTo);
    if (upTo <= this.copied) return;
    this.lentStart += upTo - this.copied;
    this.copied = upTo;
  }

  /** The bytes from `from` to `to`, which are lent in turn. */
  read(from: number, to: number): { bytes: Uint8Array; start: number; end: number } {
    const shift = this.lentStart - this.copied;
    if (this.lent && from >= this.copied) return { bytes: this.lent, start: from + shift, end: to + shift };
    this.copyLent(true);
    const all = this.blocks ?? [];
    const [first, last] = [from, to - 1].map((position) => all.findLastIndex((block) => block.from <= position));
    const blocks = all.slice(first, last + 1);
    if (blocks.length === 1) return { bytes: blocks[0].bytes, start: from - blocks[0].from, end: to - blocks[0].from };
    const bytes = new Uint8Array(to - from);
    for (const block of blocks) {
      bytes.set(block.bytes.subarray(Math.max(0, from - block.from), to - block.from), Math.max(0, block.from - from));
    }
    return { bytes, start: 0, end: bytes.length };
  }
}

export class Recorder {
  /** The recording that events are added to, while any candidate is open. */
  current: Recording | undefined = undefined;
  private openCandidates = 0;
  private readonly joins = new Joins(this);
  private readonly borrowers: Recording[] = [];

  constructor(private readonly budget: Budget) {}

  /** Starts recording, if that is not under way. The caller must `stop` and `drop`, once each. */
  start(): Recording {
    if (!this.current) {
      this.borrowers.push((this.current = new Recording()));
      this.joins.rewind();
    }
    this.openCandidates++;
    this.current.holders++;
    return this.current;
  }

  stop(): void {
    if (--this.openCandidates === 0) this.current = undefined;
  }

  /** A recording of this span alone. The caller must `drop` it. */
  keep(span: Span): Recording {
    const recording = new Recording();
    recording.holders++;
    recording.append(span.bytes, span.start, span.end);
    this.budget.held += recording.length;
    this.borrowers.push(recording);
    return recording;
  }

  drop(recording: Recording): void {
    if (--recording.holders > 0) return;
    this.budget.held -= recording.length - recording.freed;
    const { borrowers } = this;
    if (borrowers.length > 0 && borrowers[borrowers.length - 1] === recording) borrowers.pop();
  }

  /** The two bytes before `upTo` stay, for the joins after a `truncate`. */
  free(recording: Recording, upTo: number): void {
    if (upTo - 2 <= recording.freed) return;
    this.budget.held -= upTo - 2 - recording.freed;
    recording.free(upTo - 2);
  }

  append({ bytes, start, end }: Span): void {
    if (this.current) this.joins.write(bytes, start, end);
  }

  /** For what may start with character data. */
  appendContent({ bytes, start, end }: Span): void {
    if (this.current) this.joins.writeContent(bytes, start, end);
  }

  /** Only `joins` calls this. */
  bytes(bytes: Uint8Array, start: number, end: number): void {
    this.current?.append(bytes, start, end);
    this.budget.held += end - start;
  }

  truncate(length: number): void {
    if (!this.current) return;
    this.budget.held -= this.current.length - length;
    this.current.truncate(length);
    const { bytes, end } = this.current.read(Math.max(0, length - 2), length);
    this.joins.rewind(bytes[end - 2], bytes[end - 1]);
  }

  release(): void {
    for (const recording of this.borrowers) if (recording.holders > 0) recording.copyLent(recording === this.current);
    this.borrowers.length = 0;
    if (this.current) this.borrowers.push(this.current);
  }
}
