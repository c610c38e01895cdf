/** Bytes in, SAX events out: decoder, window, parser, tape walker, and the prolog and recovery beside them. */
import { excerpt, type Place } from '../../automata/errors.js';
import type { Budget } from '../../automata/pending/budget.js';
import { spanText } from '../../automata/values/spans.js';
import { Decoder, Opening } from '../decoding/decoder.js';
import { isLatin1 } from '../decoding/transcoders.js';
import { BAD_BYTE, TextEncoding } from '../decoding/utf8.js';
import { Reading, type DocumentHandler, type ReaderSettings } from '../document/reading.js';
import { badByte, inHtml } from '../document/stray-text.js';
import { Section, TapeWalker } from '../document/tape-walker.js';
import { WholeRecords } from '../document/whole-records.js';
import { InputWindow } from '../document/window.js';
import { NO_DTD } from '../dtd/dtd.js';
import { InputFault, type Diagnosis } from '../faults.js';
import { WINDOW_BYTES } from '../options.js';
import { diagnose } from '../parsers/fault-messages.js';
import { Fault, Stop } from '../parsers/tape.js';
import { Recovery } from '../recovery/recovery.js';
import { Repairer } from '../repair/repairer.js';
import type { Task } from '../task.js';
import { Progress, Prolog } from './prolog.js';

/** After a fault the parser reads ahead only this far at first, lest each of many faults cost a whole window. */
const FIRST_STRIDE = 512;
const TEXT_PIECE = 1 << 16;
/** The start of markup that is surely not CDATA. */
const ENDS_TEXT = /^<(?:[/?A-Za-z_:\x80-\xff]|!-)/;
/** The same, where a `<` that starts nothing is text. */
const ENDS_REPAIRED_TEXT = /^<(?:[/?]?[A-Za-z_:]|!-)/;

const WINDOWS_BYTES =
  'this byte is a control character in ISO-8859-1, and more likely a quotation mark, a dash or the like from Windows; ' +
  'if so, add --encoding windows-1252';

export class DocumentReader {
  readonly reading: Reading;
  readonly window: InputWindow;
  private readonly decoder: Decoder;
  private readonly walker: TapeWalker;
  private readonly prolog: Prolog;
  private readonly recovery: Recovery | undefined;
  private readonly repairer: Repairer;
  private readonly textEncoding = new TextEncoding();
  private stride = Infinity;
  private rootsAtStart = 0;
  private isHoldingBack = false;

  constructor(handler: DocumentHandler, budget: Budget, settings: ReaderSettings) {
    const reading = (this.reading = new Reading(handler, budget, settings));
    const window = (this.window = new InputWindow(reading.createParser(), reading.baseURI));
    this.decoder = new Decoder(settings.tuning?.windowBytes ?? WINDOW_BYTES);
    const records = new WholeRecords(reading, window, (start) => this.prolog.acceptUsualDeclaration(start));
    this.walker = new TapeWalker(
      reading,
      window,
      (diagnosis) => this.fail(diagnosis, this.walker.recordStart),
      records,
    );
    this.prolog = new Prolog(reading, window, this.decoder);
    this.recovery = settings.recover ? new Recovery(reading, window, this.walker) : undefined;
    this.repairer = new Repairer(reading, window, this.walker);
    reading.place = () => window.placeOf(Math.min(window.filled, Math.max(window.position, this.walker.recordStart)));
  }

  get encoding(): string {
    return this.decoder.encoding;
  }

  /**
   * The last byte written was the `<` of what looks like a start tag. If it is indeed in content, it is taken back,
   * and the result is all that the reading of the rest depends on.
   */
  stopBeforeTag(): string | undefined {
    const { window, reading, decoder } = this;
    const isInWindow = window.unread === 1 && window.bytes[window.position] === 0x3c && !decoder.hasBytes;
    if (this.walker.section !== Section.None || !(isInWindow || (window.unread === 0 && decoder.takeBackLessThan())))
      return undefined;
    reading.handler.endText();
    reading.release();
    window.takeUnread();
    const tags = reading.elements.tags.slice(0, reading.elements.depth).map(spanText);
    return JSON.stringify([decoder.encoding, reading.version, reading.standalone, reading.dtd.doctype, tags]);
  }

  /** The input comes as strings. */
  get isText(): boolean {
    return this.prolog.isText;
  }

  /** Where the next byte will be. */
  get place(): Place {
    return this.window.placeOf(this.window.filled);
  }

  /** What follows comes from `url`, whose transport may know its encoding. */
  setOrigin(url: string, charset: string | undefined): void {
    this.reading.baseURI = this.window.baseURI = url;
    this.prolog.givenEncoding = this.reading.options.encoding ?? charset;
  }

