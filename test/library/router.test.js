import { setImmediate } from 'node:timers/promises';
import v8 from 'node:v8';
import vm from 'node:vm';
import t from 'tap';
import { compile, createRouter } from 'xsift';
import { hashBytes } from '../../dist/automata/values/spans.js';

const trade = (symbol, price) => `<trade symbol="${symbol}"><price>${price}</price><symbol>${symbol}</symbol></trade>`;

function recorder(router) {
  const seen = [];
  const listen = (name, query, options) => router.subscribe(query, ({ text }) => seen.push(`${name}:${text}`), options);
  return { seen, listen };
}

t.test('a subscription in mid-stream knows the open elements and their attributes', async (t) => {
  const router = createRouter();
  const { seen, listen } = recorder(router);
  router.write(`<ticker venue="X">${trade('A', 1)}<trade symbol="B"><price>2</price>`);
  listen('whole', "/ticker[@venue = 'X']/trade");
  listen('inner', "//trade[@symbol = 'B']/symbol");
  listen('other', "/ticker[@venue != 'X']/trade");
  listen('let', '//trade/concat($venue, @symbol)', { let: { venue: '/ticker/@venue' } });
  router.write(`<symbol>B</symbol></trade>${trade('C', 3)}`);
  t.strictSame(seen, ['inner:B', 'let:XC', 'whole:3C']);
});

t.test('one that needs more of the past is refused', async (t) => {
  const router = createRouter();
  router.write('<ticker><header><venue>X</venue></header>');
  for (const query of [
    "/ticker[header/venue = 'X']/trade",
    '/ticker/trade[5]',
    'count(//trade)',
    '//header/following-sibling::trade',
    '(//trade)[1]',
  ]) {
    t.throws(() => router.subscribe(query, () => {}), { code: 'not-streamable' }, query);
  }
  t.throws(() => router.subscribe('//trade[$v]', () => {}, { let: { v: '//header' } }), { code: 'not-streamable' });
  for (const query of ['/ticker/trade[price > 1]/symbol', '/ticker/trade/price[1]'])
    t.doesNotThrow(() => router.subscribe(query, () => {}));
});

t.test('subscribing and unsubscribing from inside a callback', async (t) => {
  const router = createRouter();
  const { seen, listen } = recorder(router);
  listen('old', '//price');
  const stop = router.subscribe('//trade/@symbol', () => {
    stop();
    stopOther();
    listen('new', '/t/trade/price');
  });
  const stopOther = listen('other', '//trade');
  router.write(`<t>${trade('A', 1)}${trade('B', 2)}</t>`);
  t.strictSame(seen.sort(), ['new:1', 'new:2', 'old:1', 'old:2']);
});

t.test('a subscriber that throws, or passes a limit, harms no other', async (t) => {
  const router = createRouter({ maxBuffer: '32K' });
  const { seen, listen } = recorder(router);
  const errors = [];
  const onError = (error) => errors.push(error.code ?? error.message);
  router.subscribe('//price', () => fail(), { onError });
  router.subscribe('/t', () => {}, { onError });
  router.subscribe('/t[z]/trade', () => {}, { onError });
  listen('steady', '//price');
  router.write(`<t>${trade('A', 1).repeat(2000)}</t>`);
  t.strictSame([seen.length, errors], [2000, ['thrown', 'limit', 'limit']]);
});

function fail() {
  throw new Error('thrown');
}

t.test('an error that nobody listens for is thrown after the chunk', async (t) => {
  const router = createRouter();
  const { seen, listen } = recorder(router);
  router.subscribe('//price', fail);
  listen('steady', '//price');
  t.throws(() => router.write(`<t>${trade('A', 1)}${trade('B', 2)}`), /thrown/);
  router.write(trade('C', 3));
  t.equal(seen.length, 3);
});

for (const key of ['@symbol', 'symbol']) {
  t.test(`subscriptions that differ in ${key} each get their own`, async (t) => {
    const router = createRouter();
    const { seen, listen } = recorder(router);
    const stops = Array.from({ length: 2000 }, (_, at) =>
      listen(at, `/t/trade[${key} = 'S${at % 1000}'][price > ${at}]`),
    );
    router.write(`<t>${trade('S17', 500)}${trade('S18', 2000)}${trade('S900', 5)}<trade symbol="S20">`);
    stops[18]();
    listen('late', `/t/trade[${key} = 'S20']`);
    router.write(`<symbol>S20</symbol></trade>${trade('S18', 2000)}${trade('S20', 0)}`);
    t.strictSame(seen, ['17:500S17', '18:2000S18', '1018:2000S18', '1018:2000S18', 'late:0S20']);
  });
}

