/** The command, on one thread, beside the other tools that are installed. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { drawChart, type Group } from '../chart.js';
import { QUERIES, dataPath, hasKanjidic, workloadFile } from '../files.js';
import {
  baselineOf,
  isInstalled,
  measure,
  printHeader,
  printRow,
  program,
  ratio,
  requireAgreement,
  show,
  xsift,
  type CommandLine,
  type Settings,
} from '../measure.js';

interface Peer {
  readonly name: string;
  /** What to install, if it is missing. */
  readonly lacks?: string | false;
  /** It gives the answer, rather than only reading the file. */
  readonly answers?: boolean;
  line(query: string, file: string): CommandLine;
}

function buildPugixml(): boolean {
  const source = fileURLToPath(new URL('../../../bench/programs/pugixml.cpp', import.meta.url));
  return spawnSync('g++', ['-O2', source, '-lpugixml', '-o', dataPath('pugixml')]).status === 0;
}

function installed(peers: Peer[]): Peer[] {
  for (const { name, lacks } of peers) if (lacks) console.log(`Skipped ${name}: install ${lacks}.\n`);
  return peers.filter(({ lacks }) => !lacks);
}

/** The tools differ in white space, namespace declarations, and how many digits they print. */
function answerOf(output: string): string {
  return output.startsWith('<') ? output.replace(/ xmlns:\w+="[^"]*"|\s/g, '') : String(Number(output));
}

export function peers(settings: Settings): void {
  const { megabytes, runs, baseline } = settings;
  const others = installed([
    {
      name: 'pugixml',
      lacks: !buildPugixml() && 'g++ and libpugixml-dev',
      answers: true,
      line: (query, file) => [dataPath('pugixml'), query, file],
    },
    {
      name: 'xmllint --stream',
      lacks: !isInstalled('xmllint') && 'libxml2-utils',
      line: (_, file) => ['xmllint', '--stream', '--noout', file],
    },
    { name: 'saxes, counting', line: (_, file) => program('saxes-count', file) },
    { name: 'the floor', line: (_, file) => program('floor', file) },
    ...(baseline
      ? [{ name: 'the baseline', answers: true, line: (...args: string[]) => baselineOf(settings, '-j1', ...args)[0] }]
      : []),
  ]);
  if (!hasKanjidic()) console.log('Skipped the kanji workload: install kanjidic-xml.\n');
  printHeader(`${megabytes} MB`, 'xsift', ...others.map(({ name }) => name));
  const groups = new Map<string, Group>();
  for (const [workload, query] of QUERIES.filter(([workload]) => workload !== 'kanji' || hasKanjidic())) {
    const file = workloadFile(workload, megabytes);
    const ours = xsift('-j1', query, file);
    const oracles = others.filter(({ answers }) => answers).map(({ line }) => line(query, file));
    requireAgreement([ours, ...(oracles.length > 0 ? oracles : [xsift('--parser', 'saxes', query, file)])], answerOf);
    const [own, ...theirs] = measure([ours, ...others.map(({ line }) => line(query, file))], runs);
    printRow(
      `${workload} \`${query}\``,
      show(own),
      ...theirs.map((each) => `**${ratio(each.seconds, own.seconds)}** ${show(each)}`),
    );
    const bars = [own, ...theirs]
      .map(({ seconds }, index) => ({ name: others[index - 1]?.name ?? 'xsift', seconds }))
      .slice(0, baseline ? -2 : -1);
    if (!groups.has(workload)) groups.set(workload, { title: `${workload}: ${query}`, bars });
  }
  const chart = new URL('../../../docs/benchmark.svg', import.meta.url);
  drawChart(chart, `Seconds for ${megabytes} MB on one thread. xmllint and saxes only read the file.`, [
    ...groups.values(),
  ]);
}

/** The tools that one would otherwise pick are slow enough to need a smaller file. */
export function alternatives({ megabytes, runs }: Settings): void {
  const [workload, query] = QUERIES[0];
  const file = workloadFile(workload, megabytes / 20);
  const tools = installed([
    { name: 'xsift', line: () => xsift('-j1', query, file) },
    {
      name: 'xmlstarlet sel',
      lacks: !isInstalled('xmlstarlet') && 'xmlstarlet',
      line: () => ['xmlstarlet', 'sel', '-t', '-c', query, file],
    },
    {
      name: 'xml_grep',
      lacks: !isInstalled('xml_grep') && 'xml-twig-tools',
      line: () => ['xml_grep', '--nowrap', query, file],
    },
    { name: 'xml-flow', line: () => program('npm-selectors', 'xml-flow', file) },
    { name: 'saxpath', line: () => program('npm-selectors', 'saxpath', file) },
  ]);
  const lines = tools.map(({ line }) => line(query, file));
  requireAgreement(lines, (output) => [...output.matchAll(/<entry[^>]* id="(\d+)"/g)].map(([, id]) => id).join());
  printHeader(`${megabytes / 20} MB, \`${query}\``, 'Time and memory', 'Times as long');
  measure(lines, runs).forEach((each, index, [own]) =>
    printRow(tools[index].name, show(each), ratio(each.seconds, own.seconds)),
  );
}
