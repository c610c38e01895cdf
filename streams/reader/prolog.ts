/**
 * Reads what lies between documents and is no node: padding, byte order marks, declarations and DOCTYPEs. Each of
 * the last three starts a new document, with its own encoding and DTD.
 */
import { DECLARATION_REMEDY, parseDeclaration, type Declaration } from '../decoding/declaration.js';
import { Opening, type Decoder } from '../decoding/decoder.js';
import { encoderFor, reversibly } from '../decoding/encoders.js';
import { binaryFormatOf, mayBeSignature } from '../decoding/signatures.js';
import { chooseEncoding, sniff } from '../decoding/sniff.js';
import {
  areSpelledAlike,
  isLatin1,
  shapeOf,
  transcoderFor,
  withXml11LineEnds,
  type Transcoder,
} from '../decoding/transcoders.js';
import type { Reading } from '../document/reading.js';
import { StrayText, badByte, describeStrayText } from '../document/stray-text.js';
import type { InputWindow } from '../document/window.js';
import { NO_DTD } from '../dtd/dtd.js';
import { InputFault, type Diagnosis } from '../faults.js';
import type { Task } from '../task.js';
import { Doctype } from './doctype.js';

export const enum Progress {
  Made,
  /** The window needs more bytes, or has given its bytes back to the decoder. */
  Waiting,
}

/** How much of the present document has been seen. */
const enum Phase {
  Nothing,
  ByteOrderMark,
  Declaration,
  Doctype,
}

const BOM = Buffer.from('\ufeff');
const LONGEST_DECLARATION = 1 << 16;
const LONGEST_PADDING = 4096;

export class Prolog {
  /** The encoding is decided for the document that starts here. */
  isSniffed = false;
  /** An encoding that is known from outside the bytes. */
  givenEncoding: string | undefined;
  /** The input was text, so whatever it declares, it has been decoded. */
  isText = false;

  private phase = Phase.Nothing;
  private rootsWhenSniffed = 0;
  /** The last sniff saw the declaration that comes next. */
  private expectsDeclaration = false;
  private documentOffset = 0;
  private openDoctype: Doctype | undefined = undefined;
  /** The last declaration, if it needed no transcoder. Tickers repeat it with every message. */
  usual: { bytes: Buffer; declaration: Declaration } | undefined = undefined;

  constructor(
    private readonly reading: Reading,
    private readonly window: InputWindow,
    private readonly decoder: Decoder,
  ) {
    this.givenEncoding = reading.options.encoding;
    if (!reading.options.shared) reading.expansion.readInDocument = () => this.readSoFar();
  }

  /** A declaration or a DOCTYPE promises an element. */
  get lacksElement(): boolean {
    return this.reading.rootsInDocument === 0 && this.phase >= Phase.Declaration;
  }

  /** The construct at the window's position is read now, or nothing is. */
  read(isLast: boolean): Progress | Task<Progress> {
    const { window, reading } = this;
    if (reading.rootsInDocument > 0 && this.skipUsualDeclaration()) return Progress.Made;
    const ahead = window.bytes.toString('latin1', window.position, Math.min(window.filled, window.position + 9));
    const isDoctype = ahead === '<!DOCTYPE';
    if (!isLast && ahead.length < 9 && '<!DOCTYPE'.startsWith(ahead)) return Progress.Waiting;
    const startsDocument = isDoctype
      ? reading.rootsInDocument > 0
      : /^(?:<\?xml|<?\0|\xef\xbb\xbf|[\xfe\xff])/.test(ahead);
    const isSniffed = ahead.startsWith('<?xml') ? this.expectsDeclaration : this.isEncodingCurrent;
    if (startsDocument && !isSniffed && !this.decoder.isTranscoding && !reading.options.strict) {
      return this.sniff(isLast);
    }
    if (isDoctype) return this.doctype();
    if (ahead.startsWith('<?xml')) return this.declaration();
    if (ahead.startsWith('\xef\xbb\xbf')) {
      this.beginDocument(Phase.ByteOrderMark, 'a byte order mark');
      if (!this.decoder.isTranscoding || reading.handler.keepsBytes) return this.consume(BOM.length);
      window.position += BOM.length;
      return Progress.Made;
    }
    return ahead[0] === '\0' && !reading.options.strict ? this.padding() : this.strayText(isLast);
  }

