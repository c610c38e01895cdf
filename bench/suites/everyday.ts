/** Conversions and other daily work on one thread, beside xmllint and the JSON converters of npm. */
import fs from 'node:fs';
import { generate, type Workload } from '../../datasets/workloads.js';
import { QUERIES, dataPath, madeFile, workloadFile } from '../files.js';
import { JOBS, type JobInput } from '../jobs.js';
import {
  baselineOf,
  isInstalled,
  measure,
  printHeader,
  printRow,
  program,
  ratio,
  requireAgreement,
  requireSameBytes,
  show,
  xsift,
  type Settings,
} from '../measure.js';

const SMALL_FILES = 20_000;
const SMALL_FILE_BYTES = 1900;

function changedFile(
  name: string,
  workload: Workload,
  bytes: number,
  change: (piece: string) => string | Buffer,
  around = ['', ''],
) {
  return madeFile(name, function* () {
    yield around[0];
    for (const piece of generate(workload, bytes)) yield change(piece);
    yield around[1];
  });
}

function fileOf(input: JobInput, megabytes: number): string {
  const bytes = megabytes * 1e6;
  const inUtf16 = (piece: string) => Buffer.from(piece.replace(/^(<\?xml.*)UTF-8/, '\ufeff$1UTF-16'), 'utf16le');
  const inLatin1 = (piece: string) => Buffer.from(piece.replace('"UTF-8"', '"ISO-8859-1"'), 'latin1');
  if (input === 'log in UTF-16') return changedFile(`log-utf16-${megabytes}.xml`, 'log', bytes / 2, inUtf16);
  if (input === 'map in Latin-1') return changedFile(`map-latin1-${megabytes}.xml`, 'map', bytes, inLatin1);
  return workloadFile(input, megabytes);
}

/** xmllint needs one root, and no declaration inside it. */
function asOneDocument(input: JobInput, megabytes: number): string {
  if (input !== 'events' && input !== 'ticks') return fileOf(input, megabytes);
  const withoutDeclarations = (piece: string) => piece.replace(/<\?xml.*?\?>/g, '');
  return changedFile(`${input}-rooted-${megabytes}.xml`, input, megabytes * 1e6, withoutDeclarations, [
    '<all>',
    '</all>',
  ]);
}

function hasXmllint(): boolean {
  if (!isInstalled('xmllint')) console.log('Skipped: install libxml2-utils.');
  return isInstalled('xmllint');
}

export function everyday(settings: Settings): void {
  const { megabytes, runs, baseline } = settings;
  if (!hasXmllint()) return;
  printHeader(`${megabytes} MB`, 'Job', 'xsift', 'xmllint --stream', ...(baseline ? ['the baseline'] : []));
  const logarithms = JOBS.map(([title, input, args]) => {
    const all = ['-j1', ...args, fileOf(input, megabytes)];
    const [own, older] = [xsift(...all), baselineOf(settings, ...all)];
    requireSameBytes([own, older[0] ?? xsift('--parser', 'saxes', ...all)]);
    const xmllint = ['xmllint', '--stream', '--noout', asOneDocument(input, megabytes)];
    const [ours, ...theirs] = measure([own, xmllint, ...older], runs, 'discard');
    printRow(
      input,
      title,
      show(ours),
      ...theirs.map(({ seconds }) => `**${ratio(seconds, ours.seconds)}** ${seconds.toFixed(2)} s`),
    );
    return theirs.map(({ seconds }) => Math.log(seconds / ours.seconds));
  });
  const means = logarithms[0].map((_, at) => logarithms.reduce((sum, each) => sum + each[at], 0) / JOBS.length);
  printRow('', 'Geometric mean', '', ...means.map((mean) => `**${ratio(Math.exp(mean), 1)}**`));
}

/** The others build a tree, so the file is smaller. Each has a JSON of its own, so only the records are compared. */
export function json({ megabytes, runs }: Settings): void {
  const file = workloadFile('log', megabytes / 4);
  const names = ['txml', 'fast-xml-parser'];
  const lines = [xsift('-j1', '-o', 'json', '//entry', file), ...names.map((name) => program('npm-json', name, file))];
  requireAgreement(lines, (output) => [...output.matchAll(/"@?id":"(\d+)"/g)].map(([, id]) => id).join());
  printHeader(`${megabytes / 4} MB of log to JSON`, 'Time and memory', 'Times as long');
  measure(lines, runs, 'discard').forEach((each, at, [own]) =>
    printRow(['xsift', ...names][at], show(each), ratio(each.seconds, own.seconds)),
  );
}

export function files({ runs }: Settings): void {
  if (!hasXmllint()) return;
  fs.mkdirSync(dataPath('small'), { recursive: true });
  const paths = Array.from({ length: SMALL_FILES }, (_, at) =>
    madeFile(`small/${at}`, () => generate('log', SMALL_FILE_BYTES, at + 1)),
  );
  const query = QUERIES[0][1].replace('ERROR', 'INFO');
  // xmllint complains of each file without a match, so every file is given one.
  const lines = [
    xsift(`${query} | /log/entry[1]`, ...paths),
    ['xmllint', '--xpath', `${query} | /log/entry[1]`, ...paths],
  ];
  requireAgreement(lines, (output) => [...output.matchAll(/<entry id="(\d+)"/g)].map(([, id]) => id).join());
  const [own, theirs] = measure(lines, runs, 'discard');
  printHeader('', 'xsift', 'xmllint --xpath');
  printRow(
    `${SMALL_FILES.toLocaleString('en')} files of 2 KB`,
    show(own),
    `**${ratio(theirs.seconds, own.seconds)}** ${show(theirs)}`,
  );
}
