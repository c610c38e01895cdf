/** Reads markup that a parser has accepted, and that has no DTD. It checks nothing. */
import { isSpace } from './characters.js';
import { Escapes, unescape } from './escapes.js';

export const enum Token {
  StartTag,
  EndTag,
  Text,
  Cdata,
  Comment,
  Instruction,
}

export type ByteVisitor = (bytes: Uint8Array, start: number, end: number) => void;

/** Up to this, a loop finds a byte sooner than a call into Node does. */
const NEARBY = 64;
const LONG_TEXT = 256;

export class TrustedReader {
  token = Token.Text;
  start = 0;
  end = 0;
  /** Of a tag. */
  nameEnd = 0;
  /** Of the attribute in hand. Its value is between the quotes. */
  attributeStart = 0;
  attributeNameEnd = 0;
  valueStart = 0;
  valueEnd = 0;
  /** Of CDATA, a comment or a processing instruction: what lies between its delimiters. */
  private contentStart = 0;
  private contentEnd = 0;

  /** The bytes may end inside CDATA, a comment or a processing instruction. `unfinished` carries that to the next. */
  constructor(
    public bytes: Buffer,
    from: number,
    private to: number,
    public unfinished: Token | undefined = undefined,
  ) {
    this.end = from;
  }

  get isEmptyTag(): boolean {
    return this.bytes[this.end - 2] === 0x2f;
  }

  seek(from: number, to: number): void {
    this.end = from;
    this.to = to;
  }

  /** Moves to the next token, if there is one. */
  next(): boolean {
    const { bytes, to } = this;
    const start = (this.start = this.end);
    if (start >= to) return false;
    const second = bytes[start + 1];
    if (this.unfinished !== undefined) this.takeSection(this.unfinished, start);
    else if (bytes[start] !== 0x3c) this.take(Token.Text, this.find(0x3c, start));
    else if (second === 0x2f) this.take(Token.EndTag, this.find(0x3e, this.findNameEnd(start + 2)) + 1);
    else if (second === 0x3f) this.takeSection(Token.Instruction, this.findData(start + 2));
    else if (second !== 0x21) this.takeStartTag();
    else if (bytes[start + 2] === 0x2d) this.takeSection(Token.Comment, start + 4);
    else this.takeSection(Token.Cdata, start + 9);
    return true;
  }

  /** In the start tag that comes next, goes to just after the value that ends here, or else after the name. */
  resumeAttributes(valueEnd: number | undefined): void {
    this.valueEnd = valueEnd ?? this.findNameEnd(this.end + 1) - 1;
  }

  /** Moves to the next attribute of the start tag in hand, if it has one more. */
  nextAttribute(): boolean {
    const { bytes } = this;
    let at = this.valueEnd + 1;
    while (isSpace(bytes[at])) at++;
    if (bytes[at] === 0x3e || bytes[at] === 0x2f) return false;
    this.attributeStart = at;
    while (bytes[at] > 0x20 && bytes[at] !== 0x3d) at++;
    this.attributeNameEnd = at;
    while (bytes[at] !== 0x22 && bytes[at] !== 0x27) at++;
    this.valueStart = at + 1;
    this.valueEnd = this.find(bytes[at], at + 1);
    return true;
  }

  name(): string {
    return this.bytes.toString('utf8', this.start + 1, this.nameEnd);
  }

  /** Of a processing instruction. */
  target(): string {
    return this.bytes.toString('utf8', this.start + 2, this.contentStart).trimEnd();
  }

  attributeName(): string {
    return this.bytes.toString('utf8', this.attributeStart, this.attributeNameEnd);
  }

  attributeValue(): string {
    const { bytes, start, end } = unescape(
      { bytes: this.bytes, start: this.valueStart, end: this.valueEnd },
      Escapes.AttributeValue,
    );
    return bytes.toString('utf8', start, end);
  }

  get declaresNamespace(): boolean {
    const { bytes, attributeStart: start } = this;
    const length = this.attributeNameEnd - start;
    const isLongEnough = length === 5 || (length > 6 && bytes[start + 5] === 0x3a);
    return isLongEnough && bytes[start] === 0x78 && bytes.toString('latin1', start, start + 5) === 'xmlns';
  }

