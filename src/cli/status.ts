/** The exit statuses, and the signals that lead to some of them. */
import type { StandardOutput } from './output.js';

export const enum Status {
  Result = 0,
  NoResult = 1,
  Error = 2,
  HungUp = 129,
  Interrupted = 130,
  Terminated = 143,
}

const STATUSES = { SIGINT: Status.Interrupted, SIGTERM: Status.Terminated, SIGHUP: Status.HungUp };

/** The first signal ends the run in good order. A second is left to the system. */
export function listenForSignals(output: StandardOutput, alsoHangUp: boolean, onStop: (status: Status) => void): void {
  const names = Object.keys(STATUSES).filter((name) => alsoHangUp || name !== 'SIGHUP');
  let hasStopped = false;
  const listen = (how: 'on' | 'off'): void => names.forEach((name) => process[how](name, stop));
  const stop = (name: keyof typeof STATUSES) => {
    listen('off');
    hasStopped = true;
    onStop(STATUSES[name]);
  };
  listen('on');
  // A listener could not run, and would only keep the signal from ending the process.
  output.stopBlocking((write) => {
    listen('off');
    write();
    if (!hasStopped) listen('on');
  });
}
