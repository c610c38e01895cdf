/**
 * Threads that help themselves to numbered tasks, and whose results the main thread takes in order. None may run more
 * than a few tasks ahead of it, so memory stays bounded when the output is slow.
 */
import { MessageChannel, Worker, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Plan } from '../../automata/analysis/plan.js';
import type { Request } from '../search/request.js';
import { HUGE_INPUT_BYTES } from './eligibility.js';
import { TaskRunner, taskCount, type TaskResult, type Work } from './tasks.js';

/** The shared counters of one queue. */
export const enum Counter {
  /** The first task that nobody has taken. */
  Next,
  /** The task whose turn it is. */
  Turn,
  /** Rises with each result that a worker sends. */
  Sent,
  Length,
}

export interface Assignment {
  readonly work: Work;
  readonly counters: Int32Array;
  readonly lead: number;
  readonly port: MessagePort;
}

export interface Report {
  readonly task: number;
  readonly result: TaskResult | undefined;
}

const WORKER = new URL(import.meta.url.endsWith('.cjs') ? 'worker.cjs' : 'worker.js', import.meta.url);
const TASKS_AHEAD_PER_THREAD = 3;
/** Beyond any task, so that workers take no more, and wait for none. */
const OVER = 2 ** 30;

/** A worker takes a tenth of a second to start, and as long again to reach its speed. */
const WORTHWHILE_MILLISECONDS = 700;
/** Before this, the main thread is not at its own speed either. */
const WARM_UP_MILLISECONDS = 40;

/** The workers of one run. Unless the user has asked for them, they start only once enough work is seen to lie ahead. */
export class WorkerPool {
  workers: Worker[] = [];
  /** A worker has died, so a task that it took may never be reported. */
  isBroken = false;
  private sample: { time: number; bytesLeft: number } | undefined = undefined;
  private readonly created = performance.now();

  constructor(
    readonly request: Request,
    readonly plans: readonly Plan[],
    readonly threads: number,
    private readonly onStart: () => void,
  ) {
    if (request.jobs !== undefined) this.start();
  }

  /** Told now and then how much is still to be read. */
  consider(bytesLeft: number): void {
    const time = performance.now();
    if (this.workers.length > 0) return;
    if (bytesLeft >= HUGE_INPUT_BYTES) return this.start();
    if (time - this.created < WARM_UP_MILLISECONDS) return;
    const sample = (this.sample ??= { time, bytesLeft });
    if (time - sample.time < 2 * WARM_UP_MILLISECONDS) return;
    if (((time - sample.time) * bytesLeft) / (sample.bytesLeft - bytesLeft) > WORTHWHILE_MILLISECONDS) this.start();
  }

  private start(): void {
    const options = { workerData: this.request, trackUnmanagedFds: false };
    this.workers = Array.from({ length: this.threads - 1 }, () =>
      new Worker(WORKER, options).on('error', () => (this.isBroken = true)),
    );
    this.onStart();
  }
}

/** The tasks of one piece of work. */
export class TaskQueue {
  private readonly counters = new Int32Array(new SharedArrayBuffer(4 * Counter.Length));
  private readonly ports: MessagePort[] = [];
  private readonly results = new Map<number, TaskResult | undefined>();
  private readonly own: TaskRunner;
  private readonly tasks: number;
  private readonly lead: number;

  constructor(
    private readonly pool: WorkerPool,
    private readonly work: Work,
  ) {
    this.tasks = taskCount(work);
    this.lead = pool.threads * TASKS_AHEAD_PER_THREAD;
    this.own = new TaskRunner(pool.request, pool.plans, work);
  }

  /** Nothing, if the caller must do the task itself. Rather than wait for a worker, this thread does a later task. */
  async resultOf(task: number): Promise<TaskResult | undefined> {
    const { counters, results } = this;
    this.announceTurn(task);
    this.assignNewWorkers();
    while (!this.pool.isBroken) {
      const sent = Atomics.load(counters, Counter.Sent);
      this.receive();
      if (results.has(task)) break;
      const next = Atomics.load(counters, Counter.Next);
      if (next >= Math.min(this.tasks, task + this.lead)) {
        if (Atomics.wait(counters, Counter.Sent, sent, 50) === 'timed-out') await new Promise(setImmediate);
      } else if (Atomics.compareExchange(counters, Counter.Next, next, next + 1) === next) {
        if (next === task) return undefined;
        results.set(next, await this.own.perform(next, task));
      }
    }
    const result = results.get(task);
    results.delete(task);
    return result;
  }

  /** What workers are still doing is thrown away. */
  end(): void {
    Atomics.store(this.counters, Counter.Next, OVER);
    this.announceTurn(OVER);
    this.own.discardSearch();
    for (const port of this.ports) port.close();
  }

  private assignNewWorkers(): void {
    for (const worker of this.pool.workers.slice(this.ports.length)) {
      const { port1, port2: port } = new MessageChannel();
      const assignment: Assignment = { work: this.work, counters: this.counters, lead: this.lead, port };
      worker.postMessage(assignment, [port]);
      this.ports.push(port1);
    }
  }

  private announceTurn(task: number): void {
    Atomics.store(this.counters, Counter.Turn, task);
    Atomics.notify(this.counters, Counter.Turn);
  }

  private receive(): void {
    for (const port of this.ports) {
      for (let received; (received = receiveMessageOnPort(port));) {
        const { task, result } = received.message as Report;
        this.results.set(task, result);
      }
    }
  }
}