t.test('whatever is thrown for one subscription ends it alone', async (t) => {
  const router = createRouter();
  const { seen, listen } = recorder(router);
  const errors = [];
  const onError = (error) => errors.push(error.code ?? error.message);
  router.subscribe('//trade[matches(price, @symbol)]', () => {}, { onError });
  router.subscribe('//trade[@symbol > 1]', () => {}, { onError, onWarning: fail });
  router.subscribe("//note[matches(., '^(.)(?:\\1|€)*!')]", () => {}, { onError });
  listen('steady', '//price');
  router.write(`<t>${trade('(', 1)}<note>€${'€€€€'.repeat(4e6)}</note>${trade('A', 2)}</t>`);
  t.strictSame([seen.length, errors.sort()], [2, ['limit', 'syntax', 'thrown']]);
});

t.test('a subscription that has nearly filled the budget ends before the input does', async (t) => {
  const router = createRouter({ maxBuffer: 10_000 });
  const { seen, listen } = recorder(router);
  router.subscribe('/t', () => {}, { onError: ({ code }) => seen.push(code) });
  listen('steady', '//e/@n');
  for (const piece of ['<t>', 'x'.repeat(8000), `<e n="1" k="${'x'.repeat(2000)}`, '"/></t>']) router.write(piece);
  t.strictSame(seen, ['limit', 'steady:1']);
});

for (const test of [
  'body',
  "contains(body, 'end')",
  'string-length(body) > 5',
  "body != 'x'",
  'body/n > 1',
  'body/n = 2',
]) {
  t.test(`a large record costs subscriptions with [${test}] no more than it costs one`, async (t) => {
    const router = createRouter({ maxBuffer: '64K', capture: false });
    const seen = [];
    for (let n = 0; n < 20; n++) router.subscribe(`/t/doc[type = 'T${n}'][${test}]`, () => seen.push(n));
    const large = 'x'.repeat(1e6);
    const doc = (type) =>
      `<doc><type>${large}</type><body>${large}end${'<n>2</n>'.repeat(5000)}</body><type>${type}</type></doc>`;
    router.write(`<t>${doc('other')}${doc('T3')}${doc('T15')}</t>`);
    t.strictSame(seen, [3, 15]);
  });
}

t.test('keys whose hashes collide are told apart', async (t) => {
  const byHash = new Map();
  let pair;
  for (let n = 0; !pair; n++) {
    const key = `k${(n * 7919).toString(36)}`;
    const hash = hashBytes(Buffer.from(key), 0, key.length);
    if (byHash.has(hash)) pair = [byHash.get(hash), key];
    byHash.set(hash, key);
  }
  for (const keys of [pair, [pair[0], 'other']]) {
    const router = createRouter();
    const { seen, listen } = recorder(router);
    for (const key of keys) listen(key, `//e[@k = '${key}']/@k`);
    router.write(pair.map((key) => `<e k="${key}"/>`).join(''));
    t.strictSame(
      seen,
      pair.filter((key) => keys.includes(key)).map((key) => `${key}:${key}`),
    );
  }
});

t.test('a fault comes at once, and ends the router', async (t) => {
  const router = createRouter();
  const errors = [];
  router.subscribe('//e', () => {}, { onError: ({ code }) => errors.push(code) });
  t.throws(() => router.write('<r><e>R & '), { code: 'malformed' });
  t.throws(() => router.write('D</e>'), { code: 'malformed' });
  t.strictSame(errors, ['malformed']);
});

t.test("the router's bindings serve every subscription", async (t) => {
  const router = createRouter({ variables: { a: 1 } });
  const { seen, listen } = recorder(router);
  listen('text', '$a + $b + count(//e)', { variables: { b: 10 } });
  listen('compiled', compile('$c', { variables: { c: 5 } }));
  router.write('<e/>');
  router.end();
  t.strictSame(seen, ['text:12', 'compiled:5']);
  t.throws(() => createRouter({ follow: true }), { code: 'usage' });
  t.throws(() => createRouter({ loadDtd: true, allow: ['http://127.0.0.1/'] }), { code: 'usage' });
});

