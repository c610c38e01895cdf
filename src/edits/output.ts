/** Where the edited copy goes: it keeps the seams well-formed, and spells the result in the encoding of the input. */
import { StringDecoder } from 'node:string_decoder';
import { XsiftError, excerpt } from '../../automata/errors.js';
import { Joins } from '../../automata/results/joins.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { Token } from '../../streams/markup/trusted-reader.js';
import { copyBytes, type Writer } from '../formats/writer.js';
import { readerOfString } from '../matches/markup.js';
import { Piece } from './changes.js';

export type ByteWriter = Pick<Writer, 'bytes'>;

const BATCH_BYTES = 1 << 18;
const LONG_RUN = 32 << 10;
/** XML 1.1 forbids these, or reads them as line ends. */
const DELICATE = /[\x7f-\x9f\u2028]/;
const BEYOND_ASCII = /[^\0-\x7e]/gu;

export class EditedOutput {
  /** While this is above 0, the copy is passing over something that has been removed. */
  muted = 0;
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
    const { bytes } = piece.isAscii ? piece : this.fit(piece, (markup) => this.withReferencesInContent(markup));
    if (isInElement) this.seam();
    this.bytes(bytes, 0, bytes.length);
    if (isInElement) this.seam();
  }

  attributeValue(piece: Piece): void {
    const { bytes } = piece.isAscii ? piece : this.fit(piece, (markup) => this.withReferences(markup));
    this.bytes(bytes, 0, bytes.length);
  }

  /** Where no reference can stand. */
  markup(markup: string): void {
    const bytes = Buffer.from(this.requireSpellable(markup));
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

  private gather(bytes: Uint8Array, start: number, end: number): void {
    if (end - start >= LONG_RUN || this.length + end - start > BATCH_BYTES) this.passOn();
    if (end - start >= LONG_RUN) return this.send(bytes, start, end);
    copyBytes(bytes, start, end, this.buffer, this.length);
    this.length += end - start;
  }

  private send(bytes: Uint8Array, start: number, end: number): void {
    const encoded = this.encoder?.encode(
      this.decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start)),
    );
    if (encoded) this.writer.bytes(encoded, 0, encoded.length);
    else this.writer.bytes(bytes, start, end);
  }

  private fit(piece: Piece, respell: (markup: string) => string): Piece {
    if (this.encoder) return new Piece(respell(piece.markup));
    if (!this.fitted.has(piece))
      this.fitted.set(piece, DELICATE.test(piece.markup) ? new Piece(respell(piece.markup)) : piece);
    return this.fitted.get(piece) as Piece;
  }

  private withReferences(text: string): string {
    return text.replace(BEYOND_ASCII, (character) =>
      DELICATE.test(character) || this.encoder?.lacks(character) ? `&#${character.codePointAt(0)};` : character,
    );
  }

  private withReferencesInContent(markup: string): string {
    const reader = readerOfString(markup);
    let spelled = '';
    while (reader.next()) {
      const token = reader.bytes.toString('utf8', reader.start, reader.end);
      if (reader.token === Token.Text) spelled += this.withReferences(token);
      else if (reader.token === Token.Cdata)
        spelled += token.replace(BEYOND_ASCII, (character) =>
          this.withReferences(character).replace(/^&#.*/, ']]>$&<![CDATA['),
        );
      else
        spelled +=
          reader.token === Token.StartTag
            ? token.replace(/"[^"]*"|'[^']*'/g, (value) => this.withReferences(value))
            : token;
    }
    return this.requireSpellable(spelled);
  }

  private requireSpellable(markup: string): string {
    const { encoder } = this;
    const lacking = encoder && markup.match(BEYOND_ASCII)?.find((character) => encoder.lacks(character));
    if (!lacking) return markup;
    const problem = `${encoder.name} has no ${excerpt(lacking)}, and a name, a comment or a processing instruction can hold no reference to it`;
    throw new XsiftError('encoding', `${problem}; use other characters, or convert the input to UTF-8 first`);
  }
}
