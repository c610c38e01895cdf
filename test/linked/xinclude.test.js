import { spawnSync } from 'node:child_process';
import http from 'node:http';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { createRouter } from 'xsift';
import { ROOT, printed, xsift } from '../support/command.js';
import { CONFIGURATIONS, run } from '../support/library.js';
import { listen } from '../support/servers.js';

const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';
const page = (content, attributes = '') => `<page ${XI}${attributes}>${content}</page>`;
const include = (attributes, fallback) =>
  `<xi:include ${attributes}>${fallback === undefined ? '' : `<xi:fallback>${fallback}</xi:fallback>`}</xi:include>`;

const cwd = t.testdir({
  parts: {
    'doc.xml':
      '<!--c--><doc xml:lang="de" xmlns:p="urn:p">\n<s id="a" xml:base="sub/"><p:t>1<s>2</s></p:t></s>x<![CDATA[<]]></doc>',
    'outer.xml': `<outer ${XI}>\n${include('href="leaf.xml"')}</outer>`,
    'leaf.xml': '<leaf/>',
    'broken.xml': '<b><ok/>&</b>',
    'via.xml': page(include('href="broken.xml"')),
    'utf16.txt': Buffer.from('\ufeffa\r\n<é>', 'utf16le'),
  },
  'main.xml': page(`\n\n${include('href="parts/outer.xml"')}`),
  ...Object.fromEntries(
    Array.from({ length: 70 }, (_, n) => [`deep${n}.xml`, page(include(`href="deep${n + 1}.xml"`))]),
  ),
  ...Object.fromEntries(
    Array.from({ length: 30 }, (_, n) => [
      `bomb${n}.xml`,
      page(n < 29 ? include(`href="bomb${n + 1}.xml"`).repeat(3) : ''),
    ]),
  ),
});
const baseURI = pathToFileURL(`${cwd}/page.xml`);
const merged = (query, xml, options) => run(query, xml, { xinclude: true, baseURI, ...options });

const RESULTS = [
  ['a whole document', '', 'href="parts/leaf.xml"', '<leaf xml:base="parts/leaf.xml"/>'],
  ['a base on the parent', ' xml:base="parts/"', 'href="leaf.xml"', '<leaf xml:base="leaf.xml"/>'],
  [
    'no language and no namespace',
    ' xml:lang="en" xmlns="urn:d"',
    'href="parts/leaf.xml"',
    '<leaf xml:base="parts/leaf.xml" xml:lang="" xmlns=""/>',
  ],
  [
    'the same language',
    ' xml:lang="DE"',
    'href="parts/doc.xml" xpointer="element(a/1/1)"',
    '<s xml:base="parts/sub/" xmlns:p="urn:p">2</s>',
  ],
  [
    'nodes inside each other',
    ' xmlns:p="urn:p"',
    'href="parts/doc.xml" xpointer="xpointer(//s)"',
    '<s id="a" xml:base="parts/sub/" xml:lang="de"><p:t>1<s>2</s></p:t></s><s xml:base="parts/sub/" xml:lang="de">2</s>',
  ],
  ['leaves', '', 'href="parts/doc.xml" xpointer="xpointer(/comment() | /doc/text()[last()])"', '<!--c-->x&lt;'],
  [
    'a pointer into what is included',
    '',
    'href="parts/outer.xml" xpointer="element(/1/1)"',
    '<leaf xml:base="parts/leaf.xml"/>',
  ],
  ['text', '', 'href="parts/utf16.txt" parse="text" encoding="UTF-16"', 'a&#13;\n&lt;é&gt;'],
];

for (const [name, parentAttributes, attributes, expected] of RESULTS) {
  t.test(`including ${name}`, async (t) => {
    for (const configuration of Object.values(CONFIGURATIONS)) {
      const { xml, error } = await merged('/*', page(include(attributes), parentAttributes), configuration);
      t.strictSame([xml(), error], [[page(expected, parentAttributes)], undefined]);
    }
  });
}

