import t from 'tap';
import { compileXQuery } from 'xsift';
import { run } from '../support/library.js';

const XML =
  '<r xmlns:p="urn:p"><e k="1" p:q="&lt;">a<![CDATA[&]]><b>2</b></e><!--c--><p:e k="2"><b>0.1</b><b>0.2</b></p:e></r>';

async function outcomeOf(query, xml = XML, options = {}) {
  try {
    const { matches, error } = await run(compileXQuery(query, options), xml, options);
    return error ? `[${error.code}] ${error.message}` : matches.map((match) => match.xml).join('|');
  } catch (error) {
    return `[${error.code}] ${error.message}`;
  }
}

const table = (title, cases) =>
  t.test(title, async (t) => {
    for (const [query, expected] of cases)
      t[expected instanceof RegExp ? 'match' : 'equal'](await outcomeOf(query), expected, query);
  });

t.test('a path from a group is in document order, also where the records nest', async (t) => {
  const query = 'for $a in //a, $b in $a/* group by $all := 1 return string-join($b/@n)';
  t.equal(await outcomeOf(query, '<a><a n="1"><b n="2"/></a><b n="3"/></a>'), '123');
});

table('numbers are exact, and print in their canonical form', [
  ['0.1 + 0.2, 0.1e0 + 0.2e0, sum(//p:e/b ! xs:decimal(.))', '0.3|0.30000000000000004|0.3'],
  ['9007199254740992 + 1, 99999999999 * 99999999999', '9007199254740993|9999999999800000000001'],
  ['1 div 3, 7 idiv -2, -7 mod 2, 1e6, 1e0 div 0, -0e0', '0.333333333333333333|-3|-1|1.0E6|INF|-0'],
  ['round(-2.5), round-half-to-even(2.345, 2), format-number(1234.5, "#,##0.00")', '-2|2.34|1,234.50'],
  ['1 div 0', /^\[dynamic\] .*FOAR0001/],
]);

table('dates and durations', [
  ["xs:dateTime('2026-03-01T23:30:00-02:00') gt xs:dateTime('2026-03-02T01:00:00')", 'true'],
  [
    "xs:date('2024-02-28') + xs:dayTimeDuration('P2D'), xs:date('2026-01-01') - xs:date('2025-01-01')",
    '2024-03-01|P365D',
  ],
  ["adjust-dateTime-to-timezone(parse-ietf-date('Sun, 1 Mar 2026 20:00 EST'))", '2026-03-02T01:00:00Z'],
  [
    "format-date(xs:date('2026-03-02'), '[FNn] [D01].[M01].[Y]'), '2026-02-30' castable as xs:date",
    'Monday 02.03.2026|false',
  ],
]);

table('constructors keep text as text, and declare what they use', [
  ['<a t="{//e/@p:q}\'">{string(//e)}</a>', '<a t="&lt;\'">a&amp;2</a>'],
  ['<a>{//e/@*}{1, 2}{3}</a>', '<a xmlns:p="urn:p" k="1" p:q="&lt;">1 23</a>'],
  ['<a xmlns="urn:a">{//*:e[1]/*}</a>', '<a xmlns="urn:a"><b xmlns="">2</b></a>'],
  [
    '<a>{//p:e}</a>/*/b[2], element { "x" } { attribute y { 1 }, comment { "z" } }',
    '<b xmlns:p="urn:p">0.2</b>|<x y="1"><!--z--></x>',
  ],
  ['declare namespace p = "urn:other"; <p:a>{//@*:q}</p:a>', '<p:a xmlns:p="urn:other" xmlns:p1="urn:p" p1:q="&lt;"/>'],
  ['<a>x{//e/@k}</a>', /XQTY0024/],
  ['element { "two words" } {}', /XQDY0074/],
]);

table('maps and arrays are JSON', [
  [
    'map { "k": //e/@k, "b": //b, "none": (), "big": 12345678901234567890.5 }',
    '{"k":"1","b":["2","0.1","0.2"],"none":null,"big":12345678901234567890.5}',
  ],
  ['[1, (2, 3), [], 0e0 div 0], map:merge((1 to 2) ! map { .: . * 2 })?2', '[1,[2,3],[],null]|4'],
  ['map { 1: "a", "1": "b" }', /both written "1"/],
]);

table('clauses', [
  ['for $b at $i in //b order by number($b) count $n return $n || ":" || $i', '1:2|2:3|3:1'],
  ['for $x in (2, 1, 2.0, "2") group by $x return $x', '2|1|2'],
  ['let $all := //b for $e in /r/* group by $k := 1 return count($all)', '6'],
  ['for $e in /r/*, $c allowing empty in $e/c return count($c)', '0|0'],
  ['for tumbling window $w in 1 to 5 start $s when $s mod 2 = 1 return sum($w)', '3|7|5'],
  ['for sliding window $w in 1 to 4 start $s when true() only end $e when $e - $s = 2 return sum($w)', '6|9'],
  [
    'for $e in /r/* group by $k := string($e/@k) return if ($k = "2") then sum($e/b) > 0 else max($e ! string())',
    'a&2|true',
  ],
  [
    'for $e in /r/* group by $k := string($e/@k) where $k = "2" return sum($e) ',
    /^\[dynamic\] "0.10.2" is no xs:double/,
  ],
  ['if (count(//b) > 5) then sum(//e) else "few"', 'few'],
]);

