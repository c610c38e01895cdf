import { once } from 'node:events';
import http from 'node:http';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { select } from 'xsift';
import { printed, xsift } from '../support/command.js';
import { run } from '../support/library.js';
import { listen } from '../support/servers.js';

async function serve(t, onConnection, options) {
  const server = http.createServer();
  new WebSocketServer({ server, ...options }).on('connection', onConnection);
  return `ws://${await listen(t, server)}`;
}

t.test('a close with an error code is an error, and a refusal is not tried again', async (t) => {
  const url = await serve(t, (socket, request) => {
    socket.send('<e/>');
    socket.close(Number(request.url.slice(1)), 'invalid API key');
  });
  t.strictSame(await xsift(['-c', '/e', `${url}/1000`]), printed('1\n'));
  t.match(await xsift(['-c', '/e', `${url}/1011`]), { status: 2, stdout: /^$/, stderr: /1011.*--reconnect \[io\]/ });
  t.match(await xsift(['-c', '-m2', '--reconnect', '/e', `${url}/1011`]), { status: 0, stdout: '2\n' });
  t.match(await xsift(['-c', '--reconnect', '/e', `${url}/1008`]), { status: 2, stderr: /1008 "invalid API key"/ });
});

t.test('--send goes out after each connect, under the subprotocol of --header', async (t) => {
  const onConnection = (socket) =>
    socket.on('message', (text, isBinary) => {
      socket.send(`<e>${socket.protocol} ${text} ${isBinary}</e>`);
      if (String(text) === 'b') socket.close();
    });
  const url = await serve(t, onConnection, { handleProtocols: (offered) => [...offered].at(-1) });
  const flags = ['--send', 'a', '--send', 'b', '--header', 'Sec-WebSocket-Protocol: v1, v2', '--reconnect', '-m4'];
  t.equal((await xsift(['-t', ...flags, '/e', url])).stdout, 'v2 a false\nv2 b false\n'.repeat(2));
});

t.test('pings find a dead peer, and let a quiet one be', async (t) => {
  const options = { tuning: { patience: 600 } };
  const lateAnswer = async (socket) => socket.send(await setTimeout(1500, '<e>late</e>'), () => socket.close());
  const [alive, dead] = await Promise.all(
    [true, false].map(async (autoPong) => run('/e', new URL(await serve(t, lateAnswer, { autoPong })), options)),
  );
  t.strictSame([alive.texts(), alive.error], [['late'], undefined]);
  t.match(dead.error, { code: 'io', message: /no pings/ });
});

t.test('a slow consumer answers pings, and gets all that a server sent before it closed', async (t) => {
  let server;
  const url = await serve(t, (socket) => (server = socket).send('<e>0</e>'));
  const matches = select('/e', new URL(url), { tuning: { patience: 300 }, idleTimeout: 1 });
  await matches.next();
  for (let n = 0; n < 1000; n++) server.send(`<e>${'x'.repeat(1000)}</e>`);
  server.ping();
  await once(server, 'pong');
  server.close();
  await setTimeout(1200);
  let count = 0;
  while (!(await matches.next()).done) count++;
  t.equal(count, 1000);
});
