import t from 'tap';
import { compile } from 'xsift';
import { run } from '../support/library.js';

const DOCUMENT =
  '<r xmlns:m="urn:m">\n<e t="9"><p>12,50</p><m:pic/></e>\n<e t="10"><p>7 USD</p><p> </p></e><h><v>1</v></h><n/></r>';

const CASES = [
  ["//e[@t > '2026-01-01']", {}, 'always-false', /write gt/],
  ['//e[@t <= $day]', { variables: { day: 'Monday' } }, 'always-false', /write le/],
  ["//e[@t gt '50']", {}, 'numeric-strings', /write >/],
  ['//e[p > 10]', {}, 'not-a-number', /"12,50"/, 2],
  ['sum(//p)', {}, 'not-a-number', /"12,50"/, 2],
  ['//e[2][number(p) * 2 > 1]', {}, 'not-a-number', /"7 USD"/, 3],
  ['//e[@t = 20260101030005811824]', {}, 'long-number', /quotes: '20260101030005811824'/],
  ['//pic', {}, 'similar-name', /write m:pic/],
  ['//e', { fields: { t: '@T' } }, 'similar-name', /write @t/],
  ['//n', { let: { v: '//v' }, fields: { v: '$v' } }, 'unused-let', / in SCOPE/],
  ['//e', { fields: { status: '"ok"' } }, 'constant-field', /parentheses/],
  ['//e', { fields: { p: 'p' } }, 'several-nodes', /p\[\]=/],
];

for (const [query, options, code, message, line] of CASES) {
  t.test(`${code}: ${query}`, async (t) => {
    const { warnings, error } = await run(query, DOCUMENT, options);
    t.equal(error, undefined);
    t.strictSame(
      warnings.map((warning) => warning.code),
      [code],
      'once',
    );
    t.match(warnings[0], line ? { message, line } : { message });
  });
}

t.test('what is surely meant gets no warning', async (t) => {
  for (const query of [
    "//e[@t > '5']",
    '//e[p = 1]',
    '//e[p[2] > 1]',
    "//e[@t eq '9']",
    '//*:pic',
    '//e[@t = 0.10000000000000000]',
    '//nothing',
  ]) {
    t.strictSame((await run(query, DOCUMENT)).warnings, [], query);
  }
});

t.test('a compiled query warns once, to the first who listens', async (t) => {
  const heard = [];
  const onWarning = (warning) => heard.push(warning.code);
  await run(compile("//e[@t > 'x']", { onWarning }), DOCUMENT, { onWarning });
  await run(compile("//e[@t > 'x']"), DOCUMENT, { onWarning });
  t.strictSame(heard, ['always-false', 'always-false']);
});

t.test('an input with no bytes gets a warning', async (t) => {
  t.match(await run('sum(//n)', ''), { matches: [{ value: 0 }], warnings: [{ code: 'empty-input' }] });
  t.strictSame((await run('sum(//n)', '\n')).warnings, []);
});
