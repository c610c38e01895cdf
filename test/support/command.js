import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = `${ROOT}dist/bin/xsift.cjs`;

// The tests' servers are on loopback, whatever proxy this machine has.
for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name];

/** Starts the command. `output` and `errors` grow as it runs, and `ended` gives them with its status. */
export function start(args, { cwd, env } = {}) {
  // Tap adds its loader to the environment of every child, which triples the start. Only `env` can take it out again.
  const settings = Object.entries({ NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: '', ...env }).map((pair) => pair.join('='));
  const child = spawn('env', [...settings, process.execPath, COMMAND, ...args], { cwd });
  const running = { child, output: '', errors: '' };
  child.stdin.on('error', () => {});
  child.stdout.setEncoding('utf8').on('data', (text) => (running.output += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.errors += text));
  running.ended = once(child, 'close').then(([status]) => ({ status, stdout: running.output, stderr: running.errors }));
  return running;
}

export function xsift(args, { stdin = '', ...options } = {}) {
  const { child, ended } = start(args, options);
  child.stdin.end(stdin);
  return ended;
}

/** The outcome of a run that prints this and has nothing to complain of. */
export const printed = (stdout, status = 0) => ({ status, stdout, stderr: '' });

export async function until(isSo, what = String(isSo)) {
  for (const deadline = Date.now() + 30_000; !(await isSo()); await setTimeout(10)) {
    if (Date.now() > deadline) throw new Error(`timed out waiting for ${what}`);
  }
}
