import t from 'tap';
import { compile, compileXQuery } from 'xsift';
import { FUNCTIONS } from '../../dist/automata/functions/signatures.js';
import { BUILT_INS } from '../../dist/automata/xquery/functions/table.js';
import { printed, xsift } from '../support/command.js';
import { run } from '../support/library.js';

const XML = '<r xmlns:p="u"><i n="9" least="10" k="a"><Amt>1</Amt><p:by/></i><i n="100" least="20" k="b"/></r>';

async function warningsOf(query) {
  const { warnings, error } = await run(compileXQuery(query, { variables: { v: '10' } }), XML);
  return error ?? warnings.map(({ code, message }) => `[${code}] ${message}`).join('\n');
}

t.test('untyped numbers that are ordered as text', async (t) => {
  t.match(
    await warningsOf('//i[@n > @least]'),
    /^\[numeric-strings\] ">" compared "9" and "10" as text.*number\(…\)[^\n]*$/,
  );
  for (const query of ['//i[@n > $v]', '//i[$v le @n]', 'for $i in //i order by $i/@n return 1'])
    t.match(await warningsOf(query), /^\[numeric-strings\]/, query);
  for (const query of [
    '//i[number(@n) > number(@least)]',
    '//i[string(@n) > string(@least)]',
    '//i[@n > "10"]',
    '//i[@n != $v]',
    'for $i in //i order by $i/@least, $i/@k return 1',
  ])
    t.equal(await warningsOf(query), '', query);
});

t.test('a name inside a match that is missed by its case or prefix', async (t) => {
  t.match(await warningsOf('sum(for $i in //i return $i/amt)'), /^\[similar-name\] .* no amt, but it has Amt/);
  t.match(await warningsOf('for $i in //i return map { "by": $i/by, "k": $i/@K }'), /has p:by[^]*has @k/);
  t.equal(await warningsOf('for $i in //i return ($i/Amt, <a><amt/></a>/amt)'), '');
});

t.test('an exponent that an edit writes', async (t) => {
  const edited = (query) => xsift(['-x', query], { stdin: '<m v="1020300"/>' });
  for (const query of [
    'replace value of node /m/@v with /m/@v + 1',
    'insert node <n>{/m/@v + 1}</n> into /m',
    'insert node attribute n { /m/@v + 1 } into /m',
  ])
    t.match(await edited(query), { stdout: /1\.020301E6/, stderr: /xs:decimal.*\[exponent\]/, status: 0 }, query);
  t.same(await edited('replace value of node /m/@v with xs:decimal(/m/@v) + 1'), printed('<m v="1020301"/>'));
  t.same(await edited('<n>{/m/@v + 1}</n>'), printed('<n>1.020301E6</n>\n'));
});

t.test('XPath sends each function that only XQuery has there, or to its own way', async (t) => {
  for (const name of [...BUILT_INS.keys(), 'xs:date'].filter((each) => !FUNCTIONS.has(each)))
    t.throws(() => compile(`${name}(a)`), { message: /[ ]-x\b|; write / }, name);
  t.throws(() => compile('//a[b = ("x", "y")]'), /compileXQuery/);
});

t.test('advice within XQuery', async (t) => {
  t.throws(() => compileXQuery('for $a in //a return { "k": 1 }'), /write map \{/);
  t.throws(() => compileXQuery('$n', { variables: { n: [1, 2] } }), { code: 'usage' });
  t.throws(() => compileXQuery('collection("a")'), { code: 'unsupported', message: /-v \/\/nothing/ });
  t.match((await run(compileXQuery('max(//d)'), '<d>2026-03-01</d>')).error.message, /xs:date\(…\)/);
});

t.test('what is legal, and was written for something else', async (t) => {
  const cases = [
    ['for $p in //p return replace value of node $p with . * 2', /^root-context .*whole document here; write \$p$/],
    ['replace value of node /r/v with replace(., "a", "")', /whole document here; bind the node/],
    ['replace value of node //v with RELEASE', /RELEASE is looked for at the top.*quotes/],
    ['replace node //v with <v>${app.version}</v>', /write \$\{\{app\.version\}\}$/],
    ['for $n in //Ntry return map { "amt": Amt }', /write \$n\/Amt,/],
    ['for $n in //Ntry where @k return 1', /write \$n\/@k,/],
    ['map { "ok": true }', /write true\(\)$/],
    ['delete //scope', /write delete node/],
    ['for $p in //p return $p / 2', /^constant-step .*write div$/],
    ['for $p in //p return $p/a / $p/b', /^constant-step/],
  ];
  const told = (query) =>
    compileXQuery(query)
      .warnings.map(({ code, message }) => `${code} ${message}`)
      .join();
  for (const [query, message] of cases) t.match(told(query), message, query);
  for (const query of [
    'for $a in r/a, $b in r/b return $a[. = $b]/c ! (., d, string())',
    'count(trade), ., .//a, delete/a',
    'for $a in //a return (/r/b, //c, $a / b, $a / string(), $a/"x")',
    'let $r := . return $r//a',
    'for $a in /r/a return id($a/@to)',
    'for $k in ("x", "y") return (r/a[@to = $k], .//a)',
    '<p>${r/a}</p>, /r / a / position()',
  ])
    t.equal(told(query), '', query);
  t.match(await xsift(['-x', 'delete //a'], { stdin: '<a/>' }), { stderr: /warning: .*\[root-context\]/, status: 1 });
});

t.test('a slip of syntax gets its own remedy', async (t) => {
  const cases = [
    ['for $a in //a return replace value of $a with 1', /; write replace value of node …/],
    ['rename //p as "q"', /; write rename node …/],
    ['insert <a/> into /r', /; write insert node …/],
    ['for $a in //a where $a == "x" return 1', /; write one "="/],
    ['for $a in //a order by $a desc return 1', /; write ascending or descending/],
    ['for $a in //a group by $a/b return 1', /; give the key a name/],
    ['for $c in //a return map{$c:count($c)}', /; put a space after/],
    ['for $d in //d return delete node $d/a, delete node $d/b', /in parentheses/],
    ['banana()', /docs\/xquery\.md/],
  ];
  for (const [query, message] of cases) t.throws(() => compileXQuery(query), message, query);
  t.throws(() => compileXQuery('("keep, delete it", 1 +)'), /^(?![^]*write delete)/);
  t.throws(() => compileXQuery('for $a in /r/a[@v = $a] return 1'), /bind it with let/);
  t.throws(() => compile('delete node //a'), /compileXQuery/);
  t.match((await warningsOf('xs:date("2026-01-01") + 30')).message, /xs:dayTimeDuration\("P30D"\)/);
  t.match((await warningsOf('//Amt + " EUR"')).message, /\|\|/);
  t.match(await xsift(['-o', 'csv', '-x', '<r><x/></r>']), { stderr: /choose some with map/ });
});

t.test('a rounding error that an edit writes', async (t) => {
  const edited = (value) => xsift(['-x', `replace value of node /p with ${value} * 1.1`], { stdin: '<p>45.20</p>' });
  t.match(await edited('/p'), { stdout: '<p>49.720000000000006</p>', stderr: /xs:decimal.*\[rounding-error\]/ });
  t.same(await edited('xs:decimal(/p)'), printed('<p>49.72</p>'));
  t.same(await edited('/p * 0 + 0.999999999 + 0'), printed('<p>0.999999999</p>'));
});
