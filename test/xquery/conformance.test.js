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
  ['//e[matches(@k, "\\b1")]', 'FORX0002'],
  ['matches("a", "a", "g")', 'FORX0001'],
  ['tokenize("a", "b*")', 'FORX0003'],
  ['replace("a", "a", "$")', 'FORX0004'],
]);

table('a key of a group stays untyped', [
  ['for $e in /r/* group by $k := $e/@k where $k > 9 return ($k + 1, count($e))', '11|2'],
  ['for $x in (<a>1</a>, "1") group by $x return $x instance of xs:untypedAtomic', 'true'],
]);

table('each error has its own code', [
  ...all('FORG0006', 'max((1, "1"))', 'min((true(), 1))', 'sum((1, xs:dayTimeDuration("P1D")))'),
  ['xs:dayTimeDuration("P1D") * number("x")', 'FOCA0005'],
  ...all('FODT0002', 'xs:dayTimeDuration("P1D") div 0', 'xs:dayTimeDuration("P1D") * xs:double("INF")'),
  ...all('FOAR0002', '1 idiv number("x")', 'xs:double("INF") idiv 2'),
  ...all('XPTY0004', 'xs:date(1e0)', 'error("text")', 'map:merge((), map { "duplicates": () })'),
  ['1 treat as xs:string', 'XPDY0050'],
  ['declare function local:f() { . }; local:f()', 'XPDY0002'],
  ...all('XPTY0020', '1 ! a', '(1)[@a]', '1 ! (/)'),
  ...all('XPTY0019', '1/a', '1 ! ./a'),
  ['id("x", <a xml:id="x"/>)', 'FODC0001'],
  ['map:merge((map { 1: 2 }, map { 1: 3 }), map { "duplicates": "reject" })', 'FOJS0003'],
  ['map:merge((), map { "duplicates": "" })', 'FOJS0005'],
  ...all('XQDY0041', 'processing-instruction { "a:b" } {}', 'processing-instruction { "Q{}a" } {}'),
  ['processing-instruction XML {}', 'XQDY0064'],
  ['attribute { "xmlns:a" } {}', 'XQDY0044'],
  ['element { "xmlns:a" } {}', 'XQDY0096'],
]);

table('long numbers are the same key where they are exactly equal', [
  ['map { 100000000000000000000000: 1 } ! (.(100000000000000000000000.0), map:contains(., 1e23))', '1|false'],
  ['map { 1180591620717411303424: 1 }(1180591620717411303424e0)', '1'],
]);

table('names and their namespaces', [
  ['count(//Q{ urn:p }e), count(//Q{urn:&#x70;}*), let $Q{a  b}x := 1 return $Q{a b}x', '1|1|1'],
  ['(<a xmlns=" u  v "/>, element { "Q{ u  v }a" } {}) ! namespace-uri()', 'u v|u v'],
  ['name(attribute Q{urn:a}b {}), <a>{attribute Q{urn:a}b {}}</a>/@b', 'ns1:b'],
  ['<a xmlns:p="other">{//@*:q, <b xmlns:p="third" p:q=""/>/@*}</a>/@*/name()', 'p1:q|p2:q'],
  ['<a b="{for $p:x at $q:x in 5 return $q:x}" xmlns:p="u" xmlns:q="v"/>/@b', '1'],
  ['declare namespace p = "u"; <a b="{for $p:x in 5 group by $q:x return $q:x}" xmlns:q="u"/>/@b', '5'],
  ['<a b="{xs:concat(1, 2)}" xmlns:xs="http://www.w3.org/2005/xpath-functions"/>/@b', '12'],
  ...all(
    '[syntax]',
    '//Q{a&b}e',
    '//Q{http://www.w3.org/2000/xmlns/}e',
    'processing-instruction Q{u}a {}',
    'element {} {}',
  ),
]);

