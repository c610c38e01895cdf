/** A trusted reader for those who pick a few attributes from each of many tags. It goes through a tag only once. */
import { Token, TrustedReader } from './trusted-reader.js';

export const enum Offset {
  Start,
  NameEnd,
  ValueStart,
  ValueEnd,
  Length,
}

export class IndexedReader extends TrustedReader {
  /** Of each attribute of the start tag in hand, up to `indexEnd`. */
  index = new Int32Array(16 * Offset.Length);
  indexEnd = 0;
  /** The tag can declare a namespace only if this is set. */
  mayDeclare = false;

  /** Makes it the attribute in hand. `at` is its place in the index. */
  turnTo(at: number): void {
    const { index } = this;
    this.attributeStart = index[at + Offset.Start];
    this.attributeNameEnd = index[at + Offset.NameEnd];
    this.valueStart = index[at + Offset.ValueStart];
    this.valueEnd = index[at + Offset.ValueEnd];
  }

  protected override takeStartTag(): void {
    const { bytes } = this;
    let at = this.findNameEnd(this.start + 1);
    let end = 0;
    this.mayDeclare = false;
    for (let byte; (byte = bytes[at]) !== 0x3e; at++) {
      if (byte <= 0x2f) continue;
      if (end === this.index.length) this.index = Int32Array.from({ length: 2 * end }, (_, each) => this.index[each]);
      const { index } = this;
      if (byte === 0x78 && bytes[at + 1] === 0x6d) this.mayDeclare = true;
      index[end + Offset.Start] = at;
      while ((byte = bytes[++at]) > 0x20 && byte !== 0x3d);
      index[end + Offset.NameEnd] = at;
      while ((byte = bytes[++at]) !== 0x22 && byte !== 0x27);
      index[end + Offset.ValueStart] = at + 1;
      index[end + Offset.ValueEnd] = at = this.find(byte, at + 1);
      end += Offset.Length;
    }
    this.indexEnd = end;
    this.take(Token.StartTag, at + 1);
  }
}
