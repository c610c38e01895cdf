import { createRequire } from 'node:module';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import * as xsift from 'xsift';
import { matchesOf, run, textsOf, xmlOf } from '../support/library.js';

const { compile, createSelectStream, select } = xsift;
const XML = '<r><e>1</e><e>2</e></r>';

/** An input that never ends, and counts how much of it has been asked for. */
function endless() {
  const source = new Readable({ read: () => source.push(source.reads++ ? '<e>1</e>'.repeat(1000) : '<r>') });
  return Object.assign(source, { reads: 0 });
}

t.test('the entry points export little, and load through require too', async (t) => {
  const names = [
    'Match',
    'XsiftError',
    'compile',
    'compilePointer',
    'compileXQuery',
    'createEditStream',
    'createRouter',
    'createSelectStream',
    'links',
    'select',
  ];
  t.strictSame(Object.keys(xsift), names);
  t.equal(createRequire(import.meta.url)('xsift').select, select);
});

t.test('every kind of input', async (t) => {
  const file = pathToFileURL(`${t.testdir({ 'a.xml.gz': gzipSync(XML) })}/a.xml.gz`);
  const halves = [XML.slice(0, 9), Buffer.from(XML.slice(9))];
  const inputs = [
    XML,
    new TextEncoder().encode(XML),
    halves,
    Readable.from(halves),
    new Blob(halves).stream(),
    file,
    Readable.from(halves).iterator(),
  ];
  for (const input of inputs) t.strictSame(await textsOf('//e', input), ['1', '2']);
  t.equal((await matchesOf('//e', file))[0].baseURI, file.href);
  t.match((await run('//e', new URL('none.xml', file))).error, { code: 'io', message: /no such file/ });
  t.match((await run('//e', [1])).error, { code: 'usage' });
  t.throws(() => select('//e', XML, { maxBuffer: 'lots' }), { code: 'usage' });
});

t.test('a match', async (t) => {
  const input = '<r xmlns:p="urn:p">\n<p:e k="a&amp;\tb" xmlns:q="urn:q" __proto__="x">t<i>1</i><i/></p:e><!--c--></r>';
  const [element] = await matchesOf('//p:e', input);
  t.match(element, {
    kind: 'element',
    name: 'p:e',
    localName: 'e',
    namespaceURI: 'urn:p',
    text: 't1',
    line: 2,
    offset: 20,
    baseURI: '',
  });
  t.equal(JSON.stringify(element.attributes), '{"k":"a& b","__proto__":"x"}');
  t.equal(JSON.stringify(element), '{"@k":"a& b","@__proto__":"x","i":["1",""],"#text":"t"}');
  const kinds = await matchesOf('/ | //@k | //comment() | //i/text() | /r/namespace::p', input, { order: 'document' });
  t.strictSame(
    kinds.map(({ kind, name, text }) => [kind, name, text]),
    [
      ['root', '', '\nt1'],
      ['namespace', 'p', 'urn:p'],
      ['attribute', 'k', 'a& b'],
      ['text', '', '1'],
      ['comment', '', 'c'],
    ],
  );
  t.match(await matchesOf('count(//i) div 0', input), [{ kind: 'value', value: Infinity, text: 'Infinity' }]);
});

t.test('an element gets the declarations that it needs, and no others', async (t) => {
  const around = (element) =>
    `<r xmlns="urn:d" xmlns:a="urn:a&amp;" xmlns:b="urn:b" xmlns:s="http://www.w3.org/2001/XMLSchema-instance">${element}</r>`;
  const needs = async (element) =>
    /^<[^ ]+((?: xmlns\S+")*)/.exec((await xmlOf('/*/*', around(element)))[0])[1].replace(/="[^"]*"/g, '');
  t.equal(await needs('<a:e ><!-- <b:x/> --></a:e>'), ' xmlns:a');
  t.equal(await needs('<e ><x b:k=""/></e>'), ' xmlns xmlns:b');
  t.equal(await needs('<a:e s:type="b:T"/>'), ' xmlns:a xmlns:b xmlns:s');
  t.equal(await needs('<a:e ><b:x xmlns:b="urn:own"/></a:e>'), ' xmlns:a');
  t.strictSame(await xmlOf('//a:e', around('<a:e/>')), ['<a:e xmlns:a="urn:a&amp;"/>']);
});

t.test('with fields, content is kept only when asked for', async (t) => {
  const huge = `<r k="v">${'<e>text</e>'.repeat(1e5)}</r>`;
  const [match] = await matchesOf('/r', huge, { fields: { n: 'count(e)', 'k[]': '@k', none: 'z' }, maxBuffer: '32K' });
  t.strictSame([match.fields, match.attributes], [{ n: 1e5, k: ['v'], none: null }, { k: 'v' }]);
  t.throws(() => match.xml, /capture/);
  t.strictSame(await textsOf('//e', XML, { fields: { n: '.' }, capture: true }), ['1', '2']);
});

t.test('a query is immutable, and may be run with other variables', async (t) => {
  const variables = { v: '1', on: true };
  const query = compile('//e[. = $v][$on]', { variables });
  variables.v = '3';
  t.strictSame(
    await Promise.all([textsOf(query, XML), textsOf(query, XML, { variables: { v: '2' } }), textsOf(query, XML)]),
    [['1'], ['2'], ['1']],
  );
});

t.test('select reads no faster than it is read, and closes its source', async (t) => {
  const source = endless();
  for await (const match of select('//e', source)) {
    await setTimeout(50);
    t.equal(match.text, '1');
    break;
  }
  t.ok(source.destroyed && source.reads < 30);
});

t.test('a wait for input ends on return and on abort', async (t) => {
  const [left, aborted] = [new PassThrough(), new PassThrough()];
  const matches = select('//e', left);
  const waiting = matches.next();
  await matches.return();
  t.match([await waiting, left.destroyed], [{ done: true }, true]);
  const controller = new AbortController();
  setTimeout(20).then(() => controller.abort());
  t.match((await run('//e', aborted, { signal: controller.signal })).error, { name: 'AbortError' });
  t.ok(aborted.destroyed);
});

t.test('the stream gives objects, or text', async (t) => {
  const through = (options, input = XML) => Readable.from([input]).pipe(createSelectStream('//e', options)).toArray();
  t.match(await through({}), [{ text: '1' }, { text: '2' }]);
  t.equal((await through({ output: 'csv', fields: { v: '.' } }, gzipSync(XML))).join(''), 'v\n1\n2\n');
  t.equal((await through({ output: 'xml', wrap: 'all' }, '<r/>')).join(''), '<all>\n</all>\n');
});

t.test('the stream holds back its source, and closes it when destroyed', async (t) => {
  const source = endless();
  const stream = createSelectStream('//e');
  const finished = pipeline(source, stream, new Writable({ objectMode: true, write() {} }));
  await setTimeout(200);
  t.ok(source.reads < 30);
  stream.destroy();
  await t.rejects(finished);
  t.ok(source.destroyed);
});

t.test('the stream delivers every match before a fault, to a slow sink too', async (t) => {
  const seen = [];
  const sink = new Writable({
    objectMode: true,
    write: (match, _, done) => setTimeout(1).then(() => done(void seen.push(match))),
  });
  await t.rejects(pipeline(Readable.from([`<r>${'<e/>'.repeat(100)}&</r>`]), createSelectStream('//e'), sink), {
    code: 'malformed',
  });
  t.equal(seen.length, 100);
});
