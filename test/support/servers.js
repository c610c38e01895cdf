import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { until } from './command.js';

/** Listens on loopback until the test ends. Returns `HOST:PORT`. */
export async function listen(t, server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return `127.0.0.1:${server.address().port}`;
}

const withSystemPath = { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } };

export const lacks = (program) => spawnSync(program, ['--help'], withSystemPath).error && `${program} is not installed`;

/** Starts a NATS server with JetStream on loopback. Returns `HOST:PORT`. */
export async function startNats(t) {
  const server = spawn('nats-server', ['-js', '-a', '127.0.0.1', '-p', '-1', '-sd', t.testdir()], withSystemPath);
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  t.teardown(() => server.kill('SIGKILL') && once(server, 'close'));
  await until(() => log.includes('Server is ready'), 'nats-server');
  return /client connections on (\S+)/.exec(log)[1];
}
