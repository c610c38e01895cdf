/** Elements as JSON, from bytes to bytes. Beside the markup it holds only an index, and no depth overflows the stack. */
import { isSpace } from '../../streams/markup/characters.js';
import { Token, type ByteVisitor, type TrustedReader } from '../../streams/markup/trusted-reader.js';

/** The words of the index, for each element in document order. Element 0 stands for the root. */
const enum Entry {
  Start,
  End,
  /** The first element after it that is not inside it. */
  After,
  /** Its next sibling of the same name, or 0. */
  Twin,
  Length,
}

export interface JsonOptions {
  /** The keys that make a list even with one value. */
  readonly lists?: readonly string[];
  /** What an element with both text and children becomes: its string value, or its inner markup. */
  readonly mixed?: 'text' | 'xml';
  /** Without `mixed`, it hears the name of such an element. */
  onMixed?(name: string): void;
  /** Called before that many bytes in all are held. */
  requireRoom?(bytes: number): void;
}

interface Open {
  readonly element: number;
  readonly contentStart: number;
  readonly keepsSpace: boolean;
  /** The first child of each name, the next one last. */
  readonly firsts: number[];
  /** The child that is being written. */
  child: number;
  isInList: boolean;
  hasMembers: boolean;
  /** It is written as one text, whatever children it has. */
  isMixed: boolean;
}

const NAME_BYTES = 128;
const FEW_NAMES = 12;
const ESCAPES = Array.from({ length: 0x5d }, (_, code) => JSON.stringify(String.fromCharCode(code)).slice(1, -1));
const out = Buffer.allocUnsafeSlow(1 << 16);
const smallIndex = new Int32Array(1 << 12);

class JsonWriter {
  private index = smallIndex;
  private length = 0;
  private readonly bytes: Buffer;

  constructor(
    private readonly reader: TrustedReader,
    private readonly options: JsonOptions,
    private readonly visit: ByteVisitor,
  ) {
    this.bytes = reader.bytes;
  }

  write(isRoot: boolean): void {
    this.buildIndex();
    const stack = [this.open(isRoot ? 0 : 1, false)];
    for (let top; (top = stack.at(-1));) {
      if (this.nextChild(top)) stack.push(this.open(top.child, top.keepsSpace));
      else this.close(stack.pop() as Open);
    }
    this.flush();
  }

  private flush(): void {
    this.visit(out, 0, this.length);
    this.length = 0;
  }

  private word(element: number, entry: Entry): number {
    return this.index[element * Entry.Length + entry];
  }

  private buildIndex(): void {
    const { reader } = this;
    const open: number[] = [];
    let count = 1;
    this.index[Entry.Start] = reader.end;
    while (reader.next()) {
      if (reader.token === Token.StartTag) {
        if (count * Entry.Length === this.index.length) this.growIndex();
        this.index[count * Entry.Length + Entry.Start] = reader.start;
        this.index[count * Entry.Length + Entry.Twin] = 0;
        open.push(count++);
      }
      if (reader.token === Token.EndTag || (reader.token === Token.StartTag && reader.isEmptyTag)) {
        const at = (open.pop() as number) * Entry.Length;
        this.index[at + Entry.End] = reader.end;
        this.index[at + Entry.After] = count;
      }
    }
    this.index[Entry.End] = reader.end;
    this.index[Entry.After] = count;
  }

  private growIndex(): void {
    const length = Entry.Length * Math.ceil((1.5 * this.index.length) / Entry.Length);
    this.options.requireRoom?.(4 * length);
    const larger = new Int32Array(length);
    larger.set(this.index);
    this.index = larger;
  }

  /** Writes the attributes. */
  private open(element: number, isSpaceKept: boolean): Open {
    const { reader } = this;
    const firsts = this.linkTwins(element);
    let [keepsSpace, hasMembers] = [isSpaceKept, false];
    reader.seek(this.word(element, Entry.Start), this.word(element, Entry.End));
    for (const hasTag = element > 0 && reader.next(); hasTag && reader.nextAttribute();) {
      if (reader.declaresNamespace) continue;
      const { attributeStart, attributeNameEnd } = reader;
      if (attributeNameEnd - attributeStart === 9 && reader.attributeName() === 'xml:space')
        keepsSpace = reader.attributeValue() === 'preserve';
      const isList = !!this.options.lists?.length && this.options.lists.includes(`@${reader.attributeName()}`);
      this.put(hasMembers ? ',"@' : '{"@');
      this.escaped(this.bytes, attributeStart, attributeNameEnd);
      this.put(isList ? '":["' : '":"');
      reader.visitValue(this.escaped);
      this.put(isList ? '"]' : '"');
      hasMembers = true;
    }
    const open = {
      element,
      contentStart: reader.end,
      keepsSpace,
      firsts,
      child: 0,
      isInList: false,
      hasMembers,
      isMixed: false,
    };
    open.isMixed = !!this.options.mixed && firsts.length > 0 && element > 0 && this.hasText(open);
    if (open.isMixed) firsts.length = 0;
    return open;
  }

