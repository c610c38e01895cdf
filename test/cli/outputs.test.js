import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { createRouter, createSelectStream } from 'xsift';
import { COMMAND, printed, start, until, xsift } from '../support/command.js';
import { matchesOf, textsOf } from '../support/library.js';

const SHOP = '<shop n="S"><g><o id="1"><p c="€">5</p></o><o id="2"/></g><g><o id="3"><id>x</id></o></g></shop>';
const MANY = `<r>${Array.from({ length: 60_000 }, (_, n) => `<e k="${n % 600}">é${n}</e>`).join('')}<e z="1"/></r>`;
const streamed = (query, xml, options) => text(Readable.from([xml]).pipe(createSelectStream(query, options)));

t.test('--flatten, with fields and labels before its columns', async (t) => {
  const args = ['//o', '--flatten', '-n', '--let', 's=/shop/@n', '-f', 'p=$s'];
  t.strictSame(
    await xsift(args, { stdin: SHOP }),
    printed('line,p,@id,./p,p/@c,id\n1,S,1,5,€,\n1,S,2,,,\n1,S,3,,,x\n'),
  );
  t.strictSame(await xsift(['//@id', '--flatten'], { stdin: SHOP }), printed('value\n1\n2\n3\n'));
  t.strictSame(await xsift(['//none', '--flatten'], { stdin: SHOP }), printed('', 1));
  t.match(await xsift(['//o', '--flatten', 'tcp://127.0.0.1:1']), { status: 2, stderr: /never end.*\[usage\]/ });
});

t.test('the names that --flatten finds are distinct, and only those of fields are guarded', async (t) => {
  const stdin = '<r><i value="1"><value>2</value></i></r>';
  t.strictSame(await xsift(['//i|//@value', '--flatten'], { stdin }), printed('#value,@value,value\n1,,\n,1,2\n'));
  t.match(await xsift(['//i', '--flatten', '-f', '@value', '-f', 'value'], { stdin }), {
    stdout: /^'@value,value,\.\/@value,\.\/value\n1,2,1,2\n$/,
    stderr: /--raw-cells/,
  });
});

t.test('the rows of --flatten wait in a file that has no name', async (t) => {
  const TMPDIR = t.testdir();
  const running = start(['//e', '--flatten'], { env: { TMPDIR } });
  await new Promise((resolve) => running.child.stdin.write(MANY, resolve));
  t.strictSame(fs.readdirSync(TMPDIR), []);
  running.child.stdin.end();
  const { stdout } = await running.ended;
  t.ok(stdout.startsWith('k,#text,z\n0,é0,\n') && stdout.endsWith('599,é59999,\n,,1\n'));
  t.ok(stdout === (await streamed('//e', MANY, { output: 'csv', flatten: true })), 'the Transform writes the same');
  const failed = await xsift(['//e', '--flatten'], { stdin: MANY, env: { TMPDIR: `${TMPDIR}/none` } });
  t.match(failed, { status: 2, stderr: /temporary file.*TMPDIR.*\[io\]\n$/ });
});

t.test('mixed content in the library', async (t) => {
  const xml = '<r><t k="v">D<s>3</s></t></r>';
  t.strictSame((await matchesOf('/r', xml, { mixed: 'text' }))[0].toJSON(), { t: { '@k': 'v', '#text': 'D3' } });
  t.equal(await streamed('//t', xml, { output: 'json', mixed: 'xml' }), '{"@k":"v","#text":"D<s>3</s>"}\n');
});

t.test('a JSON list is one document, with none, one or many threads', async (t) => {
  const cwd = t.testdir({ 'many.xml': MANY });
  const list = async (...args) =>
    JSON.parse(
      (await xsift([...args, '-ojson', '--wrap', 'a "b"', 'many.xml'], { cwd, env: { XSIFT_RANGE_BYTES: 100_000 } }))
        .stdout,
    );
  t.strictSame(await list('//none'), { 'a "b"': [] });
  const [one, two] = [await list('-j1', '//e[. != "é0"]/@k'), await list('-j2', '//e[. != "é0"]/@k')];
  t.strictSame([one['a "b"'].length, JSON.stringify(one) === JSON.stringify(two)], [59_999, true]);
});

