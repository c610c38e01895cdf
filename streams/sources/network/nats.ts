/** The connection to NATS, and plain subscriptions. The client never reconnects by itself, as it hides why it fails. */
import net from 'node:net';
import type { ConnectionOptions, NatsConnection } from '@nats-io/transport-node';
import { XsiftError } from '../../../automata/errors.js';
import packages from '../../packages.cjs';
import { Bell, chunksOf } from '../node-streams.js';
import type { Source, SourceOptions } from '../source.js';
import { briefly, connectInTime, connectLimitOf, patienceOf } from '../time-limits.js';
import { hostOf, unescaped } from './address.js';
import { readSecret, tlsOptionsFor } from './certificates.js';
import { KEEP_TRYING, Refusal, networkError } from './failures.js';
import { consume } from './jetstream.js';
import type { Memory } from './reconnect.js';

const { connect, credsAuthenticator, errors } = packages.nats();

/** Core NATS has no flow control, so what a slow consumer has not taken must be bounded here. */
const LARGEST_BACKLOG = 64 << 20;
const USUAL_PORT = 4222;
const MESSAGE_BYTES = 256;
const PINGS_BEFORE_GIVING_UP = 2;

function credentialsOf(url: URL, { creds }: SourceOptions): ConnectionOptions {
  const [user, pass] = [url.username, url.password].map(unescaped);
  if (creds === undefined) return pass ? { user, pass } : user ? { token: user } : {};
  const authenticator = credsAuthenticator(Buffer.from(readSecret('--creds', creds)));
  try {
    authenticator('nonce');
  } catch (error) {
    throw new Refusal(`${creds} holds no NATS credentials; give --creds a file with a JWT and a seed`, error);
  }
  return { authenticator };
}

/** The client cannot be told to use TLS only if it is offered, and never closes the socket of a silent server. */
async function offersTls(host: string, port: number, signal: AbortSignal | undefined): Promise<boolean> {
  let greeting = '';
  for await (const chunk of chunksOf(net.connect({ host, port }), signal)) {
    if ((greeting += chunk.toString()).includes('\n') || !'INFO'.startsWith(greeting.slice(0, 4))) break;
  }
  if (greeting === '') throw new errors.ClosedConnectionError();
  if (!greeting.startsWith('INFO')) throw new Refusal('the server does not speak NATS; check the port');
  return /"tls_(?:required|available)":\s*true/.test(greeting);
}

async function open(url: URL, server: string, options: SourceOptions): Promise<NatsConnection> {
  const address = new URL(`nats://${server}`);
  const credentials = credentialsOf(url, options);
  const hasTls = await offersTls(hostOf(address), Number(address.port) || USUAL_PORT, options.signal);
  if (!hasTls && (options.cacert ?? options.cert) !== undefined)
    throw new Refusal('the server offers no TLS; leave out --cacert and --cert');
  return connect({
    servers: server,
    name: 'xsift',
    ...credentials,
    ...(hasTls && { tls: tlsOptionsFor(options, hostOf(url), hostOf(address)) }),
    reconnect: false,
    resolve: false,
    timeout: connectLimitOf(options),
    pingInterval: patienceOf(options) / (PINGS_BEFORE_GIVING_UP + 1),
    maxPingOut: PINGS_BEFORE_GIVING_UP,
  });
}

async function rememberCluster(connection: NatsConnection, url: URL, memory: Memory): Promise<void> {
  const remember = () => {
    const others = (connection.info?.connect_urls ?? []).filter((address) => URL.canParse(`nats://${address}`));
    memory.cluster = [...new Set([url.host, ...others])];
  };
  remember();
  for await (const { type } of connection.status()) if (type === 'update') remember();
}

function natsError(error: unknown, loss: string): XsiftError {
  const cause = (error as Error | undefined)?.cause;
  const denial = [error, cause].find((each) => each instanceof errors.PermissionViolationError);
  if (denial) return new Refusal(`NATS refuses: ${denial.message}; ask for that permission`, error);
  if (error instanceof errors.AuthorizationError)
    return new Refusal('NATS refuses the credentials; check USER:PASSWORD@ in the URL, or --creds', error);
  if (!(error instanceof errors.ClosedConnectionError)) return networkError('read from NATS', error);
  return new XsiftError('io', `the connection closed${loss}; ${KEEP_TRYING}`);
}

async function* subscribe(connection: NatsConnection, subject: string, options: SourceOptions): Source {
  const { queue, signal, onWarning } = options;
  const bell = new Bell();
  const backlog: Uint8Array[] = [];
  let backlogBytes = 0;
  let dropped = 0;
  let failure: unknown;
  const reportDrops = () => {
    const problem = `${dropped} messages came too fast and were dropped; use --durable`;
    if (dropped > 0) onWarning?.(new XsiftError('io', problem));
    dropped = 0;
  };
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
  try {
    while (backlog.length > 0 || (!failure && !connection.isClosed())) {
      if (backlog.length === 0) await bell.wait(signal);
      // From its end, so that each message can be freed once it is read.
      for (let batch = backlog.splice(0).reverse(), bytes; (bytes = batch.pop());) {
        backlogBytes -= bytes.length + MESSAGE_BYTES;
        yield { type: 'message', bytes };
      }
      reportDrops();
    }
    if (failure) throw failure;
  } finally {
    reportDrops();
  }
}

export async function* readNats(url: URL, options: SourceOptions, memory: Memory): Source {
  const { durable, signal } = options;
  const subject = unescaped(url.pathname.slice(1));
  const server = memory.cluster?.shift() ?? url.host;
  memory.cluster?.push(server);
  let connection: NatsConnection | undefined;
  try {
    connection = await connectInTime(options, async (attempt) => {
      const opened = await open(url, server, { ...options, signal: attempt });
      if (attempt.aborted) await opened.close();
      return opened;
    });
    void rememberCluster(connection, url, memory);
    yield* durable ? consume(connection, subject, durable, options, memory) : subscribe(connection, subject, options);
    throw (await connection.closed()) ?? new errors.ClosedConnectionError();
  } catch (error) {
    signal?.throwIfAborted();
    throw natsError(error, durable ? '' : ', and what is published meanwhile is lost');
  } finally {
    // Acknowledgements that are still buffered must reach the server, if it is there.
    await briefly(async () => connection?.flush());
    await connection?.close();
  }
}
