import fs from 'node:fs';
import t from 'tap';
import { start, until } from '../support/command.js';

function follow(t, content, ...flags) {
  const file = `${t.testdir({ 'app.log': content })}/app.log`;
  const running = start(['-t', '/log/e', ...flags, file]);
  t.teardown(() => running.child.kill());
  return { file, running, hasPrinted: (text) => until(() => running.output === text, JSON.stringify(text)) };
}

t.test('a followed log is finished, and then its successor is read', async (t) => {
  const { file, running, hasPrinted } = follow(t, '<log><e>1</e><e>', '-F');
  await hasPrinted('1\n');
  fs.renameSync(file, `${file}.1`);
  fs.writeFileSync(file, '<?xml version="1.0"?><log><e>3</e>');
  fs.appendFileSync(`${file}.1`, '2</e>');
  await hasPrinted('1\n2\n3\n');
  fs.writeFileSync(file, '<?xml version="1.0"?><log><e>4</e><e>longer than before</e>');
  await hasPrinted('1\n2\n3\n4\nlonger than before\n');
  t.equal(running.errors, '');
});

t.test('--from-end prints only what is new, under the root that is open', async (t) => {
  const { file, running } = follow(t, '<log><e>old</e>', '--from-end');
  await until(() => running.output !== '' || void fs.appendFileSync(file, '<e>new</e>'));
  t.match(running.output, /^(new\n)+$/);
});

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
