/** A million trades of 50 symbols, with some number of subscriptions: one for each symbol, and the rest for others. */
import { Random } from '../../datasets/random.js';
import { trade } from '../../datasets/workloads.js';
import { createRouter } from '../../src/index.js';

const [key, count] = [process.argv[2], Number(process.argv[3])];
const random = new Random(1);
const asChild = (xml: string) => xml.replace(/ symbol="(\w+)"(.*?)<\/trade>/, '$2<symbol>$1</symbol></trade>');
const trades = Array.from({ length: 500 }, (_, number) => trade(number, random, 50));
const chunk = Buffer.from((key === 'symbol' ? trades.map(asChild) : trades).join(''));

function seconds(action: () => void): number {
  const started = performance.now();
  action();
  return (performance.now() - started) / 1000;
}

const router = createRouter();
let deliveries = 0;
const subscribing = seconds(() => {
  for (let n = 0; n < count; n++) router.subscribe(`/ticker/trade[${key}='S${n}'][price > 200]`, () => deliveries++);
  router.write('<ticker>');
});
globalThis.gc?.();
const heap = process.memoryUsage().heapUsed / 1e6;
const reading = seconds(() => {
  for (let turn = 0; turn < 2000; turn++) router.write(chunk);
});
console.log(JSON.stringify({ subscribing, heap, seconds: reading, deliveries }));
