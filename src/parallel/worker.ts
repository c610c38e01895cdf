import { workerData } from 'node:worker_threads';
import { plansOf } from '../cli/search.js';
import { Counter, type Assignment, type Report } from './crew.js';
import { TaskRunner, taskCount } from './tasks.js';

async function serve({ command, work, counters, lead, port }: Assignment): Promise<void> {
  const runner = new TaskRunner(command, plansOf(command), work);
  for (let task; (task = Atomics.add(counters, Counter.Next, 1)) < taskCount(work);) {
    for (let turn; task >= (turn = Atomics.load(counters, Counter.Turn)) + lead;)
      Atomics.wait(counters, Counter.Turn, turn);
    const report: Report = { task, outcome: await runner.perform(task) };
    port.postMessage(report, report.outcome && [report.outcome.output.buffer]);
    Atomics.add(counters, Counter.Sent, 1);
    Atomics.notify(counters, Counter.Sent);
  }
}

void serve(workerData as Assignment);