t.test('a match beyond the buffer', async (t) => {
  const inner = '<p:e>1</p:e>'.repeat(100_000);
  const run = (query, stdin, ...flags) => xsift([query, '--max-buffer', '64K', ...flags], { stdin });
  const { stdout } = await run('//big', `<r xmlns:p="u" xmlns:q="v"><big xmlns:q="w">${inner}</big></r>`);
  t.ok(stdout === `<big xmlns:p="u" xmlns:q="w">${inner}</big>\n`, 'it takes all the declarations along');
  for (const flags of [[], ['--recover', '--record', 'big']])
    t.match(await run('//big', `<r><big>${inner}`, ...flags), { status: 2, stderr: /output is incomplete/ });
  t.match(await run('//big', `<big>${inner}<big/></big>`), {
    status: 2,
    stderr: /another match.*incomplete.*\[limit\]/,
  });
  t.match(await run('//big[z]', `<big>${inner}<z/></big>`), { status: 2, stdout: /^$/, stderr: /\[limit\]/ });
});

t.test('--pretty warns of text that comes too late', async (t) => {
  t.match(await xsift(['--pretty', '/'], { stdin: `<r>${'<e>1</e>'.repeat(700_000)}late</r>` }), {
    status: 0,
    stderr: /leave out --pretty/,
  });
});

t.test('node-path() forgets a dropped record, and needs the whole past', async (t) => {
  const options = { recover: true, onWarning() {} };
  t.strictSame(await textsOf('//e[@k]/node-path()', '<r><e/><e/><e>&</e><e k="1"/></r>', options), ['/r[1]/e[3]']);
  const router = createRouter();
  router.write('<r><e/>');
  t.throws(() => router.subscribe('//e/node-path()', () => {}), { code: 'not-streamable' });
});

async function split(t, stdin, args, files = {}) {
  const cwd = t.testdir(files);
  const outcome = await xsift(args, { stdin, cwd });
  const names = fs.readdirSync(cwd, { recursive: true }).filter((name) => fs.statSync(`${cwd}/${name}`).isFile());
  return {
    ...outcome,
    files: Object.fromEntries(names.map((name) => [name, fs.readFileSync(`${cwd}/${name}`, 'utf8')])),
  };
}