  private linkTwins(element: number): number[] {
    const firsts: number[] = [];
    const lasts: number[] = [];
    let numbers: Map<string, number> | undefined;
    for (let child = element + 1; child < this.word(element, Entry.After); child = this.word(child, Entry.After)) {
      if (firsts.length === FEW_NAMES) numbers ??= new Map(firsts.map((first, at) => [this.nameOf(first), at]));
      let number = numbers ? (numbers.get(this.nameOf(child)) ?? -1) : firsts.length - 1;
      while (!numbers && number >= 0 && !this.haveOneName(firsts[number], child)) number--;
      if (number >= 0) this.index[lasts[number] * Entry.Length + Entry.Twin] = child;
      else {
        number = firsts.push(child) - 1;
        if (numbers?.set(this.nameOf(child), number))
          this.options.requireRoom?.(this.index.byteLength + number * NAME_BYTES);
      }
      lasts[number] = child;
    }
    return firsts.reverse();
  }

  private nameEndOf(element: number): number {
    const { bytes } = this;
    let at = this.word(element, Entry.Start) + 1;
    while (bytes[at] > 0x20 && bytes[at] !== 0x2f && bytes[at] !== 0x3e) at++;
    return at;
  }

  private nameOf(element: number): string {
    return this.bytes.toString('utf8', this.word(element, Entry.Start) + 1, this.nameEndOf(element));
  }

  private haveOneName(first: number, second: number): boolean {
    const { bytes } = this;
    const [start, end] = [this.word(second, Entry.Start), this.nameEndOf(second)];
    const shift = this.word(first, Entry.Start) - start;
    for (let at = start + 1; at < end; at++) if (bytes[at] !== bytes[at + shift]) return false;
    return this.nameEndOf(first) === end + shift;
  }

  /** Writes what comes before the value of the next child, if there is one. */
  private nextChild(parent: Open): boolean {
    const twin = parent.child && this.word(parent.child, Entry.Twin);
    if (twin || parent.isInList) this.put(twin ? ',' : ']');
    const child = (parent.child = twin || (parent.firsts.pop() ?? 0));
    if (twin || !child) return child > 0;
    const { lists } = this.options;
    parent.isInList = this.word(child, Entry.Twin) > 0 || (!!lists?.length && lists.includes(this.nameOf(child)));
    this.put(parent.hasMembers ? ',"' : '{"');
    this.escaped(this.bytes, this.word(child, Entry.Start) + 1, this.nameEndOf(child));
    this.put(parent.isInList ? '":[' : '":');
    return (parent.hasMembers = true);
  }

  private close(open: Open): void {
    const { element, isMixed } = open;
    if (open.hasMembers && !this.hasText(open)) return this.put('}');
    if (!isMixed && this.word(element, Entry.After) > element + 1) this.options.onMixed?.(this.nameOf(element));
    const isList = open.hasMembers && this.options.lists?.includes('#text');
    this.put(!open.hasMembers ? '"' : isList ? ',"#text":["' : ',"#text":"');
    if (isMixed) this.writeContent(open);
    else this.visitOwnText(open, this.escaped);
    this.put(!open.hasMembers ? '"' : isList ? '"]}' : '"}');
  }

  private writeContent({ element, contentStart }: Open): void {
    const end = this.bytes.lastIndexOf(0x3c, this.word(element, Entry.End) - 1);
    if (this.options.mixed === 'xml') return this.escaped(this.bytes, contentStart, end);
    this.reader.seek(contentStart, end);
    this.reader.visitText(this.escaped);
  }

  private hasText(open: Open): boolean {
    let isFound = false;
    this.visitOwnText(open, (bytes, start, end) => {
      for (let at = start; at < end && !isFound; at++) isFound = open.keepsSpace || !isSpace(bytes[at]);
    });
    return isFound;
  }

  private visitOwnText({ element, contentStart }: Open, visit: ByteVisitor): void {
    const { reader } = this;
    let from = contentStart;
    for (let child = element + 1; child < this.word(element, Entry.After); child = this.word(child, Entry.After)) {
      reader.seek(from, this.word(child, Entry.Start));
      reader.visitText(visit);
      from = this.word(child, Entry.End);
    }
    reader.seek(from, this.word(element, Entry.End));
    reader.visitText(visit);
  }

  private put(ascii: string): void {
    if (this.length + ascii.length > out.length) this.flush();
    for (let at = 0; at < ascii.length; at++) out[this.length++] = ascii.charCodeAt(at);
  }

  private readonly escaped: ByteVisitor = (bytes, start, end) => {
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      // Between characters, so that each piece can be decoded alone.
      if (this.length > out.length - 16 && (byte & 0xc0) !== 0x80) this.flush();
      if (byte < 0x20 || byte === 0x22 || byte === 0x5c) this.put(ESCAPES[byte]);
      else out[this.length++] = byte;
    }
  };
}

/** Shows `visit` the JSON in pieces. The root is an object of its elements. */
export function visitJson(reader: TrustedReader, isRoot: boolean, options: JsonOptions, visit: ByteVisitor): void {
  new JsonWriter(reader, options, visit).write(isRoot);
}
