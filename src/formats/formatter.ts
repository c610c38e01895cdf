/** Writes results in one of the output formats. */
import { XsiftError, excerpt, type WarningListener } from '../../automata/errors.js';
import { formatSize } from '../../automata/pending/budget.js';
import type { Layout } from '../../automata/programs/program.js';
import type { Result } from '../../automata/results/candidate.js';
import type { DirectOutput } from '../../automata/subscriptions/delivery.js';
import { toText } from '../../automata/values/atoms.js';
import { escapeText } from '../../streams/markup/escapes.js';
import { endTag, startTag } from '../../streams/markup/tags.js';
import { withDeclarations } from '../matches/declarations.js';
import { visitJson, type JsonOptions } from '../matches/json.js';
import { readerOf, stringOf, visitStringValue } from '../matches/markup.js';
import { markupOf, type FieldValue, type Value } from '../matches/match.js';
import { writeMarkup } from './byte-ranges.js';
import { csvRow, isFormula, tsvRow } from './cells.js';
import { COLORS, colorJson, colorXml } from './colors.js';
import { layoutOf, withClosing } from './layout.js';
import type { Style } from './style.js';
import { escapeControls } from './terminal.js';
import type { Writer } from './writer.js';

/** Where a result is from. */
export interface Labels {
  readonly query?: string;
  readonly file?: string;
}

/** What may be made from one match, whatever the limit. */
const FREE_BYTES = 4 << 20;
/** A match that has to become a string is copied about this often on its way out. */
const COPIES_OF_A_STRING = 4;

const NO_LABELS = { query: false, file: false, line: false };

const cellOf = (value: FieldValue | undefined) =>
  value === null || value === undefined ? '' : typeof value === 'object' ? JSON.stringify(value) : toText(value);

const isTable = ({ output }: Style) => output === 'csv' || output === 'tsv';

function jsonOpening({ query, file }: Labels): string {
  const member = (key: string, value: string | undefined) =>
    value === undefined ? '' : `"${key}":${JSON.stringify(value)},`;
  return `{${member('query', query)}${member('file', file)}`;
}

export class Formatter {
  private readonly terminator: string;
  private readonly labels: typeof NO_LABELS;
  private readonly copiesBytes: boolean;
  private readonly fieldKeys: string[];
  private readonly json: JsonOptions;
  private readonly writeBytes: Writer['bytes'];
  private readonly layout: Layout | undefined;
  private labelledLayout: Layout | undefined = undefined;
  private hasBegun = false;
  private hasWarned = false;

  constructor(
    private readonly style: Style,
    private readonly writer: Writer,
    private readonly onWarning: WarningListener,
  ) {
    this.terminator = style.null ? '\0' : '\n';
    this.labels = style.labels ?? NO_LABELS;
    this.copiesBytes = !style.color && !style.isTerminal;
    this.fieldKeys = style.fields.map(({ name }) => `${JSON.stringify(name)}:`);
    this.layout = layoutOf(style);
    this.json = { lists: style.array, requireRoom: (bytes) => this.requireRoom(1.5 * bytes) };
    this.writeBytes = (bytes, start, end) => writer.bytes(bytes, start, end);
  }

  /** For output that goes on from another's. */
  skipOpening(): void {
    this.hasBegun = true;
  }

  begin(): void {
    const { style, labels } = this;
    if (this.hasBegun) return;
    this.hasBegun = true;
    if (style.wrap) this.writer.text(`${startTag(style.wrap)}\n`);
    if (!isTable(style) || style.noHeader) return;
    const leading = (['query', 'file', 'line'] as const).filter((label) => labels[label]);
    const isFree = (column: string) => !style.fields.some(({ name }) => name === column);
    const names = style.fields.map(({ name, text }) =>
      name === text && name[0] === '@' && isFree(name.slice(1)) ? name.slice(1) : name,
    );
    this.writer.text(this.row([...leading, ...(names.length > 0 ? names : ['value'])]) + this.terminator);
  }

  end(): void {
    this.begin();
    if (this.style.wrap) this.writer.text(`${endTag(this.style.wrap)}\n`);
  }

  write(result: Result, labels: Labels): void {
    const { output } = this.style;
    if (!this.hasBegun) this.begin();
    if (output === 'json') this.writeJson(result, labels);
    else if (output === 'csv' || output === 'tsv') this.writeRow(result, labels);
    else {
      this.writePrefix(labels, this.labels.line && result.node > 0 ? result.line : undefined);
      this.writeBody(result);
    }
    this.writer.text(this.terminator);
  }

  /** Where a record program may write these results by itself, if their form is plain enough. `keeps` may refuse them. */
  direct(
    labelsOf: () => Labels = () => ({}),
    keeps: (count: number) => boolean = () => true,
  ): DirectOutput | undefined {
    const { layout, style } = this;
    if (!layout) return undefined;
    const isLabelled = style.output === 'json' && (labelsOf().query ?? labelsOf().file) !== undefined;
    const prefixOf = (labels: Labels) =>
      isLabelled
        ? `${jsonOpening(labels)}"match":`
        : isTable(style)
          ? this.leadingCells(labels)
          : this.prefixOf(labels);
    return {
      layout: isLabelled ? (this.labelledLayout ??= withClosing(layout, '}')) : layout,
      prefix: () => prefixOf(labelsOf()),
      hasWarned: (code) => code === 'formula-cell' && this.hasWarned,
      write: (bytes, start, end, count) => {
        if (!keeps(count)) return;
        this.begin();
        this.writer.bytes(bytes, start, end);
      },
    };
  }

