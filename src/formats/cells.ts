/** Rows of CSV and TSV. */
const TSV_ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' };

/** Whether a spreadsheet would run the cell as a formula. */
export const isFormula = (cell: string): boolean =>
  /^[=+\-@\t\r]/.test(cell) && !/^[+-](?:\d+(?:\.\d*)?|\.\d+)$/.test(cell);

export function csvRow(cells: string[]): string {
  // Readers pass over a blank line, so a row of one empty cell is quoted.
  if (cells.length === 1 && cells[0] === '') return '""';
  return cells.map((cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(',');
}

export function tsvRow(cells: string[]): string {
  return cells.map((cell) => cell.replace(/[\t\n\r\\]/g, (character) => TSV_ESCAPES[character])).join('\t');
}
