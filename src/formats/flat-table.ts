/** `--flatten`. The rows wait, already as text, for the header; the early ones then get the columns that came later. */
import { Mark } from '../../automata/programs/instructions.js';
import type { Result } from '../../automata/results/candidate.js';
import { Escapes, unescape } from '../../streams/markup/escapes.js';
import type { TrustedReader } from '../../streams/markup/trusted-reader.js';
import { readerOf, stringOf } from '../matches/markup.js';
import { Columns } from './columns.js';
import { terminatorOf } from './layout.js';
import { COPIES_OF_A_STRING, requireRoom } from './limits.js';
import { Spool } from './spool.js';
import type { Style } from './style.js';
import type { Table } from './table.js';
import type { Writer } from './writer.js';

/** In the spool, these end a row and the key of its file. UTF-8 has neither. */
const [ROW_END, KEY_END] = [Mark.FlatRowEnd, 0xfe];
const MARKS = Buffer.of(KEY_END, ROW_END);

function replaced(bytes: Buffer, old: number, byte: number): Buffer {
  for (let at = bytes.indexOf(old); at >= 0; at = bytes.indexOf(old, at + 1)) bytes[at] = byte;
  return bytes;
}

export class FlatTable {
  private readonly spool = new Spool();
  readonly columns: Columns;
  /** The names of the columns before those that are found. */
  private readonly leading: string[];
  private rows = 0;
  /** By the number of a row, how many cells it and those after it have. */
  private readonly widths = new Map<number, number>();
  private width = -1;

  constructor(
    private readonly style: Style,
    private readonly table: Table,
  ) {
    this.columns = new Columns((bytes) => requireRoom(style, bytes, 'the columns of --flatten'));
    this.leading = [...table.labelColumns, ...table.fieldColumns];
  }

  /** There is none while there is neither a column nor a row. */
  get header(): string | undefined {
    const { leading, table } = this;
    const found = this.columns.names(leading);
    if (leading.length + found.length > 0) return table.header(leading, found);
    return this.rows > 0 ? 'value' : undefined;
  }

  /** `text` is the string value of a result that is no element, and `key` says which file the row is for. */
  add(result: Result, text: string | undefined, leading: string[], key: string | undefined): void {
    const { spool, columns, table } = this;
    const reader = readerOf(result);
    const valueColumn = text === undefined ? -1 : columns.readValue();
    requireRoom(this.style, COPIES_OF_A_STRING * result.size);
    if (text === undefined) columns.read(reader, result.kind === 'root');
    if (key !== undefined) {
      spool.text(key);
      spool.bytes(MARKS, 0, 1);
    }
    const found = columns.starts.map((start, column) =>
      column === valueColumn ? (text ?? '') : start < 0 ? '' : this.textOf(reader, column),
    );
    spool.text([...leading, ...found].map((cell) => table.cell(cell)).join(table.separator));
    this.addRows(MARKS, 1, 2, 1);
  }

  /** `count` rows end in these bytes. */
  addRows(bytes: Uint8Array, start: number, end: number, count: number): void {
    const width = this.leading.length + this.columns.all.length;
    this.spool.bytes(bytes, start, end);
    if (width !== this.width) this.widths.set(this.rows, (this.width = width));
    this.rows += count;
  }

  /** It yields now and then. `around` is called with a row's key before the row, and with nothing after it. */
  *replay(writer: Writer, around?: (key: string | undefined) => void): Generator<void, void, undefined> {
    const { table, spool } = this;
    const terminator = terminatorOf(this.style);
    let [row, length, padding] = [0, 0, ''];
    const lastChange = [...this.widths.keys()].at(-1) ?? 0;
    let key: Buffer[] | undefined = around && [];
    try {
      for (const chunk of spool.chunks()) {
        const isFinal = !around && row > lastChange && this.width > 1;
        if (isFinal) writer.bytes(replaced(chunk, ROW_END, terminator.charCodeAt(0)), 0, chunk.length);
        for (let at = isFinal ? chunk.length : 0; at < chunk.length;) {
          const mark = chunk.indexOf(key ? KEY_END : ROW_END, at);
          const end = mark < 0 ? chunk.length : mark;
          if (key) key.push(Buffer.from(chunk.subarray(at, end)));
          else writer.bytes(chunk, at, end);
          length += end - at;
          at = end + 1;
          if (mark < 0) break;
          if (key) around?.(Buffer.concat(key).toString());
          else {
            const width = this.widths.get(row++);
            if (width !== undefined) padding = table.separator.repeat(Math.max(0, this.width - Math.max(1, width)));
            writer.text((padding || (length > 0 ? '' : table.emptyRow)) + terminator);
            around?.(undefined);
          }
          [key, length] = [key ? undefined : around && [], 0];
        }
        yield;
      }
    } finally {
      this.close();
    }
  }

  close(): void {
    this.spool.close();
  }

  private textOf(reader: TrustedReader, column: number): string {
    const { starts, ends, repeats, all } = this.columns;
    const { bytes } = reader;
    const textAt = (start: number, end: number) => {
      reader.seek(start, end);
      if (!all[column].isAttribute) return stringOf((visit) => reader.visitText(visit));
      const value = unescape({ bytes, start, end }, Escapes.AttributeValue);
      return value.bytes.toString('utf8', value.start, value.end);
    };
    const more = repeats.get(column);
    const texts = [textAt(starts[column], ends[column])];
    for (let at = 0; more && at < more.length; at += 2) texts.push(textAt(more[at], more[at + 1]));
    return more ? JSON.stringify(texts) : texts[0];
  }
}
