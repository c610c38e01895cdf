// Uses each part of the library that loads on first use. check-package.sh runs it as it is, and bundled.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { compilePointer, select } from 'xsift';

async function first(query, input, options) {
  for await (const { text } of select(query, input, options)) return text;
}

/** Sends one WebSocket frame to whoever connects. */
async function serve(text) {
  const server = http.createServer().on('upgrade', ({ headers }, socket) => {
    const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const accept = createHash('sha1').update(key).digest('base64');
    socket.on('error', () => {});
    socket.write(
      `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
    );
    socket.end(Buffer.concat([Buffer.of(0x81, text.length), Buffer.from(text)]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

async function main() {
  const server = await serve('<e>ws</e>');
  const address = `127.0.0.1:${server.address().port}`;
  const answers = [
    await first('/e', Buffer.from('<e>\xd2\xbb</e>', 'latin1'), { encoding: 'gbk' }),
    await first('/e', '<e>&copy;</e>', { htmlEntities: true, parser: 'saxes' }),
    // Saxes would hold the comment, so this needs the scanner.
    await first("count(/e[matches(., '^(a+)+$')])", `<e><!--${' '.repeat(1e6)}-->aa</e>`, { maxBuffer: '64K' }),
    await first(compilePointer('element(/1/2)'), '<r><e>a</e><e>b</e></r>'),
    await first('/e', new URL(`ws://${address}`)),
  ];
  await once(server.close(), 'close');
  // Nothing listens there any more, which only a client that has loaded can find out.
  answers.push(await first('/e', new URL(`nats://${address}/subject`)).catch(({ code }) => code));
  console.log(answers.join(' '));
}

void main();
