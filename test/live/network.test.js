import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { select } from 'xsift';
import { printed, start, until, xsift } from '../support/command.js';
import { run } from '../support/library.js';
import { listen } from '../support/servers.js';

t.test('http', async (t) => {
  const tokens = [];
  const answer = (request, response) => {
    const [, path, target] = /^\/(\w+)\??(.*)/.exec(request.url);
    tokens.push(request.headers['x-token']);
    if (path === 'moved') response.writeHead(302, { location: target }).end();
    else if (path === 'cut')
      response.writeHead(200, { 'content-length': 99 }).write('<r><e>1</e>', () => response.destroy());
    else if (path !== 'feed') response.writeHead(404).end('<e>an error page</e>');
    else {
      response.writeHead(200, { 'content-type': 'text/xml; charset="ISO-8859-1"', 'content-encoding': 'gzip' });
      response.end(gzipSync(Buffer.from('<?xml version="1.0" encoding="UTF-8"?><e>\xe9</e>', 'latin1')));
    }
  };
  const [here, elsewhere] = [await listen(t, http.createServer(answer)), await listen(t, http.createServer(answer))];
  const get = (path) => xsift(['-t', '//e', '--header', 'X-Token: secret', `http://user:password@${here}${path}`]);
  t.strictSame(await get('/moved?/feed'), printed('é\n'));
  t.strictSame(await get(`/moved?http://${elsewhere}/feed`), printed('é\n'));
  t.strictSame(tokens, ['secret', 'secret', 'secret', undefined], 'no header goes to another origin');
  const missing = await get('/missing');
  t.match(missing, { status: 2, stdout: /^$/, stderr: /status 404.*\[io\]/ });
  t.notMatch(missing.stderr, /password/);
  t.match(await get('/cut'), { status: 2, stdout: '1\n', stderr: /\[io\]/ });
  t.match(await get('/moved?file:///etc/hostname'), { status: 2, stderr: /out of HTTP/ });
  t.match(
    (await run('//e', new URL(`http://${here}/missing`), { reconnect: true })).error,
    { code: 'io' },
    'a 404 is not tried again',
  );
});

t.test('websocket frames are one stream', async (t) => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket, request) => {
    for (const frame of [
      '<?xml version="1.0" encoding="latin1"?><e>é',
      '</e>',
      Buffer.from(`<e>${request.headers.k}</e>`),
    ])
      socket.send(frame);
    socket.close();
  });
  const { texts, error } = await run('/e', new URL(`ws://${await listen(t, server)}`), { headers: { k: 'v' } });
  t.strictSame([texts(), error], [['é', 'v'], undefined]);
});

t.test('after a cut in mid-message, --reconnect starts a fresh document', async (t) => {
  const sessions = ['<t><e>1</e><e>half', '<t><e>2</e>', '<t><e>3</e>'];
  const address = await listen(
    t,
    net.createServer((socket) => socket[sessions.length > 1 ? 'end' : 'write'](sessions.shift())),
  );
  const running = start(['--reconnect', '--wrap', 'all', '-e', '/t/e', '-e', 'count(//e)', `tcp://${address}`]);
  await until(() => running.output.includes('<e>3</e>'));
  running.child.kill('SIGINT');
  const { status, stdout, stderr } = await running.ended;
  t.strictSame([status, stdout], [130, '<all>\n<e>1</e>\n<e>2</e>\n<e>3</e>\n3\n</all>\n']);
  t.equal(stderr.match(/half was dropped/g).length, 1);
});

t.test('a broken message is reported while the connection is open', async (t) => {
  const address = await listen(
    t,
    net.createServer((socket) => socket.write('<t><e>1</e><e>R & D</e><e>2</e>')),
  );
  t.match(await xsift(['-t', '//e', `tcp://${address}`]), { status: 2, stdout: '1\n', stderr: /malformed/ });
  t.match(await xsift(['-t', '-m', '2', '--recover', '//e', `tcp://${address}`]), {
    status: 0,
    stdout: '1\n2\n',
    stderr: /dropped/,
  });
});