const SPLITS = [
  [
    'XML has its ancestors around it',
    [SHOP, ['//o[not(p)]', '--split', 'out/{n}.xml', '--per', '5', '--pretty']],
    {
      'out/1.xml':
        '<shop n="S">\n  <g>\n    <o id="2"/>\n  </g>\n  <g>\n    <o id="3">\n      <id>x</id>\n    </o>\n  </g>\n</shop>\n',
    },
  ],
  [
    'roots that are alike are one, and others get one around them',
    ['<r><e k="a"/></r><r><e k="a"/><e k="b"/></r><e k="b"/>', ['//e', '-oxml', '-f', '@k', '--split', '{k}']],
    { a: '<r>\n<e k="a"/>\n<e k="a"/>\n</r>\n', b: '<matches>\n<r>\n<e k="b"/>\n</r>\n<e k="b"/>\n</matches>\n' },
  ],
  [
    'a root node with one element is as it was',
    ['<!--c--><a><b/></a>', ['/', '--split', 'x']],
    { x: '<!--c--><a><b/></a>\n' },
  ],
  ['a root node with two is wrapped', ['<a/><b/>', ['/', '--split', 'x']], { x: '<matches>\n<a/><b/>\n</matches>\n' }],
  [
    'so is one whose second comes in a later part',
    [`${MANY}<b/>`, ['/', '--max-buffer', '64K', '--split', 'x']],
    { x: `<matches>\n${MANY}<b/>\n</matches>\n` },
  ],
  [
    'so is a comment alone',
    ['<!--c--><a/>', ['/comment()', '--split', 'x']],
    { x: '<matches>\n<!--c-->\n</matches>\n' },
  ],
  ['so is a value', ['<a>&lt;</a>', ['string(/a)', '--split', 'x']], { x: '<matches>\n&lt;\n</matches>\n' }],
  [
    'an attribute is escaped, inside its element',
    ['<r><i k="a&lt;&amp;"/></r>', ['//i|//i/@k', '--split', 'x']],
    { x: '<r>\n<i k="a&lt;&amp;">\na&lt;&amp;\n</i>\n<i k="a&lt;&amp;"/>\n</r>\n' },
  ],
  [
    '--pretty heeds the nearest xml:space around the match',
    [
      '<r xml:space="preserve"><i><b/></i><g xml:space="default"><i><b/></i></g></r>',
      ['//i', '--pretty', '--split', '{n}'],
    ],
    {
      1: '<r xml:space="preserve">\n  <i><b/></i>\n</r>\n',
      2: '<r xml:space="preserve">\n  <g xml:space="default">\n    <i>\n      <b/>\n    </i>\n  </g>\n</r>\n',
    },
  ],
  [
    'each value is counted on its own, and each list is closed',
    [
      '<e k="a"/><e k="b"/><e k="a"/><e k="a"/>',
      ['/e', '-f', 'k=@k', '--wrap', 'l', '--split', '{k}{n}', '--per', '2'],
    ],
    { a1: '{"l":[\n{"k":"a"},\n{"k":"a"}\n]}\n', a2: '{"l":[\n{"k":"a"}\n]}\n', b1: '{"l":[\n{"k":"b"}\n]}\n' },
  ],
  [
    'each flat table has the header',
    ['<e a="1"/><e b="2"/>', ['/e', '--flatten', '--split', '{n}.csv']],
    { '1.csv': 'a,b\n1,\n', '2.csv': 'a,b\n,2\n' },
  ],
  [
    'a value stays a name',
    ['<e>..</e><e>../x</e><e/><e>%2E.</e>', ['/e', '-t', '-f', 'v=.', '--split', 'out/{v}/f']],
    { 'out/%2E./f': '..\n', 'out/%2E.%2Fx/f': '../x\n', 'out/_/f': '\n', 'out/%252E./f': '%2E.\n' },
  ],
];
for (const [title, [stdin, args], files] of SPLITS)
  t.test(`--split: ${title}`, async (t) => t.strictSame(await split(t, stdin, args), { ...printed(''), files }));