  /** The chunk is lent until the task ends. With `isMoreAtHand`, `write` or `catchUp` follows without any wait. */
  *write(chunk: Uint8Array | string, isMoreAtHand = false): Task {
    this.prolog.isText = typeof chunk === 'string';
    if (typeof chunk !== 'string') {
      this.decoder.push(chunk);
      return yield* this.drainDecoder(isMoreAtHand);
    }
    for (let at = 0; at < chunk.length; at += TEXT_PIECE) {
      this.decoder.push(this.textEncoding.write(chunk.slice(at, at + TEXT_PIECE)));
      yield* this.drainDecoder();
    }
  }

  /** Reads the record that was held back for the next chunk, if there is one. */
  *catchUp(): Task {
    if (!this.isHoldingBack) return;
    yield* this.read(false);
    this.leaveWindow();
  }

  /** The documents must be whole here. More may be written afterwards, and starts afresh. */
  *end(): Task {
    if (this.textEncoding.isUnfinished) this.decoder.push(Buffer.of(BAD_BYTE));
    // Sniffing the last few bytes may hand them back to the decoder.
    do {
      this.decoder.end();
      yield* this.drainDecoder();
      yield* this.read(true);
    } while (this.decoder.hasBytes);
    this.requireWhole();
    this.startAfresh();
  }

  /** The open document will never end, through no fault of its own. Returns whether half a record was lost. */
  cut(): boolean {
    const { reading, window } = this;
    const { depth, tags } = reading.elements;
    const repeating = tags.findIndex(({ hasRepeated }, at) => at > 0 && hasRepeated);
    const around = reading.roots > this.rootsAtStart + 1 ? 0 : Math.max(1, repeating);
    const wasCut = window.unread > 0 || depth > around || this.walker.section !== Section.None;
    if (depth > around) reading.handler.abandon(around, true);
    reading.handler.abandon(0, false);
    reading.elements.popTo(0);
    this.startAfresh();
    window.parser.restart([], reading.limits);
    return wasCut;
  }

  /** Whether recovery is holding input back until it has seen more. */
  get isUndecided(): boolean {
    return !!this.recovery && (this.recovery.isActive || this.repairer.mayHoldUpRecords);
  }

  /** The source has gone quiet, so recovery must decide from what it has. */
  *hurry(): Task {
    const { recovery } = this;
    if (!recovery) return;
    recovery.isStalled = true;
    yield* this.read(false);
    this.leaveWindow();
    recovery.isStalled = false;
  }

  /** Reports what has been repaired and dropped in all. */
  summarize(): void {
    this.reading.repairs?.summarize();
    this.recovery?.summarize();
  }

  close(): void {
    this.reading.elements.popTo(0);
    this.reading.useDtd(NO_DTD);
    this.reading.entityReader.close();
    this.window.parser.close();
  }

  private startAfresh(): void {
    const { window, reading, walker } = this;
    reading.release();
    window.takeUnread();
    window.jumpTo({});
    walker.section = Section.None;
    this.decoder.reset();
    this.prolog.reset();
    this.recovery?.reset();
    this.repairer.reset();
    this.rootsAtStart = reading.roots;
  }

  private *drainDecoder(isMoreAtHand = false): Task {
    const { decoder, window, reading, walker } = this;
    for (let piece; (piece = decoder.next(this.opening));) {
      window.append(piece);
      if (decoder.isTranscoding && isLatin1(decoder.encoding)) this.warnOfWindowsBytes(piece);
      yield* this.read(false, isMoreAtHand || decoder.hasBytes);
      this.leaveWindow();
      if (!this.recovery?.isActive) {
        reading.requireRoom(
          window.unread + window.parser.held,
          walker.section === Section.None ? 'the open tags' : 'a comment or CDATA in saxes',
          (diagnosis) => this.fail(diagnosis, 0),
        );
      }
      yield;
    }
    if (!isMoreAtHand) yield* this.catchUp();
  }

  private leaveWindow(): void {
    this.reading.release();
    this.window.compact();
    this.walker.recordStart = 0;
  }

  private get opening(): Opening {
    const { reading, window, walker } = this;
    const isAtTop = reading.elements.depth === 0 && window.unread === 0 && walker.section === Section.None;
    return isAtTop ? this.prolog.opening : Opening.Nothing;
  }

  /** `piece` is what the window ends with. In UTF-8, those controls start with 0xC2. */
  private warnOfWindowsBytes(piece: Buffer): void {
    const { reading, window } = this;
    let at = reading.hasWarned(WINDOWS_BYTES) ? -1 : piece.indexOf(0xc2);
    while (at >= 0 && piece[at + 1] >= 0xa0) at = piece.indexOf(0xc2, at + 1);
    if (at >= 0)
      reading.warnOnce('encoding', WINDOWS_BYTES, WINDOWS_BYTES, window.placeOf(window.filled - piece.length + at));
  }

  private fail(diagnosis: Diagnosis, position: number): never {
    throw new InputFault(diagnosis, this.window.placeOf(position));
  }

