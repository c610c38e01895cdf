/** Where the edited copy goes: it keeps the seams well-formed, and spells the result in the encoding of the input. */
import { StringDecoder } from 'node:string_decoder';
import { Joins } from '../../automata/results/joins.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { copyBytes, type Writer } from '../formats/writer.js';
import { Piece } from './changes.js';
import { DELICATE, contentWithReferences, requireSpellable, textWithReferences } from './references.js';

export type ByteWriter = Pick<Writer, 'bytes'>;

const BATCH_BYTES = 1 << 18;
const LONG_RUN = 32 << 10;
/** It spares a computed value a buffer of its own: the last job of the `edits` benchmark. */
const SHORT_PIECE = Buffer.alloc(24);

export class EditedOutput {
  /** While this is above 0, the copy is passing over something that has been removed. */
  muted = 0;
  isXml11 = false;
  /** An entity has been written out, and its names and comments can hold what the encoding lacks. */
  hasExpanded = false;
  private readonly buffer = Buffer.allocUnsafeSlow(BATCH_BYTES);
  private length = 0;
  /** How many more bytes could complete something that began before a seam. */
  private atRisk = 0;
  private readonly joins = new Joins({ bytes: (bytes, start, end) => this.gather(bytes, start, end) });
  private encoder: Encoder | undefined = undefined;
  private readonly decoder = new StringDecoder();
  private readonly fitted = new WeakMap<Piece, Piece>();

  constructor(private readonly writer: ByteWriter) {}

  /** Bytes of the input. */
  bytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.muted > 0 || start === end) return;
    if (this.atRisk === 0) return this.joins.write(bytes, start, end);
    this.joins.writeContent(bytes, start, end);
    this.atRisk = end - start === 1 && bytes[start] === 0x5d ? this.atRisk - 1 : 0;
  }

  /** What comes next did not follow what has been written, and both may be text. */
  seam(): void {
    if (this.muted === 0) this.atRisk = 2;
  }

  /** Between top-level nodes no reference may stand, and none is needed. */
  content(piece: Piece, isInElement = true): void {
    if (this.muted > 0) return;
    if (isInElement) this.seam();
    this.piece(piece.isAscii ? piece : this.fit(piece, this.spellContent));
    if (isInElement) this.seam();
  }

  attributeValue(piece: Piece): void {
    this.piece(piece.isAscii ? piece : this.fit(piece, this.spellText));
  }

  /** Where no reference can stand. */
  markup(markup: string): void {
    const bytes = Buffer.from(requireSpellable(markup, this.encoder, this.isXml11));
    this.bytes(bytes, 0, bytes.length);
  }

  /** Without one, it is UTF-8. */
  encodeWith(encoder: Encoder | undefined): void {
    if (encoder !== this.encoder) this.passOn();
    this.encoder = encoder;
  }

  passOn(): void {
    const { length } = this;
    this.length = 0;
    if (length > 0) this.send(this.buffer, 0, length);
  }

  discard(): void {
    this.length = 0;
  }

  private piece(piece: Piece): void {
    const { markup } = piece;
    if (!piece.isAscii || markup.length > SHORT_PIECE.length) return this.bytes(piece.bytes, 0, piece.bytes.length);
    for (let at = 0; at < markup.length; at++) SHORT_PIECE[at] = markup.charCodeAt(at);
    this.bytes(SHORT_PIECE, 0, markup.length);
  }

  private gather(bytes: Uint8Array, start: number, end: number): void {
    if (end - start >= LONG_RUN || this.length + end - start > BATCH_BYTES) this.passOn();
    if (end - start >= LONG_RUN) return this.send(bytes, start, end);
    copyBytes(bytes, start, end, this.buffer, this.length);
    this.length += end - start;
  }

  private send(bytes: Uint8Array, start: number, end: number): void {
    const { encoder } = this;
    if (!encoder) return this.writer.bytes(bytes, start, end);
    const text = this.decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start));
    const encoded = encoder.encode(this.hasExpanded ? requireSpellable(text, encoder, false) : text);
    this.writer.bytes(encoded, 0, encoded.length);
  }

  private fit(piece: Piece, respell: (markup: string) => string): Piece {
    if (this.encoder) return new Piece(respell(piece.markup));
    if (!this.fitted.has(piece))
      this.fitted.set(piece, DELICATE.test(piece.markup) ? new Piece(respell(piece.markup)) : piece);
    return this.fitted.get(piece) as Piece;
  }

  private readonly spellText = (text: string) => textWithReferences(text, this.encoder);
  private readonly spellContent = (markup: string) =>
    requireSpellable(contentWithReferences(markup, this.encoder), this.encoder, this.isXml11);
}
