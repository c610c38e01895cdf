/** The columns of `--flatten`, found as the matches come, and the cells that one match has in them. */
import { Branch as Word } from '../../automata/programs/instructions.js';
import { isAllSpace } from '../../streams/markup/characters.js';
import { Token, type TrustedReader } from '../../streams/markup/trusted-reader.js';

/** The elements, or the attributes, at one path from the match. */
class Branch {
  /** Its number among the columns, once it has had a cell. */
  column = -1;
  /** Where its first cell's markup started in that match. */
  seenAt = 0;
  children: Map<string, Branch> | undefined = undefined;
  /** Of the element that is open at this path. */
  tagStart = 0;
  contentStart = 0;
  hasText = false;
  hasChildren = false;
  readonly bytes: Buffer;

  /** An attribute's key starts with `@`. */
  constructor(
    readonly parent: Branch | undefined,
    readonly key: string,
    readonly isAttribute = key[0] === '@',
  ) {
    this.bytes = Buffer.from(isAttribute ? key.slice(1) : key);
  }

  get path(): string {
    const keys = [this.key];
    for (let outer = this.parent; outer?.parent; outer = outer.parent) keys.push(outer.key);
    return keys.reverse().join('/');
  }
}

const BRANCH_BYTES = 400;
const MOST_PACKED_BRANCHES = 2000;

export class Columns {
  readonly all: Branch[] = [];
  /** By column, the range of its first cell in the match in hand. It starts at -1 where there is none. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** By column, the starts and ends of its further cells. */
  readonly repeats = new Map<number, number[]>();
  private readonly match = new Branch(undefined, '#text');
  private readonly value = new Branch(undefined, 'value');
  private heldBytes = 0;
  private packed: Uint8Array | undefined = undefined;

  constructor(private readonly requireRoom: (bytes: number) => void) {}

  /** `taken` are the names of the columns before these. */
  names(taken: readonly string[]): string[] {
    const { match, value } = this;
    const used = new Set(taken);
    const hasChild = (name: string) => !!match.children?.has(name);
    const isFree = (name: string) => !hasChild(name) && !used.has(name) && (name !== 'value' || value.column < 0);
    return this.all.map((branch) => {
      let name = branch.path;
      if (branch === value && hasChild(name)) name = '#value';
      else if (branch.parent === match && branch.isAttribute && isFree(name.slice(1))) name = name.slice(1);
      while (used.has(name)) name = `./${name}`;
      used.add(name);
      return name;
    });
  }

  /** For a record program. Nothing, once it is too large for one. */
  table(): Uint8Array | undefined {
    if (this.packed || this.heldBytes > MOST_PACKED_BRANCHES * BRANCH_BYTES) return this.packed;
    const offsets = new Map<Branch, number>([[this.match, 0]]);
    const sizeOf = ({ bytes }: Branch) => 4 * Word.Length + bytes.length;
    let length = sizeOf(this.match);
    for (const branch of offsets.keys()) {
      for (const child of branch.children?.values() ?? []) {
        offsets.set(child, length);
        length += sizeOf(child);
      }
    }
    const packed = Buffer.alloc(length);
    const set = (branch: Branch, word: Word, value = 0) =>
      packed.writeUInt32LE(value, (offsets.get(branch) ?? 0) + 4 * word);
    for (const [branch, offset] of offsets) {
      const children = [...(branch.children?.values() ?? [])];
      set(branch, Word.Column, branch.column + 1);
      set(branch, Word.FirstChild, offsets.get(children[0]));
      set(branch, Word.Key, 2 * branch.bytes.length + Number(branch.isAttribute));
      children.forEach((child, at) => set(child, Word.Next, offsets.get(children[at + 1])));
      branch.bytes.copy(packed, offset + 4 * Word.Length);
    }
    set(this.match, Word.Width, this.all.length);
    return (this.packed = packed);
  }

  /** For a match that is no element. Returns the one column that it has a cell in. */
  readValue(): number {
    this.clear();
    this.add(this.value, -1, -1);
    return this.value.column;
  }

  /** An element with both text and children has a cell too: its string value. */
  read(reader: TrustedReader, isRoot: boolean): void {
    const { bytes } = reader;
    const known = this.all.length;
    let open = isRoot ? this.enter(this.match, reader) : undefined;
    this.clear();
    while (reader.next()) {
      const { token } = reader;
      if (token === Token.StartTag) {
        const branch = this.enter(open ? this.lookUp(open, reader.name()) : this.match, reader);
        if (open) open.hasChildren = true;
        while (reader.nextAttribute()) {
          if (!reader.declaresNamespace)
            this.add(this.lookUp(branch, `@${reader.attributeName()}`), reader.valueStart, reader.valueEnd);
        }
        if (!reader.isEmptyTag) open = branch;
        else if (open) this.add(branch, 0, 0);
      } else if (!open) continue;
      else if (token === Token.EndTag) {
        if (open.hasText || (!open.hasChildren && open.parent)) this.add(open, open.contentStart, reader.start);
        open = open.parent;
      } else if (token === Token.Cdata || (token === Token.Text && !isAllSpace(bytes, reader.start, reader.end))) {
        open.hasText = true;
      }
    }
    if (this.all.length > known) this.orderNewColumns(known);
  }

  /** An element's cell is known only at its end, and its column belongs where it starts. */
  private orderNewColumns(known: number): void {
    const { all, starts, ends, repeats } = this;
    const cells = all.slice(known).map((branch) => {
      const { column } = branch;
      return { branch, start: starts[column], end: ends[column], more: repeats.get(column) };
    });
    cells.sort((a, b) => a.branch.seenAt - b.branch.seenAt);
    cells.forEach(({ branch, start, end, more }, at) => {
      const column = (branch.column = known + at);
      [all[column], starts[column], ends[column]] = [branch, start, end];
      if (more) repeats.set(column, more);
      else repeats.delete(column);
    });
  }

  private clear(): void {
    const { starts } = this;
    for (let column = 0; column < starts.length; column++) starts[column] = -1;
    if (this.repeats.size > 0) this.repeats.clear();
  }

  private enter(branch: Branch, { start, end }: TrustedReader): Branch {
    branch.tagStart = start;
    branch.contentStart = end;
    branch.hasText = branch.hasChildren = false;
    return branch;
  }

  private lookUp(parent: Branch, key: string): Branch {
    let branch = parent.children?.get(key);
    if (!branch) {
      (parent.children ??= new Map()).set(key, (branch = new Branch(parent, key)));
      this.requireRoom((this.heldBytes += BRANCH_BYTES + 3 * branch.path.length));
    }
    return branch;
  }

  private add(branch: Branch, start: number, end: number): void {
    const { starts, ends, repeats } = this;
    if (branch.column < 0) {
      starts[(branch.column = this.all.push(branch) - 1)] = -1;
      this.packed = undefined;
      // The match's own text comes after its attributes.
      branch.seenAt = branch.isAttribute || !branch.parent ? start - 1 : branch.tagStart;
    }
    const { column } = branch;
    if (starts[column] < 0) {
      starts[column] = start;
      ends[column] = end;
    } else if (!repeats.get(column)?.push(start, end)) repeats.set(column, [start, end]);
  }
}
