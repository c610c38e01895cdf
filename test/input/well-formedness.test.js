import t from 'tap';
import { trial } from '../fuzz/trial.js';
import { run, runEverywhere } from '../support/library.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(1000);

/** Each fault stands in a part that the query skips, between two matches. The column is where it is reported. */
const FAULTS = [
  ['a & b', /&amp;/, 3],
  ['&#0;', /character reference/, 1],
  ['a ]]> b', /\]\]&gt;/, 3],
  ['a < b', /&lt;/, 4],
  ['\x1b', /U\+001B/, 1],
  ['é\ufffe', /U\+FFFE/, 2],
  ['<y></z>', /"<\/z>" where "<\/y>"/, 4],
  ['<y a=b/>', /no value in quotes/, 6],
  ['<y a="<"/>', /attribute value/, 7],
  ['<y a="1" a="2"/>', /twice/, 10],
  ['<y a="1"b="2"/>', /out of place/, 9],
  ['<y$/>', /not allowed in a name/, 3],
  ['<!-- a -- b -->', /"--"/, 8],
  ['<!-- a --\r\n-->', /"--"/, 8],
  ['<!DOCTYPE y>', /neither a comment nor CDATA/, 1],
  ['<?xml version="1.0"?>', /new document/, 1],
];

for (const [fault, message, column] of FAULTS) {
  t.test(JSON.stringify(fault), async (t) => {
    const { xml, error } = await runEverywhere(t, '/r/e', `<r><e>1</e><x>\r\n${fault}</x><e>2</e></r>`);
    t.strictSame(xml(), ['<e>1</e>']);
    t.match(error, { code: 'malformed', message, line: 2, column });
  });
}

t.test('a truncated input gives what had closed, wherever it is cut', async (t) => {
  const whole = '<r><e a="1">é</e><!-- c --><e><![CDATA[x]]>&amp;</e></r>';
  const bytes = Buffer.from(whole);
  for (let length = 1; length < bytes.length; length++) {
    const cut = bytes.subarray(0, length);
    const { matches, error } = await run('//e', cut);
    t.strictSame([matches.length, error.code], [String(cut).split('</e>').length - 1, 'truncated'], String(cut));
  }
});

t.test('text closes before a tag that is wrong, but not before a bare "<"', async (t) => {
  t.strictSame((await runEverywhere(t, '//text()', '<r>a<u:b/></r>', { strict: true })).texts(), ['a']);
  t.strictSame((await runEverywhere(t, '//text()', '<r>a < b</r>')).texts(), []);
});

t.test('matches that only wait for their turn come out before the error', async (t) => {
  t.strictSame((await run('//s', '<s>a<s>b</s>&', { order: 'document' })).texts(), ['b']);
});

t.test('places count lines of any ending, and columns in characters, across windows', async (t) => {
  const lines = '<e>é</e>\r\n<e/>\r<e/>\n'.repeat(20_000);
  const { matches, error } = await run('//z', `<r>${lines}<z/>${'𝄞'.repeat(100_000)}&</r>`);
  t.match(matches, [{ line: 60_001, offset: 3 + Buffer.byteLength(lines) }]);
  t.match(error, { line: 60_001, column: 100_005 });
});

t.test('strict mode', async (t) => {
  const inputs = [
    '',
    '<a/><b/>',
    ' <?xml version="1.0"?><a/>',
    '<p:a/>',
    '<a xmlns:p="u" xmlns:q="u" p:k="1" q:k="2"/>',
    '<a xmlns:xml="u"/>',
    '<a/>\0',
  ];
  for (const input of inputs) {
    t.equal((await run('/*', input)).error, undefined, `${JSON.stringify(input)} is read as people have it`);
    t.match((await run('/*', input, { strict: true })).error?.code, /malformed|truncated/);
  }
});

t.test('the parsers agree on mutated documents, DTDs and queries', async (t) => {
  const outcomes = [];
  for (let seed = 0; seed < CASES; seed++) outcomes.push(await trial(seed));
  t.strictSame(outcomes.flatMap(({ problem }) => problem ?? []).slice(0, 3), []);
  const accepted = outcomes.filter(({ isAccepted }) => isAccepted).length;
  t.ok(accepted > 0.2 * CASES && accepted < 0.8 * CASES, 'both good and bad inputs were tried');
});
