/** Writes results in one of the output formats. */
import { XsiftError, excerpt, type WarningListener } from '../../automata/errors.js';
import type { Layout } from '../../automata/programs/program.js';
import type { Result } from '../../automata/results/candidate.js';
import type { DirectOutput } from '../../automata/subscriptions/delivery.js';
import { toText } from '../../automata/values/atoms.js';
import { endTag, startTag } from '../../streams/markup/tags.js';
import { visitJson, type JsonOptions } from '../matches/json.js';
import { hasStructure, readerOf, stringOf, visitStringValue } from '../matches/markup.js';
import type { Value } from '../matches/match.js';
import { COLORS, colorJson } from './colors.js';
import { FlatTable } from './flat-table.js';
import { JsonIndenter } from './json-indenter.js';
import { layoutOf, terminatorOf, withClosing } from './layout.js';
import { COPIES_OF_A_STRING, requireRoom } from './limits.js';
import { NodeWriter, plainText } from './node-writer.js';
import { isJsonList, isTable, type Style } from './style.js';
import { Table, cellOf, tsvCell } from './table.js';
import { escapeControls } from './terminal.js';
import { Warnings } from './warnings.js';
import type { Writer } from './writer.js';

/** Where a result is from. */
export interface Labels {
  readonly query?: string;
  readonly file?: string;
}

/** Several documents behind one writer. */
export interface Documents {
  keyOf(result: Result): string;
  /** Turns the writer to the document of this key, and has the formatter begin or resume it. */
  enter(key: string, result?: Result): void;
  /** The result that entered has a further part. */
  extend(result: Result): void;
  /** One result has been written. */
  leave(): void;
  /** Has the formatter close each that is open. */
  close(): void;
}

/** Before each item of a JSON list. The first loses the comma. */
const SEPARATOR = ',\n';

function jsonOpening({ query, file }: Labels): string {
  const member = (key: string, value: string | undefined) =>
    value === undefined ? '' : `"${key}":${JSON.stringify(value)},`;
  return `{${member('query', query)}${member('file', file)}`;
}

export class Formatter {
  documents: Documents | undefined = undefined;
  readonly nodes: NodeWriter;
  private readonly writer: Writer;
  private readonly terminator: string;
  private readonly warnings: Warnings;
  private readonly table: Table;
  private readonly flatTable: FlatTable | undefined;
  private readonly fieldKeys: string[];
  readonly json: JsonOptions;
  private readonly writeBytes: Writer['bytes'];
  private readonly layout: Layout | undefined;
  private labelledLayout: Layout | undefined = undefined;
  private hasBegun = false;

  constructor(
    private readonly style: Style,
    output: Writer,
    onWarning: WarningListener,
  ) {
    const writer = (this.writer = style.pretty && style.output === 'json' ? new JsonIndenter(output) : output);
    this.terminator = terminatorOf(style);
    this.warnings = new Warnings(onWarning);
    this.table = new Table(style, this.warnings);
    this.flatTable = style.flatten ? new FlatTable(style, this.table) : undefined;
    this.nodes = new NodeWriter(style, writer, this.warnings);
    this.nodes.margin = Number(!!style.wrap);
    this.fieldKeys = style.fields.map(({ name }) => `${JSON.stringify(name)}:`);
    this.layout = layoutOf(style);
    this.json = {
      lists: style.array,
      mixed: style.mixed,
      onMixed: (name) => this.warnOfMixed(name),
      requireRoom: (bytes) => requireRoom(style, 1.5 * bytes),
    };
    this.writeBytes = (bytes, start, end) => writer.bytes(bytes, start, end);
  }

  /** For a document that already has its opening and a result, or else for one that has nothing. */
  resume(hasBegun = true): void {
    this.hasBegun = hasBegun;
    if (this.writer instanceof JsonIndenter) this.writer.resume(hasBegun && isJsonList(this.style) ? 2 : 0);
  }

  /** Before results. Returns how many of their bytes to leave out. */
  begin(): number {
    const { style, table } = this;
    if (this.hasBegun) return 0;
    this.hasBegun = true;
    if (isJsonList(style)) this.sendJson(`{${JSON.stringify(style.wrap)}:[`);
    else if (style.wrap) this.writer.text(`${startTag(style.wrap)}\n`);
    else if (isTable(style) && !style.noHeader) {
      const header = this.flatTable
        ? this.flatTable.header
        : table.lacksKeys
          ? undefined
          : table.row([
              ...table.labelColumns,
              ...(style.fields.length > 0 ? table.fieldColumns : (table.keys ?? ['value'])),
            ]);
      if (header !== undefined) this.writer.text(header + this.terminator);
    }
    return Number(isJsonList(style));
  }