t.test('--split names files by the keys of a map', async (t) => {
  const query = 'for $e in //e return map { "k": $e/@k, "v": string($e) }';
  const stdin = '<r><e k="a/b">1</e><e k="c">2</e><e k="c">3</e></r>';
  t.strictSame(await split(t, stdin, ['-x', query, '-o', 'csv', '--split', '{k}.csv']), {
    ...printed(''),
    files: { 'a%2Fb.csv': 'k,v\na/b,1\n', 'c.csv': 'k,v\nc,2\nc,3\n' },
  });
  for (const maps of [query, '//e/map { "k": @k, "v": string() }'])
    t.equal((await split(t, stdin, ['-x', maps, '--split', '{k}'])).files.c, '{"k":"c","v":"2"}\n{"k":"c","v":"3"}\n');
  const lookUp = 'let $m := map { "c": true() } return //e[$m(@k)]';
  t.match((await split(t, stdin, ['-x', lookUp, '--split', '{n}'])).files[1], '<e k="c">2</e>');
  for (const other of [query, '//e'])
    t.match(await split(t, stdin, ['-x', other, '--split', '{j}']), { status: 2, stderr: /return map \{ "j"/ });
});

t.test('--split escapes labels, and keeps them inside the root', async (t) => {
  const { files } = await split(t, '', ['//*', '-Hn', '--split', '{n}', 'a&b.xml'], { 'a&b.xml': '<r><i/></r>' });
  t.strictSame(
    [files[1], files[2]],
    ['<r>\na&amp;b.xml:1:<i/>\n</r>\n', '<matches>\na&amp;b.xml:1:<r><i/></r>\n</matches>\n'],
  );
});

t.test('--split refuses what it cannot write, with advice that works', async (t) => {
  const cwd = t.testdir();
  const run = (...args) => xsift(['//i', '--split', ...args], { stdin: '<i k="1"><a><b>2</b></a></i>', cwd });
  t.match(await run('x', '--null'), { status: 2, stderr: /leave out --null/ });
  t.match(await run('{n}', '-f', 'n=@k'), { status: 2, stderr: /give the field another name/ });
  t.match(await run('{n:03}'), { status: 2, stderr: /write \{n\}, which takes no format/ });
  t.match(await run('{a[1]}'), { status: 2, stderr: /write \{key\} there, and add -f 'key=XPATH' -o xml/ });
  for (const [name, file] of Object.entries({ '{@k}.xml': '1.xml', '{a/b}.xml': '2.xml' })) {
    const [, flags] = /add (.*), or/.exec((await run(name)).stderr);
    t.strictSame(await run(name, ...flags.split(' ')), printed(''));
    t.equal(fs.readFileSync(`${cwd}/${file}`, 'utf8'), '<i k="1"><a><b>2</b></a></i>\n');
  }
});

t.test('--split judges a link by what it leads to, and does not advise --force in vain', async (t) => {
  const link = (target) => t.fixture('symlink', target);
  const cwd = t.testdir({ real: SHOP, in: link('real'), d: {}, folder: link('d'), log: '', out: link('log') });
  const log = fs.openSync(`${cwd}/log`, 'w');
  t.teardown(() => fs.closeSync(log));
  const problems = { in: 'is an input', folder: 'is not a regular file', out: 'is standard input, output or error' };
  for (const [name, problem] of Object.entries(problems)) {
    for (const force of [[], ['--force']]) {
      const words = ['NODE_OPTIONS=', process.execPath, COMMAND, '//o', '--split', name, ...force, 'in'];
      const { status, stderr } = spawnSync('env', words, { cwd, stdio: ['pipe', log, 'pipe'], encoding: 'utf8' });
      t.match([status, stderr, fs.lstatSync(`${cwd}/${name}`).isSymbolicLink()], [2, `${name} ${problem}`, true]);
    }
  }
});

t.test('--split stops at a file that exists, and leaves the others whole', async (t) => {
  const outcome = await split(t, SHOP, ['//o', '-oxml', '-f', '@id', '--split', '{id}'], { 2: 'mine' });
  t.match(outcome, { status: 2, stderr: /--force/, files: { 1: /<\/shop>\n$/, 2: /^mine$/ } });
});

t.test('--force replaces a link, and never an input', async (t) => {
  const files = { target: 'mine', 1: t.fixture('symlink', 'target'), 2: SHOP };
  const outcome = await split(t, '', ['//@id', '-t', '--split', '{n}', '--force', '2'], files);
  t.match(outcome, { status: 2, stderr: /2 is an input/, files: { target: /^mine$/, 1: /^1\n$/, 2: SHOP } });
});

t.test('--split makes more files than may be open, and tells of one that cannot grow', async (t) => {
  const cwd = t.testdir({ 'many.xml': MANY });
  const limited = (limit, ...args) =>
    spawnSync(
      'bash',
      [
        '-c',
        `trap "" XFSZ; ulimit ${limit}; NODE_OPTIONS= "$@"`,
        'bash',
        process.execPath,
        COMMAND,
        ...args,
        'many.xml',
      ],
      { cwd, encoding: 'utf8' },
    );
  t.match(limited('-n 64', '//e[@k]', '-f', 'k=@k', '-ocsv', '--split', 'out/{k}.csv'), { status: 0 });
  t.strictSame(
    [fs.readdirSync(`${cwd}/out`).length, fs.readFileSync(`${cwd}/out/7.csv`, 'utf8')],
    [600, `k\n${'7\n'.repeat(100)}`],
  );
  t.match(limited('-f 100', '//e', '--split', 'all.xml'), {
    status: 2,
    stderr: /^xsift: cannot write all.xml: .*make room.*\[io\]\n$/,
  });
});

t.test('Ctrl-C closes the files of --split', async (t) => {
  const cwd = t.testdir();
  const running = start(['//e', '--split', 'all.xml'], { cwd });
  running.child.stdin.write('<r><e/><e/>');
  await until(() => fs.existsSync(`${cwd}/all.xml`) && fs.statSync(`${cwd}/all.xml`).size > 10);
  running.child.kill('SIGINT');
  t.strictSame(
    [(await running.ended).status, fs.readFileSync(`${cwd}/all.xml`, 'utf8')],
    [130, '<r>\n<e/>\n<e/>\n</r>\n'],
  );
});
