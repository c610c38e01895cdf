/** `npm run -s generate -- KIND MEGABYTES [SEED] > FILE` */
import { pipeline } from 'node:stream/promises';
import { WORKLOADS, generate, type Workload } from './workloads.js';

const [kind, megabytes, seed = '1'] = process.argv.slice(2);
if (!Object.hasOwn(WORKLOADS, kind) || !(Number(megabytes) > 0)) {
  console.error(`usage: npm run -s generate -- ${Object.keys(WORKLOADS).join('|')} MEGABYTES [SEED]`);
  process.exit(2);
}
await pipeline(generate(kind as Workload, Number(megabytes) * 1e6, Number(seed)), process.stdout).catch(
  (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  },
);
