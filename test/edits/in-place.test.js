import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import { compileXQuery, createEditStream, select } from 'xsift';
import { COMMAND, printed, start, until, xsift } from '../support/command.js';
import { pieces } from '../support/library.js';

const SET = ['-i', '--set', '//v', '2'];
const LARGE = `<r>${'<e><v>1</v></e>'.repeat(200_000)}</r>`;

t.test('it keeps the permissions, follows a link, and does not touch a file with no match', async (t) => {
  const cwd = t.testdir({
    real: { 'a.xml': '<r><v>1</v></r>' },
    'link.xml': t.fixture('symlink', 'real/a.xml'),
    'other.xml': LARGE.replaceAll('v>', 'w>'),
  });
  fs.chmodSync(`${cwd}/real/a.xml`, 0o640);
  const { ino, mtimeMs } = fs.statSync(`${cwd}/other.xml`);
  t.strictSame(await xsift(['-i', '--append', '//v', '2', 'link.xml', 'real', 'other.xml'], { cwd }), printed(''));
  t.equal(fs.readFileSync(`${cwd}/link.xml`, 'utf8'), '<r><v>12</v></r>', 'a file that is named twice is edited once');
  t.ok(fs.lstatSync(`${cwd}/link.xml`).isSymbolicLink());
  t.equal(fs.statSync(`${cwd}/real/a.xml`).mode & 0o777, 0o640);
  t.match(fs.statSync(`${cwd}/other.xml`), { ino, mtimeMs });
  t.strictSame(fs.readdirSync(cwd).sort(), ['link.xml', 'other.xml', 'real']);
});

t.test('an access control list stays', async (t) => {
  const cwd = t.testdir({ 'a.xml': '<v/>' });
  const listed = () => spawnSync('getfacl', ['a.xml'], { cwd, encoding: 'utf8' }).stdout;
  if (spawnSync('setfacl', ['-m', 'u:1234:rw,g::-,o::-', 'a.xml'], { cwd }).status !== 0)
    return t.pass('it needs setfacl, and a file system that has such lists', { skip: true });
  const before = listed();
  t.match(await xsift([...SET, 'a.xml'], { cwd }), { status: 0 });
  t.equal(listed(), before);
});

t.test('it refuses what it cannot replace', async (t) => {
  const cwd = t.testdir({ 'a.xml.gz': gzipSync('<v/>'), 'b.xml': '<v/>' });
  t.match(await xsift(SET), { status: 2, stderr: /standard input/ });
  t.match(await xsift([...SET, 'http://127.0.0.1:1/a.xml']), { status: 2, stderr: /URL/ });
  t.match(await xsift([...SET, '--repair', 'b.xml'], { cwd }), { status: 2, stderr: /cannot go with --repair/ });
  t.match(await xsift([...SET, 'a.xml.gz', 'b.xml'], { cwd }), { status: 2, stderr: /a.xml.gz: .*compressed/ });
  t.equal(fs.readFileSync(`${cwd}/b.xml`, 'utf8'), '<v>2</v>');
});

t.test('after an error, a full disk, Ctrl-C or a kill, the file is whole', async (t) => {
  const cwd = t.testdir({ 'cut.xml': LARGE.slice(0, -1), 'a.xml': LARGE, 'slow.xml': LARGE.repeat(4) });
  const isAsItWas = (name, content) => t.ok(fs.readFileSync(`${cwd}/${name}`, 'utf8') === content, name);
  t.match(await xsift([...SET, 'cut.xml'], { cwd }), { status: 2, stderr: /truncated/ });
  isAsItWas('cut.xml', LARGE.slice(0, -1));
  const limited = [
    '-c',
    'ulimit -f 1000 && exec env NODE_OPTIONS= "$@"',
    '-',
    process.execPath,
    COMMAND,
    ...SET,
    'a.xml',
  ];
  t.match(spawnSync('bash', limited, { cwd, encoding: 'utf8' }), { status: 2, stderr: /left as it was.*make room/ });
  isAsItWas('a.xml', LARGE);
  for (const signal of ['SIGINT', 'SIGHUP', 'SIGKILL']) {
    t.equal(fs.readdirSync(cwd).length, 3, 'no temporary file is left');
    const { child, ended } = start([...SET, '--parser', 'saxes', 'slow.xml'], { cwd });
    await until(() => fs.readdirSync(cwd).length > 3);
    child.kill(signal);
    await ended;
    isAsItWas('slow.xml', LARGE.repeat(4));
  }
});

