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
