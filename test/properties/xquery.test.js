import fontoxpath from 'fontoxpath';
import t from 'tap';
import { compileXQuery } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces, run, textsOf } from '../support/library.js';
import { describeItem, describeMatch, parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { XQueryMaker } from '../support/random-xqueries.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(400);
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

t.test('a sort on the shelf has the order of one in memory', async (t) => {
  const COLUMNS = [
    ['""', '"a"', '"ab"', '"b"', '"é"', '"&#xFFFD;"', '"𝄞"', '$nul', '$nul || "a"', '$long'],
    ['0', '-0e0', '1', '1.0', '1e0', '-2.5', '0.1', '0.1e0', '1e0 div 0', '-1e0 div 0', 'number("x")', '-1e-300'],
    [
      '9007199254740992',
      '9007199254740993',
      '-9007199254740993',
      '-9007199254740992',
      '0.1',
      '0.10000000000000000001',
    ].concat([
      '0.100000000000000000002',
      '0.09999999999999999999',
      '0.099999999999999999998',
      '0.099999999999999999993',
      '1'.padEnd(400, '0'),
      '2'.padEnd(400, '0'),
      '-1'.padEnd(400, '0'),
    ]),
    ['1969-12-31T23:59:58.5Z', '1969-12-31T23:59:59.5Z', '1970-01-01T01:00:00+01:00', '1970-01-01T00:00:00Z'].map(
      (text) => `xs:dateTime("${text}")`,
    ),
    ['-PT1.5S', '-PT1S', 'PT0.1S', 'P400000000000D', 'P400000000000DT1S'].map(
      (text) => `xs:dayTimeDuration("${text}")`,
    ),
    ['true()', 'false()'],
    [
      '1 div 3',
      '1e0 div 3',
      '0.3333333333333333',
      '9007199254740993',
      '9007199254740992e0',
      '1e0 div 0',
      '1'.padEnd(400, '0'),
    ],
  ];
  const disagreements = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES / 4 && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const keyOf = (values) => {
      const members = Array.from({ length: 30 }, () => random.pick([...values, '()']));
      return `[${members}]($n) ${random.pick(['', 'descending'])} ${random.pick(['', 'empty greatest'])}`;
    };
    const keys = random.repeat(1, 3, () => keyOf(random.pick(COLUMNS)));
    const query = compileXQuery(`for $n in 1 to 30 order by ${keys} return ${random.pick(['$n', '"é" || $n'])}`, {
      variables: { nul: 'a\0', long: 'long'.repeat(9000) },
    });
    const [found, expected] = await Promise.all(
      [
        {
          maxBuffer: query.text.includes('long') ? '64M' : '256K',
          tuning: { runBytes: random.pick([1, 600, 20_000]) },
        },
        {},
      ].map(async (options) => (await textsOf(query, '<r/>', options)).join()),
    );
    if (found !== expected) disagreements.push({ seed, query: query.text, found, expected });
  }
  t.strictSame(disagreements, []);
  await t.rejects(textsOf(compileXQuery('for $n in (1, 2) order by $n, (1, "a")[$n] return $n'), '<r/>'), /XPTY0004/);
});
