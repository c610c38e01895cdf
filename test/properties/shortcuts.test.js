// Record programs must give what the folds alone give: the same results, in the same order, byte for byte.
import fs from 'node:fs';
import t from 'tap';
import { createRouter } from 'xsift';
import { Harvester } from '../../dist/automata/subscriptions/harvester.js';
import { Random } from '../../dist/datasets/random.js';
import { plansOf } from '../../dist/src/search/search.js';
import { pieces, run } from '../support/library.js';
import { NAMESPACES, QueryMaker } from '../support/random-queries.js';
import { keyedQuery, randomRecords, recordQuery } from '../support/random-records.js';
import { searchInProcess } from '../support/searches.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(1600);

let harvests = 0;
const { collect } = Harvester.prototype;
Harvester.prototype.collect = function (harvest) {
  harvests++;
  return collect.call(this, harvest);
};

/** `outcome(programs)` must not depend on its argument, and in many cases a program must have taken some record. */
function compare(title, cases, makeCase) {
  t.test(title, async (t) => {
    const disagreements = [];
    let used = 0;
    for (let seed = FIRST_SEED; seed < FIRST_SEED + cases && disagreements.length < 3; seed++) {
      const random = new Random(seed);
      const { outcome, ...given } = makeCase(random);
      const sizes = random.repeat(9, 9, () => random.between(1, 3000));
      const chunks = (at = 0) => pieces(given.xml, () => sizes[at++ % sizes.length]);
      const before = harvests;
      const found = JSON.stringify(await outcome({ programs: true }, chunks()));
      used += Number(harvests > before);
      const expected = JSON.stringify(await outcome({ programs: false }, chunks()));
      if (found !== expected) disagreements.push({ seed, ...given, found, expected });
    }
    t.strictSame(disagreements, []);
    t.ok(used > cases / 3, `programs took records in ${used} of ${cases} cases`);
  });
}

function randomQuery(random) {
  return random.chance(30) ? { query: new QueryMaker(random).query().ours } : recordQuery(random);
}

function randomReading(random) {
  const reading = random.pick([{}, {}, {}, { strict: true }, { recover: true }, { record: 'a' }]);
  const { xml, namespaces } = randomRecords(random, { isBroken: !!(reading.recover ?? reading.record) });
  return { xml, reading, namespaces: reading.strict ? NAMESPACES : namespaces };
}

/** Other warnings tell of values that a program need not read. */
const isOfInput = ({ code }) =>
  ['malformed', 'truncated', 'recovered', 'formula-cell', 'mixed-content', 'flat-row'].includes(code);

compare('the command prints the same', 2 * CASES, (random) => {
  const { xml, reading, namespaces } = randomReading(random);
  const { query, fields = {}, lets } = randomQuery(random);
  const others = Object.keys(fields).length === 0 && random.chance(20) ? [recordQuery(random, false).query] : [];
  const isNamed = random.chance(15);
  const queries = [query, ...others].map((text, at) => ({ text, name: isNamed ? `q${at}` : undefined }));
  const bindings = { namespaces, strict: reading.strict, fields: Object.entries(fields), let: lets };
  const report = random.pick(['matches', 'matches', 'matches', 'matches', 'count', 'rest']);
  const style = {
    output: random.pick([
      ...Array(2).fill(bindings.fields.length > 0 ? 'csv' : 'xml'),
      'json',
      'json',
      'csv',
      'tsv',
      'text',
    ]),
    labels: { query: isNamed, file: random.chance(10), line: random.chance(10) },
    rawCells: random.chance(20),
    null: random.chance(10),
    array: random.chance(20) ? ['b', '@k'] : undefined,
    limit: 1 << 26,
  };
  if (style.output.endsWith('sv')) style.flatten = random.chance(40);
  if (style.output === 'json') {
    style.mixed = random.pick([undefined, undefined, 'text', 'xml']);
    style.wrap = random.chance(15) ? 'all' : undefined;
    style.pretty = random.chance(10);
  }
  const request = {
    queries,
    bindings,
    report,
    maxCount: Infinity,
    order: random.pick(['close', 'close', 'document']),
  };
  const outcome = (tuning, chunks) => {
    try {
      plansOf(request);
    } catch (error) {
      return error.message;
    }
    const { warnings, ...rest } = searchInProcess({ ...request, reading: { ...reading, tuning }, style }, chunks);
    return [rest, warnings.filter(isOfInput).map(({ message, line }) => [message, line])];
  };
  return { xml, request: JSON.stringify({ ...request, style, reading }), outcome };
});

const describe = (match, capture) => [
  ...['kind', 'name', 'localName', 'namespaceURI', 'value', 'fields', 'offset', 'line', 'attributes'].map(
    (key) => match[key],
  ),
  capture && match.xml,
];

compare('select gives the same matches', CASES, (random) => {
  const { xml, reading, namespaces } = randomReading(random);
  const { query, fields, lets } = randomQuery(random);
  const options = { ...reading, namespaces, fields, let: lets, capture: random.chance(70) };
  const outcome = async (tuning, chunks) => {
    const { matches, error } = await run(query, chunks, { ...options, tuning });
    return [matches.map((match) => describe(match, options.capture)), error?.message];
  };
  return { xml, query, options: JSON.stringify(options), outcome };
});

