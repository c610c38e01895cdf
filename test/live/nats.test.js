import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, nanos } from '@nats-io/transport-node';
import t from 'tap';
import { select } from 'xsift';
import { start, until, xsift } from '../support/command.js';
import { lacks, startNats } from '../support/servers.js';

const skip = lacks('nats-server');
const numbers = (...workers) => workers.flatMap(({ output }) => output.split('\n').slice(0, -1)).map(Number);

async function broker(t) {
  const address = await startNats(t);
  const connection = await connect({ servers: address, reconnect: false });
  t.teardown(() => connection.close());
  const manager = await jetstreamManager(connection);
  await manager.streams.add({ name: 'TRADES', subjects: ['trades'] });
  const worker = (subject, ...flags) => {
    const running = start(['/e/@n', ...flags, `nats://${address}/${subject}`]);
    t.teardown(() => running.child.kill());
    return running;
  };
  const publish = (message) => jetstream(connection).publish('trades', message);
  return {
    url: `nats://${address}/trades`,
    connection,
    manager,
    worker,
    publish,
    info: () => manager.consumers.info('TRADES', 'd'),
  };
}

t.test('a queue group shares a subject', { skip }, async (t) => {
  const { connection, worker } = await broker(t);
  const workers = [worker('live', '--queue', 'q'), worker('live', '--queue', 'q')];
  await until(() => workers.every(({ output }) => output) || void connection.publish('live', '<e n="0"/>'));
  for (let n = 1; n <= 200; n++) connection.publish('live', `<?xml version="1.0"?><e n="${n}"/>`);
  await until(() => numbers(...workers).filter(Boolean).length >= 200);
  t.strictSame(
    numbers(...workers)
      .filter(Boolean)
      .sort((a, b) => a - b),
    Array.from({ length: 200 }, (_, at) => at + 1),
  );
});

t.test('when one of two JetStream workers is killed, every match is still delivered', { skip }, async (t) => {
  const { manager, worker, publish, info } = await broker(t);
  await manager.consumers.add('TRADES', { durable_name: 'd', ack_policy: AckPolicy.Explicit, ack_wait: nanos(1000) });
  const [doomed, survivor] = [worker('trades', '--durable', 'd'), worker('trades', '--durable', 'd')];
  await until(async () => (await info()).num_waiting >= 2);
  for (let n = 0; n < 600; n++) {
    // Stopped first, so that it dies holding messages which it has not acknowledged.
    if (n === 200 || n === 400) doomed.child.kill(n === 200 ? 'SIGSTOP' : 'SIGKILL');
    await publish(`<e n="${n}"/>`);
  }
  await until(() => new Set(numbers(doomed, survivor)).size === 600);
  t.ok(numbers(doomed).length > 0 && numbers(survivor).length >= 400);
});

t.test('a malformed message is reported, and not delivered again', { skip }, async (t) => {
  const { url, publish } = await broker(t);
  for (const message of ['<e n="1"/>', '<e>', '<e n="2"/>', '<e>&</e>', '<e n="3"/>']) await publish(message);
  t.match(await xsift(['/e/@n', '--durable', 'd', url]), { status: 2, stdout: '1\n', stderr: /\[truncated\]/ });
  const again = await xsift(['/e/@n', '--durable', 'd', '--recover', '-m', '2', url]);
  t.match(again, { status: 0, stdout: /^2\n3\n$/, stderr: /\[malformed\]/ });
  t.notMatch(again.stderr, /truncated/);
});

t.test('the library acknowledges a message once its consumer comes back for more', { skip }, async (t) => {
  const { url, publish, info } = await broker(t);
  await publish('<e n="1"/><e n="2"/>');
  await publish('<e n="3"/>');
  const matches = select('/e/@n', new URL(url), { durable: 'd' });
  await matches.next();
  await matches.next();
  t.equal((await info()).ack_floor.stream_seq, 0);
  await matches.next();
  await matches.return();
  await until(async () => (await info()).ack_floor.stream_seq === 1);
});
