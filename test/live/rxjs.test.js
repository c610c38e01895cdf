import net from 'node:net';
import { PassThrough } from 'node:stream';
import { Subject, firstValueFrom, from, lastValueFrom, map, take, toArray } from 'rxjs';
import t from 'tap';
import { connect, selectXml } from 'xsift/rxjs';
import { until } from '../support/command.js';
import { listen } from '../support/servers.js';

const texts = (matches) =>
  lastValueFrom(
    matches.pipe(
      map(({ text }) => text),
      toArray(),
    ),
  );

t.test('selectXml parses anew for each subscription, and follows the conventions', async (t) => {
  const matches = from(['<r><e>1</e><e', Buffer.from('>2</e></r>')]).pipe(selectXml('//e'));
  t.strictSame(
    [await texts(matches), await texts(matches)],
    [
      ['1', '2'],
      ['1', '2'],
    ],
  );
  await t.rejects(texts(from(['<r><e>1</e>']).pipe(selectXml('//e'))), { code: 'truncated' });
  const chunks = new Subject();
  const first = texts(chunks.pipe(selectXml('//e'), take(1)));
  chunks.next('<r><e>1</e><e>2</e>&');
  t.strictSame([await first, chunks.observed], [['1'], false]);
});

t.test('take stops a synchronous source', async (t) => {
  let pulled = 0;
  function* chunks() {
    while (pulled < 1000) yield `<e>${++pulled}</e>`;
  }
  t.strictSame([await texts(from(chunks()).pipe(selectXml('/e'), take(2))), pulled], [['1', '2'], 2]);
});

t.test('a feed shares one connection, and the last subscriber releases it', async (t) => {
  const sockets = [];
  const address = await listen(
    t,
    net.createServer((socket) => sockets.push(socket.resume()) && socket.write('<t v="X"><a>1</a>')),
  );
  const feed = connect(new URL(`tcp://${address}`));
  const seen = [];
  const subscribe = (query) =>
    feed.select(query).subscribe({ next: ({ text }) => seen.push(text), error: ({ code }) => seen.push(code) });
  const subscriptions = [subscribe('//a'), subscribe('/t/@v')];
  await until(() => seen.length === 2);
  subscriptions.push(subscribe("/t[@v = 'X']/b"), subscribe('/t/b[2]'));
  sockets[0].write('<b>2</b>');
  await until(() => seen.length === 4);
  t.strictSame([seen, sockets.length], [['X', '1', 'not-streamable', '2'], 1]);
  subscriptions.forEach((subscription) => subscription.unsubscribe());
  await until(() => sockets[0].destroyed);
  t.equal((await firstValueFrom(feed.select('//a'))).text, '1', 'a later subscriber connects again');
});

t.test('close completes the subscribers, and a fault fails them', async (t) => {
  const [closing, breaking] = [new PassThrough(), new PassThrough()];
  const feed = connect(closing);
  const all = texts(feed.select('//a'));
  closing.write('<t><a>1</a>');
  await firstValueFrom(feed.select('//a'));
  feed.close();
  t.strictSame([await all, await texts(feed.select('//a'))], [['1'], []]);
  await until(() => closing.destroyed);
  breaking.write('<t>R & ');
  await t.rejects(texts(connect(breaking).select('//a')), { code: 'malformed' });
});
