/** Many subscriptions, and a ticker that runs long. Each case is a process that prints its figures as JSON. */
import { printHeader, printRow, program, quantile, ratio, runOnce, showMemory, type Settings } from '../measure.js';

type Figures = Record<string, number>;

const COUNTS = [50, 10_000, 100_000, 1_000_000];

export function subscriptions({ runs }: Settings): void {
  printHeader('Key', 'Subscriptions', 'To subscribe', 'Heap', 'A million trades', 'Times as long as 50');
  for (const key of ['@symbol', 'symbol']) {
    const rounds = Array.from({ length: Math.min(runs, 3) }, () =>
      COUNTS.map((count) => JSON.parse(runOnce(program('subscriptions', key, String(count))).output()) as Figures),
    );
    if (new Set(rounds.flat().map(({ deliveries }) => deliveries)).size > 1) throw new Error('the deliveries differ');
    const median = (index: number, figure: string) =>
      quantile(
        rounds.map((round) => round[index][figure]),
        0.5,
      );
    COUNTS.forEach((count, index) => {
      const [subscribing, heap, seconds] = ['subscribing', 'heap', 'seconds'].map((figure) => median(index, figure));
      printRow(
        `\`${key}\``,
        count.toLocaleString('en'),
        `${subscribing.toFixed(2)} s`,
        showMemory(heap),
        `${seconds.toFixed(2)} s`,
        ratio(seconds, median(0, 'seconds')),
      );
    });
  }
}

export function live({ megabytes }: Settings): void {
  const messages = 25_000 * megabytes;
  const { heaps, perSecond, delays, bareDelays } = JSON.parse(
    runOnce(program('ticker', String(messages))).output(),
  ) as {
    heaps: number[];
    perSecond: number;
    delays: number[];
    bareDelays: number[];
  };
  const showDelays = (pair: number[]) => pair.map((delay) => `${delay.toFixed(3)} ms`).join(', ');
  printHeader(`${messages.toLocaleString('en')} messages over TCP`, '');
  printRow('Messages a second', Math.round(perSecond).toLocaleString('en'));
  printRow('Heap after collection, at each fifth of the run', heaps.map((heap) => `${heap.toFixed(1)} MB`).join(', '));
  printRow('Delay from the sending socket to the subscriber: median, 99th percentile', showDelays(delays));
  printRow('The same to a bare socket', showDelays(bareDelays));
}
