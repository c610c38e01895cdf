import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { COMMAND, printed, start, until } from '../support/command.js';
import { run } from '../support/library.js';
import { listen } from '../support/servers.js';

t.test('Ctrl-C prints the count so far', async (t) => {
  const running = start(['-e', '//e/@n', '-e', 'count(/log[not(z)]/e)']);
  running.child.stdin.write('<log><e n="1"/><e n="2"/>');
  await until(() => running.output === '1\n2\n');
  running.child.kill('SIGINT');
  t.strictSame(await running.ended, { status: 130, stdout: '1\n2\n2\n', stderr: '' });
});

t.test('Ctrl-C forgets half a record, and not the element around the records', async (t) => {
  const file = `${t.testdir({ 'feed.xml': '<rss><channel><e n="1"/><e n="2"/><e n="4">' })}/feed.xml`;
  const running = start(['-F', '-e', '//e/@n', '-e', 'sum(//@n)', file]);
  await until(() => running.output === '1\n2\n4\n');
  running.child.kill('SIGINT');
  t.equal((await running.ended).stdout, '1\n2\n4\n3\n');
});

t.test('SIGTERM ends a run in the same way', async (t) => {
  const running = start(['--wrap', 'all', '-e', '//e', '-e', 'count(//e)']);
  running.child.stdin.write('<log><e/>');
  await until(() => running.output.includes('<e/>'));
  running.child.kill('SIGTERM');
  t.strictSame(await running.ended, printed('<all>\n<e/>\n1\n</all>\n', 143));
});

t.test('a FIFO is waited for, and the wait can be interrupted', async (t) => {
  const folder = t.testdir({ 'first.xml': '<e/>' });
  execFileSync('mkfifo', [`${folder}/fifo`]);
  const begin = async () => {
    const running = start(['-c', '/e', 'first.xml', 'fifo'], { cwd: folder });
    await until(() => running.output);
    await setTimeout(200);
    return running;
  };
  const interrupted = await begin();
  interrupted.child.kill('SIGINT');
  t.strictSame(await interrupted.ended, printed('first.xml:1\nfifo:0\n', 130));
  const fed = await begin();
  fs.writeFileSync(`${folder}/fifo`, '<e/><e/>');
  t.strictSame(await fed.ended, printed('first.xml:1\nfifo:2\n'));
  const { error } = await run('/e', pathToFileURL(`${folder}/fifo`), { signal: AbortSignal.timeout(100) });
  t.equal(error.name, 'TimeoutError');
});

t.test('Ctrl-C is heard while connecting', async (t) => {
  for (const scheme of ['http', 'ws', 'tls', 'nats']) {
    const server = net.createServer();
    const running = start(['-c', '/e', `${scheme}://${await listen(t, server)}/x`]);
    await once(server, 'connection');
    running.child.kill('SIGINT');
    t.strictSame(await running.ended, printed('0\n', 130), scheme);
  }
});

const RECORDS = Array.from({ length: 200_000 }, (_, at) => `<e>${at}</e>\n`).join('');

t.test('Ctrl-C is heard under a stalled reader', async (t) => {
  const running = start(['/e']);
  running.child.stdin.write(RECORDS);
  await once(running.child.stdout, 'data');
  running.child.stdout.pause();
  await setTimeout(500);
  running.child.kill('SIGINT');
  t.strictSame(await once(running.child, 'exit'), [130, null]);
  await until(() => running.errors);
  t.match(running.errors, /output is cut short/);
  running.child.stdout.destroy();
});

t.test('a reader that stalls and goes on gets every byte, in order', async (t) => {
  const running = start(['/e']);
  running.child.stdout.on(
    'data',
    () => running.child.stdout.pause() && setTimeout(5).then(() => running.child.stdout.resume()),
  );
  running.child.stdin.end(RECORDS);
  t.ok((await running.ended).stdout === RECORDS);
});

t.test('a signal ends a run that is blocked on one huge match, or has messages in the same stalled pipe', async (t) => {
  const inputs = [`<r><e>${'x'.repeat(20 << 20)}</e>`, `<r>${`<e>${'x'.repeat(1000)}</e><e>&</e>`.repeat(5000)}`];
  for (const input of inputs) {
    const child = spawn('sh', [
      '-c',
      'NODE_OPTIONS= exec "$@" 2>&1',
      'sh',
      process.execPath,
      COMMAND,
      '--recover',
      '//e',
    ]);
    child.stdin.on('error', () => {}).write(input);
    await once(child.stdout, 'readable');
    await setTimeout(300);
    child.kill('SIGTERM');
    const [status, signal] = await once(child, 'exit');
    t.ok(status === 143 || signal === 'SIGTERM');
    child.stdout.destroy();
  }
});

t.test('another writer to the same pipe still blocks', { skip: process.platform !== 'linux' }, async (t) => {
  const script = '{ sleep 1.2 | NODE_OPTIONS= "$@" & sleep 0.7; head -c 1000000 /dev/zero; } | { sleep 1; wc -c; }';
  const output = execFileSync('sh', ['-c', script, 'sh', process.execPath, COMMAND, '//e'], { stdio: 'pipe' });
  t.equal(String(output), '1000000\n');
});