table('what is made ahead of its turn behaves as if it were not', [
  ['(for $i in (3, 1, 2) order by $i return <a>{$i}</a>)[position() le 3]/text()', '1|2|3'],
  ['(for $i in (3, 0, 2) order by $i descending return 6 idiv $i)[1]', '2'],
  ['(for $i in (3, 0, 2) order by $i descending return 6 idiv $i)[3]', /FOAR0001/],
  ['for $e in /r/* group by $k := $e/@k return count(((1, 2) ! head($e ! <x/>)) | ())', '2|2'],
]);

table('ranges and calls in the last place take no walk and no stack', [
  [
    'count(1 to 30000000000), subsequence(1 to 30000000000, 2147483647, 2), (5 to 10000000000)[last()]',
    '30000000000|2147483647|2147483648|10000000000',
  ],
  [
    'reverse(1 to 10000000000)[2], tail(reverse(-1 to 1)), (1 to 3)[1.5], subsequence(1 to 3, -1, 3), count(3 to 1)',
    '9999999999|0|-1|1|0',
  ],
  [
    'declare function local:f($n, $sum) { if ($n = 0) then $sum else local:f($n - 1, $sum + $n) }; local:f(50000, 0)',
    '1250025000',
  ],
]);

table('the far corners of names, keys and dates', [
  ['<o>{attribute Q{http://www.w3.org/XML/1998/namespace}lang {"en"}}</o>', '<o xml:lang="en"/>'],
  ['element Q{http://www.w3.org/2000/xmlns/}a {}', /reserved/],
  [
    'map:size(map { 0.1: 1, 0.1e0: 2, xs:date("2000-01-01"): 3, xs:date("2000-01-01Z"): 4 }), map { 0.5: 1 }(0.5e0)',
    '4|1',
  ],
  ['xs:date("2000-01-01") + xs:dayTimeDuration("P1D") * 1e30', /FODT0001/],
  [
    'format-dateTime(xs:dateTime("2003-09-07T12:00:00Z"), "[H]:[m] [Z] [ZZ] [Ma] [M٠١] [Y9;999]", "en", (), "America/New_York")',
    '8:00 -04:00 Q i ٠٩ 2;003',
  ],
]);

table('a join compares as = and eq do', [
  ['for $n in (1, 2.0), $e in /r/* where $e/@k = $n return name($e)', 'e|p:e'],
  ['for $n in ("1.0", "2"), $e in /r/* where $e/@k = $n return name($e)', 'p:e'],
  ['for $n in (5, 6), $e in /r/* where $e/@k eq $n return name($e)', /XPTY0004/],
  ['for $n in (5, 6), $e in /r/* where $e = $n return name($e)', /FORG0001/],
]);

table('a test that goes down to the automaton still fails where it must', [
  ['for $e in /r/* where $e > 5 return 1', /"a&2" is no xs:double.*castable as/],
  ['for $e in /r/* where contains($e/b, "x") return 1', /XPTY0004/],
]);

table('what is refused is named', [
  ['try { 1 } catch * { 2 }', /^\[unsupported\] try/],
  ['for-each(1, abs#1)', /^\[unsupported\] a function item/],
  ['xs:gYear("2026")', /^\[unsupported\] the type xs:gYear/],
  ['for $b in //b return $b/..', /^\[reverse-axis\].*for \$a in/],
  ['for $entry in //e return $entyr', /^\[unknown-variable\].*did you mean \$entry/],
  ['count(.[/ < a])', /^\[syntax\]/],
  ['<e><f>x</f></e> ! map{*:*}', '{"x":"x"}'],
]);

t.test('what has no end meets a limit', async (t) => {
  const doubling = ['$s || $s', '($s, $s)', '<a>{$s, $s}</a>', '$s'];
  for (const query of [
    ...doubling.map((next) => `declare function local:f($s) { local:f(${next}) }; local:f('x')`),
    'sort(1 to 100000000000)',
    '(1, 2) ! (1 to 100000000000)',
  ])
    t.match(await outcomeOf(query, XML, { maxBuffer: '2M' }), /^\[limit\]/, query);
  t.equal(await outcomeOf('sum(1 to 300000), (1 to 100000000000)[3]', XML, { maxBuffer: '1M' }), '45000150000|3');
});

t.test('a match has its value, its text and its JSON', async (t) => {
  const { matches } = await run(
    compileXQuery('1e7, 0.5, xs:date("2026-01-02"), [$v], //e/@k', { variables: { v: 'x' } }),
    XML,
  );
  t.strictSame(
    matches.map((match) => [match.kind, match.value, match.text, match.toJSON()]),
    [
      ['value', 1e7, '1.0E7', 1e7],
      ['value', 0.5, '0.5', 0.5],
      ['value', '2026-01-02', '2026-01-02', '2026-01-02'],
      ['value', '["x"]', '["x"]', ['x']],
      ['attribute', undefined, '1', '1'],
    ],
  );
});
