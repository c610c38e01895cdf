/**
 * The parser that runs on saxes. It hands saxes one construct at a time, because saxes alone would read past a bare
 * `&`, hold text back until the next tag, and close an element on the wrong end tag.
 */
import { Name } from '../../automata/events.js';
import { XML_NAME } from '../../automata/values/names.js';
import { countCharacters } from '../../automata/values/spans.js';
import { isSpace } from '../markup/characters.js';
import { NAME_TABLE_BYTES, type Parser, type ParserLimits } from './parser.js';
import { SaxesChecker } from './saxes-checker.js';
import { layOutTag } from './tag-layout.js';
import { Bound, Fault, Flag, Kind, Stop, Word } from './tape.js';

const TAPE_WORDS = 1 << 14;
const NAME_ENTRY_BYTES = 48;
const REFERENCE = new RegExp(`^&(?:#x[0-9a-fA-F]*|#[0-9]*|${XML_NAME})?`, 'u');
const TARGET = new RegExp(`^<\\?(?:${XML_NAME})?`, 'u');
const PREDEFINED = /^&(?:#.*|lt|gt|amp|quot|apos);$/;
const SECTIONS = [
  { opening: '<!--', kind: Kind.CommentStart, closing: '-->' },
  { opening: '<![CDATA[', kind: Kind.CdataStart, closing: ']]>' },
];

/** A step returns where the next begins, or this after it has set the outcome. */
const STOPPED = -1;

export class SaxesParser implements Parser {
  bytes: Buffer = Buffer.alloc(0);
  tape = new Int32Array(64);
  tapeLength = 0;
  names: Name[] = [];
  position = 0;
  fault = Fault.Character;
  faultAt = 0;
  held = 0;
  onName: (name: Name) => void = () => {};

  private readonly numbers = new Map<string, number>();
  private nameBytes = 0;
  private checker: SaxesChecker;
  private open: string[] = [];
  private outcome = Stop.NeedsInput;
  private limit = 0;
  private gapFlag = 0;
  /** What ends the open section. */
  private closing = '';
  /** How much of the unfinished tag saxes has had. */
  private checked = 0;
  private quote = 0;

  constructor(
    private limits: ParserLimits,
    private readonly version: '1.0' | '1.1',
  ) {
    this.checker = new SaxesChecker([], version);
  }

  reserve(size: number): void {
    if (size <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(size);
    larger.set(this.bytes);
    this.bytes = larger;
  }

  restart(open: readonly string[], limits: ParserLimits): void {
    this.checker = new SaxesChecker(open, this.version);
    this.open = [...open];
    this.limits = limits;
    this.closing = '';
    this.checked = this.held = this.quote = 0;
  }

  resume(): void {
    const { closing } = this;
    this.restart(this.open, this.limits);
    this.closing = closing;
    if (closing) this.checker.check(SECTIONS.find((section) => section.closing === closing)?.opening ?? '<?_ ');
  }

  scan(from: number, to: number): Stop {
    if (this.nameBytes > (this.limits.nameTableBytes ?? NAME_TABLE_BYTES)) {
      this.numbers.clear();
      this.names = [];
      this.nameBytes = 0;
    }
    this.limit = to;
    this.tapeLength = this.gapFlag = 0;
    for (let at = from; at !== STOPPED; at = this.step(at)) this.position = at;
    if (this.position > from) this.record(Kind.Gap, this.position, this.position);
    return this.outcome;
  }

  countLineEnds(from: number, to: number): number {
    const { bytes } = this;
    let count = 0;
    for (let at = from; at < to; at++) {
      if (bytes[at] === 0x0d || (bytes[at] === 0x0a && (at === from || bytes[at - 1] !== 0x0d))) count++;
    }
    return count;
  }

  countCharacters(from: number, to: number): number {
    return countCharacters(this.bytes, from, to);
  }

  close(): void {}

  private step(at: number): number {
    if (at === this.limit) return this.stop(Stop.NeedsInput);
    if (this.tapeLength > (this.limits.tapeWords ?? TAPE_WORDS)) return this.stop(Stop.Full);
    if (this.closing) return this.sectionContent(at);
    const byte = this.bytes[at];
    if (byte === 0x3c) return at + 1 === this.limit ? this.stop(Stop.NeedsInput) : this.markup(at);
    if (this.open.length === 0) return isSpace(byte) ? at + 1 : this.stop(Stop.TopLevel);
    return byte === 0x26 ? this.reference(at) : this.text(at);
  }

  private markup(at: number): number {
    const second = this.bytes[at + 1];
    if (second === 0 && this.open.length === 0) return this.stop(Stop.TopLevel);
    if (second === 0x21) return this.sectionStart(at);
    if (second === 0x3f) return this.instructionStart(at);
    return second === 0x2f ? this.endTag(at) : this.startTag(at);
  }

  private text(start: number): number {
    const { bytes, limit } = this;
    let end = start;
    for (; end < limit && bytes[end] !== 0x3c && bytes[end] !== 0x26; end++);
    return this.characters(start, end < limit ? end : this.beforeUnfinished(start, ']]>'));
  }

  private sectionContent(start: number): number {
    const { closing } = this;
    const found = this.bytes.subarray(start, this.limit).indexOf(closing === '-->' ? '--' : closing);
    if (found !== 0) {
      const end = found > 0 ? start + found : this.beforeUnfinished(start, closing);
      this.held += end - start;
      return this.characters(start, end);
    }
    const end = start + closing.length;
    if (end > this.limit) return this.stop(Stop.NeedsInput);
    // Saxes would not yet have looked at a carriage return after the `--`.
    if (this.bytes[end - 1] !== 0x3e || !this.check(start, end)) return this.fail(Fault.DoubleHyphen, start);
    this.closing = '';
    this.held = 0;
    return this.record(Kind.SectionEnd, start, end);
  }

  /** The limit, less what might begin `mark` or a two-byte line end. */
  private beforeUnfinished(start: number, mark: string): number {
    const tail = this.bytes.toString('latin1', Math.max(start, this.limit - 2), this.limit);
    const unfinished = [mark.slice(0, -1), mark[0], '\r'].find((beginning) => tail.endsWith(beginning));
    return this.limit - (unfinished?.length ?? 0);
  }

  private characters(start: number, end: number): number {
    if (end === start) return this.stop(Stop.NeedsInput);
    if (this.bytes.subarray(start, end).includes(0x0d)) this.gapFlag = Flag.EscapedGap;
    if (this.check(start, end)) return end;
    this.position = this.faultAt -= this.fault === Fault.CdataEnd ? 2 : 0;
    return STOPPED;
  }

  /** The end of the name-like run that starts at `from`, which is as much as a pattern needs to see. */
  private peek(start: number, from: number): string {
    const { bytes } = this;
    const limit = Math.min(this.limit, from + Bound.NameBytes + 8);
    let end = from;
    while (end < limit && (bytes[end] > 0x3f || (bytes[end] > 0x2c && bytes[end] < 0x3b) || bytes[end] === 0x23)) end++;
    return bytes.toString('utf8', start, end);
  }

  private endOfReference(start: number): number {
    const length = Buffer.byteLength(REFERENCE.exec(this.peek(start, start + 1))?.[0] ?? '');
    const end = start + length;
    if (length > Bound.NameBytes + 1) return this.fail(Fault.NameTooLong, start);
    if (end === this.limit) return this.stop(Stop.NeedsInput);
    if (length > 1 && this.bytes[end] === 0x3b) return end + 1;
    return this.fail(this.bytes[start + 1] === 0x23 ? Fault.CharacterReference : Fault.Ampersand, start);
  }

  private reference(start: number): number {
    const end = this.endOfReference(start);
    if (end === STOPPED) return end;
    if (!this.check(start, end)) return this.fail(this.fault, start);
    if (!PREDEFINED.test(this.bytes.toString('latin1', start, end))) return this.record(Kind.Reference, start, end);
    this.gapFlag = Flag.EscapedGap;
    return end;
  }

  private sectionStart(start: number): number {
    const seen = this.bytes.toString('latin1', start, Math.min(this.limit, start + 9));
    if (this.open.length === 0 && seen.length > 2 && seen[2] !== '-') return this.stop(Stop.TopLevel);
    const section = SECTIONS.find(({ opening }) => seen.startsWith(opening));
    if (section) return this.enterSection(section.kind, start, start + section.opening.length, section.closing);
    const unfinished = SECTIONS.some(({ opening }) => opening.startsWith(seen));
    return unfinished ? this.stop(Stop.NeedsInput) : this.fail(Fault.Markup, start);
  }

  private instructionStart(start: number): number {
    const opening = TARGET.exec(this.peek(start, start + 2))?.[0] ?? '';
    const end = start + Buffer.byteLength(opening);
    if (end - start > Bound.NameBytes + 2) return this.fail(Fault.NameTooLong, start);
    if (end === this.limit) return this.stop(Stop.NeedsInput);
    if (opening.toLowerCase() === '<?xml') {
      return this.open.length === 0 ? this.stop(Stop.TopLevel) : this.fail(Fault.Declaration, start);
    }
    const isEmpty = this.bytes[end] === 0x3f && opening.length > 2;
    if (isEmpty && end + 1 === this.limit) return this.stop(Stop.NeedsInput);
    const isWhole = isEmpty ? this.bytes[end + 1] === 0x3e : opening.length > 2 && isSpace(this.bytes[end]);
    return isWhole ? this.enterSection(Kind.InstructionStart, start, end, '?>') : this.fail(Fault.NameCharacter, end);
  }

  private enterSection(kind: Kind, start: number, end: number, closing: string): number {
    this.closing = closing;
    return this.check(start, end) ? this.record(kind, start, end) : STOPPED;
  }

  private endTag(start: number): number {
    const { bytes, limit } = this;
    let end = start + Math.max(2, this.checked);
    if (!isSpace(bytes[end - 1]))
      while (end < limit && bytes[end] > 0x20 && bytes[end] !== 0x3e && bytes[end] !== 0x3c) end++;
    while (end < limit && isSpace(bytes[end])) end++;
    this.checked = end === limit ? end - start : 0;
    if (end === limit) return this.stop(Stop.NeedsInput);
    const isRight = bytes[end] === 0x3e && this.open.at(-1) && this.check(start, end + 1);
    if (!isRight) return this.fail(Fault.WrongEndTag, start);
    this.open.pop();
    return this.record(Kind.EndTag, start, end + 1);
  }

  /** Gives saxes the tag piece by piece, until it says that the tag has ended. */
  private startTag(start: number): number {
    const { bytes, limit, checker } = this;
    for (let from = start + this.checked; from < limit; from = start + this.checked) {
      const end = bytes[from] === 0x26 ? this.endOfReference(from) : this.endOfTagPiece(from);
      if (end === STOPPED) return end;
      if (!this.check(from, end)) return this.failInTag(start, from);
      if (checker.attributes > this.limits.maxAttributes) return this.fail(Fault.TooManyAttributes, start);
      if (checker.opened) return this.finishStartTag(start, end);
      this.held = this.checked = end - start;
    }
    const isTooLong =
      limit - start > Bound.NameBytes && Buffer.byteLength(this.peek(start + 1, start + 1)) > Bound.NameBytes;
    if (isTooLong) return this.fail(Fault.NameTooLong, start + 1);
    return this.stop(Stop.NeedsInput);
  }

  /** Up to a reference, or past a `>` outside quotes. */
  private endOfTagPiece(from: number): number {
    const { bytes, limit } = this;
    for (let at = from; at < limit; at++) {
      const byte = bytes[at];
      if (byte === 0x26) return at;
      if (byte === 0x3e && this.quote === 0) return at + 1;
      if (byte === this.quote) this.quote = 0;
      else if (this.quote === 0 && (byte === 0x22 || byte === 0x27)) this.quote = byte;
    }
    return limit;
  }

  private failInTag(start: number, piece: number): number {
    if (this.fault === Fault.CharacterReference) return this.fail(this.fault, piece);
    if (this.faultAt === start + 1) return this.fail(Fault.LessThan, this.faultAt);
    const isLessThan = this.fault === Fault.Character && this.bytes[this.faultAt] === 0x3c;
    return isLessThan ? this.fail(Fault.LessThanInValue, this.faultAt) : STOPPED;
  }

  private finishStartTag(start: number, end: number): number {
    let tooLong = false;
    const words = layOutTag(this.bytes, start, end, (name, isAttribute) => {
      tooLong ||= name.length > Bound.NameBytes / 4 && Buffer.byteLength(name) > Bound.NameBytes;
      return this.numberOf(name, isAttribute);
    });
    if (tooLong) return this.fail(Fault.NameTooLong, start + 1);
    if (this.open.length >= this.limits.maxDepth) return this.fail(Fault.TooDeep, start);
    this.held = this.checked = 0;
    this.write(words);
    if (this.bytes[end - 2] === 0x2f) return this.record(Kind.EndTag, end, end);
    this.open.push(this.names[words[Word.Name]].written);
    return end;
  }

  private numberOf(written: string, isAttribute: boolean): number {
    const key = isAttribute ? `@${written}` : written;
    let number = this.numbers.get(key);
    if (number === undefined) {
      const name = new Name(written, isAttribute);
      this.numbers.set(key, (number = this.names.push(name) - 1));
      this.nameBytes += NAME_ENTRY_BYTES + written.length;
      this.onName(name);
    }
    return number;
  }

  private check(start: number, end: number): boolean {
    const { checker } = this;
    const piece = this.bytes.toString('utf8', start, end);
    if (checker.check(piece)) return true;
    const before = [...piece.slice(0, Math.max(0, checker.faultAfter))].slice(0, -1).join('');
    this.fail(checker.fault as Fault, start + Buffer.byteLength(before));
    return false;
  }

  private record(kind: Kind, start: number, end: number): number {
    this.write([kind, start, end]);
    return end;
  }

  private write(words: number[]): void {
    if (this.tapeLength + words.length > this.tape.length) {
      const larger = new Int32Array(2 * (this.tapeLength + words.length));
      larger.set(this.tape);
      this.tape = larger;
    }
    words[0] |= this.gapFlag;
    this.gapFlag = 0;
    for (const word of words) this.tape[this.tapeLength++] = word;
  }

  private stop(outcome: Stop): number {
    this.outcome = outcome;
    return STOPPED;
  }

  private fail(fault: Fault, at: number): number {
    this.fault = fault;
    this.faultAt = at;
    return this.stop(Stop.Fault);
  }
}
