/** What to say of a function that XPath here does not have, and other languages do. */
import { nearestName } from '../syntax/query-error.js';
import { FUNCTIONS } from './signatures.js';

/** The names, and an expression that does the same. */
export const LOOKALIKES: [names: string, instead: string][] = [
  ['length len', 'string-length(a)'],
  ['size', 'count(a)'],
  ['trim strip', 'normalize-space(a)'],
  ['lower tolower lowercase', 'lower-case(a)'],
  ['upper toupper uppercase', 'upper-case(a)'],
  ['split', "tokenize(a, ',')"],
  ['join', "string-join(a, ',')"],
  ['test match regex', "matches(a, 'x+')"],
  ['sub gsub', "replace(a, 'x+', 'y')"],
  ['substr', 'substring(a, 1, 2)'],
  ['unique distinct', 'distinct-values(a)'],
  ['first head', '(a)[1]'],
  ['path', 'node-path()'],
  ['tonumber int float', 'number(a)'],
  ['tostring str data', 'string(a)'],
  ['average mean', 'avg(a)'],
  ['add total', 'sum(a)'],
  ['select', 'a[b]'],
];

export function insteadOf(name: string): string {
  const known = LOOKALIKES.find(([names]) => names.split(' ').includes(name.toLowerCase()));
  if (known) return `write ${known[1]}`;
  if (/^(?:sort|reverse|order|group)/.test(name)) return 'it is not supported, so pipe the output through sort';
  const nearest = nearestName(name, FUNCTIONS.keys());
  return nearest ? `did you mean ${nearest}()?` : 'it is not supported: docs/queries.md lists the functions that are';
}
