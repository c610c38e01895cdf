/**
 * Work that can be put aside. It yields nothing where its driver may pass on the matches so far, and a promise where
 * it must wait for the network. So one reader serves both synchronous and asynchronous callers.
 */
export type Task<Result = void> = Generator<Promise<unknown> | undefined, Result, undefined>;

/** Thrown by a synchronous read of something that is still on its way. */
export class NotYetLoaded extends Error {
  constructor(readonly arrival: Promise<unknown>) {
    super('a resource is still loading');
  }
}

/** Runs `attempt` again each time that it has had to wait for a resource. It must change nothing until it returns. */
export function* retrying<Result>(attempt: () => Result): Task<Result> {
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof NotYetLoaded)) throw error;
      yield error.arrival;
    }
  }
}

/** For a task that cannot meet the network. */
export function runToEnd(task: Task): void {
  for (const wait of task) if (wait) throw new TypeError('a synchronous reader was asked to wait');
}
