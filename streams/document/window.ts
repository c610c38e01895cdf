import type { Place } from '../../automata/errors.js';
import { endOfValidUtf8 } from '../decoding/utf8.js';
import type { Parser } from '../parsers/parser.js';
import type { Origin } from './cursors.js';

/**
 * The part of the input that is in the parser's memory. Before `position` all has been read; before `valid` all is
 * UTF-8. Lines are counted only as far as someone asks, and when bytes leave.
 */
export class InputWindow implements Origin {
  position = 0;
  valid = 0;
  filled = 0;
  /** The byte at `valid` is wrong, rather than the start of a character that is not complete yet. */
  hasBadByte = false;

  /** The place of the window's first byte. */
  private offset = 0;
  private firstLine = 1;
  private firstColumn = 1;
  private afterCarriageReturn = false;

  private linePosition = 0;
  private line = 1;
  private columnPosition = 0;
  private column = 1;

  constructor(
    public parser: Parser,
    public baseURI: string,
  ) {}

  get bytes(): Buffer {
    return this.parser.bytes;
  }

  get unread(): number {
    return this.filled - this.position;
  }

  append(piece: Uint8Array): void {
    const needed = this.filled + piece.length;
    const size = this.bytes.length;
    // A long tag grows the window in few steps, because the blocks that it leaves stay in memory.
    if (needed > size) this.parser.reserve(Math.max(needed + 1024, size * (size > 1 << 20 && size < 1 << 27 ? 6 : 2)));
    this.bytes.set(piece, this.filled);
    this.filled = needed;
    if (!this.hasBadByte) this.validate();
  }

  /** Moves past bytes that no parser will read, and that may not be UTF-8. */
  skipTo(position: number): void {
    this.position = position;
    if (position <= this.valid) return;
    this.valid = position;
    this.validate();
  }

  /** The bytes that have not been read have been changed. */
  revalidate(): void {
    this.valid = this.position;
    this.validate();
    this.rewind();
  }

  /** Drops what has been read. */
  compact(): void {
    const { position, bytes } = this;
    if (position === 0) return;
    this.firstColumn = this.columnOf(position);
    this.firstLine = this.lineOf(position);
    this.afterCarriageReturn = bytes[position - 1] === 0x0d;
    this.offset += position;
    bytes.copyWithin(0, position, this.filled);
    this.filled -= position;
    this.valid -= position;
    this.position = 0;
    this.rewind();
  }

  /** Takes out what has not been read, to be decoded anew. */
  takeUnread(): Buffer {
    const unread = Buffer.from(this.bytes.subarray(this.position, this.filled));
    this.filled = this.valid = this.position;
    this.hasBadByte = false;
    this.compact();
    return unread;
  }

  /** The next byte appended will be at this place. The window must be empty. */
  jumpTo({ offset = 0, line = 1, column = 1 }: Place): void {
    this.offset = offset;
    this.firstLine = line;
    this.firstColumn = column;
    this.afterCarriageReturn = false;
    this.rewind();
  }

  offsetOf(position: number): number {
    return this.offset + position;
  }

  lineOf(position: number): number {
    if (position < this.linePosition) this.rewind();
    const { linePosition: from, bytes } = this;
    if (position === from) return this.line;
    const splitsLineEnd = bytes[from] === 0x0a && (from > 0 ? bytes[from - 1] === 0x0d : this.afterCarriageReturn);
    this.line += this.parser.countLineEnds(from, position) - (splitsLineEnd ? 1 : 0);
    this.linePosition = position;
    return this.line;
  }

  placeOf(position: number): Place {
    const place = { column: this.columnOf(position), line: this.lineOf(position), offset: this.offset + position };
    return this.baseURI ? { ...place, baseURI: this.baseURI } : place;
  }

  private columnOf(position: number): number {
    if (position < this.columnPosition) this.rewind();
    const { bytes, columnPosition: from, parser } = this;
    let start = position;
    const nearby = Math.max(from, position - 256);
    while (start > nearby && bytes[start - 1] !== 0x0a && bytes[start - 1] !== 0x0d) start--;
    // A file of one line is searched with vectors rather than byte by byte.
    if (start === nearby && parser.countLineEnds(from, start) === 0) start = from;
    while (start > from && bytes[start - 1] !== 0x0a && bytes[start - 1] !== 0x0d) start--;
    this.column = (start > from ? 1 : this.column) + parser.countCharacters(start, position);
    this.columnPosition = position;
    return this.column;
  }

  private rewind(): void {
    this.linePosition = this.columnPosition = 0;
    this.line = this.firstLine;
    this.column = this.firstColumn;
  }

  private validate(): void {
    ({ end: this.valid, isBad: this.hasBadByte } = endOfValidUtf8(this.bytes, this.valid, this.filled));
  }
}