  /** Shows `visit` the normalised value of the attribute in hand, in pieces. */
  visitValue(visit: ByteVisitor): void {
    visitUnescaped(this.bytes, this.valueStart, this.valueEnd, Escapes.AttributeValue, visit);
  }

  /** Shows `visit` the characters of the token in hand, in pieces. A tag has none. */
  visitCharacters(visit: ByteVisitor): void {
    const { bytes, token, start, end } = this;
    if (token === Token.Text) visitUnescaped(bytes, start, end, Escapes.Text, visit);
    else if (token > Token.Text) visitUnescaped(bytes, this.contentStart, this.contentEnd, Escapes.LineEnds, visit);
  }

  /** The same for all the text and CDATA that is still to come. */
  visitText(visit: ByteVisitor): void {
    while (this.next()) if (this.token === Token.Text || this.token === Token.Cdata) this.visitCharacters(visit);
  }

  protected take(token: Token, end: number): void {
    this.token = token;
    this.end = end;
  }

  private takeSection(token: Token, contentStart: number): void {
    const closing = token === Token.Cdata ? ']]>' : token === Token.Comment ? '-->' : '?>';
    const found = this.bytes.indexOf(closing, contentStart);
    const isWhole = found >= 0 && found + closing.length <= this.to;
    this.contentStart = contentStart;
    this.contentEnd = isWhole ? found : this.to;
    this.unfinished = isWhole ? undefined : token;
    this.take(token, isWhole ? found + closing.length : this.to);
  }

  /** After the target of a processing instruction, and the white space that follows it. */
  private findData(from: number): number {
    const { bytes, to } = this;
    let at = from;
    while (at < to && bytes[at] > 0x20 && bytes[at] !== 0x3f) at++;
    while (at < to && isSpace(bytes[at])) at++;
    return at;
  }

  protected findNameEnd(from: number): number {
    const { bytes } = this;
    let at = from;
    while (bytes[at] > 0x20 && bytes[at] !== 0x2f && bytes[at] !== 0x3e) at++;
    return (this.nameEnd = at);
  }

  protected takeStartTag(): void {
    const { bytes } = this;
    let at = this.findNameEnd(this.start + 1);
    this.valueEnd = at - 1;
    for (; bytes[at] !== 0x3e; at++) if (bytes[at] === 0x22 || bytes[at] === 0x27) at = this.find(bytes[at], at + 1);
    this.take(Token.StartTag, at + 1);
  }

  protected find(byte: number, from: number): number {
    const { bytes, to } = this;
    const nearby = Math.min(to, from + NEARBY);
    for (let at = from; at < nearby; at++) if (bytes[at] === byte) return at;
    const found = nearby < to ? bytes.indexOf(byte, nearby) : -1;
    return found < 0 || found > to ? to : found;
  }
}

const isPlain = (text: Buffer, escapes: Escapes) =>
  !text.includes(0x0d) && (escapes === Escapes.LineEnds || !text.includes(0x26));

function visitUnescaped(bytes: Buffer, start: number, end: number, escapes: Escapes, visit: ByteVisitor): void {
  if (end - start > LONG_TEXT && escapes !== Escapes.AttributeValue && isPlain(bytes.subarray(start, end), escapes))
    return visit(bytes, start, end);
  let from = start;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte > 0x26 || (byte >= 0x20 && byte < 0x26)) continue;
    if (byte === 0x26 ? escapes === Escapes.LineEnds : byte !== 0x0d && escapes !== Escapes.AttributeValue) continue;
    visit(bytes, from, (from = at));
    if (byte === 0x26) while (bytes[at] !== 0x3b) at++;
    else if (byte === 0x0d && at + 1 < end && bytes[at + 1] === 0x0a) at++;
    const plain = unescape({ bytes, start: from, end: (from = at + 1) }, escapes);
    visit(plain.bytes, plain.start, plain.end);
  }
  visit(bytes, from, end);
}
