import fontoxpath from 'fontoxpath';
import t from 'tap';
import { longestSafeText } from '../../dist/automata/functions/regex/backtracking.js';
import { backtrackingEngine, linearEngine } from '../../dist/automata/functions/regex/engines.js';
import { parseRegex } from '../../dist/automata/functions/regex/parser.js';
import { Random } from '../../dist/datasets/random.js';
import { run, textsOf } from '../support/library.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(1500);
const CHARACTERS = [...'aabAB1_- \n\r\u2028é٣😀'];
const ESCAPES = [
  '\\d',
  '\\D',
  '\\s',
  '\\S',
  '\\w',
  '\\W',
  '\\i',
  '\\I',
  '\\c',
  '\\C',
  '\\p{Lu}',
  '\\P{L}',
  '\\n',
  '\\-',
];

/** The other engine misreads anchors in the middle of a pattern. */
function randomPattern(random, anchorChance, depth = 2) {
  const member = () => random.pick([...ESCAPES, 'a', 'b', 'a-c', 'A-Z', '_', '😀', ' ']);
  const members = () => random.pick(['', '', '^']) + random.repeat(1, 3, member).join('');
  const atom = () =>
    random.pick([
      ...Array(3).fill(() => random.pick([...'abA1 é😀.'])),
      () => random.pick(ESCAPES),
      () => `[${members()}${random.chance(20) ? `-[${members()}]` : ''}]`,
      () => (depth > 0 ? `(${randomPattern(random, anchorChance, depth - 1)})` : 'a'),
    ])();
  const piece = () =>
    random.chance(anchorChance)
      ? random.pick(['^', '$'])
      : atom() + random.pick(['', '', '', '*', '+', '?', '{2}', '{1,2}']);
  return random.repeat(1, random.chance(25) ? 2 : 1, () => random.repeat(1, 3, piece).join('')).join('|');
}

const randomText = (random) => random.repeat(0, 6, () => random.pick(CHARACTERS)).join('');

t.test('random patterns match as in another XPath engine', async (t) => {
  const disagreements = [];
  for (let seed = 0; seed < CASES && disagreements.length < 5; seed++) {
    const random = new Random(seed);
    const variables = {
      pattern: random.pick(['', '^']) + `(${randomPattern(random, 0)})` + random.pick(['', '$']),
      text: randomText(random),
    };
    const expected = fontoxpath.evaluateXPathToBoolean('matches($text, $pattern)', null, null, variables);
    const { matches, error } = await run('matches($text, $pattern)', '', { variables });
    if (matches[0]?.value !== expected) disagreements.push({ ...variables, expected, error: error?.message });
  }
  t.strictSame(disagreements, []);
});

t.test('both engines find the same matches and groups', async (t) => {
  const disagreements = [];
  for (let seed = 0; seed < CASES && disagreements.length < 5; seed++) {
    const random = new Random(seed);
    const source = randomPattern(random, 10).replace(/[*+](?!\?)/, (sign) => sign + random.pick(['', '?']));
    const flags = random.pick(['', 'i', 'm', 's', 'im']);
    const parsed = parseRegex(source, flags);
    const engines = [backtrackingEngine(parsed), linearEngine(parsed)];
    for (const text of random.repeat(8, 8, () => randomText(random))) {
      if (text.length > longestSafeText(parsed)) continue;
      const [first, second] = engines.map((engine) => {
        const found = engine.search(text)(0);
        const groups = found && Array.from({ length: parsed.groups }, (_, at) => found.group(at + 1));
        return JSON.stringify([engine.test(text), found?.start, found?.end, groups]);
      });
      if (first !== second) disagreements.push({ source, flags, text, first, second });
    }
  }
  t.strictSame(disagreements, []);
});

const ANSWERS = [
  ["replace('AB-cd 12_ef', '[\\s-_]', '.')", 'AB.cd.12.ef'],
  ["replace('abc', 'b', '[$1]')", 'a[]c'],
  ["replace('abc', '(b)', '$10$0$01')", 'ab0bbc'],
  ["replace('ab', '((a)|b)+', '$2')", 'a'],
  ["replace('a\rb\nc\n', '.$', '!', 'm')", 'a\r!\n!\n'],
  ["matches('a\n', '^$', 'm')", 'false'],
  ["matches('a', '\\p{Lu}', 'i')", 'false'],
  ["matches('a.b', '^([a-z0-9-]{1,63}\\.){1,127}[a-z]{1,63}$')", 'true'],
  ["replace('ab.cd', '^(\\w{1,64}\\.?){1,20}$', '$1')", 'cd'],
  ["matches('q', '[^Q]', 'i')", 'false'],
  ["matches('a b', 'a\\ sb', 'x')", 'true'],
  ["matches('aA0', '^(a)\\10$', 'i')", 'true'],
  ["matches('a cat', '\\bcat\\b(?!s)\\u0021?')", 'true'],
];

for (const [query, expected] of ANSWERS) {
  t.test(JSON.stringify(query), async (t) => t.strictSame(await textsOf(query, ''), [expected]));
}

t.test('without a back-reference, no pattern takes long or runs out of stack', async (t) => {
  const long = 300_000;
  for (const [query, text, expected] of [
    ["matches(/a, '^(\\w+\\s?)*$')", `${'word '.repeat(12)}${'x'.repeat(40)}!`, 'false'],
    ["matches(/a, '(a|aa)+b')", 'a'.repeat(long), 'false'],
    ["matches(/a, '\\s+$')", `${' '.repeat(long)}x`, 'false'],
    ["matches(/a, 'x.{0,2500}y')", `x${'a'.repeat(2400)}y`, 'true'],
    ["matches(/a, '^.*END')", `€${'x'.repeat(1e7)}END`, 'true'],
    ["count(tokenize(/a, '\\s*,\\s*'))", 'a , '.repeat(long / 10), String(long / 10 + 1)],
  ]) {
    t.strictSame(await textsOf(query, `<a>${text}</a>`), [expected], query);
  }
});
