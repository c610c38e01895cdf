/** What to say of a function that XPath here does not have, and other languages do. */
import { AS_XQUERY, nearestName } from '../syntax/query-error.js';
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

/** The functions that only XQuery has, and that have no better answer below. A run of XPath does not load their table. */
const XQUERY_FUNCTION = new RegExp(
  '^(?:(?:xs|map|array):.*|.*-from-(?:date|time|dateTime|duration)|adjust-.*-to-timezone|current-(?:date|time|dateTime)|' +
    'format-(?:date|dateTime|number)|dateTime|parse-ietf-date|doc|parse-xml|unparsed-text-lines|tail|reverse|' +
    'subsequence|remove|insert-before|index-of|zero-or-one|one-or-more|exactly-one|error|deep-equal|compare|' +
    'codepoints-to-string|string-to-codepoints|encode-for-uri|round-half-to-even)$',
);

export function insteadOf(name: string, names = FUNCTIONS.keys(), page = 'queries'): string {
  const known = LOOKALIKES.find(([names]) => names.split(' ').includes(name.toLowerCase()));
  if (known) return `write ${known[1]}`;
  if (/^(?:sort|order|group)/.test(name)) return 'it is not supported in XPath, so use order by or group by under -x';
  const nearest = nearestName(name, names);
  return nearest ? `did you mean ${nearest}()?` : `it is not supported: docs/${page}.md lists the functions that are`;
}

export const insteadOfInXPath = (name: string): string =>
  XQUERY_FUNCTION.test(name) ? `only XQuery has it, so ${AS_XQUERY}` : insteadOf(name);
