import fs from 'node:fs';
import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { generate } from '../../dist/datasets/workloads.js';
import { start, until, xsift } from '../support/command.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(11);
const cwd = t.testdir();

/** Records, some of which have a record's start tag where it is none, and now and then a change of context. */
function trickyFile(random, isTricky) {
  const record = (n) => {
    const traps = ['<![CDATA[<e n="0"><v>1</v></e>]]>', '<!-- <e n="0"/> -->', '<e n="-1"><v>7</v></e>', '<?t <e ?>'];
    const extra = isTricky && random.chance(3) ? random.pick([...traps, '<v>n/a</v>']) : '';
    return `<e n="${n}" k="${random.below(3)}"><v>${random.below(1000) / 10}</v><p:t>é</p:t>${extra}</e>${random.pick(['\n', '\r\n', '', ']'])}`;
  };
  const change = () =>
    isTricky && random.below(1500) === 0 ? random.pick(['</g><g xmlns:p="urn:q">', '<title>U</title>', '&']) : '';
  const records = random.repeat(3000, 3000, (n) => record(n) + change()).join('');
  return `<?xml version="1.0"?>\n<r><g xmlns:p="urn:p"><title>T</title>${records}</g><e n="last"/></r>\n`;
}

const RECORD_QUERIES = [
  ["//e[@k = '1']"],
  ['//e[v > 50]/p:t'],
  ['-c', '//e/v[1]'],
  ['//g/text()'],
  ['//e', '--let', 't=//title', '-f', '@n', '-f', 't=$t', '-f', 'v', '-o', 'csv'],
];
const OTHER_QUERIES = [
  ['-n', '//e/@n'],
  ['-n', '-o', 'json', '//v'],
  ['sum(//v) div count(//e)'],
  ['distinct-values(//@k)'],
  ['//e[last()]/@n'],
  ['//E'],
];

t.test('threads print what one thread prints, with ranges a few bytes long', async (t) => {
  for (let seed = 0; seed < CASES; seed++) {
    const random = new Random(seed);
    const queries = [...RECORD_QUERIES, ...OTHER_QUERIES];
    const args = [...queries[seed % queries.length], 'in.xml'];
    fs.writeFileSync(`${cwd}/in.xml`, trickyFile(random, true));
    const env = { XSIFT_RANGE_BYTES: random.pick([7, 40, 150]) };
    const [alone, threaded] = await Promise.all([
      xsift(['-j1', ...args], { cwd }),
      xsift(['-j3', ...args], { cwd, env }),
    ]);
    t.strictSame(threaded, alone, `seed ${seed}: ${args.join(' ')}`);
  }
});

t.test('shards that all succeed are exactly the whole', async (t) => {
  let failures = 0;
  for (let seed = 0; seed < CASES / 2; seed++) {
    const random = new Random(seed);
    const isTricky = seed % 2 === 1;
    const args = [...RECORD_QUERIES[seed % RECORD_QUERIES.length], 'in.xml'];
    fs.writeFileSync(`${cwd}/in.xml`, trickyFile(random, isTricky));
    const count = random.between(2, 5);
    const shards = await Promise.all(
      Array.from({ length: count }, (_, at) => xsift(['--shard', `${at + 1}/${count}`, ...args], { cwd })),
    );
    if (isTricky && shards.some(({ status }) => status !== 0)) {
      failures++;
      continue;
    }
    const outputs = shards.map(({ stdout }) => stdout);
    const joined = args.includes('-c') ? `${outputs.reduce((sum, each) => sum + Number(each), 0)}\n` : outputs.join('');
    t.equal(joined, (await xsift(args, { cwd })).stdout, `seed ${seed}: ${args.join(' ')}`);
  }
  t.ok(failures > 0, 'and a wrong guess is loud');
});

t.test('more shards than records, and records with their own declarations', async (t) => {
  const cwd = t.testdir({ 'ticks.xml': [...generate('ticks', 400)].join(''), 'one.xml': '<trade seq="1"/>' });
  for (const file of ['ticks.xml', 'one.xml']) {
    const shards = await Promise.all(
      [1, 2, 3, 4, 5, 6].map((k) => xsift(['--shard', `${k}/6`, '/trade/@seq', file], { cwd })),
    );
    t.strictSame(
      shards.map(({ status }) => status),
      Array(6).fill(0),
    );
    t.equal(shards.map(({ stdout }) => stdout).join(''), (await xsift(['/trade/@seq', file], { cwd })).stdout);
  }
});

t.test('what cannot be split is refused before anything is printed', async (t) => {
  const cwd = t.testdir({ 'a.xml': `<r>${'<e/>\n'.repeat(100)}é&</r>` });
  for (const args of [
    ['count(//e)'],
    ['//e[5]'],
    ['/r[z]/e'],
    ['/r'],
    ['//e[following-sibling::e]'],
    ['-n', '//e'],
    ['-m1', '//e'],
    ['--wrap', 'w', '//e'],
    ['//e', '-'],
  ]) {
    t.match(
      await xsift(['--shard', '1/2', ...args, 'a.xml'], { cwd }),
      { status: 2, stdout: /^$/, stderr: /--shard/ },
      args.join(' '),
    );
  }
  t.match(
    await xsift(['--shard', '2/2', '//z', 'a.xml'], { cwd }),
    { status: 2, stderr: /a\.xml:101:2: / },
    'a fault has its place in the file',
  );
});

t.test('several files keep their order, counts and errors', async (t) => {
  const files = Array.from({ length: 400 }, (_, n) => [
    `${n}.xml`,
    n % 97 === 96 ? '<r><e/>&' : `<r>\n${`<e>${n}</e>`.repeat(n)}</r>`,
  ]);
  const cwd = t.testdir(Object.fromEntries(files));
  for (const args of [['-Hn', '-m3', '//e'], ['sum(//e)']]) {
    const all = [...args, ...files.map(([name]) => name), 'none.xml'];
    t.strictSame(await xsift(['-j2', ...all], { cwd }), await xsift(['-j1', ...all], { cwd }));
  }
});

t.test('threads do not run ahead of a slow consumer', { skip: process.platform !== 'linux' }, async (t) => {
  fs.writeFileSync(`${cwd}/log.xml`, [...generate('log', 12e6)].join(''));
  const running = start(['-j2', '//entry', 'log.xml'], { cwd, env: { XSIFT_RANGE_BYTES: 100_000 } });
  running.child.stdout.pause();
  const bytesRead = () => Number(/rchar: (\d+)/.exec(fs.readFileSync(`/proc/${running.child.pid}/io`, 'utf8'))[1]);
  let [last, steady] = [0, 0];
  await until(() => (steady = last === (last = bytesRead()) ? steady + 1 : 0) > 60);
  t.ok(last < 6e6, `it stopped after ${last} bytes`);
  running.child.stdout.resume();
  t.equal((await running.ended).status, 0);
});
