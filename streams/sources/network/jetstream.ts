/** A durable JetStream consumer. Every message that has been fetched is kept alive until it is settled. */
import type { Consumer, ConsumerConfig, ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import type { NatsConnection, Subscription } from '@nats-io/transport-node';
import { XsiftError } from '../../../automata/errors.js';
import packages from '../../packages.cjs';
import { describeSystemError } from '../io-error.js';
import { Bell } from '../node-streams.js';
import type { Source, SourceOptions } from '../source.js';
import { briefly, connectInTime } from '../time-limits.js';
import { Refusal } from './failures.js';
import type { Memory } from './reconnect.js';

const { AckPolicy, JetStreamApiCodes, JetStreamApiError, jetstream, jetstreamManager } = packages.jetstream();
const { millis, nanos } = packages.nats();

/** How long the server waits for a worker that has gone quiet before it gives the message to another. */
const ACK_WAIT_MILLISECONDS = 5000;
const BATCH = 64;
/** The client takes no shorter pull than the first. A consumer that has vanished is noticed within the second. */
const [SHORTEST_PULL, LONGEST_PULL] = [1000, 5000];

const isMissing = (error: unknown) =>
  error instanceof JetStreamApiError &&
  (error.code === JetStreamApiCodes.ConsumerNotFound || error.code === JetStreamApiCodes.StreamNotFound);

/** Whether all that `inner` stands for is among the subjects of `pattern`. */
function covers(pattern: string, inner: string): boolean {
  const [wanted, given] = [pattern.split('.'), inner.split('.')];
  if (wanted.at(-1) === '>' ? given.length < wanted.length : given.length !== wanted.length) return false;
  return wanted.every((token, at) => token === '>' || token === given[at] || (token === '*' && given[at] !== '>'));
}

const otherSubjects = (durable: string, subjects: string[]) =>
  new Refusal(`the consumer ${durable} reads ${subjects.join(', ')}; give --durable another name`);

/** A consumer that exists is used as it is, so that an operator can set it up differently. */
async function findConsumer(
  connection: NatsConnection,
  subject: string,
  durable: string,
  { onWarning }: SourceOptions,
  { hadConsumer }: Memory,
): Promise<Consumer> {
  const manager = await jetstreamManager(connection, { checkAPI: false });
  const stream = await manager.streams.find(subject).catch((error: Error) => {
    if (connection.isClosed() || /^(?:Timeout|Request)Error$/.test(error.name)) throw error;
    const problem = `cannot find a JetStream stream for ${subject}: ${describeSystemError(error)}`;
    const message = `${problem}; create a stream that holds this subject`;
    // After a restart, it may take a while to be back.
    throw hadConsumer ? new XsiftError('io', message) : new Refusal(message, error);
  });
  const existing = await manager.consumers.info(stream, durable).catch((error: unknown) => {
    if (!isMissing(error)) throw error;
  });
  if (existing) {
    const {
      filter_subject: filter,
      filter_subjects: filters = filter ? [filter] : [],
      deliver_subject,
    } = existing.config;
    if (deliver_subject) throw new Refusal(`the consumer ${durable} pushes; give --durable another name`);
    if (filters.some((each) => each !== subject)) throw otherSubjects(durable, filters);
    const all = filters.length > 0 ? [] : ((await manager.streams.info(stream)).config.subjects ?? []);
    if (!all.every((each) => covers(subject, each))) throw otherSubjects(durable, all);
  } else {
    const settings = {
      filter_subject: subject,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(ACK_WAIT_MILLISECONDS),
    };
    await manager.consumers.add(stream, { durable_name: durable, ...settings });
    const problem = `the consumer ${durable} was gone; it is made anew, and starts at the stream's first message`;
    if (hadConsumer) onWarning?.(new XsiftError('io', problem));
  }
  return jetstream(connection).consumers.get(stream, durable);
}

/** Pulls in the background, a little ahead of the reader. */
class Fetcher {
  /** The first is the reader's. */
  readonly held: JsMsg[] = [];
  readonly arrival = new Bell();
  readonly room = new Bell();
  failure: unknown;
  isStopped = false;
  private pull: ConsumerMessages | undefined;

  async run(consumer: Consumer, config: ConsumerConfig): Promise<void> {
    // Where deliveries are counted or not acknowledged, one that is fetched and never read may be lost.
    const mayFetchAhead = !((config.max_deliver ?? 0) > 0) && config.ack_policy === AckPolicy.Explicit;
    const batch = mayFetchAhead ? Math.min(BATCH, config.max_batch || BATCH) : 1;
    const expires = Math.min(LONGEST_PULL, millis(config.max_expires ?? 0) || LONGEST_PULL);
    try {
      if (expires < SHORTEST_PULL) throw new Refusal(`the consumer's max_expires is under a second; raise it`);
      while (!this.isStopped) {
        if (this.held.length > batch >> 1) {
          await this.room.wait();
          continue;
        }
        this.pull = await consumer.fetch({ max_messages: batch, expires });
        if (this.isStopped) void this.drain();
        for await (const message of this.pull) {
          this.held.push(message);
          this.arrival.ring();
        }
      }
    } catch (error) {
      // The server's own words for a consumer that is gone depend on when it went.
      const isGone = await consumer.info().then(() => false, isMissing);
      const problem = `the consumer ${config.durable_name} has been deleted; run again, or add --reconnect, to make it anew`;
      this.failure = isGone ? new XsiftError('io', problem) : error;
    }
    this.stop();
  }

  /** Lets the messages that are on their way arrive. The client's own `stop` would drop them. */
  async drain(): Promise<void> {
    this.isStopped = true;
    await (this.pull as { sub?: Subscription } | undefined)?.sub?.drain().catch(() => {});
    this.stop();
  }

  readonly stop = (): void => {
    this.isStopped = true;
    this.pull?.stop();
    this.room.ring();
    this.arrival.ring();
  };
}

/** Ends when the connection closes. */
export async function* consume(
  connection: NatsConnection,
  subject: string,
  durable: string,
  options: SourceOptions,
  memory: Memory,
): Source {
  const consumer = await connectInTime(options, () => findConsumer(connection, subject, durable, options, memory));
  const { config } = await consumer.info(true);
  memory.hadConsumer = true;
  const fetcher = new Fetcher();
  const { held } = fetcher;
  const tell = (settle: (message: JsMsg) => void, messages = held) => connection.isClosed() || messages.forEach(settle);
  const ackWait = millis(Math.min(config.ack_wait ?? nanos(ACK_WAIT_MILLISECONDS), ...(config.backoff ?? [])));
  const timer = setInterval(() => tell((message) => message.working()), ackWait / 3);
  const fetching = fetcher.run(consumer, config);
  void connection.closed().then(fetcher.stop);
  try {
    // What is held when the connection closes cannot be acknowledged, and will come again.
    while (!connection.isClosed() && (held.length > 0 || !fetcher.isStopped)) {
      options.signal?.throwIfAborted();
      const [message] = held;
      if (!message) {
        await fetcher.arrival.wait(options.signal);
        continue;
      }
      if (!covers(subject, message.subject)) throw otherSubjects(durable, [message.subject]);
      const settle = (how: 'ack' | 'term') => () =>
        held[0] === message && tell((each) => each[how](), held.splice(0, 1));
      yield { type: 'message', bytes: message.data, acknowledge: settle('ack'), reject: settle('term') };
      fetcher.room.ring();
    }
    if (fetcher.failure && !connection.isClosed()) throw fetcher.failure;
  } finally {
    clearInterval(timer);
    await briefly(async () => {
      await fetcher.drain();
      await fetching;
      if (held.length === 0) return;
      // This makes the server forget our pull. Version 2.9 would give the messages to it, and then repeat a later one.
      await consumer.info();
      // Another worker need not wait for them.
      tell((message) => message.nak());
    });
    fetcher.stop();
  }
}
