// The scanner rules records out and reads ahead on its tape. Saxes does neither, so it shows what they must not change.
import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { pieces, run } from '../support/library.js';
import { randomDocument } from '../support/random-documents.js';

const CASES = Number(process.env.CASES ?? 1500);
const NAMES = ['a', 'b', 'c', 'p:a'];

function simpleQuery(random) {
  const name = () => random.pick(NAMES);
  const path = () => random.pick([name(), name(), `${name()}/${name()}`, `${name()}/@k`, '@k', '@m', '.']);
  const test = () =>
    random.pick([
      () => path(),
      () => `${path()} ${random.pick(['=', '!=', '<', '<=', '>', '>=', 'gt'])} ${random.pick(['1', '2', '2.5'])}`,
      () => `${random.pick(["'1'", "'2'", "'x'", "''"])} ${random.pick(['=', '!=', 'eq', '<'])} ${path()}`,
      () => `${random.pick(['contains', 'starts-with'])}(${path()}, '${random.pick(['x', '1'])}')`,
      () => `not(${test()})`,
      () => `${test()} ${random.pick(['and', 'or'])} ${test()}`,
    ])();
  const step = () => name() + random.repeat(0, 2, () => `[${random.chance(10) ? '1' : test()}]`).join('');
  const nodes = `//${step()}${random.pick(['', '', `/${step()}`, `//${step()}`, '/@n'])}`;
  const query = random.pick([
    nodes,
    nodes,
    nodes,
    `count(${nodes})`,
    `sum(${nodes}/@k)`,
    `string(${nodes})`,
    `${nodes} | //${step()}`,
  ]);
  const fields =
    query.startsWith('/') && random.chance(30)
      ? { one: path(), 'all[]': path(), test: `boolean(${test()})` }
      : undefined;
  return { query, fields };
}

t.test('shortcuts change neither the results nor their order', async (t) => {
  const disagreements = [];
  for (let seed = 0; seed < CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const xml = random.repeat(3, 3, () => randomDocument(random)).join('\n');
    const { query, fields } = simpleQuery(random);
    const results = async (options) => {
      const { matches, error } = await run(
        query,
        pieces(xml, () => random.between(1, 500)),
        { fields, capture: true, ...options },
      );
      return JSON.stringify([matches.map((match) => [match.xml, match.fields, match.line]), error]);
    };
    const [found, expected] = [await results({}), await results({ parser: 'saxes' })];
    if (found !== expected) disagreements.push({ seed, query, fields, xml, found, expected });
  }
  t.strictSame(disagreements, []);
});

t.test('line ends in CDATA are normalised when it is read ahead', async (t) => {
  const { matches } = await run("//e[v = 'a\nb']", '<r><e/><e><v><![CDATA[a\r\nb]]></v></e></r>', {
    fields: { v: 'v' },
  });
  t.strictSame(
    matches.map(({ fields }) => fields.v),
    ['a\nb'],
  );
});
