import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { proxyFor } from '../../dist/streams/sources/network/proxy.js';
import { printed, xsift } from '../support/command.js';
import { run } from '../support/library.js';
import { listen, makeCertificates } from '../support/servers.js';

const { authority, address, localhost, client } = makeCertificates(t);
const cacert = authority.cert;

/** A server of this scheme that sends `xml`. Returns its URL. */
async function serve(t, scheme, settings, xml = '<e>1</e>') {
  const server =
    scheme === 'tls'
      ? tls.createServer(settings, (socket) => socket.on('error', () => {}).end(xml))
      : (/^(?:https|wss)$/.test(scheme) ? https : http).createServer(settings ?? {}, (_, response) =>
          response.end(xml),
        );
  new WebSocketServer({ server }).on('connection', (socket) => socket.send(xml, () => socket.close()));
  return new URL(`${scheme}://${await listen(t, server)}`);
}

const outcomeOf = async (url, options) => {
  const { texts, error } = await run('count(/e)', url, options);
  return error?.message ?? texts()[0];
};

for (const scheme of ['tls', 'https', 'wss']) {
  t.test(`${scheme} checks the server, and shows a certificate`, async (t) => {
    const url = await serve(t, scheme, address.pem, '<e>many records</e>'.repeat(100_000));
    t.equal(await outcomeOf(url, { cacert }), '100000');
    t.match(await outcomeOf(url, { reconnect: true }), /not trusted.*--cacert/);
    t.match(await outcomeOf(await serve(t, scheme, localhost.pem), { cacert }), /another name/);
    const strict = await serve(t, scheme, { ...address.pem, ca: authority.pem.cert, requestCert: true });
    const flags = ['--cacert', cacert, '--cert', client.cert, '--key', client.key];
    t.strictSame(await xsift(['-t', '/e', ...flags, strict.href]), printed('1\n'));
    t.match(await outcomeOf(strict, { cacert }), /--cert and --key/);
    fs.writeFileSync(`${client.cert}.both`, Buffer.concat([client.pem.cert, client.pem.key]));
    t.equal(await outcomeOf(strict, { cacert, cert: `${client.cert}.both` }), '1');
    t.match(await outcomeOf(strict, { cacert, cert: client.cert, key: address.key }), /cannot use the certificate/);
    t.match(await outcomeOf(strict, { cacert: client.key }), /holds no certificate/);
  });
}

t.test('an include is fetched with the same certificates', async (t) => {
  const { href } = await serve(t, 'https', address.pem);
  const xml = `<r><include xmlns="http://www.w3.org/2001/XInclude" href="${href}"/></r>`;
  t.strictSame((await run('/r/e', xml, { xinclude: true, allow: [href], cacert })).texts(), ['1']);
});

/** It wants the credentials u:p, and lists what it is asked for. */
async function startProxy(t) {
  const asked = [];
  const admits = ({ method, url, headers }) =>
    asked.push(`${method} ${url}`) && headers['proxy-authorization'] === `Basic ${btoa('u:p')}`;
  const server = http.createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    http.get(request.url, (answer) => answer.pipe(response));
  });
  server.on('connect', (request, socket) => {
    if (!admits(request)) return socket.end('HTTP/1.1 407 Who\r\n\r\n');
    const target = net.connect(request.url.split(':')[1], '127.0.0.1').on('error', () => socket.destroy());
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .pipe(target)
      .pipe(socket)
      .on('close', () => target.destroy());
  });
  return { asked, host: await listen(t, server) };
}

for (const scheme of ['http', 'https', 'ws', 'wss']) {
  t.test(`${scheme} through a proxy`, async (t) => {
    const { asked, host } = await startProxy(t);
    const isSecure = /^(?:https|wss)$/.test(scheme);
    const url = await serve(t, scheme, isSecure ? address.pem : undefined);
    const name = isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
    const get = (env, target = url) => xsift(['-t', '/e', '--cacert', cacert, `${target.origin}//a?b`], { env });
    t.strictSame(await get({ [name]: `u:p@${host}` }), printed('1\n'));
    t.strictSame(await get({ [name]: `u:p@${host}`, NO_PROXY: 'example.org, 127.0.0.0/8' }), printed('1\n'));
    t.strictSame(asked, [scheme === 'http' ? `GET ${url.origin}//a?b` : `CONNECT ${url.host}`]);
    t.match(await get({ [name]: `http://${host}` }), { status: 2, stderr: /407.*USER:PASSWORD/ });
    if (isSecure)
      t.match(await get({ [name]: `u:p@${host}` }, await serve(t, scheme, localhost.pem)), { stderr: /another name/ });
  });
}

t.test('the variables are read as curl reads them', async (t) => {
  const chosen = (url, environment) => proxyFor(new URL(url), environment)?.host;
  t.equal(chosen('http://a', { http_proxy: 'lower', HTTP_PROXY: 'upper' }), 'lower:1080');
  t.equal(chosen('http://a', { HTTP_PROXY: 'header', REQUEST_METHOD: 'GET' }), undefined);
  t.equal(chosen('https://a', { http_proxy: 'plain', ALL_PROXY: 'http://all:80/' }), 'all');
  t.throws(() => chosen('https://a', { https_proxy: 'socks5://s' }), /no HTTP proxy/);
  const exempt = (host, no_proxy) => !chosen(`http://${host}`, { http_proxy: 'p', no_proxy });
  const cases = [
    ['a.example.org', 'example.org', true],
    ['example.org', '.EXAMPLE.org', true],
    ['anexample.org', 'example.org', false],
    ['a', '*', true],
    ['a.org', '*.org', false],
    ['[::1]', 'localhost,::1', true],
    ['10.1.2.3', '10.1.0.0/16', true],
    ['10.2.2.3', '10.1.0.0/16, 2.3, 1.1.1.1/99', false],
  ];
  for (const [host, list, expected] of cases) t.equal(exempt(host, list), expected, `${host} under ${list}`);
});
