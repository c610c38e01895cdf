import t from 'tap';
import { matchesOf, textsOf } from '../support/library.js';

const DOCUMENT =
  '<r xmlns:p="urn:p" xml:lang="en-GB"><a id="x" k="1">one<b>2</b></a><a k="2" xml:id="y"><b>3.5</b><p:b>𝄞é</p:b></a><?t  data?><!--note--></r>';

const ANSWERS = {
  '1 div 3': ['0.3333333333333333'],
  '1000000 * 1000000 * 1000000 * 1000000': ['1000000000000000000000000'],
  '0.00000012': ['0.00000012'],
  '-0': ['0'],
  "number('1e3')": ['1000'],
  "number(' -.5 ')": ['-0.5'],
  'round(-2.5)': ['-2'],
  '5 mod -2': ['1'],
  'string-length(//p:b)': ['2'],
  'substring(//p:b, 2)': ['é'],
  "translate(//p:b, '𝄞', 'G')": ['Gé'],
  "'𝄞' gt '\uffee'": ['true'],
  '//a[1]/@k/following::b': ['2', '3.5'],
  '//a/@k[following-sibling::*]': [],
  '//a/@k/self::*': [],
  '/r/namespace::*': ['http://www.w3.org/XML/1998/namespace', 'urn:p'],
  'name(/r/namespace::p)': ['p'],
  'count(/r/@*)': ['1'],
  "//b[lang('EN')][not(lang('en-US'))]": ['2', '3.5'],
  "//processing-instruction('t') | //comment()": ['data', 'note'],
  "id('y x')/@k": ['1', '2'],
  '//Q{urn:p}b | //*:a/@xml:id': ['y', '𝄞é'],
  '//p:*': ['𝄞é'],
  '//a/position()': ['1', '2'],
  "//a/concat(position(), '/', last())": ['1/2', '2/2'],
  '//a/(if (@k = 1) then 1 else b)': ['1', '3.5'],
  "//a[if (@id) then 1 else 'yes']/@k": ['1', '2'],
  'if (//z) then //a/@k else //b': ['2', '3.5'],
  "tokenize('a, b,c', ',\\s*')[position() > 1][. != 'c']": ['b'],
  "tokenize(' a  b ')": ['a', 'b'],
  "replace('a1 b22', '(\\w)(\\d+)', '$2\\$$1')": ['1$a 22$b'],
  "matches('B', '^[a-z-[aeiou]]$', 'i') and not(matches('e', '[a-z-[aeiou]]'))": ['true'],
  "matches('a.c', 'a . c', 'x') and not(matches('abc', 'a.c', 'q'))": ['true'],
  'distinct-values(//a/name(*))': ['b'],
  'concat(min(//b), max(//b), avg(//b), max(//z))': ['23.52.75NaN'],
  "string-join(//@k, '+')": ['1+2'],
  '//z = false()': ['true'],
  "//a[@id ne 'z']/@k": ['1'],
  'div div div': ['NaN'],
};

for (const [query, expected] of Object.entries(ANSWERS)) {
  t.test(query, async (t) => t.strictSame(await textsOf(query, DOCUMENT, { order: 'document' }), expected));
}

t.test('names', async (t) => {
  const feed = '<f xmlns="urn:atom" xmlns:m="urn:m"><e id="1"><m:t>a</m:t><t>b</t></e></f>';
  t.strictSame(await textsOf('//t', feed), ['b'], 'no prefix matches no prefix, in any namespace');
  t.strictSame(await textsOf('//x:t', feed, { namespaces: { x: 'urn:atom' } }), ['b'], 'a bound prefix matches by URI');
  t.strictSame(await textsOf('//m:t', feed, { namespaces: { m: 'urn:other' } }), []);
  t.strictSame(
    await textsOf("//t | id('1')", feed, { strict: true }),
    [],
    'strict mode has no default namespace or plain id',
  );
  t.strictSame(
    await textsOf("id('k')", '<!DOCTYPE r [<!ATTLIST e key ID #IMPLIED>]><r><e key=" k ">v</e></r>', { strict: true }),
    ['v'],
  );
});

