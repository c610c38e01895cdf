import type { Consumer } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { XsiftError } from '../../../automata/errors.js';
import packages from '../../packages.cjs';
import { ioError } from '../io-error.js';
import { Bell } from '../node-streams.js';
import { backoff } from './reconnect.js';
import type { Source, SourceOptions } from '../source.js';

const { AckPolicy, jetstream, jetstreamManager } = packages.jetstream();
const { connect, nanos } = packages.nats();

/** How long the server waits for a worker that has gone quiet before it gives the message to another. */
const ACK_WAIT_MILLISECONDS = 5000;
const PREFETCHED_MESSAGES = 64;
/** Core NATS has no flow control, so what a slow consumer has not taken must be bounded here. */
const LARGEST_BACKLOG = 64 << 20;
const MESSAGE_BYTES = 256;

function open(url: URL, { reconnect = false }: SourceOptions): Promise<NatsConnection> {
  const [user, pass] = [url.username, url.password].map(decodeURIComponent);
  let failures = 0;
  return connect({
    servers: url.host,
    name: 'xsift',
    ...(pass ? { user, pass } : user ? { token: user } : {}),
    reconnect,
    maxReconnectAttempts: -1,
    reconnectDelayHandler: () => backoff(Math.min(failures++, 5)),
  });
}

async function* subscribe(
  connection: NatsConnection,
  subject: string,
  { queue, signal, onWarning }: SourceOptions,
): Source {
  const bell = new Bell();
  let backlog: Uint8Array[] = [];
  let backlogBytes = 0;
  let dropped = 0;
  let failure: unknown;
  connection.subscribe(subject, {
    queue,
    callback(error, message) {
      if (error) failure = error;
      else if (backlogBytes > LARGEST_BACKLOG) dropped++;
      else {
        backlog.push(message.data);
        backlogBytes += message.data.length + MESSAGE_BYTES;
      }
      bell.ring();
    },
  });
  void connection.closed().then(bell.ring);
  for (;;) {
    const batch = backlog;
    backlog = [];
    for (const bytes of batch) {
      backlogBytes -= bytes.length + MESSAGE_BYTES;
      yield { type: 'message', bytes, reject() {} };
    }
    if (dropped > 0)
      onWarning?.(new XsiftError('io', `${dropped} messages came too fast and were dropped; use --durable`));
    dropped = 0;
    if (backlog.length > 0) continue;
    if (failure) throw failure;
    if (connection.isClosed()) return;
    await bell.wait(signal);
  }
}

/** A consumer that exists is used as it is, so that an operator can set it up differently. */
async function durableConsumer(connection: NatsConnection, subject: string, durable: string): Promise<Consumer> {
  const manager = await jetstreamManager(connection);
  const stream = await manager.streams.find(subject).catch((error: unknown) => {
    throw ioError(`find a JetStream stream for ${subject}`, error, 'create a stream that holds this subject');
  });
  const existing = await manager.consumers.info(stream, durable).catch(() => undefined);
  if (existing?.config.filter_subject && existing.config.filter_subject !== subject) {
    throw new XsiftError(
      'io',
      `the consumer ${durable} reads ${existing.config.filter_subject}; give --durable another name`,
    );
  }
  const settings = { filter_subject: subject, ack_policy: AckPolicy.Explicit, ack_wait: nanos(ACK_WAIT_MILLISECONDS) };
  if (!existing) await manager.consumers.add(stream, { durable_name: durable, ...settings });
  return jetstream(connection).consumers.get(stream, durable);
}

async function* consume(connection: NatsConnection, consumer: Consumer, signal?: AbortSignal): Source {
  const messages = await consumer.consume({ max_messages: PREFETCHED_MESSAGES });
  const stop = () => messages.stop();
  let stillWorking = () => {};
  const timer = setInterval(() => connection.isClosed() || stillWorking(), ACK_WAIT_MILLISECONDS / 3);
  void connection.closed().then(stop);
  signal?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    for await (const message of messages) {
      signal?.throwIfAborted();
      stillWorking = () => message.working();
      yield { type: 'message', bytes: message.data, reject: () => message.term() };
      stillWorking = () => {};
      message.ack();
    }
  } finally {
    clearInterval(timer);
    signal?.removeEventListener('abort', stop);
    stop();
  }
}

async function warnOfBreaks(
  connection: NatsConnection,
  { durable, reconnect, onWarning }: SourceOptions,
): Promise<void> {
  const loss = durable ? '' : ', and what is published meanwhile is lost';
  for await (const { type } of connection.status()) {
    if (type === 'disconnect' && reconnect)
      onWarning?.(new XsiftError('io', `the connection closed; connecting again${loss}`));
  }
}

export async function* readNats(url: URL, options: SourceOptions): Source {
  const { durable, signal } = options;
  const subject = decodeURIComponent(url.pathname.slice(1));
  let connection: NatsConnection | undefined;
  try {
    connection = await open(url, options);
    void warnOfBreaks(connection, options);
    if (durable) yield* consume(connection, await durableConsumer(connection, subject, durable), signal);
    else yield* subscribe(connection, subject, options);
    signal?.throwIfAborted();
    throw (await connection.closed()) ?? new Error('the server closed the connection');
  } catch (error) {
    signal?.throwIfAborted();
    throw ioError('read from NATS', error, 'check the server, or keep trying with --reconnect');
  } finally {
    // Acknowledgements that are still buffered must reach the server, if it is there.
    const timeout = new Promise((resolve) => setTimeout(resolve, 1000).unref());
    if (connection && !connection.isClosed()) await Promise.race([connection.flush().catch(() => {}), timeout]);
    await connection?.close();
  }
}
