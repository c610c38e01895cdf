/** `tcp://` and `tls://`. */
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { chunksOf } from '../node-streams.js';
import { SocketReader } from '../pipe.js';
import { greetingsOf, type Source, type SourceOptions } from '../source.js';
import { connectInTime, patienceOf } from '../time-limits.js';
import { hostOf } from './address.js';
import { tlsOptionsFor } from './certificates.js';
import { networkError } from './failures.js';

export async function* readTcp(url: URL, options: SourceOptions): Source {
  const { signal } = options;
  const address = { host: hostOf(url), port: Number(url.port) };
  const servername = net.isIP(address.host) ? undefined : address.host;
  // TLS hands over all that it has decrypted even when told to pause, so it cannot read into one buffer.
  const plain = url.protocol === 'tcp:' ? new SocketReader((onread) => net.connect({ ...address, onread })) : undefined;
  const socket = plain?.socket ?? tls.connect({ ...address, servername, ...tlsOptionsFor(options, address.host) });
  let doing = 'connect';
  try {
    socket.on('error', () => {});
    await connectInTime(options, () => once(socket, plain ? 'connect' : 'secureConnect'));
    doing = 'read the connection';
    // Keep-alive notices a peer that has vanished without a word.
    socket.setKeepAlive(true, patienceOf(options) / 2);
    for (const text of greetingsOf(options)) socket.write(text);
    yield* plain?.chunks(signal) ?? chunksOf(socket, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw networkError(doing, error);
  } finally {
    socket.destroy();
  }
}