  /** Reads as much of the window as can be read. */
  private *read(isLast: boolean, isMoreAtHand = false): Task {
    const { window, walker, prolog, recovery } = this;
    for (let progress = Progress.Made; progress === Progress.Made;) {
      try {
        if (recovery?.isActive && !recovery.proceed(isLast)) return;
        if (!isLast && !recovery?.isStalled && this.repairer.isStillWaiting) return;
        if (!prolog.isSniffed && prolog.sniff(isLast) === Progress.Waiting) return;
        const { parser, position: from } = window;
        const to = this.nextLimit();
        this.reading.release();
        parser.expectDeclaration?.(prolog.usual?.bytes);
        const outcome = parser.scan(from, to, isLast || window.hasBadByte);
        const goesOn = outcome === Stop.Full || (outcome === Stop.NeedsInput && isMoreAtHand && !window.hasBadByte);
        walker.begin(parser, from, goesOn);
        for (let interruption; (interruption = walker.walk(parser));) yield* interruption;
        walker.recordStart = window.position = walker.takenBackTo ?? parser.position;
        this.isHoldingBack = walker.takenBackTo !== undefined;
        if (this.isHoldingBack && outcome === Stop.NeedsInput && to === window.valid) return;
        if (this.isHoldingBack) continue;
        const next = this.afterScan(outcome, to, isLast);
        progress = typeof next === 'number' ? next : yield* next;
      } catch (error) {
        if (!recovery?.begin(error)) throw error;
        this.stride = FIRST_STRIDE;
      }
    }
  }

  private nextLimit(): number {
    const { position, valid, bytes } = this.window;
    let limit = position + this.stride;
    if (limit >= valid) return valid;
    while (limit < valid && (bytes[limit] & 0xc0) === 0x80) limit++;
    this.stride *= 2;
    return limit;
  }

  private afterScan(outcome: Stop, limit: number, isLast: boolean): Progress | Task<Progress> {
    const { window, reading } = this;
    const { parser, position } = window;
    if (outcome === Stop.Full) return Progress.Made;
    if (outcome === Stop.TopLevel) return this.prolog.read(isLast);
    if (window.unread > 1 && this.walker.section === Section.None) {
      const ahead = parser.bytes.toString('latin1', position, Math.min(window.filled, position + 3));
      if ((reading.repairs ? ENDS_REPAIRED_TEXT : ENDS_TEXT).test(ahead)) reading.handler.endText();
    }
    if (outcome === Stop.Fault) return this.atFault(false, isLast);
    if (limit < window.valid) return Progress.Made;
    if (!window.hasBadByte) return Progress.Waiting;
    const isAtTop = position === window.valid && reading.elements.depth === 0 && this.walker.section === Section.None;
    return isAtTop ? this.prolog.read(isLast) : this.atFault(true, isLast);
  }

  private atFault(isAtBadByte: boolean, isLast: boolean): Progress {
    const { window, reading, repairer } = this;
    const { parser } = window;
    const isHurried = !!this.recovery?.isStalled && repairer.mayHoldUpRecords;
    const mayRepair = reading.repairs && (isAtBadByte || parser.fault < Fault.FirstLimit);
    const outcome = mayRepair ? repairer.repair(isAtBadByte, isLast || isHurried) : 'hopeless';
    if (outcome !== 'hopeless') return outcome === 'repaired' ? Progress.Made : Progress.Waiting;
    const diagnosis = isAtBadByte
      ? badByte(this.decoder.encoding)
      : diagnose(parser, window.filled, reading.limits, reading.elements.innermost?.name.written);
    const place = window.placeOf(isAtBadByte ? window.valid : parser.faultAt);
    const isRepairable = !reading.repairs && diagnosis.code !== 'limit' && repairer.couldRepair(isAtBadByte);
    const isHtml = diagnosis.code === 'malformed' && !isRepairable && !this.recovery && this.looksLikeHtml;
    throw isHtml
      ? new InputFault(inHtml(diagnosis), place, false)
      : new InputFault({ ...diagnosis, isRepairable }, place);
  }

  private get looksLikeHtml(): boolean {
    const { window, reading } = this;
    const { elements, dtd } = reading;
    const root =
      elements.depth > 0
        ? spanText(elements.tags[0])
        : window.bytes.toString('latin1', window.position, window.position + 6);
    return /^<html[\s>]/i.test(root) || /^<!DOCTYPE\s+html\b/i.test(dtd.doctype);
  }

  private requireWhole(): void {
    const { window, reading, walker, recovery } = this;
    const open = reading.elements.innermost;
    const isInMarkup = window.unread > 0 || walker.section !== Section.None;
    const lacksElement = this.prolog.lacksElement || (reading.options.strict && reading.roots === 0);
    if (!open && !isInMarkup && !lacksElement) return;
    const inside = open && `inside ${excerpt(`<${open.name.written}>`)}`;
    const problem = `the input ends ${inside ?? (isInMarkup ? 'in the middle of markup' : 'before any element')}`;
    const fault = new InputFault({ code: 'truncated', problem, remedy: 'get the whole of it' }, this.place);
    if (!recovery?.begin(fault)) throw fault;
    recovery.proceed(true);
  }
}
