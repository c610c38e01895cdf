import fontoxpath from 'fontoxpath';
import t from 'tap';
import { compileXQuery } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces, run } from '../support/library.js';
import { describeItem, describeMatch, parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { XQueryMaker } from '../support/random-xqueries.js';

const CASES = Number(process.env.CASES ?? 400);
const FIRST_SEED = Number(process.env.SEED ?? 0);
const { evaluateXPath } = fontoxpath;

/** At any chunk cut, and often with each match in parts and each sort on the shelf. */
function runAnyhow(random, query, xml) {
  const { tuning, ...options } = random.pick([CONFIGURATIONS.scanner, ...Object.values(CONFIGURATIONS)]);
  const sizes = random.chance(50) ? { partBytes: 1, runBytes: random.pick([1, 3000]) } : {};
  // Once the outermost tag has gone by on its own, a record program takes what is in it.
  const inTwo = [xml.slice(0, xml.indexOf('>') + 1), xml.slice(xml.indexOf('>') + 1)];
  const input = random.pick([xml, inTwo, pieces(xml, () => random.between(1, 12))]);
  return run(compileXQuery(query), input, { ...options, tuning: { ...tuning, ...sizes } });
}

async function compare(t, isCommon, expectedOf, describe) {
  const disagreements = [];
  let withAnswers = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const [xml, query] = [randomDocument(random), new XQueryMaker(random, isCommon).query()];
    const expected = await expectedOf(query, xml);
    // A query that fails on one node may succeed where that node is never looked at.
    if (!expected) continue;
    const { matches, error } = await runAnyhow(random, query, xml);
    const found = matches.map(describe);
    if (error || found.join('|') !== expected.join('|'))
      disagreements.push({ seed, query, xml, expected, found, error });
    if (expected.length > 0) withAnswers++;
  }
  t.strictSame(disagreements, []);
  t.ok(withAnswers > CASES / 2, 'most queries give something');
}

t.test('random queries agree with a DOM engine', (t) => {
  const onDom = (query, xml) => {
    const options = { language: evaluateXPath.XQUERY_3_1_LANGUAGE };
    return evaluateXPath(query, parseDom(xml), null, null, evaluateXPath.ALL_RESULTS_TYPE, options).map(describeItem);
  };
  return compare(t, true, onDom, describeMatch);
});

t.test('a plan gives what the query as written gives on the whole tree', (t) => {
  const describe = ({ kind, name, xml }) => `${kind} ${name} ${xml}`;
  const plainly = async (query, xml) => {
    const { matches, error } = await run(compileXQuery(query, { isPlain: true }), xml);
    if (error && error.code !== 'dynamic') throw error;
    return !error && matches.map(describe);
  };
  return compare(t, false, plainly, describe);
});

t.test('a tree made from the tape is that made from the markup', async (t) => {
  const TEXTS = ['a<!--b-->c<?d e?>', '<![CDATA[&amp;\r]]>&lt;', 'é𝄞 '.repeat(99), '<c xmlns:p="urn:q" p:k="1"/>'];
  const disagreements = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const record = () =>
      randomDocument(random, 6)
        .replace(' xmlns:p="urn:p"', '')
        .replaceAll(/xy|2\.5/g, () => random.pick(TEXTS))
        .replaceAll("m='x'", "m = 'x\t&#9;'");
    const chunks = ['<r xmlns:p="urn:p">', ...random.repeat(2, 6, record), '</r>'];
    const path = random.pick(['.', '@m', '@*', 'b', '*/@m', './/a', './/*/@k', 'p:a', '(b | */c | @k)']);
    const use = random.pick(['string()', 'name()', 'namespace-uri()', '.']);
    const source = random.pick(['/r/*', '/r/a/*', '//b']);
    const query = `for $e in ${source} return $e/${path} ! ${use}`;
    const [found, expected] = await Promise.all(
      [true, false].map(async (programs) => (await run(compileXQuery(query), chunks, { tuning: { programs } })).xml()),
    );
    if (found.join('|') !== expected.join('|'))
      disagreements.push({ seed, query, xml: chunks.join(''), found, expected });
  }
  t.strictSame(disagreements, []);
});
