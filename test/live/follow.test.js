import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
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

t.test('a file that is not there yet is waited for', async (t) => {
  const file = `${t.testdir()}/later.log`;
  const running = start(['-t', '//e', '--from-end', '-m1', file]);
  await until(() => running.errors.includes('waiting for it'));
  fs.writeFileSync(file, '<log><e>1</e>');
  t.match(await running.ended, { status: 0, stdout: '1\n' });
});

/** Writes over the last `length` bytes, in these pieces. */
async function overwrite(file, length, ...pieces) {
  const descriptor = fs.openSync(file, 'r+');
  let position = fs.statSync(file).size - length;
  for (const piece of pieces)
    position += await setTimeout(150, fs.writeSync(descriptor, piece, 0, piece.length, position));
  fs.closeSync(descriptor);
}

for (const encoding of ['utf8', 'utf16le']) {
  t.test(`a writer may overwrite its closing tags to append, in ${encoding}`, async (t) => {
    const bytes = (text) => Buffer.from(text, encoding);
    const closing = '\n</day></log>\n';
    const file = `${t.testdir({ 'app.log': bytes(`\ufeff<log id="L"><day><e>1</e>${closing}`) })}/app.log`;
    const running = start([
      '-F',
      '-t',
      ...['/log/@id', '//e', '//e[3]', 'count(/log)'].flatMap((query) => ['-e', query]),
      file,
    ]);
    await until(() => running.output === 'L\n1\n');
    await overwrite(file, bytes(closing).length, bytes('<e>'), bytes('2</e>\n</d'), bytes('ay></log>\n'));
    await overwrite(file, bytes(closing).length, bytes('<e>3, and a longer text</e>'), bytes(closing));
    await until(() => running.output.includes('3'));
    running.child.kill('SIGINT');
    const stdout = 'L\n1\n2\n3, and a longer text\n3, and a longer text\n1\n';
    t.strictSame(await running.ended, { status: 130, stdout, stderr: '' });
  });
}

t.test('what is left of a closing tag is not taken for text', async (t) => {
  const { file, running, hasPrinted } = follow(t, '<log><e>1</e></log>', '-F');
  await hasPrinted('1\n');
  await overwrite(file, 6, Buffer.from('<e>2</e><e>og>'));
  await overwrite(file, 3, Buffer.from('3</e></log>'));
  await hasPrinted('1\n2\n3\n');
  t.equal(running.errors, '');
});

t.test('a closing tag that a match waits for is read at once', async (t) => {
  const file = `${t.testdir({ 'app.log': '<log><e>1</e></log>' })}/app.log`;
  const running = start(['-F', '-t', '-m2', '/log/e[last()]', file]);
  await until(() => running.output === '1\n');
  await overwrite(file, 6, Buffer.from('<e>2</e></log>'));
  t.match(await running.ended, { stdout: '1\n2\n', stderr: /read again from its start/ });
});

t.test('at Ctrl-C, the end tags that were left unread still count', async (t) => {
  const file = `${t.testdir({ 'app.log': '<e n="1"><m/></e><e n="2"><m/></e>' })}/app.log`;
  const running = start(['-F', '-e', '/e/@n', '-e', 'sum(/e/@n)', file]);
  await until(() => running.output === '1\n2\n');
  running.child.kill('SIGINT');
  t.equal((await running.ended).stdout, '1\n2\n3\n');
});

t.test('a wrong end tag is reported at once, and a copy has its last record whole', async (t) => {
  const cwd = t.testdir({ wrong: '<log><e></x>\n', good: '<e><m/></e><e><m>2</m></e>\n' });
  t.match(await start(['-F', '-c', '//e', 'wrong'], { cwd }).ended, { status: 2, stderr: /malformed/ });
  const copying = start(['-F', '-v', '//x', 'good'], { cwd });
  t.teardown(() => copying.child.kill());
  await until(() => copying.output === '<e><m/></e><e><m>2</m></e>\n');
});
