/** The outputs and inputs that take more than one look at a record, beside a plain copy. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dataPath, workloadFile } from '../files.js';
import {
  isInstalled,
  measure,
  printHeader,
  printRow,
  ratio,
  requireAgreement,
  show,
  xsift,
  type Settings,
} from '../measure.js';

function zipped(file: string): string | undefined {
  if (!isInstalled('zip')) return void console.log('Skipped the zip file: install zip.\n');
  if (!fs.existsSync(`${file}.zip`)) execFileSync('zip', ['-qj', `${file}.zip`, file]);
  return `${file}.zip`;
}

export function outputs({ megabytes, runs }: Settings): void {
  const log = workloadFile('log', megabytes);
  const zip = zipped(log);
  const parts = dataPath('parts');
  const jobs: [flags: string[], input: string, title?: string][] = [
    [['-v', '//nothing'], log],
    [['-v', '//nothing', '--repair'], log],
    [['//entry', '-o', 'csv', '--flatten'], log],
    [
      ['//entry', '--per', '100000', '--force', '--split', `${parts}/{n}.xml`],
      log,
      '`//entry --split {n}.xml --per 100000`',
    ],
    [['--pretty', '/'], log],
  ];
  if (zip) jobs.push([['-v', '//nothing'], zip, '`-v //nothing`, in a zip file']);
  const measurements = measure(
    jobs.map(([flags, input]) => xsift(...flags, input)),
    runs,
  );
  const counts = [log, parts, zip ?? log].map((input) => xsift('-c', '//entry', input));
  const total = (output: string) => String(output.match(/\d+$/gm)?.reduce((sum, count) => sum + Number(count), 0));
  requireAgreement(counts, total);
  fs.rmSync(parts, { recursive: true });
  printHeader(`${megabytes} MB of log`, 'Time and memory', 'Times as long');
  jobs.forEach(([flags, , title = `\`${flags.join(' ')}\``], at) =>
    printRow(title, show(measurements[at]), ratio(measurements[at].seconds, measurements[0].seconds)),
  );
}
