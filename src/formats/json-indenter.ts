import { BATCH_BYTES, type Writer } from './writer.js';

const [QUOTE, BACKSLASH, COMMA, COLON, ESCAPE, LINE_FEED, SPACE] = Buffer.from('"\\,:\x1b\n ');
const isOpening = (byte: number) => byte === 0x7b || byte === 0x5b;
const isClosing = (byte: number) => byte === 0x7d || byte === 0x5d;

/** Indents compact JSON on its way to another writer, as `JSON.stringify` would. Colours pass through. */
export class JsonIndenter implements Writer {
  private depth = 0;
  /** The byte that ends the string or the colour code that is open, or 0. */
  private closer = 0;
  private isEscaped = false;
  /** A line break is due, unless the bracket closes at once. */
  private hasJustOpened = false;
  private readonly buffer = Buffer.allocUnsafeSlow(BATCH_BYTES);
  private length = 0;

  constructor(private readonly writer: Writer) {}

  /** For another document, which stands between two items at this depth. */
  resume(depth: number): void {
    this.depth = depth;
    this.hasJustOpened = false;
  }

  text(text: string): void {
    const bytes = Buffer.from(text);
    this.bytes(bytes, 0, bytes.length);
  }

  lineNumber(line: number): void {
    this.writer.lineNumber(line);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (this.closer === 0) this.structure(byte);
      else {
        if (byte === this.closer && !this.isEscaped) this.closer = 0;
        this.isEscaped = byte === BACKSLASH && !this.isEscaped;
        this.put(byte);
      }
    }
    this.flush();
  }

  private structure(byte: number): void {
    if (byte === LINE_FEED && this.depth > 0) return;
    if (isClosing(byte)) this.depth--;
    if (this.hasJustOpened !== isClosing(byte)) this.breakLine();
    this.put(byte);
    this.hasJustOpened = isOpening(byte);
    if (this.hasJustOpened) this.depth++;
    else if (byte === COMMA) this.breakLine();
    else if (byte === COLON) this.put(SPACE);
    else if (byte === QUOTE || byte === ESCAPE) this.closer = byte === QUOTE ? QUOTE : 0x6d;
  }

  private breakLine(): void {
    this.put(LINE_FEED);
    for (let column = 0; column < 2 * this.depth; column++) this.put(SPACE);
  }

  private put(byte: number): void {
    if (this.length === BATCH_BYTES) this.flush();
    this.buffer[this.length++] = byte;
  }

  private flush(): void {
    this.writer.bytes(this.buffer, 0, this.length);
    this.length = 0;
  }
}