table('the grammar is kept to', [
  ...all(
    '[syntax]',
    'if () then 1 else 2',
    'switch () case 1 return 1 default return 2',
    '[1]?1div 1',
    '"\ud800"',
    '"\0"',
  ),
  ...all(
    '[syntax]',
    '//element(*:e)',
    '//attribute(k, xs:untypedAtomic?)',
    '1 instance of map(item(), item())',
    '1 instance of map(xs:integer, *)',
  ),
  [
    'count(//element(*, xs:untypedAtomic)), count(//attribute(k, xs:untyped)), count(//attribute(k, xs:anyType))',
    '0|0|3',
  ],
  ['sort((2, 1), ("a", "b"))', '[unsupported]'],
]);

table('the prolog', [
  ['declare(::)boundary-space strip; declare(::)ordering ordered; 1', '1'],
  [
    'declare default function namespace " u "; declare function f() { 1 }; declare function Q{u}if() { f() }; Q{u}if()',
    '1',
  ],
  ['declare variable $a external; 1', '1'],
  ['declare variable $a external; $a', '[unknown-variable]'],
  ...all(
    '[syntax]',
    'declare boundary-space strip; declare  boundary-space strip; 1',
    'declare variable $a external; declare variable $a := 1; $a',
    'declare %public %private variable $a := 1; $a',
    'declare default function namespace "u"; declare function text() { 1 }; 1',
    'declare default function namespace "http://www.w3.org/2000/xmlns/"; 1',
  ),
]);

table('string constructors', [
  ['``[a "&lt;" {b} `{ //e/@k, [1] }`(: `{}`]``, ``[]``, ``[`{ ``[x]`` }`]`` || 1', 'a "&lt;" {b} 10 9 1(: ||x1'],
  ...all('[syntax]', '``[a', '``[`{ 1 } `]``'),
]);

table('pictures of numbers', [
  ['("#.#", "#e0", "0.0e0", "#", "0.#") ! format-number(0.99999, .)', '1.0|1.0e0|10.0e-1|1|1'],
  ['format-number(0, "#.#"), format-number(1e308, "0%")', '.0|Infinity%'],
]);

const formatted = (picture, rest = '') =>
  `format-dateTime(xs:dateTime("2021-01-22T00:40:09.1278-05:00"), "${picture}"${rest})`;

table('pictures of dates', [
  [formatted('[Dwo] [MW] [YWw] [mwo] [Hw]'), 'twenty-second ONE Two Thousand and Twenty-One fortieth zero'],
  [formatted('[HI] [Ha] [DI,6]| [Y0.0.0,4] [Y#.0,4] [Z#0:00] [D1a]'), '0 0 XXII  | 2.0.2.1 2.0.2.1 -5:00 22'],
  [formatted('[f0.0] [f1#] [f00-00]'), '1.2 12 12-78'],
  ...all(
    'FOFD1340',
    ...['[M#]', '[M,a]', '[M,1-]', '[M1٠]', '[f#1]', '[Y0..0]', '[Y,99999999999]'].map((each) => formatted(each)),
  ),
  ['format-date(xs:date("999999999-01-01"), "[YI]")', '999999999'],
  ['parse-ietf-date("6&#xA0;Jun 2014 07:29")', 'FORG0010'],
]);

table('the language, the calendar and the place of a date', [
  [formatted('[D] [H] [ZN]', ', "en", "ISO", "America/Los_Angeles"'), '21 21 PST'],
  ['format-date(xs:date("2000-01-02Z"), "[D] [Z]", (), (), "America/New_York")', '1 -05:00'],
  [formatted('[D]', ', "de", "Q{urn:c}mine", ()'), '[Language: en][Calendar: AD]22'],
  ...all('FOFD1340', formatted('[D]', ', (), "XX", ()'), formatted('[D]', ', (), ":w", ()')),
  ...all('[syntax]', formatted('[D]', ', "en"'), formatted('[D]', ', "en", ()')),
]);

