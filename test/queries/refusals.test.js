import t from 'tap';
import { XsiftError, compile } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { textsOf } from '../support/library.js';
import { describeItem, evaluateOnDom, parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';

function refusalOf(query, options) {
  try {
    compile(query, options);
  } catch (error) {
    if (error instanceof XsiftError) return error;
    throw error;
  }
}

t.test('each refusal has its code, its remedy and a caret', async (t) => {
  const refusals = [
    ['//a[@b=', 'syntax', /query ends/, 8],
    ['//a[@b == 1]', 'syntax', /single "="/, 9],
    ["//a[b = 'x]", 'syntax', /never ends/, 9],
    ['//a[b && c]', 'syntax', /"and"/, 7],
    ['folowing::a', 'syntax', /did you mean following\?/, 1],
    ['substring(a)', 'syntax', /2 to 3 arguments/, 1],
    ["'a' | b", 'syntax', /needs nodes/, 1],
    ["matches(a, '(')", 'syntax', /not a regular expression/, 12],
    ['//é[contians(., 1)]', 'unknown-function', /contains\(\)/, 5],
    ['//a[$nam]', 'unknown-variable', /\$name/, 5],
    ['//a[b = /r/c]', 'not-streamable', /--let.*--var/, 9],
    ['id(//a/@ref)', 'not-streamable', /--var/, 1],
    ["//a[id('x')]", 'not-streamable', /--let/, 5],
    ['//a/ancestor::b[1]', 'reverse-axis', /--let/, 5],
    [`${'('.repeat(300)}1${')'.repeat(300)}`, 'limit', /256/, 258],
  ];
  for (const [query, code, message, column] of refusals) {
    const refusal = refusalOf(query, { variables: { name: '' } });
    t.match(refusal, { code, message, column }, query.slice(0, 30));
    t.match(refusal.message, /\n {2}.+\n +\^+$/);
  }
  t.match(refusalOf('//a', { fields: { up: '/r' } }), { code: 'not-streamable' }, 'in a field');
  t.match(refusalOf('//a', { let: { v: '//b[$v]' } }), { code: 'unknown-variable' }, 'a binding cannot read itself');
  t.strictSame(
    await textsOf(`//a[${Array(3000).fill('@k = 0').join(' or ')} or b]`, '<a><b>x</b></a>'),
    ['x'],
    'a long list is no deep one',
  );
});

const REWRITES = {
  '//b/..': '//self::node()[b]',
  '//b[parent::a]': '//a/b',
  '/*/a/b[2]/../@n': '/*/a[b[2]]/@n',
  '//@k/parent::b[2 > 1]': '//b[2 > 1][@k]',
  '/*//b[parent::a[@k]][1]': '/*//self::a[@k]/b[1]',
  "//a/b[../@k = '1']": "//a[@k = '1']/b",
  '//b[parent::a or parent::c]': '//self::node()[self::a or self::c]/b',
  '//b[@k]/ancestor::a': '//a[descendant::b[@k]]',
  '//b/ancestor-or-self::b[@k]': '//b[@k][descendant-or-self::b]',
  '//b[ancestor::a]/@n': '//a/descendant::b/@n',
  '//b[ancestor-or-self::*[@m]]': '//*[@m]/descendant-or-self::b',
  '/*/b/preceding-sibling::a': '/*/a[following-sibling::b]',
  '//a/b[preceding-sibling::c]': '//a/c/following-sibling::b',
  '//c/preceding::b': '//b[following::c]',
  'count(//b[preceding::c])': 'count(//c/following::b)',
};

t.test('each rewrite rule gives a query that a DOM engine finds equivalent', async (t) => {
  const documents = Array.from({ length: 60 }, (_, seed) => parseDom(randomDocument(new Random(seed))));
  const answers = (query) => documents.map((document) => evaluateOnDom(query, document).map(describeItem));
  for (const [reverse, forward] of Object.entries(REWRITES)) {
    const suggestion = /; write (.*)\n/.exec(refusalOf(reverse).message)?.[1];
    t.equal(suggestion, forward);
    t.equal(refusalOf(forward), undefined);
    t.strictSame(answers(forward), answers(reverse), reverse);
    t.ok(answers(reverse).flat().length > 0);
  }
});

t.test('nothing is suggested where it would mean something else', async (t) => {
  for (const query of [
    '//b[1]/preceding-sibling::a',
    '//b/preceding::a[1]',
    '/r/b[ancestor::a]',
    '//b[../@k = @k]',
    '//b[ancestor::a][2]',
    '//b[count(../b)]',
  ]) {
    t.match(refusalOf(query).message, /--let/, query);
  }
});
