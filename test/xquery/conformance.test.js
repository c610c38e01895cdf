/** The corners of XQuery 3.1 and its functions, with the W3C's error codes. */
import t from 'tap';
import { compileXQuery } from 'xsift';
import { run, textsOf } from '../support/library.js';

const XML = '<r xmlns:p="urn:p"><e k="10" p:q="z"/><e k="9"/><p:e k="10"/></r>';

/** An error is its W3C code, or else its own in brackets. */
async function outcomeOf(query) {
  try {
    return (await textsOf(compileXQuery(query), XML)).join('|');
  } catch (error) {
    return /\(([A-Z]{4}\d{4})\);/.exec(error.message)?.[1] ?? `[${error.code}]`;
  }
}

const table = (title, cases) =>
  t.test(title, async (t) => {
    for (const [query, expected] of cases) t.equal(await outcomeOf(query), expected, query);
  });
const all = (expected, ...queries) => queries.map((query) => [query, expected]);

t.test('the forms of pattern that the standard lacks are for XPath alone', async (t) => {
  const patterns = String.raw`\b \B (?=a) (?<!a) (?<n>a) [] [^] [[] [--a] [+--] \f \0 \x41 \u0041 \/ (a\1) \p{Letter}`;
  for (const pattern of patterns.split(' ')) {
    t.equal(await outcomeOf(`matches("a", "${pattern}")`), 'FORX0002', pattern);
    t.error((await run(`matches(/r, "${pattern}")`, XML)).error, pattern);
  }
});

table('patterns, flags and replacements', [
  [
    'matches("α", "\\p{IsGreek}"), matches("é", "^\\P{IsBasicLatin}$"), matches("𐀀", "\\p{IsLinearBSyllabary}")',
    'true|true|true',
  ],
  ['matches("&#x212A;", "\\p{IsBasicLatin}", "i"), matches("&#x10FFFD;", "\\p{IsPrivateUse}")', 'false|true'],
  ['matches("-", "[a--[b]]"), matches("-", "[a-c-e]"), replace("\\b", "\\b", "x", "q")', 'true|true|x'],
  ...all('FORX0002', 'matches("a", "\\p{IsNone}")', 'replace("a", "\\ba", "")', 'tokenize("a", "\\/")'),
  ['matches("a", "a", "g")', 'FORX0001'],
  ['tokenize("a", "b*")', 'FORX0003'],
  ['replace("a", "a", "$")', 'FORX0004'],
]);

table('a key of a group stays untyped', [
  ['for $e in /r/* group by $k := $e/@k where $k > 9 return ($k + 1, count($e))', '11|2'],
  ['for $x in (<a>1</a>, "1") group by $x return $x instance of xs:untypedAtomic', 'true'],
]);
