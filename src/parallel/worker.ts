import fs from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import type { Request } from '../search/request.js';
import { plansOf } from '../search/search.js';
import { TaskRunner, taskCount, type Work } from './tasks.js';
import { Counter, type Assignment, type Report } from './worker-pool.js';

const request = workerData as Request;
const plans = plansOf(request);

async function serve({ counters, lead, port }: Assignment, work: Work): Promise<void> {
  const runner = new TaskRunner(request, plans, work);
  for (let task; (task = Atomics.add(counters, Counter.Next, 1)) < taskCount(work);) {
    for (let turn; task >= (turn = Atomics.load(counters, Counter.Turn)) + lead;)
      Atomics.wait(counters, Counter.Turn, turn);
    const report: Report = { task, result: await runner.perform(task, Atomics.load(counters, Counter.Turn)) };
    port.postMessage(report);
    Atomics.add(counters, Counter.Sent, 1);
    Atomics.notify(counters, Counter.Sent);
  }
  runner.discardSearch();
}

/** With a descriptor of its own, since the main thread's may be closed, and its number used again, at any time. */
async function accept(assignment: Assignment): Promise<void> {
  const { work } = assignment;
  if (work.kind === 'files') return serve(assignment, work);
  const descriptor = fs.openSync(work.input.path ?? '', 'r');
  try {
    // The name may lead to another file by now.
    if (fs.fstatSync(descriptor).ino === work.inode) await serve(assignment, { ...work, descriptor });
  } finally {
    fs.closeSync(descriptor);
  }
}

let assignments = Promise.resolve();
parentPort?.on('message', (assignment: Assignment) => (assignments = assignments.then(() => accept(assignment))));
