/**
 * Stands between an input's bytes and the window. UTF-8 passes untouched. Any other encoding is transcoded up to each
 * place where a new document might start; if one does, the bytes pass untouched again until the reader has sniffed it.
 */
import type { Transcoder } from './transcoders.js';

/** What can start a document, in any encoding, or the beginning of that at the end of the bytes. */
const DOCUMENT_START =
  /<\0{0,3}(?:\?\0{0,3}x|!\0{0,3}D)|\xef\xbb\xbf|\xff\xfe|\xfe\xff|((?:<\0{0,3}(?:[?!]\0{0,3})?|\xef\xbb?|[\xfe\xff])$)/g;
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

  next(isBetweenDocuments: boolean): Buffer | undefined {
    const { queue, transcoder } = this;
    if (queue.length === 0 || this.isWaiting) return this.ended && transcoder ? this.flush(transcoder) : undefined;
    if (!transcoder) {
      this.pieceBytes = Math.min(2 * this.pieceBytes, this.largestPiece);
      return this.take(this.pieceBytes);
    }
    const text = queue[0].toString('latin1', 0, Math.max(this.pieceBytes, 16));
    DOCUMENT_START.lastIndex = 0;
    let start = DOCUMENT_START.exec(text);
    if (start?.index === 0) {
      if (isBetweenDocuments && !(start[1] && this.ended && queue.length === 1)) return this.atDocumentStart(!start[1]);
      start = DOCUMENT_START.exec(text);
    }
    if (!start) this.pieceBytes = Math.min(2 * this.pieceBytes, this.largestPiece);
    return transcoder.write(this.take(start?.index ?? text.length));
  }

  private atDocumentStart(isCertain: boolean): Buffer | undefined {
    const { queue } = this;
    if (isCertain) {
      const unread = Buffer.concat([this.transcoder?.pending ?? Buffer.alloc(0), this.take(FIRST_PIECE)]);
      this.switchTo('UTF-8', undefined, unread);
      this.pieceBytes = FIRST_PIECE;
    } else {
      this.isWaiting = queue.length === 1;
      queue.unshift(Buffer.concat(queue.splice(0, 2)));
    }
    return this.next(true);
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
