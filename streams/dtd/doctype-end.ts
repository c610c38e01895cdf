/** Finds where a DOCTYPE ends, without parsing it, and goes on from where it stopped when more bytes come. */
export class DoctypeEnd {
  private searched = 2;
  private inSubset = false;
  /** What ends the literal, comment or processing instruction that is open. */
  private closing = '';

  /** The length of the DOCTYPE that `bytes` start with, or -1. */
  find(bytes: Buffer): number {
    while (this.searched < bytes.length) {
      const at = this.searched;
      if (this.closing) {
        const end = bytes.indexOf(this.closing, at, 'latin1');
        this.searched = end < 0 ? Math.max(at, bytes.length - this.closing.length + 1) : end + this.closing.length;
        if (end < 0) break;
        this.closing = '';
        continue;
      }
      const character = String.fromCharCode(bytes[at]);
      let length = 1;
      if (character === '>' && !this.inSubset) return at + 1;
      if (character === '[' || character === ']') this.inSubset = character === '[';
      else if (character === '"' || character === "'") this.closing = character;
      else if (character === '<') {
        const ahead = bytes.toString('latin1', at, at + 4);
        // Markup that no DTD can hold: the parser will say what is wrong.
        if (!this.inSubset || /^<[^!?]/.test(ahead)) return at + 1;
        if (ahead.length < 4) break;
        if (ahead === '<!--') [this.closing, length] = ['-->', 4];
        else if (ahead[1] === '?') [this.closing, length] = ['?>', 2];
      }
      this.searched += length;
    }
    return -1;
  }
}
