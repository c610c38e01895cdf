import type { Place } from '../../automata/errors.js';
import { countCharacters } from '../../automata/values/spans.js';
import { endOfValidUtf8, findBadBytes } from '../decoding/utf8.js';
import type { Parser } from '../parsers/parser.js';
import type { Origin } from './cursors.js';
import { Shifts, type Shift } from './shifts.js';

/** Other text for some bytes that have not been read, with the same line ends. Positions count from the window's own. */
export interface Replacement {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Bad bytes come in crowds, and this much is quicker to search than the whole window is to check. */
const NEARBY = 512;
const SPARE_BYTES = 4096;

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

  /** Lines and columns are counted from here. What lies before it may have been overwritten. */
  private first = 0;
  private shifts: Shifts | undefined = undefined;
  private steadyBase = 0;
  /** The offset of position 0, and the line and the column of `first`. */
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
    const { position } = this;
    if (position === 0) return;
    this.countFromPosition();
    this.moveUnread(position, 0);
    this.movePosition(0);
  }

  /** The replacements are in order. They grow into what has been read, so the bytes after them seldom move. */
  replace(replacements: readonly Replacement[]): void {
    this.countFromPosition();
    const { bytes, position } = this;
    const parts: Buffer[] = [];
    const shifts: Shift[] = [];
    let [from, length] = [position, 0];
    for (const { start, end, text } of replacements) {
      const written = Buffer.from(text);
      parts.push(bytes.subarray(from, position + start), written);
      length += position + start - from + written.length;
      from = position + end;
      const before = Math.max(1, countCharacters(bytes, position + start, from));
      const columns = /[\r\n]/.test(text) ? 0 : countCharacters(written, 0, written.length) - before;
      shifts.push({ at: length, line: this.lineOf(from), bytes: written.length - (end - start), columns });
    }
    const repaired = Buffer.concat(parts);
    if (length > from) {
      this.parser.reserve(this.filled + length + 2 * SPARE_BYTES);
      this.moveUnread(from, (from += length + SPARE_BYTES));
    }
    this.bytes.set(repaired, from - length);
    this.movePosition(from - length);
    const added = shifts.map((shift) => ({ ...shift, at: this.steadyOf(this.position + shift.at) }));
    this.shifts = this.shifts?.with(added) ?? new Shifts(added);
    if (this.valid >= from) return;
    const bad = findBadBytes(this.bytes, this.position, Math.min(this.filled, from + NEARBY));
    this.valid = bad?.start ?? from;
    this.hasBadByte = !!bad;
    if (!bad) this.validate();
  }

  /** A number for a position that stays the same while its byte is in the window. */
  steadyOf(position: number): number {
    return this.steadyBase + position;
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
    this.shifts = undefined;
    this.rewind();
  }

  offsetOf(position: number): number {
    return this.offset + position - (this.shifts?.bytesBefore(this.steadyOf(position)) ?? 0);
  }

  lineOf(position: number): number {
    if (position < this.linePosition) this.rewind();
    const { linePosition: from, bytes } = this;
    if (position === from) return this.line;
    const splitsLineEnd =
      bytes[from] === 0x0a && (from > this.first ? bytes[from - 1] === 0x0d : this.afterCarriageReturn);
    this.line += this.parser.countLineEnds(from, position) - (splitsLineEnd ? 1 : 0);
    this.linePosition = position;
    return this.line;
  }

  placeOf(position: number): Place {
    const { baseURI } = this;
    const column = this.columnOf(position);
    const line = this.lineOf(position);
    const offset = this.offsetOf(position);
    // A spread would cost more than all the counting.
    return baseURI ? { column, line, offset, baseURI } : { column, line, offset };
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
    return this.column - (this.shifts?.columnsBefore(this.steadyOf(position), this.lineOf(position)) ?? 0);
  }

  private countFromPosition(): void {
    const { position } = this;
    this.firstColumn = this.columnOf(position);
    this.firstLine = this.lineOf(position);
    if (position > this.first) this.afterCarriageReturn = this.bytes[position - 1] === 0x0d;
    this.offset = this.offsetOf(position) - position;
    this.shifts = this.shifts?.after(this.steadyOf(position));
    this.first = position;
    this.rewind();
  }

  /** After `countFromPosition`: the same place of the input is now at `position`. */
  private movePosition(position: number): void {
    this.offset += this.position - position;
    this.position = this.first = position;
    this.rewind();
  }

  private moveUnread(from: number, to: number): void {
    this.bytes.copyWithin(to, from, this.filled);
    this.filled += to - from;
    this.valid += to - from;
    this.steadyBase -= to - from;
  }

  private rewind(): void {
    this.linePosition = this.columnPosition = this.first;
    this.line = this.firstLine;
    this.column = this.firstColumn;
  }

  private validate(): void {
    ({ end: this.valid, isBad: this.hasBadByte } = endOfValidUtf8(this.bytes, this.valid, this.filled));
  }
}
