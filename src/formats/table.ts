/** Rows of CSV and TSV. */
import { XsiftError, excerpt } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import { toText } from '../../automata/values/atoms.js';
import type { FieldValue } from '../matches/match.js';
import type { Style } from './style.js';
import { escapeControls } from './terminal.js';
import type { Warnings } from './warnings.js';

const TSV_ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' };

/** Whether a spreadsheet would run the cell as a formula. */
const isFormula = (cell: string): boolean => /^[=+\-@\t\r]/.test(cell) && !/^[+-](?:\d+(?:\.\d*)?|\.\d+)$/.test(cell);

const csvCell = (cell: string) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
export const tsvCell = (cell: string): string => cell.replace(/[\t\n\r\\]/g, (character) => TSV_ESCAPES[character]);

export const cellOf = (value: FieldValue | undefined): string =>
  value === null || value === undefined ? '' : typeof value === 'object' ? JSON.stringify(value) : toText(value);

export class Table {
  readonly separator: string;
  /** Readers pass over a blank line, so CSV quotes a row of one empty cell. */
  readonly emptyRow: string;
  /** Those of the first result, if that is a map. */
  keys: string[] | undefined = undefined;
  private hasRows = false;

  constructor(
    private readonly style: Style,
    private readonly warnings: Warnings,
  ) {
    [this.separator, this.emptyRow] = style.output === 'csv' ? [',', '""'] : ['\t', ''];
  }

  get labelColumns(): string[] {
    return (['query', 'file', 'line'] as const).filter((label) => this.style.labels?.[label]);
  }

  get fieldColumns(): string[] {
    const { fields } = this.style;
    const isFree = (column: string) => !fields.some(({ name }) => name === column);
    return fields.map(({ name, text }) =>
      name === text && name[0] === '@' && isFree(name.slice(1)) ? name.slice(1) : name,
    );
  }

  /** With no row, the columns of maps are not known. */
  get lacksKeys(): boolean {
    return !!this.style.mayHaveKeys && !this.hasRows;
  }

  /** Nothing, for a result that is no map. A key that a later map lacks gives an empty cell. */
  cellsOfMap({ typed }: Result): string[] | undefined {
    const entries = typed?.cells();
    if (!this.hasRows) this.keys = entries?.map(([key]) => key);
    this.hasRows = true;
    const { keys } = this;
    if (!entries && !keys) return undefined;
    if (!entries || !keys)
      throw new XsiftError(
        'dynamic',
        'some rows of this table are maps, and some are not; return a map for each, or write -o json',
      );
    const cells = keys.map(() => '');
    entries.forEach(([key, cell], at) => {
      const column = keys[at] === key ? at : keys.indexOf(key);
      if (column < 0)
        throw new XsiftError(
          'dynamic',
          `a row has the key ${excerpt(key)}, which the first had not; give every map that key, with () for no value`,
        );
      cells[column] = cell;
    });
    return cells;
  }

  cell(text: string): string {
    return this.rawCell(this.style.rawCells || !isFormula(text) ? text : this.disarm(text));
  }

  /** `found` are made of XML names, which can spell no formula. */
  header(given: string[], found: string[]): string {
    const cells = [...given.map((name) => this.cell(name)), ...found.map((name) => this.rawCell(name))];
    return cells.join(this.separator) || this.emptyRow;
  }

  row(cells: string[]): string {
    return cells.map((text) => this.cell(text)).join(this.separator) || this.emptyRow;
  }

  private rawCell(text: string): string {
    const cell = this.style.output === 'csv' ? csvCell(text) : tsvCell(text);
    return this.style.isTerminal ? escapeControls(cell, 'text') : cell;
  }

  private disarm(cell: string): string {
    this.warnings.once(
      'formula-cell',
      () =>
        `a spreadsheet would run the cell ${excerpt(cell)} as a formula, so such cells get a leading '; turn that off with --raw-cells`,
    );
    return `'${cell}`;
  }
}
