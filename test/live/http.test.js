import http from 'node:http';
import zlib from 'node:zlib';
import t from 'tap';
import { printed, xsift } from '../support/command.js';
import { run } from '../support/library.js';
import { listen } from '../support/servers.js';

const serve = async (t, answer) => new URL(`http://${await listen(t, http.createServer(answer))}`);
const EVENTS = { 'content-type': 'text/event-stream' };

t.test('bodies in each coding, whole, empty and cut', async (t) => {
  const xml = `<r>${'<e>é</e>'.repeat(50_000)}</r>`;
  const bodies = [
    ['gzip', zlib.gzipSync(xml)],
    ['br', zlib.brotliCompressSync(xml)],
    ['deflate', zlib.deflateSync(xml)],
    ['Deflate', zlib.deflateRawSync(xml)],
    ['br, gzip', zlib.gzipSync(zlib.brotliCompressSync(xml))],
  ];
  for (const [coding, body] of bodies) {
    const url = await serve(t, (request, response) => {
      response.writeHead(200, { 'content-encoding': coding, 'content-type': 'text/xml; charset=binary' });
      response.end(body.subarray(0, Number(request.url.slice(1))));
    });
    const count = async (length) => {
      const { texts, error } = await run("count(//e[. = 'é'])", new URL(`/${length}`, url));
      return error?.code ?? texts()[0];
    };
    t.strictSame(
      [await count(body.length), await count(0), await count(body.length - 9)],
      ['50000', '0', 'truncated'],
      coding,
    );
  }
});

t.test('a redirect keeps its UTF-8, and the credentials within the origin only', async (t) => {
  const echo = (request, response) => response.end(`<e>${request.url} ${request.headers.authorization}</e>`);
  const elsewhere = await serve(t, echo);
  const url = await serve(t, (request, response) => {
    const origin = { '/here': url, '/away': elsewhere }[request.url]?.origin;
    if (origin) response.writeHead(302, { location: Buffer.from(`${origin}/é`).toString('latin1') }).end();
    else echo(request, response);
  });
  const get = async (path) => (await run('/e', new URL(`http://u:5%@${url.host}${path}`))).texts();
  t.strictSame(await get('/here'), [`/%C3%A9 Basic ${btoa('u:5%')}`]);
  t.strictSame(await get('/away'), ['/%C3%A9 undefined']);
});

t.test('--reconnect waits as long as Retry-After says', async (t) => {
  for (const after of [() => '1', () => new Date(Date.now() + 2000).toUTCString()]) {
    const times = [];
    const url = await serve(t, (_, response) =>
      times.push(Date.now()) === 1
        ? response.writeHead(429, { 'retry-after': after() }).end()
        : response.end('<e>1</e>'),
    );
    t.match(await xsift(['-t', '-m1', '--reconnect', '/e', url.href]), { status: 0, stdout: '1\n', stderr: /429/ });
    t.ok(times[1] - times[0] >= 990);
  }
});

t.test('each server-sent event is a message, wherever the chunks are cut', async (t) => {
  const stream = Buffer.from(
    ': hello\r\n\r\nevent: trade\rdata: <e>é\r\ndata:x</e>\r\rdata: <?xml version="1.0" encoding="latin1"?><e>ü</e>\n\n',
  );
  const url = await serve(t, async (request, response) => {
    const size = Number(request.url.slice(1));
    response.writeHead(200, EVENTS);
    for (let at = 0; at < stream.length; at += size)
      await new Promise((resolve) => response.write(stream.subarray(at, at + size), () => setTimeout(resolve, 1)));
    response.end();
  });
  for (const size of [1, 7, 1000]) {
    const { texts, error } = await run('/e', new URL(`/${size}`, url));
    t.strictSame([texts(), error], [['é\nx', 'ü'], undefined]);
  }
});

t.test('a reconnect sends the ID of the last whole event, until the server says 204', async (t) => {
  const answers = [
    'retry: 1\nid: 1\ndata: <e>1</e>\n\nid: 2\ndata: <e>lo',
    'id: 2\ndata: <e>2</e>\n\ndata: <e>3</e>\n\nid: 4\n\n',
  ];
  const ids = [];
  const url = await serve(t, ({ headers }, response) => {
    const answer = answers[ids.push(headers['last-event-id']) - 1];
    response.writeHead(answer ? 200 : 204, answer ? EVENTS : {}).end(answer);
  });
  const detour = await serve(t, (_, response) => response.writeHead(307, { location: url.href }).end());
  const outcome = await xsift(['-t', '--reconnect', '/e', detour.href]);
  t.match(outcome, { status: 0, stdout: /^1\n2\n3\n$/, stderr: /middle of an event/ });
  t.strictSame(ids, [undefined, '1', '4']);
});

t.test('comments keep an idle timeout away', async (t) => {
  const url = await serve(t, (_, response) => {
    const timer = setInterval(() => response.write(':\n'), 50);
    setTimeout(() => (clearInterval(timer), response.end('data: <e>1</e>\n\n')), 1500);
    response.writeHead(200, EVENTS);
  });
  t.strictSame(await xsift(['-t', '--idle-timeout', '1', '/e', url.href]), printed('1\n'));
});