t.test('subscriptions that have gone are not kept alive', async (t) => {
  v8.setFlagsFromString('--expose-gc');
  const router = createRouter();
  router.write('<t>');
  const callbacks = Array.from({ length: 500 }, () => {
    const callback = () => {};
    const stop = router.subscribe('/t/trade[.//price > 0]', callback);
    router.write(trade('A', 1));
    stop();
    return new WeakRef(callback);
  });
  await setImmediate();
  vm.runInNewContext('gc')();
  t.ok(callbacks.filter((callback) => callback.deref()).length < 50);
  router.write('</t>');
});

t.test("a record that is not a subscriber's own cannot end it, however many there are", async (t) => {
  const doc = (type, rest = '') => `<doc k="${type}" n="1"><type>${type}</type>${rest}</doc>`;
  for (const [queryFor, others] of [
    [(type) => `/t/doc[@k = '${type}'][matches('a', p)]`, doc('B', '<p>(</p>')],
    [(type) => `/t[z]/doc[type = '${type}']`, doc('B').repeat(2000)],
    [(type) => `/t/doc[@k = '${type}']`, `<doc k="B">${'<p>a</p>'.repeat(20_000)}</doc>`],
    [
      (type) => `/t/doc[@n < ${type === 'A' ? 2 : 9}][type = '${type}']`,
      `<doc n="5">${'<p>a</p>'.repeat(20_000)}</doc>`,
    ],
    [(type) => `/t/doc[type[1] = '${type}']`, doc('C', '<p>a</p>'.repeat(20_000))],
  ]) {
    const router = createRouter({ maxBuffer: '64K' });
    const { seen, listen } = recorder(router);
    for (const type of '12345678BA') listen(type, queryFor(type), { onError() {} });
    router.write(`<t>${others}${doc('A', '<p>a</p>')}<z/></t>`);
    t.strictSame(seen, ['A:Aa'], queryFor('A'));
  }
});

t.test('a warning goes to those in the index whose record calls for it', async (t) => {
  const router = createRouter();
  const warned = [];
  for (let at = 0; at < 20; at++)
    router.subscribe(`/t/trade[@symbol = 'S${at}'][price > 1]`, () => {}, { onWarning: () => warned.push(at) });
  router.write(`<t>${[12, 15, 12, 99].map((at) => trade(`S${at}`, 'N/A')).join('')}</t>`);
  t.strictSame(warned, [12, 15]);
});

t.test('queries that only look alike are not taken for one', async (t) => {
  const router = createRouter({ fields: { v: '@k' } });
  const seen = [];
  for (let at = 0; at < 8; at++) router.subscribe(`//other${at}`, () => {});
  for (const [name, options] of [
    ['h-1', {}],
    ['h-01', {}],
    ['h-01', { fields: undefined }],
  ])
    router.subscribe(`//${name}[@k = 'a']`, (match) => seen.push([match.name, match.fields]), options);
  router.write('<r><h-1 n="1" k="a"/><h-01 k="a"/></r>');
  t.strictSame(seen, [
    ['h-1', { v: 'a' }],
    ['h-01', { v: 'a' }],
    ['h-01', undefined],
  ]);
});

t.test('those in the index hear of near misses and of NaN', async (t) => {
  const warnings = [];
  const router = createRouter({ onWarning: ({ code }) => warnings.push(code) });
  for (let at = 0; at < 8; at++) router.subscribe(`//*/other${at}`, () => {});
  for (const query of ["//e[@K = 'b']", "//e[@k = 'b'][@n >= 1]"]) router.subscribe(query, () => {});
  router.write('<!DOCTYPE r [<!ENTITY x "<f/>">]><r><e k="b" n="x"/>&x;</r>');
  router.end();
  t.strictSame(warnings, ['not-a-number', 'similar-name']);
});

t.test('end takes a last chunk, as a stream does', async (t) => {
  const [router, heard] = [createRouter(), []];
  router.subscribe('/t', ({ text }) => heard.push(text));
  router.write('<t>1</t>');
  router.end('<t>2</t>');
  t.strictSame(heard, ['1', '2']);
});