table('no two distinct values are equal', [
  [
    'count(distinct-values((1 div 3, 1e0 div 3))), count(distinct-values((9007199254740992e0, 9007199254740993)))',
    '1|1',
  ],
  ['count(distinct-values((9007199254740992, 9007199254740993)))', '2'],
]);

table('a position in a range may be beyond what a double holds', [
  ['(1 to 99999999999999999999)[last()]', '99999999999999999999'],
  [
    '(2 to 99999999999999999999)[last() - 1], (2 to 99999999999999999999)[9007199254740993.0]',
    '99999999999999999998|9007199254740994',
  ],
  ['(1 to 9)[1.5], (1 to 9)[1e0 div 0], (1 to 9)[0e0 div 0], (1 to 9)[-1], (1 to 9)[10], (1 to 9)[2e0]', '2'],
  ['count(subsequence(1 to 5, number("x"))), count(subsequence(1 to 5, 1, number("x")))', '0|0'],
  ['subsequence(1 to 99999999999999999999, 1e16, 2)', '10000000000000000|10000000000000001'],
]);

table('a function that never ends meets a limit, and a variable may not need itself', [
  ['declare variable $a := local:f(); declare function local:f() { local:f() + 1 }; $a', '[limit]'],
  ['declare variable $a := local:f(); declare function local:f() { $a + 1 }; $a', 'XQDY0054'],
]);

t.test('id() finds what it finds in an XPath', async (t) => {
  const xml =
    '<!DOCTYPE r [<!ATTLIST e k ID #IMPLIED>]><r><e k="a">1</e><f k="b">2</f><f id="c">3</f><f xml:id="d">4</f></r>';
  const found = async (query, options) => (await textsOf(compileXQuery(query, options), xml, options)).join();
  t.equal(await found('id("a b c d")'), '1,3,4');
  t.equal(await found('id("a b c d")', { xinclude: true }), '1,3,4');
  t.equal(await found('id("a b c d")', { strict: true }), '1,4');
  t.equal(await found('id("a", document { /r })'), '', 'a copy has no DTD');
  t.equal(await found('id("b", parse-xml("<!DOCTYPE f [<!ATTLIST f k ID #IMPLIED>]><f k=\'b\'>5</f>")), id("b")'), '5');
});

t.test('id() goes by the DTD of each document in an input', async (t) => {
  const documentOf = (type, text) =>
    `<?xml version="1.0"?>${type && `<!DOCTYPE r [<!ATTLIST a k ${type} #IMPLIED d CDATA "é"><!ENTITY e "<a k='e'>E</a>">]>`}
     <!--é--><r>é\r\n<b><a k="x">${text}</a></b>${type && '&e;'}</r>`;
  const xml = documentOf('', 1) + documentOf('CDATA', 2) + documentOf('ID', 3) + documentOf('', '<a k="y">4</a>');
  for (const options of [{}, { parser: 'saxes' }, { xinclude: true }, { tuning: { partBytes: 1 } }]) {
    t.strictSame(await textsOf(compileXQuery('id("x y e")'), xml, options), ['3', 'E']);
    t.strictSame(await textsOf(compileXQuery('id("x y e"), (/)[false()]'), xml, options), ['3', 'E']);
  }
  const broken = '<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]><r><a k="x"><</a><b k="x">1</b><a k="x">2</a></r>';
  const { matches } = await run(compileXQuery('id("x")'), broken, { recover: true, record: 'a' });
  t.strictSame(
    matches.map(({ text }) => text),
    ['2'],
  );
});

t.test('every day of four centuries has the date that JavaScript gives it', async (t) => {
  const days = await textsOf(
    compileXQuery('(0 to 146500) ! (xs:date("1799-06-01") + . * xs:dayTimeDuration("P1D"))'),
    XML,
  );
  const wrong = days.filter((day, at) => day !== new Date(Date.UTC(1799, 5, 1 + at)).toISOString().slice(0, 10));
  t.strictSame([days.length, wrong.slice(0, 5)], [146501, []]);
});
