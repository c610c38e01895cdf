/** What to say of a function that XPath here does not have, and other languages do. */
import { nearestName } from '../syntax/query-error.js';
import { FUNCTIONS } from './signatures.js';

/** The names, and an expression that does the same. */
export const LOOKALIKES: [names: string, instead: string][] = [
  ['length len', 'string-length(…)'],
  ['size', 'count(…)'],
  ['trim strip', 'normalize-space(…)'],
  ['lower tolower lowercase', 'lower-case(…)'],
  ['upper toupper uppercase', 'upper-case(…)'],
  ['split', "tokenize(…, ',')"],
  ['join', "string-join(…, ',')"],
  ['test match regex', "matches(…, 'x+')"],
  ['sub gsub', "replace(…, 'x+', 'y')"],
  ['substr', 'substring(…, 1, 2)'],
  ['unique distinct', 'distinct-values(…)'],
  ['first head', '(…)[1]'],
  ['path', 'node-path()'],
  ['tonumber int float', 'number(…)'],
  ['tostring str data', 'string(…)'],
  ['average mean', 'avg(…)'],
  ['add total', 'sum(…)'],
  ['select', '…[…]'],
];

export function insteadOf(name: string, names = FUNCTIONS.keys()): string {
  const known = LOOKALIKES.find(([names]) => names.split(' ').includes(name.toLowerCase()));
  if (known) return `write ${known[1]}`;
  if (/^(?:sort|reverse|order|group)/.test(name))
    return 'it is not supported in XPath, so use order by or group by under -x';
  const nearest = nearestName(name, names);
  return nearest ? `did you mean ${nearest}()?` : 'it is not supported: docs/queries.md lists the functions that are';
}