  closeDocument(): void {
    const { wrap } = this.style;
    this.begin();
    if (wrap !== undefined) this.writer.text(isJsonList(this.style) ? '\n]}\n' : `${endTag(wrap)}\n`);
  }

  /** Writes what has waited for the end. It yields wherever the output should be passed on. */
  *finish(): Generator<void, void, undefined> {
    const { documents } = this;
    if (!documents) this.begin();
    const around = (key: string | undefined) => {
      if (key === undefined) return documents?.leave();
      documents?.enter(key);
      this.begin();
    };
    if (this.flatTable) yield* this.flatTable.replay(this.writer, documents && around);
    if (documents) documents.close();
    else this.closeDocument();
  }

  /** For an output that will never be finished. */
  discard(): void {
    this.flatTable?.close();
  }

  /** Without `isLast`, it is the next part of a match that is still open. */
  write(result: Result, labels: Labels, isLast = true): void {
    const { style, documents, nodes } = this;
    if (this.flatTable) return this.addFlatRow(this.flatTable, result, labels);
    if (nodes.begun && nodes.begun !== result) {
      const problem = 'another match has come inside one that is too large to hold';
      throw new XsiftError('limit', `${problem}; raise --max-buffer, or select only one of them`);
    }
    if (nodes.begun) {
      documents?.extend(result);
      nodes.write(result, isLast);
    } else {
      const cells = isTable(style) ? this.table.cellsOfMap(result) : undefined;
      documents?.enter(documents.keyOf(result), result);
      const skipped = this.begin();
      if (isJsonList(style)) this.writer.text(SEPARATOR.slice(skipped));
      if (style.output === 'json') this.writeJson(result, labels);
      else if (isTable(style)) this.writeRow(result, labels, cells);
      else this.writeLine(result, labels, isLast);
    }
    if (!isLast) return;
    this.writer.text(this.terminator);
    documents?.leave();
  }

  /** The input has failed. Returns whether that leaves a match written in part. */
  breakOff(): boolean {
    const { begun } = this.nodes;
    this.nodes.begun = undefined;
    if (begun) this.writer.text(this.terminator);
    return !!begun;
  }

  /** Where a record program may write these results by itself, if their form is plain enough. `keeps` may refuse them. */
  direct(
    labelsOf: () => Labels = () => ({}),
    keeps: (count: number) => boolean = () => true,
  ): DirectOutput | undefined {
    const { layout, style, flatTable } = this;
    if (!layout) return undefined;
    const isLabelled = style.output === 'json' && (labelsOf().query ?? labelsOf().file) !== undefined;
    const prefixOf = (labels: Labels) =>
      isLabelled ? `${jsonOpening(labels)}"match":` : isTable(style) ? this.leadingText(labels) : this.prefixOf(labels);
    return {
      layout: isLabelled ? (this.labelledLayout ??= withClosing(layout, '}')) : layout,
      prefix: () => (isJsonList(style) ? SEPARATOR : '') + prefixOf(labelsOf()),
      branches: () => flatTable?.columns.table(),
      // Under `mixed` that warning is never given, so the program leaves each such element to the folds.
      hasWarned: (code) => this.warnings.has(code),
      write: (bytes, start, end, count) => {
        if (!keeps(count)) return;
        if (flatTable) flatTable.addRows(bytes, start, end, count);
        else if (start < end) this.writer.bytes(bytes, start + this.begin(), end);
      },
    };
  }

  writeCount(count: number, labels: Labels): void {
    this.writer.text(this.prefixOf(labels) + count + this.terminator);
  }

  writeName(name: string): void {
    this.writer.text(plainText(name, this.style) + this.terminator);
  }

  private prefixOf({ query, file }: Labels): string {
    const { style } = this;
    const name = file === undefined ? '' : plainText(file, style);
    const fileLabel = file === undefined ? '' : `${style.color ? COLORS.file(name) : name}:`;
    return (query === undefined ? '' : `${plainText(query, style)}\t`) + fileLabel;
  }

  private hasLine(result: Result): boolean {
    return !!this.style.labels?.line && result.node > 0;
  }

