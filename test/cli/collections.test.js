import { gzipSync } from 'node:zlib';
import t from 'tap';
import { printed, xsift } from '../support/command.js';
import { zipOf } from '../support/zip.js';

const v = (n) => `<r><v>${n}</v></r>`;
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