  /** Decides the encoding and the XML version of the document at the window's position. */
  sniff(isLast: boolean): Progress {
    const { window, reading, decoder } = this;
    if (this.givenEncoding === undefined && !this.isSniffed && this.skipUsualDeclaration()) {
      this.isSniffed = true;
      return Progress.Made;
    }
    const { keepsBytes } = reading.handler;
    if (keepsBytes) reading.handler.encodeWith?.(undefined);
    const unread = window.bytes.subarray(window.position, window.filled);
    const evidence = sniff(unread, isLast);
    if (!evidence) {
      // Padding has no end that is sure to come. Whole units are dropped, so that the byte order still shows.
      if (unread.length > 2 * LONGEST_PADDING) this.skipPadding((unread.length - LONGEST_PADDING) & ~3);
      return Progress.Waiting;
    }
    const { strict } = reading.options;
    if (!strict || shapeOf(evidence.form ?? '').width > 1) this.skipPadding(evidence.start);
    const rules = { strict, given: this.givenEncoding, onContradiction: reading.warnOfEncoding };
    const encoding = this.isText ? 'utf-8' : chooseEncoding(evidence, rules, (diagnosis) => this.fail(diagnosis));
    if (evidence.declaration && !parseDeclaration(evidence.declaration)) this.failInDeclaration();
    const version = parseDeclaration(evidence.declaration)?.version === '1.1' ? '1.1' : '1.0';
    this.isSniffed = true;
    this.rootsWhenSniffed = reading.roots;
    this.expectsDeclaration = evidence.mayDeclare || /^<\?xml/.test(unread.toString('latin1', 0, 5));
    if (shapeOf(encoding).isUtf8 && version === '1.0' && reading.version === '1.0') return Progress.Made;

    reading.release();
    const transcoder = transcoderFor(encoding) as Transcoder;
    const plain = shapeOf(encoding).isUtf8 ? undefined : transcoder;
    const whole = version === '1.1' ? withXml11LineEnds(transcoder) : plain;
    const encoder = keepsBytes ? encoderFor(encoding) : undefined;
    const isReversible = !keepsBytes || (version === '1.0' && (shapeOf(encoding).width > 1 || isLatin1(encoding)));
    if (keepsBytes) reading.handler.encodeWith?.(encoder);
    decoder.switchTo(encoding, whole && !isReversible ? reversibly(whole, encoder) : whole, window.takeUnread());
    this.usual = undefined;
    if (version !== reading.version) {
      reading.version = version;
      window.parser.close();
      window.parser = reading.createParser();
    }
    return Progress.Waiting;
  }

  /** What follows is a new input, with nothing of the old in force. */
  reset(): void {
    this.forgetDocument();
    this.phase = Phase.Nothing;
    this.isSniffed = this.expectsDeclaration = false;
    this.openDoctype = undefined;
    if (this.isText || this.givenEncoding !== undefined) this.usual = undefined;
  }

  /** The parser has passed over it by itself. */
  acceptUsualDeclaration(start: number): void {
    const { window, usual } = this;
    const { position } = window;
    window.position = start;
    if (usual) this.acceptDeclaration(usual.declaration, usual.bytes.length);
    window.position = position;
  }

  /** What would start a new document, between elements at the top level. */
  get opening(): Opening {
    if (this.expectsDeclaration) return Opening.Nothing;
    return this.reading.rootsInDocument > 0 && !this.isEncodingCurrent ? Opening.Any : Opening.Declaration;
  }

  /** Whether the last sniff was of the document that starts here. */
  private get isEncodingCurrent(): boolean {
    return this.rootsWhenSniffed === this.reading.roots && this.isSniffed;
  }

  private readSoFar(): number {
    return (this.reading.place().offset ?? 0) - this.documentOffset + this.reading.dtd.bytes;
  }

  private fail(diagnosis: Diagnosis, position = this.window.position): never {
    throw new InputFault(diagnosis, this.window.placeOf(position), false);
  }

  private failInDeclaration(): never {
    const diagnosis: Diagnosis = {
      code: 'malformed',
      problem: 'the XML declaration is malformed',
      remedy: DECLARATION_REMEDY,
    };
    this.isSniffed = true;
    this.expectsDeclaration = false;
    throw new InputFault(diagnosis, this.window.placeOf(this.window.position));
  }

  private skipPadding(length: number): void {
    const { window, reading } = this;
    const { bytes, position: start } = window;
    if (length > 0 && (reading.handler.keepsBytes || !bytes.subarray(start, start + length).includes(0)))
      reading.handler.between?.({ bytes, start, end: start + length });
    window.position += length;
  }

  private padding(): Progress {
    const { window } = this;
    let end = window.position;
    while (end < window.valid && window.bytes[end] === 0) end++;
    this.skipPadding(end - window.position);
    return Progress.Made;
  }

  private forgetDocument(): void {
    const { reading, window } = this;
    this.documentOffset = window.offsetOf(window.position);
    reading.rootsInDocument = 0;
    reading.standalone = false;
    reading.useDtd(NO_DTD);
    if (!reading.options.shared) reading.expansion.reset();
  }

