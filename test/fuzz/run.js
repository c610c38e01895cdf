// npm run fuzz -- [SECONDS [SEED]]. The trials run on a worker, so that a hang is seen and reported with its seed.
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { trial } from './trial.js';

const HANG_MILLISECONDS = 10_000;

async function work({ current }) {
  for (; ; current[0]++) {
    const { problem } = await trial(current[0]);
    if (problem) parentPort.postMessage(problem);
  }
}

function supervise(seconds, firstSeed) {
  const current = new Int32Array(new SharedArrayBuffer(4)).fill(firstSeed);
  const worker = new Worker(new URL(import.meta.url), { workerData: { current } });
  let problems = 0;
  let lastSeen = -1;
  const finish = () => {
    console.log(`seeds ${firstSeed} to ${current[0]}: ${problems} problems`);
    process.exit(problems > 0 ? 1 : 0);
  };
  const report = (problem) => {
    console.dir(problem, { depth: 4 });
    if (++problems === 5 || problem.fatal) finish();
  };
  worker.on('message', report).on('error', (error) => report({ seed: current[0], fatal: error }));
  setInterval(() => {
    if (lastSeen === current[0]) report({ seed: lastSeen, fatal: 'it hangs' });
    lastSeen = current[0];
  }, HANG_MILLISECONDS);
  setTimeout(finish, 1000 * seconds);
}

if (isMainThread) supervise(Number(process.argv[2] ?? 600), Number(process.argv[3] ?? Date.now() % 1e9));
else await work(workerData);