  private writeLine(result: Result, labels: Labels, isLast: boolean): void {
    const { writer, style, nodes } = this;
    if (style.pretty) writer.text('  '.repeat(nodes.margin));
    if (labels.query !== undefined || labels.file !== undefined) writer.text(this.prefixOf(labels));
    if (this.hasLine(result)) {
      writer.lineNumber(result.line);
      writer.text(':');
    }
    if (style.fields.length > 0 && style.output === 'text')
      writer.text(plainText(this.cellsOf(result).map(tsvCell).join('\t'), style));
    else if (result.isWhole) nodes.write(result, isLast);
    else writer.text(plainText(this.textOf(result), style));
  }

  private writeJson(result: Result, { query, file }: Labels): void {
    const hasLine = this.hasLine(result);
    if (query === undefined && file === undefined && !hasLine) return this.writeJsonOf(result);
    this.sendJson(jsonOpening({ query, file }) + (hasLine ? '"line":' : ''));
    if (hasLine) this.writer.lineNumber(result.line);
    this.sendJson(`${hasLine ? ',' : ''}"match":`);
    this.writeJsonOf(result);
    this.sendJson('}');
  }

  private writeJsonOf(result: Result): void {
    const { kind, fields } = result;
    const { style } = this;
    if (this.fieldKeys.length > 0)
      return this.sendJson(`{${this.fieldKeys.map((key, at) => key + JSON.stringify(fields?.[at] ?? null)).join()}}`);
    if (kind !== 'element' && kind !== 'root')
      return this.sendJson(result.typed?.json ?? JSON.stringify(kind === 'value' ? result.value : this.textOf(result)));
    if (!style.color && !style.isTerminal)
      return visitJson(readerOf(result), kind === 'root', this.json, this.writeBytes);
    requireRoom(style, COPIES_OF_A_STRING * result.size);
    this.sendJson(stringOf((visit) => visitJson(readerOf(result), kind === 'root', this.json, visit)));
  }

  private sendJson(json: string): void {
    const shown = this.style.isTerminal ? escapeControls(json, 'json') : json;
    this.writer.text(this.style.color ? colorJson(shown) : shown);
  }

  private warnOfMixed(name: string): void {
    const remedy = 'keep it whole with --mixed text or --mixed xml';
    this.warnings.once(
      'mixed-content',
      () => `${excerpt(`<${name}>`)} has both text and children, which JSON tears apart; ${remedy}`,
    );
  }

  private textOf(result: Result): string {
    if (result.typed) return result.typed.text;
    if (result.value !== undefined) return toText(result.value as Value);
    requireRoom(this.style, COPIES_OF_A_STRING * result.size);
    return stringOf((visit) => visitStringValue(result.kind, readerOf(result), visit));
  }

  private cellsOf({ fields }: Result): string[] {
    return this.style.fields.map((_, at) => cellOf(fields?.[at]));
  }

  private leadingCells({ query = '', file = '' }: Labels): string[] {
    const { labels } = this.style;
    return [...(labels?.query ? [query] : []), ...(labels?.file ? [file] : [])];
  }

  private leadingText(labels: Labels): string {
    const cells = this.leadingCells(labels);
    const { table, style } = this;
    if (!style.flatten) return cells.length > 0 ? table.row(cells) + table.separator : '';
    // The columns that are found bring their own separators.
    return [...cells, ...(style.fields.length > 0 ? [''] : [])].map((cell) => table.cell(cell)).join(table.separator);
  }

  private writeRow(result: Result, labels: Labels, cells: string[] | undefined): void {
    const { writer, style, table, warnings } = this;
    if (style.fields.length === 0 && !warnings.has('flat-row') && hasStructure(result)) {
      const remedy = `get a column for each with --flatten, or choose some with ${style.isOfXQuery ? "map { 'name': VALUE }" : '-f'}`;
      warnings.once('flat-row', () => `a match has attributes or children, and its row has only its text; ${remedy}`);
    }
    writer.text(this.leadingText(labels));
    if (this.hasLine(result)) writer.lineNumber(result.line);
    if (style.labels?.line) writer.text(table.separator);
    writer.text(table.row(cells ?? (style.fields.length > 0 ? this.cellsOf(result) : [this.textOf(result)])));
  }

  private addFlatRow(flatTable: FlatTable, result: Result, labels: Labels): void {
    const line = this.style.labels?.line ? [this.hasLine(result) ? String(result.line) : ''] : [];
    const leading = [...this.leadingCells(labels), ...line, ...this.cellsOf(result)];
    const isElement = result.kind === 'element' || result.kind === 'root';
    flatTable.add(result, isElement ? undefined : this.textOf(result), leading, this.documents?.keyOf(result));
  }
}