  writeCount(count: number, labels: Labels): void {
    this.writePrefix(labels, undefined);
    this.writer.text(count + this.terminator);
  }

  writeName(name: string): void {
    this.writer.text(this.plainText(name) + this.terminator);
  }

  private prefixOf({ query, file }: Labels): string {
    const name = file === undefined ? '' : this.plainText(file);
    const fileLabel = file === undefined ? '' : `${this.style.color ? COLORS.file(name) : name}:`;
    return (query === undefined ? '' : `${this.plainText(query)}\t`) + fileLabel;
  }

  private writePrefix(labels: Labels, line: number | undefined): void {
    const { writer } = this;
    if (labels.query !== undefined || labels.file !== undefined) writer.text(this.prefixOf(labels));
    if (line === undefined) return;
    writer.lineNumber(line);
    writer.text(':');
  }

  private writeBody(result: Result): void {
    const { writer, style } = this;
    if (style.fields.length > 0)
      return writer.text(this.plainText(tsvRow(style.fields.map((_, at) => cellOf(result.fields?.[at])))));
    if (style.output === 'text' && this.copiesBytes && !style.wrap && result.isWhole)
      return visitStringValue(result.kind, readerOf(result), this.writeBytes);
    if (style.output === 'text' || !result.isWhole) return writer.text(this.plainText(this.textOf(result)));
    if (this.copiesBytes) return writeMarkup(result, writer);
    this.requireRoomForString(result);
    const markup = markupOf(result) ?? '';
    const xml = this.forTerminal(
      result.kind === 'element' ? withDeclarations(markup, result.outerScope) : markup,
      'xml',
    );
    writer.text(style.color ? colorXml(xml) : xml);
  }

  private writeJson(result: Result, { query, file }: Labels): void {
    const hasLine = this.labels.line && result.node > 0;
    if (query === undefined && file === undefined && !hasLine) return this.writeJsonOf(result);
    this.sendJson(jsonOpening({ query, file }) + (hasLine ? '"line":' : ''));
    if (hasLine) this.writer.lineNumber(result.line);
    this.sendJson(`${hasLine ? ',' : ''}"match":`);
    this.writeJsonOf(result);
    this.sendJson('}');
  }

  private writeJsonOf(result: Result): void {
    const { kind, fields } = result;
    if (this.fieldKeys.length > 0)
      return this.sendJson(`{${this.fieldKeys.map((key, at) => key + JSON.stringify(fields?.[at] ?? null)).join()}}`);
    if (kind !== 'element' && kind !== 'root')
      return this.sendJson(JSON.stringify(kind === 'value' ? result.value : this.textOf(result)));
    if (this.copiesBytes) return visitJson(readerOf(result), kind === 'root', this.json, this.writeBytes);
    this.requireRoomForString(result);
    this.sendJson(stringOf((visit) => visitJson(readerOf(result), kind === 'root', this.json, visit)));
  }

  private sendJson(json: string): void {
    const shown = this.forTerminal(json, 'json');
    this.writer.text(this.style.color ? colorJson(shown) : shown);
  }

  private textOf(result: Result): string {
    if (result.value !== undefined) return toText(result.value as Value);
    this.requireRoomForString(result);
    return stringOf((visit) => visitStringValue(result.kind, readerOf(result), visit));
  }

  private requireRoomForString({ size }: Result): void {
    this.requireRoom(COPIES_OF_A_STRING * size);
  }

  private requireRoom(bytes: number): void {
    const { limit, output } = this.style;
    if (bytes <= Math.max(limit, FREE_BYTES)) return;
    const problem = `more than ${formatSize(limit)} would be held in memory to write one match as ${output}`;
    throw new XsiftError('limit', `${problem}; raise --max-buffer, or select the records inside it`);
  }

  private leadingCells({ query, file }: Labels): string {
    const { labels, style } = this;
    const leading = [...(labels.query ? [query ?? ''] : []), ...(labels.file ? [file ?? ''] : [])];
    return leading.length > 0 ? this.row(leading) + (style.output === 'csv' ? ',' : '\t') : '';
  }

  private writeRow(result: Result, given: Labels): void {
    const { writer, labels, style } = this;
    const separator = style.output === 'csv' ? ',' : '\t';
    if (labels.query || labels.file) writer.text(this.leadingCells(given));
    if (labels.line && result.node > 0) writer.lineNumber(result.line);
    if (labels.line) writer.text(separator);
    writer.text(
      this.row(
        style.fields.length > 0 ? style.fields.map((_, at) => cellOf(result.fields?.[at])) : [this.textOf(result)],
      ),
    );
  }

  private row(cells: string[]): string {
    const safe = this.style.rawCells ? cells : cells.map((cell) => (isFormula(cell) ? this.disarm(cell) : cell));
    return this.forTerminal(this.style.output === 'csv' ? csvRow(safe) : tsvRow(safe), 'text');
  }

  private disarm(cell: string): string {
    if (!this.hasWarned) {
      const message = `a spreadsheet would run the cell ${excerpt(cell)} as a formula, so such cells get a leading '; turn that off with --raw-cells`;
      this.hasWarned = true;
      this.onWarning(new XsiftError('formula-cell', message));
    }
    return `'${cell}`;
  }

  private plainText(text: string): string {
    return this.style.wrap ? this.forTerminal(escapeText(text), 'xml') : this.forTerminal(text, 'text');
  }

  private forTerminal(text: string, format: string): string {
    return this.style.isTerminal ? escapeControls(text, format) : text;
  }
}
