/** Reports in XQuery, beside Saxon-HE, and how their memory and their joins grow. */
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Random } from '../../datasets/random.js';
import type { Workload } from '../../datasets/workloads.js';
import { madeFile, workloadFile } from '../files.js';
import {
  measure,
  printHeader,
  printRow,
  ratio,
  requireAgreement,
  runOnce,
  show,
  showMemory,
  xsift,
} from '../measure.js';
import type { CommandLine, Settings } from '../measure.js';

/** From Debian's libsaxonhe-java. */
const SAXON = '/usr/share/java/Saxon-HE.jar';

const owners = () =>
  pathToFileURL(
    madeFile('owners.xml', () => [
      '<owners>',
      ...['login', 'orders', 'search', 'mail'].map((service) => `<owner of="${service}" name="${service} desk"/>`),
      '</owners>',
    ]),
  );

const JOBS: [title: string, input: Workload, query: () => string][] = [
  [
    'new XML from a few',
    'log',
    () => `for $e in //entry where $e/@level = 'ERROR' return <slow at="{$e/@time}">{$e/message/string()}</slow>`,
  ],
  [
    'a line for every child',
    'map',
    () => `for $n in /osm/node, $t in $n/tag return string-join(($n/@id, $t/@k, $t/@v), ' ')`,
  ],
  [
    'totals by two keys',
    'log',
    () => `for $e in //entry let $d := xs:integer($e/duration) group by $a := string($e/@level), $b := string($e/@service)
      order by $a, $b return string-join(($a, $b, count($e), sum($d), min($d)), ' ')`,
  ],
  [
    'decimals by day',
    'health',
    () => `for $r in //Record[@type = 'HKQuantityTypeIdentifierStepCount'] let $steps := xs:decimal($r/@value)
      group by $day := xs:date(xs:dateTime($r/@startDate)) order by $day return $day || ': ' || sum($steps)`,
  ],
  [
    'the top ten',
    'posts',
    () =>
      `(for $r in /posts/row order by xs:integer($r/@ViewCount) descending, xs:integer($r/@Id) return string($r/@Title))[position() <= 10]`,
  ],
  [
    'sort it all',
    'feed',
    () => `for $i in //item order by string($i/title), xs:integer($i/*:id) return $i/title || ': ' || $i/description`,
  ],
  [
    'look up in a file',
    'log',
    () =>
      `for $e in //entry[duration > 900], $o in doc('${owners()}')//owner where $o/@of = $e/@service return $e/@id || ' ' || $o/@name`,
  ],
  [
    'a sliding window',
    'ticker',
    () => `for sliding window $w in /ticker/trade[@symbol = 'S17']/price start at $s when true() only end at $e when $e - $s = 2
      where number($w[1]) < number($w[2]) and number($w[2]) < number($w[3]) return string-join($w, ' ')`,
  ],
];

const ours = (query: string, file: string) => xsift('-j1', '-t', '--max-buffer', '32M', '-x', query, file);
const saxon = (query: string, file: string): CommandLine => [
  'java',
  '-Xmx6g',
  '-cp',
  SAXON,
  'net.sf.saxon.Query',
  `-s:${file}`,
  `-qs:${query}`,
  '!method=text',
  '!item-separator=\n',
];

export function xquery({ megabytes, runs }: Settings): void {
  const hasSaxon = fs.existsSync(SAXON);
  if (!hasSaxon) console.log('Skipped Saxon-HE: install libsaxonhe-java.\n');
  printHeader(`${megabytes} MB`, 'Job', 'xsift', 'Saxon-HE', 'xsift, on ten times as much');
  for (const [title, input, queryOf] of JOBS) {
    const [query, file] = [queryOf(), workloadFile(input, megabytes)];
    const lines = [ours(query, file), ...(hasSaxon ? [saxon(query, file)] : [])];
    requireAgreement(lines, (output) => output.trimEnd());
    const [own, peer] = measure(lines, runs);
    const large = runOnce(ours(query, workloadFile(input, 10 * megabytes)), 'discard');
    printRow(
      input,
      title,
      show(own),
      peer ? `**${ratio(peer.seconds, own.seconds)}** ${show(peer)}` : '',
      showMemory(large.megabytes),
    );
  }
}

/** People, things and sales, which refer to each other as those of the XMark benchmark do. */
function* market(count: number): Generator<string> {
  const random = new Random(1);
  const all = (name: string, record: (number: number) => string) =>
    `<${name}>${Array.from({ length: count }, (_, at) => record(at)).join('')}</${name}>`;
  yield '<market>';
  yield all('things', (at) => `<thing id="t${at}"><name>thing ${at}</name></thing>`);
  yield all(
    'people',
    (at) => `<person id="p${at}"><name>person ${at}</name><likes topic="${random.below(count / 20)}"/></person>`,
  );
  yield all('sales', () => `<sale><buyer ref="p${random.below(count)}"/><of ref="t${random.below(count)}"/></sale>`);
  yield '</market>';
}

const JOINS = {
  'two paths': `for $p in /market/people/person let $all := for $s in /market/sales/sale where $s/buyer/@ref = $p/@id return $s return count($all)`,
  'three paths': `for $p in /market/people/person, $s in /market/sales/sale[buyer/@ref = $p/@id], $t in /market/things/thing
    where $s/of/@ref = $t/@id return $p/name || ' ' || $t/name`,
  'distinct values': `for $k in distinct-values(/market/people/person/likes/@topic) return string-join(/market/people/person[likes/@topic = $k]/name, ' ')`,
};

export function joins({ runs }: Settings): void {
  const files = [5_000, 50_000].map((count) => madeFile(`market-${count}.xml`, () => market(count)));
  printHeader('Join', '5,000 records of each kind', '50,000', 'Times as long');
  for (const [title, query] of Object.entries(JOINS)) {
    const lines = files.map((file) => xsift('-t', '-x', query, file));
    if (fs.existsSync(SAXON)) requireAgreement([lines[0], saxon(query, files[0])], (output) => output.trimEnd());
    const [small, large] = measure(lines, runs);
    printRow(title, show(small), show(large), ratio(large.seconds, small.seconds));
  }
}
