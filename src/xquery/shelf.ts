/** A merge sort by way of a temporary file. A text is stored as V8 holds it, since converting it costs more than the sort. */
import type { FlatRow, Shelf } from '../../automata/xquery/evaluation/runtime.js';
import type { Keys } from '../../automata/xquery/evaluation/sort-keys.js';
import type { OrderKey } from '../../automata/xquery/syntax/tree.js';
import { Spool } from '../formats/spool.js';
import { copyBytes } from '../formats/writer.js';
import { KeySpeller } from './key-speller.js';

/** The places in an entry. After its key come its numbers, and then its text. */
const enum Entry {
  KeyBytes = 0,
  /** Times two, plus one if a character takes two. */
  TextBytes = 4,
  NumberBytes = 8,
  Key = 12,
}

const READ_BYTES = 32 << 10;
const [FEWEST_MERGED, MOST_MERGED] = [4, 512];
/** A number takes four bytes, or this and eight more. */
const LONG_NUMBER = -(2 ** 31);
const WIDE = /[\u0100-\uffff]/;

/** Entries in a row. */
class Block {
  readonly bytes: Buffer;
  readonly view: DataView;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = new DataView(this.bytes.buffer);
  }

  endOf(at: number): number {
    return this.textStartOf(at) + (this.view.getUint32(at + Entry.TextBytes) >>> 1);
  }

  rowOf(at: number): FlatRow {
    const { view } = this;
    const [numbers, textStart]: [number[], number] = [[], this.textStartOf(at)];
    for (let word = this.keyEndOf(at); word < textStart; word += 4) {
      const number = view.getInt32(word);
      numbers.push(number === LONG_NUMBER ? view.getFloat64((word += 8) - 4) : number);
    }
    const isWide = view.getUint32(at + Entry.TextBytes) & 1;
    return { numbers, text: this.bytes.toString(isWide ? 'utf16le' : 'latin1', textStart, this.endOf(at)) };
  }

  /** Returns its end. */
  put(at: number, key: KeySpeller, { numbers, text }: FlatRow): number {
    const { bytes, view } = this;
    const keyEnd = at + Entry.Key + key.length;
    copyBytes(key.bytes, 0, key.length, bytes, at + Entry.Key);
    let end = keyEnd;
    for (const number of numbers) {
      const isShort = (number | 0) === number && number !== LONG_NUMBER;
      view.setInt32(end, isShort ? number : LONG_NUMBER);
      if (!isShort) view.setFloat64(end + 4, number);
      end += isShort ? 4 : 12;
    }
    const isWide = WIDE.test(text);
    const written = bytes.write(text, end, 2 * text.length, isWide ? 'utf16le' : 'latin1');
    view.setUint32(at + Entry.KeyBytes, key.length);
    view.setUint32(at + Entry.TextBytes, 2 * written + Number(isWide));
    view.setUint32(at + Entry.NumberBytes, end - keyEnd);
    return end + written;
  }

  compare(at: number, other: Block, otherAt: number): number {
    const [{ view }, shift] = [other, otherAt - at];
    for (let word = at + Entry.Key, end = this.keyEndOf(at); word < end; word += 4) {
      const own = this.view.getUint32(word);
      const theirs = view.getUint32(word + shift);
      if (own !== theirs) return own < theirs ? -1 : 1;
    }
    return 0;
  }

  private textStartOf(at: number): number {
    return this.keyEndOf(at) + this.view.getUint32(at + Entry.NumberBytes);
  }

  private keyEndOf(at: number): number {
    return at + Entry.Key + this.view.getUint32(at + Entry.KeyBytes);
  }
}

/** Where sorted entries lie in the file. */
type Run = readonly [start: number, end: number];

class RunReader {
  block = new Block(READ_BYTES);
  /** Of the entry in hand. */
  at = 0;
  private filled = 0;
  /** In the file, of the block. */
  private position: number;

