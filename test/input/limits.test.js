import t from 'tap';
import { pieces, run, textsOf } from '../support/library.js';

const attributes = (count) => Array.from({ length: count }, (_, index) => ` a${index}=""`).join('');
const bomb = (sign) =>
  Array.from(
    { length: 40 },
    (_, at) =>
      `<!ENTITY ${sign === '%' ? '% ' : ''}e${at + 1} "${`${sign === '%' ? '&#37;' : '&'}e${at};`.repeat(2)}">`,
  ).join('');
const SMALL = { maxBuffer: '64K' };

const BEYOND = [
  ['depth', '<a>'.repeat(10_001), {}, /--max-depth/],
  [
    'depth through an entity',
    `<!DOCTYPE a [<!ENTITY e "<b><b/></b>">]><a><a>&e;</a></a>`,
    { maxDepth: 3 },
    /--max-depth/,
  ],
  ['attributes', `<a${attributes(10_001)}/>`, {}, /--max-attributes/],
  ['a name', `<${'n'.repeat(65_537)}/>`, {}, /64 KiB/],
  ['one tag', `<a k="${'v'.repeat(1e6)}`, SMALL, /--max-buffer/],
  ['the DTD', `<!DOCTYPE a [${'<!-- padding -->'.repeat(1e5)}`, SMALL, /DTD; raise --max-buffer/],
  ['an open match', `<m>${'text'.repeat(1e5)}</m>`, SMALL, /--max-buffer/],
  ['undecided candidates', `<r>${'<e/>'.repeat(1e4)}<z/></r>`, SMALL, /\[z\].*--max-buffer/],
  ['entities in text', `<!DOCTYPE a [<!ENTITY e0 "ha">${bomb('&')}]><a>&e40;</a>`, {}, /--max-expansion/],
  ['entities in an attribute', `<!DOCTYPE a [<!ENTITY e0 "ha">${bomb('&')}]><a k="&e40;"/>`, {}, /--max-expansion/],
  ['parameter entities', `<!DOCTYPE a [<!ENTITY % e0 "">${bomb('%')}%e40;]><a/>`, {}, /--max-expansion/],
  [
    'one entity many times',
    `<!DOCTYPE a [<!ENTITY e "${'x'.repeat(5e4)}">]><a>${'&e;'.repeat(5e4)}</a>`,
    {},
    /--max-expansion/,
  ],
  [
    'defaults',
    `<!DOCTYPE a [<!ATTLIST b k CDATA "${'x'.repeat(5e4)}">]><a>${'<b/>'.repeat(5e4)}</a>`,
    {},
    /--max-expansion/,
  ],
];

for (const [name, input, options, message] of BEYOND) {
  t.test(name, async (t) => {
    for (const parser of ['auto', 'saxes']) {
      t.match(
        (await run('/m | /r[z]/e | /a/b/@none', pieces(input, 4096), { ...options, parser })).error,
        { code: 'limit', message },
        parser,
      );
    }
  });
}

t.test('what is just within the limits is read', async (t) => {
  for (const parser of ['auto', 'saxes']) {
    t.strictSame(await textsOf('count(//a)', '<a>'.repeat(10_000) + '</a>'.repeat(10_000), { parser }), ['10000']);
    t.strictSame(await textsOf('count(//@*)', `<a${attributes(30_000)}/>`, { parser, maxAttributes: 30_000 }), [
      '30000',
    ]);
    t.strictSame(await textsOf('string-length(name(*))', `<${'n'.repeat(65_536)}/>`, { parser }), ['65536']);
  }
});

t.test('what no query needs streams through the scanner, and is held by saxes', async (t) => {
  const long = 'x'.repeat(1e6);
  const input = `<r>${long}<![CDATA[${long}]]><!--${long}--><?t ${long}?><e/></r>`;
  t.strictSame(await textsOf('count(//e)', input, SMALL), ['1']);
  t.match((await run('count(//e)', input, { ...SMALL, parser: 'saxes' })).error, { code: 'limit' });
});

t.test('any number of distinct names fits the tables', async (t) => {
  const input = `<r>${Array.from({ length: 60_000 }, (_, index) => `<n${index} a${index}="1"><e/></n${index}>`).join('')}</r>`;
  t.strictSame(await textsOf('count(/r/*/e) + sum(//@*)', input), ['120000']);
});
