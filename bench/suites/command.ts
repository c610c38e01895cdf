/** xsift beside itself: more threads, the library's paths, and a file so small that only the start counts. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { QUERIES, workloadFile } from '../files.js';
import {
  ENVIRONMENT,
  measure,
  printHeader,
  printRow,
  program,
  quantile,
  ratio,
  requireAgreement,
  requireSameBytes,
  show,
  xsift,
  type Settings,
} from '../measure.js';

const EVERY_RECORD = '/log/entry';
const ROUND_TRIPS = 2000;

export function threads({ megabytes, runs }: Settings): void {
  printHeader('Log', 'One thread', 'The default', 'Times as fast');
  for (const size of [megabytes / 4, megabytes, 2.5 * megabytes]) {
    for (const args of [[QUERIES[0][1]], [QUERIES[2][1]], ['-o', 'json', '//entry']]) {
      const lines = [['-j1'], []].map((jobs) => xsift(...jobs, ...args, workloadFile('log', size)));
      requireSameBytes(lines);
      const [one, more] = measure(lines, runs, 'discard');
      printRow(`${size} MB, \`${args.join(' ')}\``, show(one), show(more), ratio(one.seconds, more.seconds));
    }
  }
}

export function library({ megabytes, runs }: Settings): void {
  const file = workloadFile('log', megabytes);
  const ways = ['select', 'stream', 'router', 'rxjs'];
  printHeader(`${megabytes} MB of log`, 'The command', ...ways.map((way) => `\`${way}\``), 'saxes, counting');
  for (const query of [QUERIES[0][1], EVERY_RECORD]) {
    const lines = ways.map((way) => program('library', way, query, file));
    requireAgreement([xsift('-c', query, file), ...lines]);
    const measurements = measure([xsift('-j1', query, file), ...lines, program('saxes-count', file)], runs);
    const peer = measurements[measurements.length - 1];
    printRow(
      `\`${query}\``,
      ...measurements.slice(0, -1).map((each) => `**${ratio(peer.seconds, each.seconds)}** ${show(each)}`),
      show(peer),
    );
  }
}

async function roundTrip([command, ...args]: readonly string[]): Promise<number> {
  const child = spawn(command, args, { env: ENVIRONMENT });
  const delays: number[] = [];
  while (delays.length < ROUND_TRIPS) {
    const sent = performance.now();
    child.stdin.write('<e>message</e>\n');
    await once(child.stdout, 'data');
    delays.push(performance.now() - sent);
  }
  child.stdin.end();
  return quantile(delays, 0.5);
}

export async function startup({ runs }: Settings): Promise<void> {
  const [empty, own] = measure([[process.execPath, '-e', '0'], xsift('//entry', workloadFile('log', 0.001))], 8 * runs);
  const [copied, selected] = [await roundTrip(['cat']), await roundTrip(xsift('/e'))];
  printHeader('', 'xsift', 'Peer', 'Times as long');
  printRow(
    'A 1 KB file',
    `${(1000 * own.seconds).toFixed(0)} ms`,
    `an empty Node program, ${(1000 * empty.seconds).toFixed(0)} ms`,
    ratio(own.seconds, empty.seconds),
  );
  printRow(
    'A round trip through a pipe',
    `${selected.toFixed(3)} ms`,
    `cat, ${copied.toFixed(3)} ms`,
    ratio(selected, copied),
  );
}
