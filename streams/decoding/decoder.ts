/**
 * Stands between an input's bytes and the window. UTF-8 passes untouched. Any other encoding is transcoded up to each
 * place where a new document might start; if one does, the bytes pass untouched again until the reader has sniffed it.
 */
import { lengthBeforeOpening } from './converter.js';
import { shapeOf, type Transcoder } from './transcoders.js';

/** The characters in any width of ASCII; or, as a group, the beginning of that at the end of the bytes. */
function spelled(characters: string[]): string {
  const beginning = characters.slice(0, -1).reduceRight((rest, each) => `${each}\\0{0,3}(?:${rest})?`, '');
  return `${characters.join('\\0{0,3}')}|(${beginning}$)`;
}

const DECLARATION = spelled(['<', '\\?', 'x', 'm', 'l', '[ \\t\\r\\n]']);
const BYTE_ORDER_MARK = '\\xef\\xbb\\xbf|\\xff\\xfe|\\xfe\\xff|((?:\\xef\\xbb?|[\\xfe\\xff])$)';
const DECLARATION_START = new RegExp(`^(?:${DECLARATION})`);
const DOCUMENT_START = new RegExp(`${DECLARATION}|${spelled(['<', '!', 'D'])}|${BYTE_ORDER_MARK}`, 'g');
/** After an encoding of single bytes, the zeros before a `<` may be those of big-endian text. */
const DOCUMENT_START_IN_BYTES = new RegExp(`${DOCUMENT_START.source}|\\0{1,3}<\\0|(\\0{1,3}<?$)`, 'g');
/** A declaration's start in UTF-32. */
const SHORTEST_PIECE = 24;

/** What would start a new document where the reader stands. */
export const enum Opening {
  Nothing,
  Declaration,
  Any,
}

/** Enough to sniff, and little to take back. */
const FIRST_PIECE = 1024;

export class Decoder {
  /** The name of the encoding, for messages. */
  encoding = 'UTF-8';
  private transcoder: Transcoder | undefined = undefined;
  private readonly queue: Buffer[] = [];
  private pieceBytes = FIRST_PIECE;
  /** The queue holds only the possible beginning of a document, which must wait for more. */
  private isWaiting = false;
  private ended = false;

  constructor(private readonly largestPiece: number) {}

  get isTranscoding(): boolean {
    return this.transcoder !== undefined;
  }

  get hasBytes(): boolean {
    return this.queue.length > 0;
  }

  /** Takes back a `<` that waits to show whether it starts a document. Returns whether that is all there is. */
  takeBackLessThan(): boolean {
    const isThere = this.isWaiting && this.queue[0].length === 1 && this.queue[0][0] === 0x3c;
    if (isThere) this.queue.length = 0;
    this.isWaiting &&= !isThere;
    return isThere;
  }

  reset(): void {
    this.queue.length = 0;
    this.switchTo('UTF-8', undefined, Buffer.alloc(0));
    this.isWaiting = this.ended = false;
  }

  /** The bytes are lent until `next` returns nothing. */
  push(bytes: Uint8Array): void {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (buffer.length > 0) this.queue.push(this.isWaiting ? Buffer.concat([...this.queue.splice(0), buffer]) : buffer);
    this.isWaiting &&= buffer.length === 0;
  }

  end(): void {
    this.ended = true;
    this.isWaiting = false;
  }

  /** `unread` had passed as UTF-8, and comes again through the transcoder. */
  switchTo(encoding: string, transcoder: Transcoder | undefined, unread: Buffer): void {
    this.encoding = encoding;
    this.transcoder = transcoder;
    if (unread.length > 0) this.queue.unshift(unread);
  }

  /** The piece is lent until the next call. */
  next(opening: Opening): Buffer | undefined {
    const { queue, transcoder } = this;
    if (queue.length === 0 || this.isWaiting) return this.ended && transcoder ? this.flush(transcoder) : undefined;
    if (!transcoder) {
      this.pieceBytes = Math.min(2 * this.pieceBytes, this.largestPiece);
      return this.take(this.pieceBytes);
    }
    const isWide = shapeOf(this.encoding).width > 1;
    const plain = lengthBeforeOpening(queue[0].subarray(0, this.pieceBytes), !isWide);
    if (plain) {
      if (plain === this.pieceBytes) this.pieceBytes = Math.min(2 * this.pieceBytes, this.largestPiece);
      const piece = this.take(plain);
      return transcoder.convert?.(piece) ?? transcoder.write(piece);
    }
    const text = queue[0].toString('latin1', 0, plain === 0 ? FIRST_PIECE : Math.max(this.pieceBytes, SHORTEST_PIECE));
    const pattern = isWide ? DOCUMENT_START : DOCUMENT_START_IN_BYTES;
    pattern.lastIndex = 0;
    let start = pattern.exec(text);
    if (start?.index === 0) {
      const isCertain = !start.slice(1).some(Boolean);
      const opens = opening === Opening.Any || (opening === Opening.Declaration && DECLARATION_START.test(text));
      if (opens && (isCertain || !this.ended || queue.length > 1)) return this.atDocumentStart(isCertain, opening);
      start = pattern.exec(text);
    }
    if (!start) this.pieceBytes = Math.min(2 * this.pieceBytes, this.largestPiece);
    return transcoder.write(this.take(start?.index ?? text.length));
  }

  private atDocumentStart(isCertain: boolean, opening: Opening): Buffer | undefined {
    const { queue } = this;
    if (isCertain) {
      const unread = Buffer.concat([this.transcoder?.pending ?? Buffer.alloc(0), this.take(FIRST_PIECE)]);
      this.switchTo('UTF-8', undefined, unread);
      this.pieceBytes = FIRST_PIECE;
    } else {
      this.isWaiting = queue.length === 1;
      queue.unshift(Buffer.concat(queue.splice(0, 2)));
    }
    return this.next(opening);
  }

  private flush(transcoder: Transcoder): Buffer | undefined {
    this.ended = false;
    return transcoder.end();
  }

  private take(length: number): Buffer {
    const [first] = this.queue;
    if (first.length <= length) return this.queue.shift() as Buffer;
    this.queue[0] = first.subarray(length);
    return first.subarray(0, length);
  }
}
