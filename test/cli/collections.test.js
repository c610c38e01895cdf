import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { printed, xsift } from '../support/command.js';
import { zipOf } from '../support/zip.js';

const v = (n) => `<r><v>${n}</v></r>`;
const link = (target) => t.fixture('symlink', target);
const LARGE = `<r>${'<v>1</v>'.repeat(100_000)}</r>`;
const MEMBERS = {
  'b.xml': v(2),
  'a-b.xml': v(1),
  'a/é.xml.gz': gzipSync(v(0)),
  'x.rels': v(9),
  '__MACOSX/._b.xml': 'junk',
  'a/': '',
};

const cwd = t.testdir({
  d: {
    'b.XML': v(2),
    a: { 'z.xml.gz': gzipSync(v(1)), up: t.fixture('symlink', '..'), 'sheet.xlsx': zipOf(MEMBERS) },
    'c.xml': '<r/>',
    'e.svg': v(3),
  },
  linked: { docs: { 'a.xml': v(1), more: link('../../one') }, current: link('docs') },
  // Each level doubles the paths to the last.
  maze: Object.fromEntries(
    Array.from({ length: 30 }, (_, n) => [
      n,
      n < 29 ? { a: link(`../${n + 1}`), b: link(`../${n + 1}`) } : { 'z.xml': v(1) },
    ]),
  ),
  nested: { sub: { 'a.xml': v(1) }, deep: { sub: { 'b.xml': v(2) } }, 'c.xml': v(3) },
  letters: {
    'a.docx': zipOf({ 'word/document.xml': v(1), 'other.xml': v(2) }),
    'b.docx': zipOf({ 'other.xml': v(3) }),
  },
  'dots.zip': zipOf({ './dot.xml': v(1), '../up.xml': v(2) }),
  'outer.zip': zipOf({ 'inner.zip': zipOf(MEMBERS) }),
  latin: {},
  one: { 'only.xml': v(1) },
  bad: { '1.xml': '<r>', '2.xml': v(2), '3.xml': t.fixture('symlink', 'gone'), '4.xml': '<a/><b/>', '5.xml': '' },
  'a.zip': zipOf(MEMBERS),
  'wide.zip': zipOf({ ...MEMBERS, 'large.xml': LARGE }, { isWide: true }),
  'stored.zip': zipOf(MEMBERS, { method: 0 }),
  'locked.zip': zipOf(MEMBERS, { flags: 1 }),
  'cut.zip': zipOf(MEMBERS).subarray(0, -30),
  'damaged.zip': Buffer.from(
    zipOf({ 'a.xml': v(1), 'b.xml': v(2) }, { method: 0 })
      .toString('latin1')
      .replace('>1<', '>7<'),
    'latin1',
  ),
});
const run = (...args) => xsift(args, { cwd });

t.test('a folder stands for its XML files, in order of name, and a loop of links ends', async (t) => {
  t.strictSame(await run('-Ht', '//v', 'd/'), printed('d/a/z.xml.gz:1\nd/b.XML:2\n'));
  t.strictSame(await run('-c', '//v', 'one'), printed('one/only.xml:1\n'));
  t.strictSame(await run('-l', '//v', 'd'), printed('d/a/z.xml.gz\nd/b.XML\n'));
  t.strictSame(await run('-l', '--null', 'count(//v) = 0', 'd'), printed('d/c.xml\0'));
});

t.test('--glob', async (t) => {
  t.strictSame(await run('-t', '//v', '-g', '*.svg', '-g', 'a/*.gz', 'd'), printed('1\n3\n'));
  t.strictSame(await run('-t', '//v', '-g', '!a/**', 'd'), printed('2\n'));
  t.strictSame(await run('-t', '//v', '-g', '*.rels', 'a.zip', 'd/b.XML'), printed('9\n2\n'));
  t.strictSame(await run('-t', '//v', '-g', '*.xlsx', 'd'), printed('0\n1\n2\n'));
  t.match(await run('//v', '-g', '*.none', 'd'), { status: 1, stderr: /d: warning: no file in it fits --glob/ });
});

