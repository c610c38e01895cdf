/** Peak memory on one thread: as the input grows, for queries that a tree would be needed for, and at the limits. */
import { basename } from 'node:path';
import { QUERIES, madeFile, workloadFile } from '../files.js';
import { measure, printHeader, printRow, ratio, requireAgreement, show, xsift, type Settings } from '../measure.js';

const WHOLE_LOG_QUERIES = [
  '/log[not(.//fatal)][count(entry) > 5]/entry[last()]/@id',
  'count(/log[not(fatal)]/entry)',
  'sum(//duration) div count(//entry)',
  "//entry[following-sibling::entry[1]/@level = 'ERROR']/@id",
  "boolean(/log[contains(., 'no such text')])",
];

export function memory({ megabytes, runs }: Settings): void {
  const [, query] = QUERIES[0];
  const log = workloadFile('log', megabytes);
  const row = (title: string, ...args: string[]) =>
    printRow(title, show(measure([xsift('-j1', ...args)], Math.min(runs, 3))[0]));
  printHeader('Log', 'Time and memory');
  for (const size of [megabytes / 2, 5 * megabytes]) row(`${size} MB, \`${query}\``, query, workloadFile('log', size));
  for (const each of WHOLE_LOG_QUERIES) row(`${megabytes} MB, \`${each}\``, each, log);

  const include = `<all xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="${basename(log)}"/></all>`;
  const including = madeFile(`including-${megabytes}.xml`, () => [include]);
  const lines = [xsift('-j1', QUERIES[1][1], log), xsift('--xinclude', QUERIES[1][1], including)];
  requireAgreement(lines);
  const [direct, included] = measure(lines, runs);
  printRow(
    `${megabytes} MB through \`--xinclude\`, \`${QUERIES[1][1]}\``,
    `${show(included)}; ${ratio(included.seconds, direct.seconds)} the time without`,
  );
}