  constructor(
    private readonly spool: Spool,
    readonly run: Run,
  ) {
    [this.position] = run;
  }

  /** Moves to the next entry, if there is one. */
  next(): boolean {
    if (this.filled > 0) this.at = this.block.endOf(this.at);
    if (this.at + Entry.Key <= this.filled && this.block.endOf(this.at) <= this.filled) return true;
    if ((this.position += this.at) === this.run[1]) return false;
    this.fill(READ_BYTES);
    if (this.block.endOf(0) > this.filled) this.fill(this.block.endOf(0));
    return true;
  }

  private fill(size: number): void {
    if (this.block.bytes.length !== size) this.block = new Block(size);
    this.at = 0;
    this.filled = Math.min(size, this.run[1] - this.position);
    this.spool.read(this.block.bytes, this.position, this.filled);
  }
}

export class SpoolShelf implements Shelf {
  private readonly spool = new Spool();
  private readonly speller: KeySpeller;
  private readonly runs: Run[] = [];
  private block = new Block(1 << 16);
  private length = 0;
  private entries: number[] = [];

  constructor(ways: readonly OrderKey[]) {
    this.speller = new KeySpeller(ways);
  }

  add(keys: Keys, row: FlatRow): number {
    const { length: start, speller } = this;
    speller.spell(keys);
    const furthest = start + Entry.Key + speller.length + 12 * row.numbers.length + 2 * row.text.length;
    if (furthest > this.block.bytes.length) {
      const larger = new Block(4 * furthest);
      this.block.bytes.copy(larger.bytes, 0, 0, start);
      this.block = larger;
    }
    this.entries.push(start);
    this.length = this.block.put(start, speller, row);
    return speller.length;
  }

  endRun(): void {
    const { block, spool } = this;
    const start = spool.size;
    for (const at of this.takeEntries()) spool.bytes(block.bytes, at, block.endOf(at));
    if (spool.size > start) this.runs.push([start, spool.size]);
  }

  *sorted(room: number): Generator<FlatRow> {
    if (this.runs.length === 0) {
      for (const at of this.takeEntries()) yield this.block.rowOf(at);
      return;
    }
    this.endRun();
    this.block = new Block(0);
    const most = Math.max(FEWEST_MERGED, Math.min(MOST_MERGED, Math.floor(room / READ_BYTES)));
    let { runs } = this;
    while (runs.length > most) {
      const all = runs;
      runs = Array.from({ length: Math.ceil(all.length / most) }, (_, at) =>
        this.joined(all.slice(at * most, (at + 1) * most)),
      );
    }
    for (const { block, at } of this.merged(runs)) yield block.rowOf(at);
  }

  close(): void {
    this.spool.close();
  }

  private takeEntries(): number[] {
    const { block, entries } = this;
    this.entries = [];
    this.length = 0;
    return entries.sort((left, right) => block.compare(left, block, right));
  }

  private joined(runs: readonly Run[]): Run {
    const { spool } = this;
    const start = spool.size;
    for (const { block, at } of this.merged(runs)) spool.bytes(block.bytes, at, block.endOf(at));
    return [start, spool.size];
  }

  /** Gives the reader that has the next entry. Of two equal ones, that of the earlier run comes first. */
  private *merged(runs: readonly Run[]): Generator<RunReader> {
    /** The next to leave is last. */
    const readers: RunReader[] = [];
    const advance = (reader: RunReader) => {
      if (!reader.next()) return;
      let [low, high] = [0, readers.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        const { block, at, run } = readers[middle];
        if ((reader.block.compare(reader.at, block, at) || reader.run[0] - run[0]) < 0) low = middle + 1;
        else high = middle;
      }
      for (let at = readers.push(reader) - 1; at > low; at--) readers[at] = readers[at - 1];
      readers[low] = reader;
    };
    for (const run of runs) advance(new RunReader(this.spool, run));
    for (let reader; (reader = readers.pop()); advance(reader)) yield reader;
  }
}
