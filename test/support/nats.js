import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { start } from './command.js';
import { lacks, startNats } from './servers.js';

export const skip = lacks('nats-server');

export const numbers = (...workers) => workers.flatMap(({ output }) => output.split('\n').slice(0, -1)).map(Number);
export const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

export function worker(t, url, ...flags) {
  const running = start(['/e/@n', ...flags, url]);
  t.teardown(() => running.child.kill('SIGKILL'));
  return running;
}

/** A server with the stream TRADES, and a client of it. */
export async function broker(t, { subjects = ['trades'], ...settings } = {}) {
  const server = await startNats(t, settings);
  const connection = await connect({ servers: server.address, reconnect: false });
  t.teardown(() => connection.close());
  const manager = await jetstreamManager(connection);
  await manager.streams.add({ name: 'TRADES', subjects });
  return {
    server,
    url: `nats://${server.address}/trades`,
    connection,
    manager,
    publish: (message, subject = 'trades') => jetstream(connection).publish(subject, message),
    info: () => manager.consumers.info('TRADES', 'd'),
  };
}