t.test('a fallback stands in for a resource that is missing, and only then', async (t) => {
  const content = async (xml) => (await merged('/page', page(xml))).xml()[0].replace(/<\/?page.*?>/g, '');
  t.equal(
    await content(include('href="none.xml" xmlns:q="urn:q"', `<q:a/>${include('href="none.xml"', 'inner')}`)),
    '<q:a xmlns:q="urn:q"/>inner',
  );
  t.equal(await content(include('href="parts/leaf.xml" xpointer="none"', 'x')), 'x');
  t.equal(
    await content(include('href="parts/leaf.xml"', include('href="none.xml"'))),
    '<leaf xml:base="parts/leaf.xml"/>',
  );
  t.strictSame(
    (await merged('/page/text()', page(`a${include('href="none.xml"', 'b')}c`))).texts(),
    ['abc'],
    'and its text joins that around it',
  );
});

t.test('errors have the place of the include, and the chain that led there', async (t) => {
  const { xml, error } = await merged('//ok', page(include('href="parts/via.xml"', 'unused')));
  t.strictSame(xml(), ['<ok/>']);
  t.match(error, { code: 'include', baseURI: /via\.xml$/, message: /broken\.xml:1:9: .*page\.xml:1 → .*via\.xml:1/ });
  const faults = [
    [include('href="none.xml"'), 'include', /no such file.*fallback/],
    [include('href="parts/leaf.xml#x"'), 'include', /fragment/],
    [include('href="parts/doc.xml" xpointer="xpointer(//@id)"', ''), 'include', /attribute/],
    [include('href="parts/doc.xml" xpointer="xpointer(//s/..)"', ''), 'reverse-axis', /parent/],
    [include('href="/etc/hostname" parse="text"', ''), 'include', /--allow/],
    ['<xi:fallback/>', 'include', /outside an include/],
    [include('href="deep0.xml"'), 'limit', /64 deep/],
    [include('href="bomb0.xml"'), 'limit', /--max-expansion/],
  ];
  for (const [content, code, message] of faults)
    t.match((await merged('//z', page(content))).error, { code, message }, content);
  t.match(await xsift(['--xinclude', '/page'], { stdin: page(include('xpointer="a"')) }), {
    status: 2,
    stderr: /pipe.*\[include\]/,
  });
});

t.test('a predicate sees included children, in records that could otherwise be ruled out', async (t) => {
  const records = Array(3).fill(`<e><leaf>x</leaf></e><e>${include('href="parts/leaf.xml"')}</e>`);
  t.strictSame((await merged("count(//e[leaf = ''])", [`<page ${XI}>`, ...records, '</page>'])).texts(), ['3']);
});

t.test('a match tells which file it came from', async (t) => {
  t.strictSame(
    await xsift(['--xinclude', '-Hn', '//*/name()', 'main.xml'], { cwd }),
    printed('main.xml:1:page\nparts/outer.xml:1:outer\nparts/leaf.xml:1:leaf\n'),
  );
  const seen = [];
  const router = createRouter({ xinclude: true, baseURI });
  router.subscribe('//s[@id]', ({ baseURI, line }) => seen.push([baseURI, line]));
  router.write(page(include('href="parts/doc.xml"')));
  t.strictSame(seen, [[new URL('parts/doc.xml', baseURI).href, 2]]);
});

t.test('an allowed server may be included from', async (t) => {
  const server = http.createServer((request, response) =>
    response.end(`<net>${request.headers['accept-language']}</net>`),
  );
  const origin = `http://${await listen(t, server)}`;
  const xml = page(include(`href="${origin}/a.xml" accept-language="fr"`, 'x'));
  t.strictSame((await merged('/page', xml, { allow: [origin] })).texts(), ['fr']);
  t.match((await merged('/page', xml)).error, { message: /--allow/ });
});

t.test('the main entry point loads neither this code nor rxjs', async (t) => {
  const hook =
    'export function load(url, context, next) { if (/linked|rxjs|saxes\\.js/.test(url)) throw new Error(url); return next(url, context); }';
  const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${hook}`)});
    for await (const { name } of (await import('xsift')).select('/a', '<a/>')) console.log(name);`;
  t.equal(
    spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, encoding: 'utf8', env: {} }).stdout,
    'a\n',
  );
});
