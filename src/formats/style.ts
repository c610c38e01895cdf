/** How results are to look. */
import { excerpt, usage } from '../../automata/errors.js';
import { isNCName } from '../../automata/values/names.js';

const FORMATS = ['xml', 'text', 'json', 'csv', 'tsv'] as const;
export type Format = (typeof FORMATS)[number];

/** How matches are written as text. Each option is the flag of the same name. */
export interface FormatOptions {
  output?: Format;
  /** Child names that are always lists in JSON. */
  array?: readonly string[];
  mixed?: 'text' | 'xml';
  /** In CSV and TSV, a column for each attribute and childless element of any match. The rows wait in a temporary file. */
  flatten?: boolean;
  /** Indent XML and JSON by two spaces. */
  pretty?: boolean;
  noHeader?: boolean;
  rawCells?: boolean;
  /** The name of an element to put around all the results. In JSON, the key of their list. */
  wrap?: string;
  /** End each result with NUL instead of a line feed. */
  null?: boolean;
}

export interface Style extends FormatOptions {
  output: Format;
  fields: readonly { name: string; text: string }[];
  /** What comes before each result. */
  labels?: { query: boolean; file: boolean; line: boolean };
  /** The results may be maps, whose keys are the columns of a table. */
  mayHaveKeys?: boolean;
  /** Fields cannot be given. */
  isOfXQuery?: boolean;
  color?: boolean;
  isTerminal?: boolean;
  /** The results go to files: by this name, so many to each, over those that exist. */
  split?: { name: string; per: number; force: boolean };
  /** The budget, in bytes. Formatting one match may take about as much again. */
  limit: number;
}

export const isTable = ({ output }: Style): boolean => output === 'csv' || output === 'tsv';
export const isJsonList = ({ output, wrap }: Style): boolean => output === 'json' && wrap !== undefined;

/** Whether the output is made from the content of a match, rather than from its fields alone. */
export const needsContent = ({ fields, flatten, output }: Style): boolean =>
  fields.length === 0 || !!flatten || output === 'xml';

export function checkStyle(style: Style): void {
  const { output, wrap, fields, flatten, pretty, mixed, split } = style;
  if (!FORMATS.includes(output)) throw usage(`there is no format ${excerpt(output)}; use ${FORMATS.join(', ')}`);
  if (wrap !== undefined && isTable(style)) throw usage(`--wrap makes XML or JSON; leave it out with ${output}`);
  if (wrap !== undefined && output !== 'json' && !isNCName(wrap))
    throw usage(`--wrap ${excerpt(wrap)} is no element name; give a plain name`);
  if (fields.length > 0 && output === 'xml' && !split)
    throw usage('fields have no form in xml; write -o json, csv, tsv or text');
  if (style.null && output === 'xml' && split) throw usage('an XML file cannot hold NUL; leave out --null, or add -t');
  if (flatten && style.mayHaveKeys)
    throw usage('--flatten finds the columns of elements, and a map names its own; write -o csv in its place');
  if (flatten && !isTable(style)) throw usage('--flatten makes columns; write -o csv or -o tsv');
  if (pretty && output !== 'xml' && output !== 'json')
    throw usage(`--pretty indents XML and JSON; leave it out with ${output}`);
  if (mixed && output !== 'json') throw usage('--mixed is for JSON; write -o json');
}
