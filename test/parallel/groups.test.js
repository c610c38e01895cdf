// Files whose records lie in groups that differ, where a range may look like the head and yet have other answers.
import fs from 'node:fs';
import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { xsift } from '../support/command.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(12);
const cwd = t.testdir();

/** The first group is long, so that its records are taken for those of the file. */
function groupedFile(random) {
  const records = (least) =>
    random.repeat(least, least + 300, (n) => `<e n="${n}"><v>${random.below(9)}</v>é</e>\n`).join('');
  const title = () => `<title>${random.pick(['A', 'B', 'Bé'])}</title>`;
  const group = (index) =>
    `<g>${title()}<h>${random.chance(70) ? '<title>C</title>' : ''}${records(index ? 50 : 700)}</h></g>`;
  const encoding = random.pick(['utf-8', 'latin1']);
  const groups = random.repeat(3, 5, group).join('');
  return Buffer.from(`<?xml version="1.0" encoding="${encoding}"?><r><name>éé</name>${groups}</r>`, encoding);
}

function randomTest(random) {
  const settledAtOnce = ['1', "starts-with(title, 'B')", "starts-with(title, 'A')", "string(title) != 'B'"];
  return random.pick(random.chance(80) ? settledAtOnce : ['2', 'position() < 3', "title = 'A'"]);
}

function randomPath(random) {
  const test = randomTest(random);
  return random.pick([`/r/g[${test}]/h/e`, `/r/g[${test}]//e[v > 4]`, `//h[title]/e`, `(//g)[${test}]//v`]);
}

const randomSelection = (random) =>
  random.pick([
    ['-c', randomPath(random)],
    [randomPath(random)],
    ['//e/string($t)', '--let', 't=//title'],
    ['//e', '--let', `t=title in //g[${randomTest(random)}]`, '-f', '$t', '-f', '@n'],
  ]);

const randomValue = (random) =>
  random.pick([
    `count(${randomPath(random)})`,
    `sum(${randomPath(random)}) + count(//v[. > 7])`,
    `count(//e) > ${random.between(500, 1200)} and not(${randomPath(random)})`,
  ]);

t.test('threads print what one thread prints', async (t) => {
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) {
    const random = new Random(seed);
    fs.writeFileSync(`${cwd}/in.xml`, groupedFile(random));
    const args = [...(seed % 2 ? randomSelection(random) : [randomValue(random)]), 'in.xml'];
    const env = { XSIFT_RANGE_BYTES: random.pick([30, 100]) };
    const [alone, threaded] = await Promise.all([
      xsift(['-j1', ...args], { cwd }),
      xsift(['-j3', ...args], { cwd, env }),
    ]);
    t.strictSame(threaded, alone, `seed ${seed}: ${args.join(' ')}`);
  }
});

t.test('shards are refused, or are exactly the whole', async (t) => {
  let wholes = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) {
    const random = new Random(seed);
    fs.writeFileSync(`${cwd}/in.xml`, groupedFile(random));
    const args = [...randomSelection(random), 'in.xml'];
    const shards = await Promise.all([1, 2, 3].map((k) => xsift(['--shard', `${k}/3`, ...args], { cwd })));
    if (shards.every(({ stderr }) => stderr.includes('cannot be split'))) continue;
    wholes++;
    const outputs = shards.map(({ stdout }) => stdout);
    const joined = args[0] === '-c' ? `${outputs.reduce((sum, each) => sum + Number(each), 0)}\n` : outputs.join('');
    t.strictSame(
      [joined, shards.map(({ status }) => status)],
      [(await xsift(args, { cwd })).stdout, [0, 0, 0]],
      `seed ${seed}: ${args.join(' ')}`,
    );
  }
  t.ok(wholes > CASES / 2, 'most are not refused');
});

t.test('a value that an inner scope hides is part of the state', async (t) => {
  const group = (outer) => `<g><t>${outer}</t><h><t>C</t>${'<e/>\n'.repeat(5000)}</h><e/></g>`;
  fs.writeFileSync(`${cwd}/in.xml`, `<r>${['A', 'B', 'B'].map(group).join('')}</r>`);
  const args = ["//e[$t != 'C']/string($t)", '--let', 't=//t', 'in.xml'];
  t.equal((await xsift(['-j3', ...args], { cwd, env: { XSIFT_RANGE_BYTES: 20 } })).stdout, 'A\nB\nB\n');
});

t.test('a file in a single-byte encoding is split at its own offsets', async (t) => {
  for (const [opening, closing] of [
    ['<r><t>ééé</t>', '</r>'],
    ['<!--ééé-->', ''],
  ]) {
    const text = `<?xml version="1.0" encoding="windows-1252"?>${opening}${'<é>ü</é>'.repeat(3000)}&${closing}`;
    fs.writeFileSync(`${cwd}/in.xml`, text, 'latin1');
    const [first, second] = await Promise.all(
      [1, 2].map((k) => xsift(['--shard', `${k}/2`, '//é', 'in.xml'], { cwd })),
    );
    t.equal(first.stdout + second.stdout, '<é>ü</é>\n'.repeat(3000));
    t.match([first.status, second.stderr], [0, new RegExp(`:1:${text.indexOf('&') + 1}: `)]);
  }
});
