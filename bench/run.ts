/** `npm run bench -- [SUITE…] [--megabytes N] [--runs N] [--baseline FOLDER]`. Each suite prints tables in Markdown. */
import os from 'node:os';
import { parseArgs } from 'node:util';
import type { Settings } from './measure.js';
import { library, startup, threads } from './suites/command.js';
import { edits } from './suites/edits.js';
import { everyday, files, json } from './suites/everyday.js';
import { growth } from './suites/growth.js';
import { live, subscriptions } from './suites/live.js';
import { memory } from './suites/memory.js';
import { outputs } from './suites/outputs.js';
import { alternatives, peers } from './suites/peers.js';
import { joins, xquery } from './suites/xquery.js';

const SUITES: Record<string, (settings: Settings) => void | Promise<void>> = {
  peers,
  everyday,
  json,
  files,
  outputs,
  xquery,
  joins,
  edits,
  alternatives,
  threads,
  library,
  startup,
  memory,
  growth,
  subscriptions,
  live,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    megabytes: { type: 'string', default: '400' },
    runs: { type: 'string', default: '5' },
    baseline: { type: 'string' },
  },
});
const names = positionals.includes('all')
  ? Object.keys(SUITES)
  : positionals.length > 0
    ? positionals
    : ['peers', 'alternatives'];
const settings = { megabytes: Number(values.megabytes), runs: Number(values.runs), baseline: values.baseline };
if (!names.every((name) => Object.hasOwn(SUITES, name)) || !(settings.megabytes > 0 && settings.runs > 0)) {
  console.error(
    `usage: npm run bench -- [all|${Object.keys(SUITES).join('|')}]… [--megabytes N] [--runs N] [--baseline FOLDER]`,
  );
  process.exit(2);
}

console.log(
  `${os.cpus()[0].model}, ${os.availableParallelism()} cores, Node ${process.versions.node}, medians of ${settings.runs}`,
);
for (const name of names) {
  console.log(`\n## ${name}\n`);
  await SUITES[name](settings);
}
