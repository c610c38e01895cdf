/** Setting a value in every record, beside xmllint, which only reads the file, and xmlstarlet, which loads it. */
import { workloadFile } from '../files.js';
import {
  isInstalled,
  measure,
  printHeader,
  printRow,
  ratio,
  requireSameBytes,
  show,
  xsift,
  type Settings,
} from '../measure.js';

const EACH = 'for $e in //entry return replace value of node $e/status with';

const JOBS: string[][] = [
  ['--set', '//entry/status', '0'],
  ['-x', `${EACH} 0`],
  ['--set', '//entry/@level', 'INFO'],
  ['-x', `${EACH} $e/status + 1`],
];

export function edits({ megabytes, runs }: Settings): void {
  const log = workloadFile('log', megabytes);
  const ours = JOBS.map((flags) => xsift(...flags, log));
  const starlet = (file: string) => ['xmlstarlet', 'ed', '-P', '-u', '//entry/status', '-v', '0', file];
  const peers = [['xmllint', '--stream', '--noout', log], starlet(log)].filter(([name]) => isInstalled(name));
  requireSameBytes([ours[0], ours[1], ...peers.filter(([name]) => name === 'xmlstarlet')]);
  const measurements = measure([...peers, ...ours], runs);
  const titles = [...peers, ...JOBS].map((words) => `\`${words.filter((word) => word !== log).join(' ')}\``);
  printHeader(`${megabytes} MB of log`, 'Time and memory', 'Times as long');
  measurements.forEach((each, at) => printRow(titles[at], show(each), ratio(each.seconds, measurements[0].seconds)));
}