  /** `phase` is what stands here. It starts a document, unless it can go on with the present one. */
  private beginDocument(phase: Phase, what: string): void {
    const { reading, window } = this;
    const goesOn = reading.rootsInDocument === 0 && this.phase < phase;
    if (reading.options.strict) {
      const firstOffset = this.phase === Phase.ByteOrderMark ? BOM.length : 0;
      if (!goesOn || (phase < Phase.Doctype && window.offsetOf(window.position) !== firstOffset)) {
        this.fail({
          code: 'malformed',
          problem: `${what} is out of place`,
          remedy: 'remove it, or leave out --strict',
        });
      }
    } else if (!goesOn && phase === Phase.Doctype && reading.rootsInDocument === 0) {
      this.fail({ code: 'malformed', problem: 'a document has two DOCTYPEs', remedy: 'remove one' });
    }
    if (!goesOn) this.forgetDocument();
    this.phase = phase;
  }

  private consume(length: number): Progress {
    const { bytes, position: start } = this.window;
    this.reading.handler.between?.({ bytes, start, end: start + length });
    this.window.position += length;
    return Progress.Made;
  }

  private skipUsualDeclaration(): boolean {
    const { bytes, position, valid } = this.window;
    const { usual } = this;
    if (!usual || position + usual.bytes.length > valid) return false;
    for (let at = 0; at < usual.bytes.length; at++) if (bytes[position + at] !== usual.bytes[at]) return false;
    this.acceptDeclaration(usual.declaration, usual.bytes.length);
    return true;
  }

  private declaration(): Progress {
    const { window } = this;
    const unread = window.bytes.subarray(
      window.position,
      Math.min(window.filled, window.position + LONGEST_DECLARATION),
    );
    const length = unread.indexOf(0x3e) + 1;
    if (length === 0 && unread.length < LONGEST_DECLARATION) return Progress.Waiting;
    const declaration = parseDeclaration(unread.toString('latin1', 0, length)) ?? this.failInDeclaration();
    if (this.decoder.isTranscoding && !this.expectsDeclaration) this.requireSameEncoding(declaration);
    const isPlain = !this.decoder.isTranscoding && !this.reading.options.strict && this.phase !== Phase.ByteOrderMark;
    this.usual = isPlain ? { bytes: Buffer.from(unread.subarray(0, length)), declaration } : undefined;
    return this.acceptDeclaration(declaration, length);
  }

  /** A document that recovery finds inside another has been decoded as that one was. */
  private requireSameEncoding({ encoding: declared = 'UTF-8' }: Declaration): void {
    const { encoding } = this.decoder;
    const isKnown = this.isText || this.givenEncoding || shapeOf(encoding).width > 1 || this.reading.options.strict;
    if (isKnown || areSpelledAlike(declared, encoding)) return;
    const problem = `a document in ${declared} starts inside one in ${encoding}`;
    this.fail({ code: 'encoding', problem, remedy: 'split the input here' });
  }

  private acceptDeclaration({ standalone }: Declaration, length: number): Progress {
    this.beginDocument(Phase.Declaration, 'the XML declaration');
    this.reading.standalone = standalone;
    // A second document before any element must be sniffed in its turn.
    this.rootsWhenSniffed = -1;
    this.expectsDeclaration = false;
    return this.consume(length);
  }

  private *doctype(): Task<Progress> {
    const { window, reading } = this;
    const fail = (diagnosis: Diagnosis, position?: number) => this.fail(diagnosis, position);
    const text = (this.openDoctype ??= new Doctype(reading, window, fail)).whole(this.decoder.encoding);
    if (text === undefined) return Progress.Waiting;
    const doctype = this.openDoctype;
    this.openDoctype = undefined;
    this.beginDocument(Phase.Doctype, 'the DOCTYPE');
    yield* doctype.read(text);
    return Progress.Made;
  }

  private strayText(isLast: boolean): Progress {
    const { window, reading } = this;
    const unread = window.bytes.subarray(window.position, window.filled);
    const isFirst = reading.roots === 0 && this.phase <= Phase.ByteOrderMark;
    if (isFirst && !isLast && mayBeSignature(unread)) return Progress.Waiting;
    const format = isFirst ? binaryFormatOf(unread) : undefined;
    if (format) this.fail({ code: 'malformed', ...format });
    const place = window.placeOf(window.position);
    if (window.position === window.valid) throw new StrayText(badByte(this.decoder.encoding), place);
    const diagnosis = describeStrayText(unread.toString('utf8', 0, 200), isFirst, this.isText);
    throw new StrayText(diagnosis, place, !diagnosis.isHopeless || !!reading.options.recover);
  }
}
