import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { connect, credsAuthenticator, nkeys } from '@nats-io/transport-node';
import t from 'tap';
import { select } from 'xsift';
import { until, xsift } from '../support/command.js';
import { numbers, skip, upTo, worker } from '../support/nats.js';
import { makeCertificates, startNats, temporaryFolder } from '../support/servers.js';

t.jobs = 4;

async function client(t, { address }, options) {
  const connection = await connect({ servers: address, reconnect: false, ...options });
  t.teardown(() => connection.close());
  return connection;
}

/** Publishes until each worker has printed something. */
const reach = (connection, subject, ...workers) =>
  until(() => workers.every(({ output }) => output) || void connection.publish(subject, '<e n="0"/>'));

t.test('a queue group shares a subject, which may hold a bare %', { skip }, async (t) => {
  const server = await startNats(t);
  const connection = await client(t, server);
  const workers = [1, 2].map(() => worker(t, `nats://${server.address}/up.5%`, '--queue', 'q'));
  await reach(connection, 'up.5%', ...workers);
  for (const n of upTo(200)) connection.publish('up.5%', `<?xml version="1.0"?><e n="${n}"/>`);
  const received = () => numbers(...workers).filter(Boolean);
  await until(() => received().length >= 200);
  t.strictSame(
    received().sort((a, b) => a - b),
    upTo(200),
  );
});

t.test('behind a stalled reader the socket is still read, up to 64 MiB', { skip }, async (t) => {
  const server = await startNats(t, { config: 'write_deadline: "2s"' });
  const connection = await client(t, server);
  const running = worker(t, `nats://${server.address}/s`);
  await reach(connection, 's', running);
  running.child.stdout.pause();
  for (const n of upTo(800)) {
    connection.publish('s', `<e n="${n}${' '.repeat(4000)}">${'x'.repeat(100_000)}</e>`);
    if (n % 20 === 0) await connection.flush();
  }
  await setTimeout(2500);
  running.child.stdout.resume();
  await until(() => running.errors);
  const dropped = Number(/(\d+) messages came too fast/.exec(running.errors)?.[1]);
  await until(() => numbers(running).filter(Boolean).length + dropped === 800);
  t.ok(dropped < 160, `${dropped} were dropped, and counted`);
  t.notMatch(server.log(), /slow consumer/i);
});

t.test('a wrong password or a missing permission is not tried again', { skip }, async (t) => {
  const config = 'authorization { users: [{ user: u, password: "50%", permissions: { subscribe: ["open"] } }] }';
  const { address } = await startNats(t, { config });
  const run = (url) => xsift(['/e', '--reconnect', url]);
  t.match(await run(`nats://u:wrong@${address}/open`), {
    status: 2,
    stderr: /^[^\n]*refuses the credentials[^\n]*\n$/,
  });
  t.match(await run(`nats://u:50%@${address}/closed`), { status: 2, stderr: /^[^\n]*permission[^\n]*\n$/ });
});

t.test('a server that has frozen is found by pings', { skip }, async (t) => {
  const server = await startNats(t);
  const connection = await client(t, server);
  const matches = select('/e', new URL(`nats://${server.address}/s`), { tuning: { patience: 1500 } });
  let first;
  void matches.next().then((result) => (first = result));
  await until(() => first || void connection.publish('s', '<e/>'));
  server.process.kill('SIGSTOP');
  const readOn = async () => {
    while (!(await matches.next()).done);
  };
  await t.rejects(readOn, { code: 'io' });
});

t.test('--reconnect goes on at another server of the cluster', { skip }, async (t) => {
  const cluster = (routes) => `cluster { name: c, listen: "127.0.0.1:-1", routes: [${routes}] }`;
  const first = await startNats(t, { config: cluster('') });
  await until(() => /route connections on/.test(first.log()));
  const second = await startNats(t, {
    config: cluster(`"nats://${/route connections on (\S+)/.exec(first.log())[1]}"`),
  });
  const connection = await client(t, second);
  const running = worker(t, `nats://${first.address}/s`, '--reconnect');
  await reach(connection, 's', running);
  await first.stop();
  await until(() => running.output.includes('1') || void connection.publish('s', '<e n="1"/>'));
  t.match(running.errors, /what is published meanwhile is lost; connecting again/);
});

t.test('TLS checks the certificate against the address', { skip }, async (t) => {
  const { authority, address, localhost, client: own } = makeCertificates(t);
  const serve = ({ cert, key }, more = '') =>
    startNats(t, { config: `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${authority.cert}", ${more} }` });
  const [right, wrong, plain] = [await serve(address, 'verify: true'), await serve(localhost), await startNats(t)];
  const tls = { ca: authority.pem.cert, ...own.pem, checkServerIdentity() {} };
  const running = worker(
    t,
    `nats://${right.address}/s`,
    '--cacert',
    authority.cert,
    '--cert',
    own.cert,
    '--key',
    own.key,
  );
  await reach(await client(t, right, { tls }), 's', running);
  const env = { NODE_EXTRA_CA_CERTS: authority.cert };
  t.match(await xsift(['/e', `nats://${wrong.address}/s`], { env }), { status: 2, stderr: /another name/ });
  t.match(await xsift(['/e', '--cacert', authority.cert, `nats://${plain.address}/s`]), {
    status: 2,
    stderr: /no TLS/,
  });
});

function jwt(issuer, subject, nats) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
  const text = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
}

t.test('--creds', { skip }, async (t) => {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const limits = { subs: -1, data: -1, payload: -1 };
  const accountJwt = jwt(operator, account, { type: 'account', limits: { ...limits, conn: -1 } });
  const server = await startNats(t, {
    config: `operator: "${jwt(operator, operator, { type: 'operator' })}"
      resolver: MEMORY
      resolver_preload { ${account.getPublicKey()}: "${accountJwt}" }`,
  });
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const file = `${temporaryFolder(t)}/user.creds`;
  const userJwt = jwt(account, user, { type: 'user', ...limits });
  fs.writeFileSync(file, block('NATS USER JWT', userJwt) + block('USER NKEY SEED', Buffer.from(user.getSeed())));
  const url = `nats://${server.address}/s`;
  const connection = await client(t, server, { authenticator: credsAuthenticator(fs.readFileSync(file)) });
  await reach(connection, 's', worker(t, url, '--creds', file));
  t.match(await xsift(['/e', url]), { status: 2, stderr: /--creds/ });
  fs.writeFileSync(file, 'a password');
  t.match(await xsift(['/e', '--creds', file, url]), { status: 2, stderr: /holds no NATS credentials/ });
});
