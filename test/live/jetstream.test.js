import { setTimeout } from 'node:timers/promises';
import { AckPolicy } from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';
import t from 'tap';
import { select } from 'xsift';
import { printed, until, xsift } from '../support/command.js';
import { broker, numbers, skip, upTo, worker } from '../support/nats.js';

t.jobs = 4;

const addConsumer = (manager, settings) =>
  manager.consumers.add('TRADES', { durable_name: 'd', ack_policy: AckPolicy.Explicit, ...settings });
const isWaiting = (info) =>
  until(() =>
    info().then(
      ({ num_waiting }) => num_waiting > 0,
      () => false,
    ),
  );

t.test('when one of two JetStream workers is killed, every match is still delivered', { skip }, async (t) => {
  const { url, manager, publish, info } = await broker(t);
  await manager.consumers.add('TRADES', { durable_name: 'd', ack_policy: AckPolicy.Explicit, ack_wait: nanos(1000) });
  const [doomed, survivor] = [worker(t, url, '--durable', 'd'), worker(t, url, '--durable', 'd')];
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

t.test('a consumer that stalls for several times the ack wait gets each message once', { skip }, async (t) => {
  const { url, manager, publish, info } = await broker(t);
  await addConsumer(manager, { ack_wait: nanos(1500) });
  for (const n of upTo(300)) await publish(`<e n="${n}${' '.repeat(8000)}"/>`);
  const running = worker(t, url, '--durable', 'd');
  running.child.stdout.pause();
  await until(async () => (await info()).num_ack_pending > 1);
  await setTimeout(4000);
  t.ok((await info()).num_pending > 0, 'the server waits');
  running.child.stdout.resume();
  await until(async () => (await info()).ack_floor.stream_seq === 300 && numbers(running).length >= 300);
  t.strictSame([numbers(running), (await info()).delivered.consumer_seq], [upTo(300), 300]);
});

t.test('a worker that is killed behind a stalled reader loses nothing', { skip }, async (t) => {
  const { url, manager, publish, info } = await broker(t);
  await addConsumer(manager, { ack_wait: nanos(1000) });
  for (const n of upTo(200)) await publish(`<e n="${n}${' '.repeat(8000)}"/>`);
  const doomed = worker(t, url, '--durable', 'd');
  doomed.child.stdout.pause();
  await until(async () => (await info()).num_ack_pending > 1);
  await setTimeout(300);
  doomed.child.kill('SIGKILL');
  doomed.child.stdout.resume();
  const heir = worker(t, url, '--durable', 'd');
  await until(() => new Set(numbers(doomed, heir)).size === 200);
  t.ok(numbers(doomed).length < 200);
});

t.test('-m acknowledges the message that it stops at, and hands back the rest', { skip }, async (t) => {
  const { url, manager, publish } = await broker(t);
  for (const n of upTo(5)) await publish(`<e n="${n}"/>`);
  await manager.consumers.add('TRADES', { durable_name: 'once', ack_policy: AckPolicy.Explicit, max_deliver: 1 });
  await addConsumer(manager, { durable_name: 'single', max_ack_pending: 1 });
  for (const name of ['d', 'once', 'single'])
    for (const n of upTo(3))
      t.strictSame(await xsift(['/e/@n', '-m1', '--idle-timeout', '10', '--durable', name, url]), printed(`${n}\n`));
});

for (const limit of [{ max_batch: 10 }, { max_expires: nanos(2000) }]) {
  t.test(`a consumer with ${Object.keys(limit)} is read within that`, { skip }, async (t) => {
    const { url, manager, publish } = await broker(t);
    await addConsumer(manager, limit);
    for (const n of upTo(100)) await publish(`<e n="${n}"/>`);
    t.strictSame(await xsift(['/e/@n', '-m100', '--durable', 'd', url]), printed(`${upTo(100).join('\n')}\n`));
  });
}

t.test('a consumer that is deleted is an error', { skip }, async (t) => {
  const { url, manager, info } = await broker(t);
  const running = worker(t, url, '--durable', 'd');
  await isWaiting(info);
  await manager.consumers.delete('TRADES', 'd');
  t.match(await running.ended, { status: 2, stderr: /consumer d has been deleted.*\[io\]/ });
});

t.test('after a restart without it, --reconnect makes the consumer anew and says so', { skip }, async (t) => {
  const { url, server, info } = await broker(t);
  const [patient, other] = [worker(t, url, '--durable', 'd', '--reconnect'), worker(t, url, '--durable', 'd')];
  await until(() =>
    info().then(
      ({ num_waiting }) => num_waiting === 2,
      () => false,
    ),
  );
  await server.stop();
  t.match(await other.ended, { status: 2, stderr: /closed.*--reconnect \[io\]/ });
  await (await broker(t, { port: new URL(url).port })).publish('<e n="7"/>');
  await until(() => patient.output === '7\n');
  t.match(patient.errors, /consumer d was gone; it is made anew/);
});

t.test('a consumer that reads other subjects is refused, and nothing is acknowledged', { skip }, async (t) => {
  const { url, manager, publish, info } = await broker(t, { subjects: ['trades', 'quotes'] });
  await addConsumer(manager);
  await publish('<e n="1"/>', 'quotes');
  const outcome = await xsift(['/e/@n', '--durable', 'd', '--reconnect', url]);
  t.match(outcome, { status: 2, stdout: /^$/, stderr: /reads trades, quotes; give --durable another name/ });
  t.equal((await info()).delivered.consumer_seq, 0);
});
