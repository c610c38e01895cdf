/** Ten times the input should cost about ten times the time, fed in small chunks. */
import { STRESSES } from '../../datasets/stress.js';
import { createRouter } from '../../src/index.js';
import { printHeader, printRow, quantile, ratio, type Settings } from '../measure.js';

const CHUNK_BYTES = 4096;

function feed(query: string, bytes: Buffer, parser: 'auto' | 'saxes'): { milliseconds: number; answer: string } {
  const started = performance.now();
  const router = createRouter({ parser });
  let answer = '';
  router.subscribe(query, ({ text }) => (answer = text));
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) router.write(bytes.subarray(at, at + CHUNK_BYTES));
  router.end();
  return { milliseconds: performance.now() - started, answer };
}

export function growth({ runs }: Settings): void {
  printHeader('Input', 'Query', 'Size', 'Scanner: a tenth, and whole', 'Saxes: a tenth, and whole');
  for (const { name, query, size, build } of STRESSES) {
    const inputs = [size / 10, size].map((each) => Buffer.from(build(each)));
    if (feed(query, inputs[0], 'auto').answer !== feed(query, inputs[0], 'saxes').answer)
      throw new Error(`the answers differ: ${name}`);
    const cells = (['auto', 'saxes'] as const).map((parser) => {
      const rounds = Array.from({ length: runs }, () => inputs.map((bytes) => feed(query, bytes, parser).milliseconds));
      const [small, large] = inputs.map((_, index) =>
        quantile(
          rounds.map((round) => round[index]),
          0.5,
        ),
      );
      return `${small.toFixed(0)} ms, ${large.toFixed(0)} ms: **${ratio(large, small)}**`;
    });
    printRow(name, `\`${query.replace(/(\/\*){4,}/, '/*/*…')}\``, size.toLocaleString('en'), ...cells);
  }
}
