import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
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

export function temporaryFolder(t) {
  const folder = fs.mkdtempSync(`${os.tmpdir()}/xsift-test-`);
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a NATS server on loopback, with JetStream unless it has a `config`. */
export async function startNats(t, { config, port = -1 } = {}) {
  const folder = temporaryFolder(t);
  fs.writeFileSync(`${folder}/nats.conf`, config ?? `jetstream { store_dir: "${folder}" }`);
  const server = spawn('nats-server', ['-a', '127.0.0.1', '-p', port, '-c', `${folder}/nats.conf`], withSystemPath);
  const closed = once(server, 'close');
  const stop = () => (server.kill('SIGKILL'), closed);
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  t.teardown(stop);
  await until(() => log.includes('Server is ready'), 'nats-server');
  return { address: /client connections on (\S+)/.exec(log)[1], stop, process: server, log: () => log };
}

/** An authority, and what it has signed: for 127.0.0.1, for localhost alone, and for a client. Each has its paths. */
export function makeCertificates(t) {
  const cwd = temporaryFolder(t);
  const make = (name, ...more) => {
    const files = { cert: `${cwd}/${name}.pem`, key: `${cwd}/${name}.key` };
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
    const args = [...request, '-subj', `/CN=${name}`, '-out', files.cert, '-keyout', files.key, ...more];
    execFileSync('openssl', args, { stdio: 'pipe' });
    return { ...files, pem: { cert: fs.readFileSync(files.cert), key: fs.readFileSync(files.key) } };
  };
  const authority = make('authority');
  const signed = (name, other) =>
    make(name, '-CA', authority.cert, '-CAkey', authority.key, '-addext', `subjectAltName=${other}`);
  return {
    authority,
    address: signed('address', 'IP:127.0.0.1'),
    localhost: signed('localhost', 'DNS:localhost'),
    client: signed('client', 'DNS:client'),
  };
}