t.test('a link to a folder hides no path from --glob, and doubles no file', async (t) => {
  const listed = async (...globs) =>
    (await run('-l', '//v', 'linked', ...globs.flatMap((glob) => ['-g', glob]))).stdout;
  t.equal(await listed('!current/**'), 'linked/docs/a.xml\nlinked/docs/more/only.xml\n');
  t.equal(await listed('docs/*.xml'), 'linked/docs/a.xml\n');
  t.equal(await listed('docs/more/*'), 'linked/docs/more/only.xml\n');
  t.equal(await listed('*.xml'), 'linked/current/a.xml\nlinked/current/more/only.xml\n');
  t.strictSame(await run('-t', '//v', '-g', '*.xml', 'maze'), printed('1\n'));
});

t.test('a glob leaves out a folder by its name', async (t) => {
  const texts = { '!sub': '3\n', '!sub/': '3\n', '!/sub': '3\n2\n', '!deep/sub/': '3\n1\n', '!c.xml/': '3\n2\n1\n' };
  for (const [glob, text] of Object.entries(texts))
    t.strictSame(await run('-t', '//v', '-g', glob, 'nested'), printed(text), glob);
});

t.test('globs pick the members of the zip files in a folder', async (t) => {
  const texts = { 'word/document.xml': '1\n', '!word/**': '2\n3\n', '!word': '2\n3\n', '*.xlsx': '2\n1\n3\n' };
  for (const [glob, text] of Object.entries(texts))
    t.strictSame(await run('-t', '//v', '-g', '*.docx', '-g', glob, 'letters'), printed(text), glob);
  t.strictSame(await run('-t', '//v', '-g', '*.xml', 'dots.zip'), printed('1\n2\n'));
});

t.test('a name that is not UTF-8 is called that', { skip: process.platform !== 'linux' }, async (t) => {
  const path = Buffer.concat([Buffer.from(`${cwd}/latin/`), Buffer.from('\xe9.xml', 'latin1')]);
  fs.writeFileSync(path, v(1));
  t.teardown(() => fs.rmSync(path));
  t.match(await run('//v', 'latin'), { status: 2, stderr: /its name is not UTF-8; rename it/ });
});

t.test('a zip file that is no file of its own must be saved as one', async (t) => {
  const refusal = { status: 2, stderr: /a zip file.*save it as a file named \*\.zip/ };
  t.match(await run('//v', '-g', '*.zip', 'outer.zip'), refusal);
  t.match(await xsift(['//v'], { stdin: zipOf(MEMBERS) }), refusal);
});

t.test('the members of a zip file', async (t) => {
  for (const zip of ['a.zip', 'stored.zip', 'd/a/sheet.xlsx'])
    t.strictSame(await run('-Ht', '//v', zip), printed(`${zip}!a/é.xml.gz:0\n${zip}!a-b.xml:1\n${zip}!b.xml:2\n`));
  for (const jobs of ['-j1', '-j2'])
    t.match(await run(jobs, 'sum(//v)', 'wide.zip'), { status: 0, stdout: /b.xml:2\nwide.zip!large.xml:100000\n$/ });
});

t.test('a zip file that cannot be read costs no other input', async (t) => {
  const { status, stdout, stderr } = await run('sum(//v)', '-g', '?.xml', 'locked.zip', 'cut.zip', 'damaged.zip');
  t.strictSame([status, stdout], [2, 'damaged.zip!b.xml:2\n']);
  t.match(stderr.split('\n'), [
    /locked.zip!b.xml: it is encrypted/,
    /cut.zip: .*cut short/,
    /damaged.zip!a.xml: .*checksum/,
  ]);
});

t.test('--check', async (t) => {
  t.strictSame(await run('--check', 'd', 'wide.zip'), printed(''));
  const { status, stdout, stderr } = await run('--check', 'bad');
  t.strictSame([status, stdout, stderr.match(/\d\.xml/g)], [2, '', ['1.xml', '3.xml', '4.xml', '5.xml']]);
  t.notMatch(stderr, /--(?:recover|strict)/);
});
