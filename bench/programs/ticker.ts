/**
 * A ticker of one document a message, from a worker thread over TCP on loopback, while subscriptions come and go. Its
 * first connection floods. The later ones get a message a millisecond, stamped with the time at which it was sent.
 */
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { Random } from '../../datasets/random.js';
import { WORKLOADS } from '../../datasets/workloads.js';
import { connect } from '../../src/rxjs.js';
import { quantile } from '../measure.js';

const BLOCK_MESSAGES = 1000;
const PACED_MESSAGES = 5000;
const SUBSCRIPTIONS = 1000;
const random = new Random(1);
const clock = () => Number(process.hrtime.bigint()) / 1e6;

async function flood(socket: net.Socket, messages: number): Promise<void> {
  const block = Buffer.from(
    `${random.repeat(BLOCK_MESSAGES, BLOCK_MESSAGES, (n) => WORKLOADS.ticks.record(n, random)).join('')}<block/>`,
  );
  for (let sent = 0; sent < messages; sent += BLOCK_MESSAGES) if (!socket.write(block)) await once(socket, 'drain');
}

async function pace(socket: net.Socket): Promise<void> {
  for (let sent = 0; sent < PACED_MESSAGES; sent++) {
    socket.write(`<?xml version="1.0"?><trade symbol="S1" sent="${clock()}"><price>300</price></trade>`);
    await setTimeout(1);
  }
}

function serve(messages: number): void {
  let connections = 0;
  const server = net.createServer(
    { noDelay: true },
    (socket) => void (connections++ ? pace(socket) : flood(socket, messages)).then(() => socket.end()),
  );
  server.listen(0, '127.0.0.1', () => parentPort?.postMessage((server.address() as net.AddressInfo).port));
}

async function listen(messages: number): Promise<void> {
  const worker = new Worker(new URL(import.meta.url), { workerData: messages, execArgv: [] });
  const [port] = (await once(worker, 'message')) as [number];
  const feed = connect(new URL(`tcp://127.0.0.1:${port}`));
  const subscribe = () =>
    feed.select(`/trade[@symbol='S${random.below(5000)}'][price > ${random.below(400)}]`).subscribe();
  const subscriptions = random.repeat(SUBSCRIPTIONS, SUBSCRIPTIONS, subscribe);
  const heaps: number[] = [];
  let blocks = 0;
  const started = clock();
  await feed.select('/block').forEach(() => {
    for (let turn = 0; turn < 10; turn++)
      subscriptions.splice(random.below(SUBSCRIPTIONS), 1, subscribe())[0].unsubscribe();
    if (++blocks % Math.ceil(messages / BLOCK_MESSAGES / 5) !== 0) return;
    globalThis.gc?.();
    heaps.push(process.memoryUsage().heapUsed / 1e6);
  });
  const perSecond = (1000 * messages) / (clock() - started);

  const delays: number[] = [];
  const bareDelays: number[] = [];
  random.repeat(SUBSCRIPTIONS, SUBSCRIPTIONS, subscribe);
  await feed
    .select("/trade[@symbol='S1'][price > 200]")
    .forEach(({ attributes }) => delays.push(clock() - Number(attributes.sent)));
  for await (const chunk of net.connect(port, '127.0.0.1'))
    bareDelays.push(clock() - Number(/sent="(.*?)"/.exec(String(chunk))?.[1]));
  await worker.terminate();
  const summary = (values: number[]) => [quantile(values, 0.5), quantile(values, 0.99)];
  console.log(JSON.stringify({ heaps, perSecond, delays: summary(delays), bareDelays: summary(bareDelays) }));
}

if (isMainThread) await listen(Number(process.argv[2]));
else serve(workerData as number);
