/**
 * Threads that help themselves to numbered tasks, and whose outcomes the main thread takes in order. None may run more
 * than a few tasks ahead of it, so memory stays bounded when the output is slow.
 */
import { MessageChannel, Worker, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Plan } from '../../automata/analysis/plan.js';
import type { Command } from '../cli/command.js';
import { TaskRunner, taskCount, type Outcome, type Work } from './tasks.js';

/** The shared counters. */
export const enum Counter {
  /** The first task that nobody has taken. */
  Next,
  /** The task whose turn it is. */
  Turn,
  /** Rises with each outcome that a worker sends. */
  Sent,
  Length,
}

export interface Assignment {
  readonly command: Command;
  readonly work: Work;
  readonly counters: Int32Array;
  readonly lead: number;
  readonly port: MessagePort;
}

export type Report = { task: number; outcome: Outcome | undefined };

const WORKER = new URL(import.meta.url.endsWith('.cjs') ? 'worker.cjs' : 'worker.js', import.meta.url);
const TASKS_AHEAD_PER_THREAD = 3;
/** A worker's young generation would otherwise grow to several times what a search needs. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 24 };

export class Crew {
  private readonly counters = new Int32Array(new SharedArrayBuffer(4 * Counter.Length));
  private readonly workers: Worker[] = [];
  private readonly ports: MessagePort[] = [];
  private readonly outcomes = new Map<number, Outcome | undefined>();
  private readonly own: TaskRunner;
  private readonly tasks: number;
  private readonly lead: number;
  /** A worker has died, so a task that it took may never be reported. */
  private isBroken = false;

  constructor(command: Command, plans: readonly Plan[], work: Work, threads: number) {
    this.tasks = taskCount(work);
    this.lead = threads * TASKS_AHEAD_PER_THREAD;
    this.own = new TaskRunner(command, plans, work);
    while (this.workers.length < Math.min(threads, this.tasks) - 1) {
      const { port1, port2: port } = new MessageChannel();
      const workerData: Assignment = { command, work, counters: this.counters, lead: this.lead, port };
      const worker = new Worker(WORKER, {
        workerData,
        transferList: [port],
        resourceLimits: RESOURCE_LIMITS,
      });
      this.workers.push(worker.on('error', () => (this.isBroken = true)));
      this.ports.push(port1);
    }
  }

  get size(): number {
    return this.workers.length + 1;
  }

  /** Nothing, if the caller must do the task itself. Rather than wait for a worker, this thread does a later task. */
  async outcomeOf(task: number): Promise<Outcome | undefined> {
    const { counters, outcomes } = this;
    Atomics.store(counters, Counter.Turn, task);
    Atomics.notify(counters, Counter.Turn);
    while (!this.isBroken) {
      const sent = Atomics.load(counters, Counter.Sent);
      this.receive();
      if (outcomes.has(task)) break;
      const next = Atomics.load(counters, Counter.Next);
      if (next >= Math.min(this.tasks, task + this.lead)) {
        if (Atomics.wait(counters, Counter.Sent, sent, 50) === 'timed-out') await new Promise(setImmediate);
      } else if (Atomics.compareExchange(counters, Counter.Next, next, next + 1) === next) {
        if (next === task) return undefined;
        outcomes.set(next, await this.own.perform(next));
      }
    }
    const outcome = outcomes.get(task);
    outcomes.delete(task);
    return outcome;
  }

  /** Resolves once no worker can be reading the file any more. */
  async dismiss(): Promise<void> {
    this.own.discardSearch();
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }

  private receive(): void {
    for (const port of this.ports) {
      for (let received; (received = receiveMessageOnPort(port));) {
        const { task, outcome } = received.message as Report;
        this.outcomes.set(task, outcome);
      }
    }
  }
}
