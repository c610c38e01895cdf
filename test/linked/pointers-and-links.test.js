import { pathToFileURL } from 'node:url';
import t from 'tap';
import { compilePointer, links } from 'xsift';
import { printed, start, xsift } from '../support/command.js';
import { run, textsOf } from '../support/library.js';

const BOOK =
  '<book xmlns:d="urn:d"><ch id="one"><p>a</p><p k="(^)">b</p></ch><ch xmlns="urn:d" xml:id="two"><p>c</p></ch></book>';

t.test('pointers', async (t) => {
  const pointers = {
    two: ['c'],
    'element(/1/1/2)': ['b'],
    "xpath1(//p[@k = '^(^^^)'])": ['b'],
    'xpointer(//p)': ['a', 'b'],
    'xmlns(x = urn:other) xmlns(x=urn:d)xpointer(//x:p)': ['c'],
    'xpointer(element(one)/*[1])': ['a'],
    'element(two/1) element(one/1)': ['c'],
    'element(two/9) element(//) xpointer(//d:p) x:y(z) element(one/1)': ['a'],
    'unknown(x)': [],
  };
  for (const [pointer, expected] of Object.entries(pointers))
    t.strictSame(await textsOf(compilePointer(pointer), BOOK), expected, pointer);
  for (const pointer of [
    '',
    'a b',
    'element(/1',
    'element(/0)',
    'xpointer(^a)',
    'xpointer(count(//p))',
    'xpointer(//d:p)',
    "xpointer(string-range(//p, 'a'))",
  ]) {
    t.throws(() => compilePointer(pointer), { code: 'pointer' }, pointer);
  }
});

t.test('reading stops once a pointer can find nothing more', async (t) => {
  t.match(await run(compilePointer('element(/1/1)'), '<r><a>1</a><b>&'), {
    matches: [{ text: '1' }],
    error: undefined,
  });
  t.match((await run(compilePointer('element(/1/2)'), '<r><a>1</a><b>&')).error, { code: 'truncated' });
  const running = start(['-t', '--pointer', "xpointer(id('one')/*)"]);
  running.child.stdin.write(BOOK.slice(0, -10));
  t.strictSame(await running.ended, printed('a\nb\n'));
});

const XL = 'xmlns:x="http://www.w3.org/1999/xlink"';

t.test('links', async (t) => {
  const input = `<r ${XL} xml:base="http://h.example/d/"><p/><a x:href="../a.xml#xpointer(id('é'))" x:title="T" x:actuate="onLoad"/>
    <n x:type="none" x:href="n"/><e x:type="extended" xml:base="e/">
      <go x:type="arc" x:from="here" x:arcrole="urn:cites" x:show="new"/><here x:type="resource" x:label="here"/>
      <l x:type="locator" x:label="s" x:href="1" x:role="urn:role" x:title="One"/><l x:type="locator" x:label="t" x:href="2"/>
    </e></r>`;
  const found = [];
  for await (const link of links(input, { baseURI: 'http://h.example/in.xml' })) found.push(link);
  const nothing = { role: null, arcrole: null, title: null, show: null, actuate: null };
  const arc = {
    ...nothing,
    type: 'extended',
    from: 'http://h.example/in.xml#element(/1/4/2)',
    arcrole: 'urn:cites',
    show: 'new',
  };
  t.strictSame(found, [
    {
      ...nothing,
      type: 'simple',
      from: 'http://h.example/in.xml#element(/1/2)',
      to: "http://h.example/a.xml#xpointer(id('é'))",
      title: 'T',
      actuate: 'onLoad',
    },
    { ...arc, to: 'http://h.example/d/e/1', role: 'urn:role', title: 'One' },
    { ...arc, to: 'http://h.example/d/e/2' },
  ]);
});

t.test('checking links', async (t) => {
  const linking = (...targets) =>
    `<r ${XL} id="self">${targets.map((target) => `\n<a x:href="${target}"/>`).join('')}</r>`;
  const cwd = t.testdir({
    'my book.xml': BOOK,
    'page.pdf': '%PDF',
    'good.xml': linking(
      'my%20book.xml#two',
      'my book.xml#element(one/2)',
      '#self',
      'page.pdf',
      'page.pdf#page=2',
      'mailto:a@h.example',
      '/etc/hostname',
    ),
    'bad.xml': linking('my book.xml#three', 'my book.xml#element(/1/3)', 'my book.xml#one', '100%.xml', '#other'),
  });
  t.match(await xsift(['--check-links', 'good.xml'], { cwd }), {
    status: 0,
    stdout: /^$/,
    stderr: /like 2 more, was not checked/,
  });
  const { status, stdout } = await xsift(['--check-links', 'bad.xml'], { cwd });
  t.equal(status, 1);
  t.strictSame(
    stdout
      .trim()
      .split('\n')
      .map((line) => line.split(': ', 2).join(' ')),
    [
      'bad.xml:2:1 my book.xml#three',
      'bad.xml:3:1 my book.xml#element(/1/3)',
      `bad.xml:5:1 ${pathToFileURL(cwd)}/100%.xml`,
      'bad.xml:6:1 bad.xml#other',
    ],
  );
});
