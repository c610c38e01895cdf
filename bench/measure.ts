/** Runs whole processes in turn, and reports medians. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { dataPath } from './files.js';

export interface Settings {
  readonly megabytes: number;
  readonly runs: number;
  /** The folder of another build of xsift, to check the output against and to time. */
  readonly baseline: string | undefined;
}

export interface Measurement {
  readonly seconds: number;
  /** Peak resident memory, or NaN without GNU time. */
  readonly megabytes: number;
}

export type CommandLine = readonly string[];

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
/** Without what makes Node itself start slowly, such as NODE_EXTRA_CA_CERTS. */
export const ENVIRONMENT = { PATH: process.env.PATH };
const HAS_GNU_TIME = spawnSync('/usr/bin/time', ['-f', '%M', 'true']).status === 0;

export const xsift = (...args: string[]): CommandLine => [process.execPath, here('../bin/xsift.cjs'), ...args];
export const baselineOf = ({ baseline }: Settings, ...args: string[]): CommandLine[] =>
  baseline ? [[process.execPath, `${baseline}/dist/bin/xsift.cjs`, ...args]] : [];
export const program = (name: string, ...args: string[]): CommandLine => [
  process.execPath,
  '--expose-gc',
  here(`programs/${name}.js`),
  ...args,
];
export const isInstalled = (name: string): boolean => !spawnSync(name, ['--version'], { env: ENVIRONMENT }).error;

export function quantile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(fraction * values.length)];
}

/** Output that is kept goes to a file, which the next run overwrites. */
export function runOnce(line: CommandLine, fate: 'keep' | 'discard' = 'keep'): Measurement & { output(): string } {
  const [outputFile, memoryFile] = ['output', 'memory'].map(dataPath);
  const [command, ...args] = HAS_GNU_TIME ? ['/usr/bin/time', '-q', '-f', '%M', '-o', memoryFile, ...line] : line;
  const output = fs.openSync(fate === 'keep' ? outputFile : os.devNull, 'w');
  const started = performance.now();
  const { status, stderr } = spawnSync(command, args, { stdio: ['ignore', output, 'pipe'], env: ENVIRONMENT });
  const seconds = (performance.now() - started) / 1000;
  fs.closeSync(output);
  if (status !== 0 && (status !== 1 || stderr.length > 0)) throw new Error(`${line.join(' ')} failed: ${stderr}`);
  const megabytes = HAS_GNU_TIME ? (Number(fs.readFileSync(memoryFile, 'utf8')) * 1024) / 1e6 : NaN;
  return { seconds, megabytes, output: () => fs.readFileSync(outputFile, 'latin1') };
}

export function measure(lines: readonly CommandLine[], runs: number, fate?: 'discard'): Measurement[] {
  const rounds = Array.from({ length: runs }, () => lines.map((line) => runOnce(line, fate)));
  const median = (index: number, key: keyof Measurement) =>
    quantile(
      rounds.map((round) => round[index][key]),
      0.5,
    );
  return lines.map((_, index) => ({ seconds: median(index, 'seconds'), megabytes: median(index, 'megabytes') }));
}

/** Throws unless all the commands give the same answer. */
export function requireAgreement(lines: readonly CommandLine[], answerOf = (output: string) => output): void {
  const expected = answerOf(runOnce(lines[0]).output());
  const dissenter = lines.slice(1).find((line) => answerOf(runOnce(line).output()) !== expected);
  if (dissenter) throw new Error(`the answers differ: ${lines[0].join(' ')} and ${dissenter.join(' ')}`);
}

/** The same, for outputs that are too long to be strings. */
export function requireSameBytes(lines: readonly CommandLine[]): void {
  const digests = lines.map((line) => {
    runOnce(line);
    return createHash('sha1')
      .update(fs.readFileSync(dataPath('output')))
      .digest('hex');
  });
  if (new Set(digests).size > 1) throw new Error(`the answers differ: ${lines[0].join(' ')}`);
}

export const showMemory = (megabytes: number): string =>
  Number.isNaN(megabytes) ? '?' : `${Math.round(megabytes)} MB`;
export const show = ({ seconds, megabytes }: Measurement): string =>
  `${seconds.toFixed(2)} s, ${showMemory(megabytes)}`;
export const ratio = (slow: number, fast: number): string => `${(slow / fast).toFixed(2)}×`;

export function printRow(...cells: (string | number)[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHeader(...titles: string[]): void {
  printRow(...titles);
  console.log(`|${'---|'.repeat(titles.length)}`);
}
