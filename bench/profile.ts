/** `npm run profile -- [flame|doctor|heapprofiler] [ARGUMENT…]`: clinic on the command, by default on the log. */
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { QUERIES, workloadFile } from './files.js';

const args = process.argv.slice(2);
const tool = ['flame', 'doctor', 'heapprofiler'].includes(args[0]) ? (args.shift() as string) : 'flame';
const commandArgs = args.length > 0 ? args : ['-c', QUERIES[1][1], workloadFile('log', 400)];
// The modules rather than the bundle, so that each frame has its own file and line.
const command = [
  process.execPath,
  fileURLToPath(new URL('../src/cli/main.js', import.meta.url)),
  '-j1',
  ...commandArgs,
];
const clinic = createRequire(import.meta.url).resolve('clinic/bin.js');
const { status } = spawnSync(process.execPath, [clinic, tool, '--open=false', '--', ...command], {
  stdio: 'inherit',
  env: { ...process.env, NO_INSIGHT: 'true' },
});
process.exit(status ?? 1);
