/**
 * Indents markup that may come in pieces. It notes the white space to replace, and forgets the notes inside an element
 * that turns out to have text. So an element is held until it ends, or has grown too long to wait for.
 */
import { isAllSpace } from '../../streams/markup/characters.js';
import { Token, TrustedReader, type ByteVisitor } from '../../streams/markup/trusted-reader.js';

const LONGEST_WAIT_BYTES = 2 << 20;
const STRIDE_BYTES = 1 << 18;
const NOTHING = Buffer.alloc(0);

/** A line feed, and as many spaces as have been needed. */
let lineBreak = NOTHING;

/** The words of a note. */
const enum Gap {
  Start,
  End,
  Depth,
  Length,
}

interface Level {
  contentStart: number;
  firstGap: number;
  hasChildren: boolean;
  /** Some of its white space has been replaced for good. */
  isWritten: boolean;
}

export class XmlIndenter {
  private bytes: Buffer = NOTHING;
  /** What comes in pieces is gathered here. */
  private held: Buffer = NOTHING;
  private written = 0;
  private end = 0;
  /** After the last markup. */
  private gapStart = 0;
  private gaps: number[] = [];
  /** By depth. Level 0 holds the top-level nodes. */
  private readonly levels: Level[] = [{ contentStart: 0, firstGap: 0, hasChildren: false, isWritten: true }];
  private depth = 0;
  /** The depth of the outermost open element that is left alone. */
  private keptDepth = Infinity;
  private unfinished: Token | undefined = undefined;

  /** `margin` is the depth of the markup in its document. `onLateText` hears of text that came too late to be respected. */
  constructor(
    private readonly visit: ByteVisitor,
    private readonly margin: number,
    private readonly onLateText: () => void,
  ) {}

  write(bytes: Buffer, start: number, end: number, isLast: boolean): void {
    const from = this.adopt(bytes, start, end, isLast);
    const reader = new TrustedReader(this.bytes, from, this.end, this.unfinished);
    const mentionsSpace = this.bytes.subarray(from, this.end).includes('xml:space');
    for (let due = from + STRIDE_BYTES, goesOn = reader.unfinished !== undefined; reader.next(); goesOn = false) {
      this.note(reader, goesOn, mentionsSpace);
      if (reader.end < due) continue;
      this.passOn(reader.end);
      due = reader.end + STRIDE_BYTES;
    }
    this.unfinished = reader.unfinished;
    if (isLast) this.writeUpTo(this.end, this.gaps.length);
    else this.passOn(this.end);
  }

  /** Returns where the new bytes start. A whole match is read where it lies. */
  private adopt(bytes: Buffer, start: number, end: number, isLast: boolean): number {
    if (isLast && this.bytes === NOTHING) {
      [this.bytes, this.written, this.gapStart, this.end] = [bytes, start, start, end];
      return start;
    }
    const { written, gaps } = this;
    const kept = this.end - written;
    if (this.end + end - start > this.held.length) {
      const needed = kept + end - start;
      const next =
        2 * needed > this.held.length
          ? Buffer.allocUnsafeSlow(needed + Math.min(needed, 2 * LONGEST_WAIT_BYTES))
          : this.held;
      this.held.copy(next, 0, written, this.end);
      for (let at = 0; at < gaps.length; at++) if (at % Gap.Length !== Gap.Depth) gaps[at] -= written;
      for (const level of this.levels) level.contentStart -= written;
      [this.bytes, this.held, this.written, this.end] = [next, next, 0, kept];
      this.gapStart -= written;
    }
    this.end += bytes.copy(this.held, this.end, start, end);
    return this.end - (end - start);
  }

  private note(reader: TrustedReader, goesOn: boolean, mentionsSpace: boolean): void {
    const { token, start } = reader;
    const { depth } = this;
    const level = depth < this.keptDepth ? this.levels[depth] : undefined;
    if (token === Token.Text || token === Token.Cdata) {
      if (!level || (token === Token.Text && isAllSpace(this.bytes, start, reader.end))) return;
      if (level.isWritten && level.hasChildren) this.onLateText();
      this.gaps.length = Math.min(this.gaps.length, level.firstGap);
      this.keptDepth = depth;
      return;
    }
    if (token === Token.EndTag) {
      if (level?.hasChildren) this.noteGap(start, depth - 1);
      if (this.depth-- === this.keptDepth) this.keptDepth = Infinity;
    } else if (level && !goesOn) {
      if (depth > 0 || level.hasChildren) this.noteGap(start, depth);
      level.hasChildren = true;
    }
    this.gapStart = reader.end;
    if (token !== Token.StartTag || reader.isEmptyTag) return;
    this.depth++;
    if (!level) return;
    this.levels[depth + 1] = {
      contentStart: reader.end,
      firstGap: this.gaps.length,
      hasChildren: false,
      isWritten: false,
    };
    if (mentionsSpace && spaceOf(reader) === 'preserve') this.keptDepth = depth + 1;
  }

  private noteGap(end: number, depth: number): void {
    const { bytes, gapStart: start } = this;
    let isRight = end - start === 1 + 2 * (depth + this.margin) && bytes[start] === 0x0a;
    for (let at = start + 1; isRight && at < end; at++) isRight = bytes[at] === 0x20;
    if (!isRight) this.gaps.push(start, end, depth);
  }

  /** Writes all that text to come could not change, or that has waited too long. */
  private passOn(position: number): void {
    const { levels, gaps } = this;
    const depth = Math.min(this.depth, this.keptDepth - 1);
    let waiting = 1;
    for (; waiting <= depth && position - levels[waiting].contentStart > LONGEST_WAIT_BYTES; waiting++)
      levels[waiting].isWritten = true;
    if (this.depth >= this.keptDepth || position - this.gapStart > LONGEST_WAIT_BYTES) this.gapStart = position;
    const [end, count] =
      waiting <= depth ? [levels[waiting].contentStart, levels[waiting].firstGap] : [this.gapStart, gaps.length];
    this.writeUpTo(end, count);
    for (let at = 1; at <= depth; at++) levels[at].firstGap = Math.max(0, levels[at].firstGap - count);
  }

  private writeUpTo(end: number, count: number): void {
    const { bytes, gaps, visit } = this;
    for (let at = 0; at < count; at += Gap.Length) {
      const length = 1 + 2 * (gaps[at + Gap.Depth] + this.margin);
      if (length > lineBreak.length) lineBreak = Buffer.from('\n'.padEnd(2 * length));
      visit(bytes, this.written, gaps[at + Gap.Start]);
      visit(lineBreak, 0, length);
      this.written = gaps[at + Gap.End];
    }
    visit(bytes, this.written, end);
    this.written = end;
    if (count > 0) this.gaps = gaps.slice(count);
  }
}

/** The `xml:space` of the start tag that the reader is at. */
export function spaceOf(reader: TrustedReader): string | undefined {
  while (reader.nextAttribute()) if (reader.attributeName() === 'xml:space') return reader.attributeValue();
  return undefined;
}
