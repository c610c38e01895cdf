import v8 from 'node:v8';
import vm from 'node:vm';
import t from 'tap';
import { compile, createRouter } from 'xsift';
import { describeMemory } from '../../dist/automata/explanation/explain.js';
import { Random } from '../../dist/datasets/random.js';
import { Session } from '../../dist/src/search/session.js';
import { randomDocument } from '../support/random-documents.js';
import { NAMESPACES, QueryMaker } from '../support/random-queries.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(600);
const LIMIT = 2 << 20;

v8.setFlagsFromString('--expose-gc');
v8.setFlagsFromString('--no-concurrent-array-buffer-sweeping');
// Machine code lies on the heap too, and would move each measure by up to 600 KB.
v8.setFlagsFromString('--no-opt --no-maglev --no-sparkplug --no-flush-bytecode');
const collectGarbage = vm.runInNewContext('gc');

function liveBytes() {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const keyed = (n) => `<e k="${n}"><v>${n}</v></e>`;
const long = (n) => `<e k="${n}"><v>${n} is the start of a long text ${'€'.repeat(500)}</v></e>`;

/** Each would hold more and more, so it must be refused before it holds much more than the limit. */
const GROWING = [
  ['waiting comparisons', 'boolean(//e[@k = following::z/@k])', keyed],
  ['waiting existence tests', 'boolean(//e[following::y or following::z])', keyed],
  ['waiting counts', 'count(//e[count(following::z) > 1])', keyed],
  ['waiting positions', 'count((//e[following::z])[position() mod 2 = 0])', keyed],
  ['waiting sequences', 'count(//e/following::z[1])', keyed],
  ['joined conditions', 'count(/r[y]/e[following::z]/v)', keyed],
  ['waiting values', 'sum(/r[z]/e/v)', keyed],
  ['waiting lists', "string-join(/r[z]/e/tokenize(v, ' '))", long],
  ['waiting operands', "boolean(//e[concat(v, following::z) = 'x'])", long],
  ['waiting branches', "boolean(//e[string(if (following::z) then string(v) else 'x') = 'y'])", long],
  ['candidates', '/r[z]/e', keyed],
  ['substrings in a list', 'string-join(//v/substring(., 1, 20))', long],
  ['substrings in a set', 'count(distinct-values(//v/substring(., 1, 20)))', long],
  ['substrings in a comparison', '//v/substring(., 1, 20) = //z', long],
  ['substrings in fields', '/r[z]/e', long, { fields: { start: 'substring(v, 1, 20)' } }],
  ['extremes', 'boolean(//e[v gt following::z])', long],
  ['undecided bindings', '//z', long, { let: { x: 'e[following::y]/v in /r' } }],
  ['text', 'string(/r)', keyed],
];

for (const recover of [false, true]) {
  for (const [kind, query, record, options] of GROWING) {
    t.test(`${kind} stay within the budget${recover ? ', under recovery' : ''}`, async (t) => {
      const router = createRouter({ maxBuffer: LIMIT, recover });
      let [error, most] = [undefined, 0];
      router.subscribe(query, () => {}, { ...options, onError: (thrown) => (error = thrown) });
      router.write(`<r>${record(0)}`);
      const base = liveBytes();
      for (let n = 1, measureAt = 200; !error && most < 2 * LIMIT && n < 1e6; n++) {
        router.write(record(n));
        if (n < measureAt) continue;
        most = Math.max(most, liveBytes() - base);
        measureAt *= 1.5;
      }
      t.equal(error?.code, 'limit');
      t.ok(most < 1.5 * LIMIT, `it held ${most} bytes`);
    });
  }
}

/** The bytes charged after each piece, and at the end. */
function charges(query, pieces, recover) {
  const session = new Session({ recover, live: true, onWarning() {} });
  const { matcher, pipeline } = session;
  session.subscribe(query, { onResult() {}, onError: t.error });
  const held = pieces.map((piece) => Array.from(pipeline.write(piece)) && matcher.budget.held);
  Array.from(pipeline.end());
  pipeline.close();
  return { held, atEnd: matcher.budget.held };
}

t.test('all that is charged is refunded, and nothing grows where --explain says so', async (t) => {
  const faults = [];
  for (let seed = 0; seed < CASES && faults.length < 3; seed++) {
    const random = new Random(seed);
    const query = compile(new QueryMaker(random).query().ours, { namespaces: NAMESPACES, capture: false });
    const records = random.repeat(3, 3, () => randomDocument(random, 6)).join('');
    const { held, atEnd } = charges(query, ['<r>', ...Array(8).fill(records), '</r>'], random.chance(30));
    const isFlat = describeMemory(query.plan, false).at(-1).includes('does not grow');
    const grows = held[4] < held[6] && held[6] < held[8] && !/string|contains/.test(query.text);
    if (atEnd > 0 || (isFlat && grows)) faults.push({ seed, query: query.text, records, held, atEnd });
  }
  t.strictSame(faults, []);
});

t.test('counting values keeps none', async (t) => {
  const router = createRouter({ maxBuffer: '16K' });
  router.subscribe("count(//p/tokenize(., ' '))", ({ value }) => t.equal(value, 20_000));
  router.write(`<r>${'<p>a bb</p>'.repeat(10_000)}</r>`);
  router.end();
  t.equal(t.count, 1);
});

t.test('a function cannot make more than the budget', async (t) => {
  for (const query of ["count(tokenize(/r, ' '))", `string-length(replace(/r, 'a', '${'b'.repeat(99)}'))`]) {
    const router = createRouter({ maxBuffer: '64K' });
    router.subscribe(query, () => {});
    t.throws(() => router.write(`<r>${'a '.repeat(5000)}</r>`), { code: 'limit', line: 1 });
  }
});
