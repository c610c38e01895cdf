import t from 'tap';
import { createRouter } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces, run } from '../support/library.js';
import { describeItem, describeMatch, evaluateOnDom, parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { NAMESPACES, QueryMaker } from '../support/random-queries.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(1000);

t.test('random queries agree with a DOM engine, however the input is read', async (t) => {
  const disagreements = [];
  let withAnswers = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES && disagreements.length < 5; seed++) {
    const random = new Random(seed);
    const xml = randomDocument(random);
    const { ours, theirs } = new QueryMaker(random).query();
    const expected = evaluateOnDom(theirs, parseDom(xml)).map(describeItem);
    const order = random.pick(['document', 'close']);
    // Recovery makes every fold ready to forget, which must not change what it gives.
    const options = {
      ...random.pick(Object.values(CONFIGURATIONS)),
      namespaces: NAMESPACES,
      order,
      recover: random.chance(15),
    };
    const input = random.chance(50) ? xml : pieces(xml, () => random.between(1, 12));
    const { matches, error } = await run(ours, input, options);
    const inOrder = (items) => JSON.stringify(order === 'close' ? items.toSorted() : items);
    const found = matches.map(describeMatch);
    if (error || inOrder(found) !== inOrder(expected))
      disagreements.push({ seed, ours, xml, options, expected, found, error });
    if (expected.length > 0) withAnswers++;
  }
  t.strictSame(disagreements, []);
  t.ok(withAnswers > CASES / 2, 'most queries select something');
});

t.test('many queries in one automaton give what each gives alone', async (t) => {
  const disagreements = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES / 25; seed++) {
    const random = new Random(seed);
    const xml = randomDocument(random);
    const maker = new QueryMaker(random);
    const byChild = () =>
      `//${random.pick(['a', 'b', '*'])}[${random.pick(['a', 'b', '.', 'text()'])} = '${random.between(1, 2)}'][${maker.test(0).ours}]`;
    const queries = random.repeat(30, 30, () => (random.chance(40) ? byChild() : maker.query().ours));
    const router = createRouter({ namespaces: NAMESPACES, ...random.pick(Object.values(CONFIGURATIONS)) });
    const found = queries.map(() => []);
    queries.forEach((query, index) => router.subscribe(query, (match) => found[index].push(describeMatch(match))));
    for (const piece of pieces(xml, () => random.between(1, 200))) router.write(piece);
    router.end();
    for (const [index, query] of queries.entries()) {
      const alone = (await run(query, xml, { namespaces: NAMESPACES })).matches.map(describeMatch);
      if (String(alone.sort()) !== String(found[index].sort()))
        disagreements.push({ seed, query, xml, alone, found: found[index] });
    }
  }
  t.strictSame(disagreements, []);
});

t.test('a subscription in mid-stream is refused, or sees every match that starts after it', async (t) => {
  const disagreements = [];
  let accepted = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) {
    const random = new Random(seed);
    const xml = Buffer.from(randomDocument(random));
    const query = `${random.pick(['//', '/*/', "/*[@k = '1']/", '//*[@m]/'])}${new QueryMaker(random).path(1).ours}`;
    const cut = random.pick([...xml.toString('latin1').matchAll(/(?<!\])<[a-z]/g)]).index;
    const router = createRouter({ namespaces: NAMESPACES });
    const found = [];
    router.subscribe('//a', () => {});
    router.write(xml.subarray(0, cut));
    try {
      router.subscribe(query, (match) => found.push(describeMatch(match)));
    } catch (error) {
      if (error.code !== 'not-streamable') throw error;
      continue;
    }
    router.write(xml.subarray(cut));
    router.end();
    accepted++;
    const { matches } = await run(query, xml, { namespaces: NAMESPACES });
    const expected = matches.filter(({ offset }) => offset >= cut).map(describeMatch);
    if (String(expected.sort()) !== String(found.sort()))
      disagreements.push({ seed, query, xml: String(xml), cut, expected, found });
  }
  t.strictSame(disagreements.slice(0, 5), []);
  t.ok(accepted > CASES / 3, 'many are accepted');
});