const folder = t.testdir();

compare('an included document gives the same matches', CASES / 8, (random) => {
  const { xml: part, namespaces } = randomRecords(random);
  const { query, fields, lets } = recordQuery(random);
  const include = `<xi:include href="part.xml"${random.pick(['', '', ' xpointer="element(/1/1)"'])}/>`;
  const xml = `<r xmlns:xi="http://www.w3.org/2001/XInclude" xmlns:p="urn:r"><a k="1"/>${include}<a>${include}</a></r>`;
  const options = { namespaces, fields, let: lets, capture: true, xinclude: true, baseURI: `${folder}/whole.xml` };
  fs.writeFileSync(`${folder}/part.xml`, part);
  const outcome = async (tuning, chunks) => {
    const { matches, error } = await run(query, chunks, { ...options, tuning });
    return [matches.map((match) => [describe(match, true), match.baseURI]), error?.message];
  };
  return { xml, part, query, options: JSON.stringify(options), outcome };
});

compare('the router calls the same subscribers, as they come and go', CASES / 2, (random) => {
  const { xml, namespaces } = randomRecords(random, { most: 60 });
  const queries = random.repeat(2, 4, () => ({ ...recordQuery(random), after: random.between(1, 40) }));
  const outcome = (tuning, chunks) => {
    const calls = [];
    const router = createRouter({ namespaces, tuning, onWarning() {} });
    const subscribe = (at) => {
      const { query, fields, after } = queries[at];
      let count = 0;
      const onMatch = (match) => {
        calls.push([at, describe(match, !fields)]);
        if (++count !== after) return;
        stop();
        if (at === 1) subscribe(0);
      };
      let stop;
      try {
        stop = router.subscribe(query, onMatch, { fields });
      } catch ({ code }) {
        calls.push(code);
      }
    };
    for (let at = 1; at < queries.length; at++) subscribe(at);
    for (const chunk of chunks) router.write(chunk);
    router.end();
    return calls;
  };
  return { xml, queries: JSON.stringify(queries), outcome };
});

t.test('the index calls each subscriber with what it gets alone', async (t) => {
  const disagreements = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES / 8 && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const { xml } = randomRecords(random, { most: 80 });
    const shapes = random.repeat(1, 3, () => keyedQuery(random));
    const queries = random.repeat(20, 40, () => ({
      ...random.pick(shapes)(),
      most: random.between(1, 9),
      isLate: random.chance(20),
    }));
    const [found, ...others] = [{}, { programs: false }, { programs: false, index: false }].map((tuning) => {
      const calls = queries.map(() => []);
      const router = createRouter({ tuning, onWarning() {} });
      const subscribe = (wanted) => {
        for (const [at, { query, variables, most, isLate }] of queries.entries()) {
          if (isLate !== wanted) continue;
          const stop = router.subscribe(query, (match) => calls[at].push(describe(match, true)) === most && stop(), {
            variables,
          });
        }
      };
      // With these, the first of each shape is in the index too, and nothing else knows its names.
      for (let at = 0; seed % 2 === 0 && at < 8; at++) router.subscribe(`//other${at}`, () => {});
      subscribe(false);
      router.write(xml.slice(0, xml.length / 3));
      subscribe(true);
      router.write(xml.slice(xml.length / 3));
      router.end();
      return JSON.stringify(calls);
    });
    if (others.some((other) => other !== found)) disagreements.push({ seed, xml, queries: JSON.stringify(queries) });
  }
  t.strictSame(disagreements, []);
});

t.test('each warning comes from the first record that calls for it', async (t) => {
  const xml = (odd) => `<r>\n<e><v>1</v></e>\n<e><v>2</v></e>\n<e>${odd}</e>\n<e>${odd}</e>\n</r>`;
  for (const [code, query, odd, options] of [
    ['not-a-number', '//e[v > 1]', '<v>x</v>'],
    ['not-a-number', 'sum(//v)', '<v>1,5</v>'],
    ['numeric-strings', "//e[w gt '1']", '<w>2</w>'],
    ['several-nodes', '//e', '<v/><v/>', { fields: { v: 'v' } }],
  ]) {
    const { warnings } = await run(query, xml(odd), options);
    t.strictSame(
      warnings.map((warning) => [warning.code, warning.line]),
      [[code, 4]],
    );
  }
});

t.test('a record that is too much for a program is still answered', async (t) => {
  const deep = (depth) => `<r>${'<a>'.repeat(depth)}x${'</a>'.repeat(depth)}</r>`;
  t.strictSame((await run('count(//a[.//a[.//a[.//a]]])', deep(1000))).texts(), ['997']);
  const names = Array.from({ length: 3000 }, (_, at) => `<n${at}>${at}</n${at}>`).join('');
  t.strictSame((await run('//*[. = 2999]', `<r>${names}</r>`)).texts(), ['2999']);
  const wide = await run(`//e/concat(${'., '.repeat(20)}'')`, `<r><e>${'x'.repeat(100_000)}</e></r>`);
  t.equal(wide.texts()[0].length, 2_000_000);
});
