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
  noHeader?: boolean;
  rawCells?: boolean;
  /** The name of an element to put around all the results. */
  wrap?: string;
  /** End each result with NUL instead of a line feed. */
  null?: boolean;
}

export interface Style extends FormatOptions {
  output: Format;
  fields: readonly { name: string; text: string }[];
  /** What comes before each result. */
  labels?: { query: boolean; file: boolean; line: boolean };
  color?: boolean;
  isTerminal?: boolean;
  /** The budget, in bytes. Formatting one match may take about as much again. */
  limit: number;
}

export function checkStyle({ output, wrap, fields }: Style): void {
  if (!FORMATS.includes(output)) throw usage(`there is no format ${excerpt(output)}; use ${FORMATS.join(', ')}`);
  if (wrap !== undefined && !isNCName(wrap))
    throw usage(`--wrap ${excerpt(wrap)} is no element name; give a plain name`);
  if (wrap !== undefined && output !== 'xml' && output !== 'text')
    throw usage(`--wrap makes XML; leave it out with ${output}`);
  if (fields.length > 0 && output === 'xml') throw usage('fields have no form in xml; write -o json, csv, tsv or text');
}