t.test('variables keep their types', async (t) => {
  const [match] = await matchesOf('//a[$n][$on]/concat(@k, $text)', DOCUMENT, {
    variables: { n: 2, on: true, text: "']" },
  });
  t.equal(match.value, "2']");
});

t.test('let', async (t) => {
  const read = async (path, xml) =>
    (await matchesOf('//n', xml, { let: { v: path }, fields: { v: '$v' } })).map(({ fields }) => fields.v);
  t.strictSame(
    await read('//v', '<r><n/><v>1</v><s><n/><v>2</v><n/></s><n/></r>'),
    ['', '1', '2', '1'],
    'the outer value comes back',
  );
  t.strictSame(await read('//n/@k', '<r><n k="1"/><n/></r>'), ['1', ''], 'its own start tag counts');
  t.strictSame(await read('h/v in //s', '<r><s><h><v>1</v></h><n/><s><h><v>2</v></h><n/></s><n/></s><n/></r>'), [
    '1',
    '2',
    '1',
    '',
  ]);
  t.strictSame(
    await read('//s[ok]/v', '<r><s><v>1</v><n/><ok/></s><s><v>2</v><n/></s></r>'),
    ['1', ''],
    'a later predicate is waited for',
  );
  t.strictSame(await read('//n', '<r><n>1</n><n>2</n></r>'), ['', '1'], 'a node is not in force until it has ended');
});

t.test('deep and wide inputs neither overflow the stack nor pile up', async (t) => {
  const deep = `${'<a><e/>'.repeat(9000)}<c/>${'<d/></a>'.repeat(9000)}`;
  t.strictSame(await textsOf('count(//a[d]/a[e]//c) + count(//a[.//c])', deep), ['9001']);
  t.equal(JSON.stringify((await matchesOf('/a', '<a>'.repeat(500) + '</a>'.repeat(500)))[0]).length, 499 * 6 + 2);
  const wide = `<r>${'<e n="1"/>'.repeat(50_000)}<z/></r>`;
  const options = { maxBuffer: '16K' };
  for (const query of [
    'count(//e[following-sibling::z])',
    'count(/r[not(x)]/e)',
    'count(/r[z]/e[not(x)])',
    'sum(//@n)',
  ]) {
    t.strictSame(await textsOf(query, wide, options), ['50000'], query);
  }
  t.strictSame(await textsOf('/r[count(e) > 5]/e[last()]/@n', wide, options), ['1']);
  t.strictSame(
    await textsOf("boolean(/r[contains(., 'y')][string-length() > 1])", `<r>${'x'.repeat(1e6)}y</r>`, options),
    ['true'],
  );
});

t.test('an exponent or a plus makes a number, except in strict mode', async (t) => {
  const xml = '<r><n k="1E1">-2.5E-1</n><n>+12</n><n><![CDATA[1.2]]>e3</n></r>';
  for (const [query, lenient, strict] of [
    ['sum(//n)', '1211.75', 'NaN'],
    ["count(//n[. > '1e1'])", '2', '0'],
    ['//n[@k = 10]/@k', '1E1', undefined],
  ]) {
    t.equal((await textsOf(query, xml))[0], lenient);
    t.equal((await textsOf(query, xml, { strict: true }))[0], strict);
  }
});

t.test('functions of a long text join its blocks rightly', async (t) => {
  for (const shift of ['', 'a', 'aa', 'aaa']) {
    const variables = { text: shift + '  𝄞b \n'.repeat(10_000) };
    const answer = async (query) => (await textsOf(query, '', { variables }))[0];
    t.ok((await answer('normalize-space($text)')) === variables.text.trim().replace(/\s+/g, ' '));
    t.ok((await answer("translate($text, '𝄞 ', 'x')")) === variables.text.replaceAll('𝄞', 'x').replaceAll(' ', ''));
  }
});