t.test('a file that is written to meanwhile is left alone', async (t) => {
  const cwd = t.testdir({ 'a.xml': LARGE.repeat(2) });
  const { ended } = start([...SET, '--parser', 'saxes', 'a.xml'], { cwd });
  await until(() => fs.readdirSync(cwd).length > 1);
  fs.appendFileSync(`${cwd}/a.xml`, '\n');
  t.match(await ended, { status: 2, stderr: /changed while/ });
});

const through = async (query, chunks) =>
  Buffer.concat(await Readable.from(chunks).pipe(createEditStream(query)).toArray());

t.test('each encoding keeps its bytes, at any chunk size', async (t) => {
  const query = 'for $v in //v return replace value of node $v with "é𝄞"';
  const document = (name, text, value, mark = '') =>
    `${mark}<?xml version="1.0" encoding="${name}"?>\r\n<r k="${text}"><v>${value}</v></r>\n`;
  const encodings = [
    ['utf-8', 'UTF-8', 'é', 'é𝄞', '\ufeff'],
    ['utf-16be', 'UTF-16', '𝄞', 'é𝄞', '\ufeff'],
    ['utf-16le', 'UTF-16', 'é', 'é𝄞'],
    ['utf-32le', 'UTF-32', 'é', 'é𝄞', '\ufeff'],
    ['windows-1252', 'windows-1252', '€', 'é&#119070;'],
    ['shift_jis', 'Shift_JIS', '日本', '&#233;&#119070;'],
  ];
  const [inputs, outputs] = [false, true].map((isEdited) =>
    encodings.map(([codec, name, text, value, mark]) =>
      iconv.encode(document(name, text, isEdited ? value : '1', mark), codec, { addBOM: false }),
    ),
  );
  for (const size of [1, 7, Infinity]) {
    for (const [at, input] of inputs.entries())
      t.strictSame(await through(query, pieces(input, size)), outputs[at], encodings[at][0]);
    const [input, output] = [inputs, outputs].map((all) => Buffer.concat([all[4], all[0], all[5]]));
    t.strictSame(await through(query, pieces(input, size)), output, 'one after another');
  }
});

t.test('text comes out as UTF-8, and its declaration says so', async (t) => {
  const edited = await through('delete nodes //v', ['<?xml version="1.0" encoding="ISO-8859-1"?><r>ü<v/></r>']);
  t.equal(String(edited), '<?xml version="1.0" encoding="UTF-8"?><r>ü</r>');
});

t.test('an input that cannot be written back as it is, is refused', async (t) => {
  const twiceSpelled = Buffer.from('<?xml version="1.0" encoding="Shift_JIS"?><r>\x87\x90\x81\xe0<v/></r>', 'latin1');
  await t.rejects(through('delete nodes //v', [twiceSpelled]), { code: 'encoding' });
  await t.rejects(through('delete nodes //v', [Buffer.from('<?xml version="1.1"?><r>\x85<v/></r>')]), {
    code: 'encoding',
  });
});

t.test('a query goes only where it belongs', async (t) => {
  t.throws(() => createEditStream('//v'), { code: 'usage' });
  t.throws(() => select(compileXQuery('delete nodes //v'), '<v/>'), { message: /createEditStream/ });
  const stream = createEditStream(compileXQuery('replace value of node /v with $new', { variables: { new: 'a' } }), {
    variables: { new: '<' },
  });
  t.equal(String(Buffer.concat(await Readable.from(['<v/>']).pipe(stream).toArray())), '<v>&lt;</v>');
});

t.test('no remedy is a flag that -i refuses', async (t) => {
  const cwd = t.testdir({ 'bad.xml': '<a>R & B</a>' });
  const { stderr } = await xsift(['-i', '--set', '//a', '3', 'bad.xml'], { cwd });
  t.match(stderr, /\[malformed\]/);
  t.notMatch(stderr, /--re/);
  t.match(await xsift(['-i', '--pretty', '/', 'bad.xml'], { cwd }), { status: 2, stderr: /leave out -i/ });
});
