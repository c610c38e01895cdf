const [LESS, GREATER, BANG, QUESTION, HYPHEN, OPEN, CLOSE, QUOTE, APOSTROPHE] = Buffer.from(`<>!?-[]"'`);

const enum In {
  Doctype,
  Subset,
  Comment,
  Instruction,
}

const LOOKAROUND = 256;

/** Whether `]>` stands before this `<`, and the DOCTYPE's name after it. Nothing, if that is yet to be seen. */
function endsSubset(bytes: Buffer, at: number): boolean | undefined {
  if (!/(?<!\])\]\s*>\s*$/.test(bytes.toString('latin1', Math.max(0, at - LOOKAROUND), at))) return false;
  const name = /^<!DOCTYPE\s+([^\s[>]*)/.exec(bytes.toString('latin1', 0, LOOKAROUND))?.[1] ?? '';
  const ahead = bytes.toString('latin1', at + 1, at + 2 + name.length);
  if (ahead.length <= name.length) return name.startsWith(ahead) ? undefined : false;
  return ahead.startsWith(name) && /[\s/>]$/.test(ahead);
}

/** Finds where a DOCTYPE ends, without parsing it, and goes on from where it stopped when more bytes come. */
export class DoctypeEnd {
  private searched = 2;
  private place = In.Doctype;
  private quote = 0;
  /** Where the content of the open comment or processing instruction starts. */
  private content = 0;

  /** With `isLenient`, broken markup does not end it, and the root element does, even inside an open quote. */
  constructor(private readonly isLenient: boolean) {}

  /** The length of the DOCTYPE that `bytes` start with, or -1. */
  find(bytes: Buffer): number {
    let { place, quote } = this;
    let at = this.searched;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      const isAfterSubset = this.isLenient && byte === LESS && place === In.Subset && endsSubset(bytes, at);
      if (isAfterSubset === undefined) break;
      if (isAfterSubset) return bytes.lastIndexOf(GREATER, at) + 1;
      if (quote !== 0) quote = byte === quote ? 0 : quote;
      else if (place > In.Subset) place = byte === GREATER && this.closes(bytes, at, place) ? In.Subset : place;
      else if (byte === QUOTE || byte === APOSTROPHE) quote = byte;
      else if (byte === OPEN || byte === CLOSE) place = byte === OPEN ? In.Subset : In.Doctype;
      else if (place === In.Doctype && (byte === GREATER || byte === LESS)) return at + 1;
      else if (bytes[at - 1] === LESS && byte !== BANG) {
        // Markup that no DTD can hold: the parser will say what is wrong.
        if (byte !== QUESTION && !this.isLenient) return at;
        if (byte === QUESTION) [place, this.content] = [In.Instruction, at + 1];
      } else if (byte === HYPHEN && bytes[at - 1] === HYPHEN && bytes[at - 2] === BANG && bytes[at - 3] === LESS) {
        [place, this.content] = [In.Comment, at + 1];
      }
    }
    Object.assign(this, { searched: at, place, quote });
    return -1;
  }

  private closes(bytes: Buffer, at: number, place: In): boolean {
    if (place === In.Instruction) return at > this.content && bytes[at - 1] === QUESTION;
    return at > this.content + 1 && bytes[at - 1] === HYPHEN && bytes[at - 2] === HYPHEN;
  }
}