t.test('a stalled consumer pauses the sender', async (t) => {
  const block = '<e>message</e>'.repeat(5000);
  const MOST_BLOCKS = 2000;
  for (const scheme of ['tcp', 'http', 'ws']) {
    let sent = 0;
    const flood = async (send) => {
      while (sent++ < MOST_BLOCKS && !(await new Promise((resolve) => send(block, resolve))));
    };
    const server =
      scheme === 'tcp'
        ? net.createServer((socket) => flood(socket.write.bind(socket)))
        : http.createServer((_, response) => flood(response.write.bind(response)));
    new WebSocketServer({ server }).on('connection', (socket) => flood(socket.send.bind(socket)));
    const matches = select('/e', new URL(`${scheme}://${await listen(t, server)}`));
    await matches.next();
    let before;
    await until(async () => before === sent || void ((before = sent), await setTimeout(150)));
    t.ok(sent < MOST_BLOCKS / 4, `${scheme} stopped after ${sent} blocks`);
    await matches.return();
  }
});

t.test('a server that is not there', async (t) => {
  const server = net.createServer();
  const address = await listen(t, server);
  await once(server.close(), 'close');
  for (const scheme of ['tcp', 'http', 'ws', 'nats']) {
    t.match(await xsift(['//e', `${scheme}://${address}/x`]), { status: 2, stderr: /refused.*\[io\]\n$/ }, scheme);
  }
});

t.test('--send goes out as it is after each TCP connect', async (t) => {
  const echo = net.createServer((socket) => socket.once('data', (text) => socket.end(`<e>[${text}]</e>`)));
  const args = ['-t', '-m2', '--reconnect', '--send', 'SUB é\n', '/e', `tcp://${await listen(t, echo)}`];
  t.equal((await xsift(args)).stdout, '[SUB é\n]\n'.repeat(2));
});

t.test('a server that accepts and never answers is given up', async (t) => {
  let open = 0;
  const address = await listen(
    t,
    net.createServer((socket) => ++open && socket.resume().on('close', () => open--)),
  );
  const check = async (scheme) => {
    const { error } = await run('/e', new URL(`${scheme}://${address}/x`), { tuning: { patience: 300 } });
    t.match(error, { code: 'io', message: /has not answered in 0.3 s.*--idle-timeout/ }, scheme);
  };
  await Promise.all(['http', 'https', 'ws', 'tls', 'nats'].map(check));
  await until(() => open === 0);
});

t.test('--idle-timeout makes silence an error, or a reconnect', async (t) => {
  const server = http.createServer((_, response) => response.write('<e>1</e>'));
  new WebSocketServer({ server }).on('connection', (socket) => socket.send('<e>1</e>'));
  const [web, raw] = [
    await listen(t, server),
    await listen(
      t,
      net.createServer((socket) => socket.write('<e>1</e>')),
    ),
  ];
  const check = async (url) => {
    const args = ['-t', '--idle-timeout', '0.8', '/e', url];
    t.match(await start(args).ended, { status: 2, stderr: /nothing has come for 0.8 s.*\[io\]/ }, url);
    if (url !== '-') t.match(await xsift([...args, '--reconnect', '-m2']), { status: 0, stdout: '1\n1\n' }, url);
  };
  await Promise.all([`http://${web}`, `ws://${web}`, `tcp://${raw}`, '-'].map(check));
});

t.test('what cannot work is refused before any connection', async (t) => {
  const cases = [
    [['ws://127.0.0.1:1/a#b'], /%23/],
    [['http://127.0.0.1:1', '--header', 'A B: c'], /no header name/],
    [['ws://127.0.0.1:1', '--header', 'A: b\nC: d'], /control character/],
    [['ws://127.0.0.1:1', '--header', 'Sec-WebSocket-Protocol: a/b'], /no subprotocol/],
    [['nats://127.0.0.1:1/a%20b'], /no NATS subject/],
    [['nats://127.0.0.1:1/a', '--durable', 'a.b'], /--durable cannot/],
    [['http://127.0.0.1:1', '--send', 'a'], /--send needs/],
    [['tls://127.0.0.1'], /needs a port/],
    [['tls://127.0.0.1:1', '--key', 'k'], /add --cert/],
    [['--idle-timeout', 'soon'], /seconds/],
  ];
  for (const [args, message] of cases) {
    const { status, stderr } = await xsift(['/e', ...args]);
    t.match([status, stderr, stderr], [2, message, /\[usage\]\n$/]);
  }
});
