/** Server-sent events. The data of each is a message. */
import { XsiftError } from '../../../automata/errors.js';
import { formatSize } from '../../../automata/pending/budget.js';
import packages from '../../packages.cjs';
import type { Source } from '../source.js';
import type { Memory } from './reconnect.js';

/** As for a WebSocket message. */
const LARGEST_EVENT = 100 << 20;
const SIGN_OF_LIFE = new Uint8Array(0);

/** Bytes pass through the parser as Latin-1, so that the reader meets a bad one in its place. */
export async function* readEvents(body: AsyncIterable<Buffer>, memory: Memory): Source {
  const seen = (memory.events ??= {});
  const events: { id?: string; data: string }[] = [];
  const parser = packages.eventParser().createParser({
    maxBufferSize: LARGEST_EVENT,
    onEvent: (event) => events.push(event),
    onRetry: (milliseconds) => (memory.leastDelay = milliseconds),
    onError({ type }) {
      if (type !== 'max-buffer-size-exceeded') return;
      throw new XsiftError('limit', `an event is larger than ${formatSize(LARGEST_EVENT)}; this limit is fixed`);
    },
  });
  let last = 0x0a;
  for await (const chunk of body) {
    // The parser would wait after a carriage return, and would pass over the ID of an event with no data.
    const lines = chunk.toString('latin1', last === 0x0d && chunk[0] === 0x0a ? 1 : 0).replace(/\r\n?/g, '\n');
    parser.feed(lines.replace(last === 0x0a || last === 0x0d ? /(?<=^|\n)\n/g : /(?<=\n)\n/g, 'data:\n\n'));
    last = chunk[chunk.length - 1];
    if (events.length === 0) yield SIGN_OF_LIFE;
    for (const { id, data } of events.splice(0)) {
      yield data ? { type: 'message', bytes: Buffer.from(data.slice(0, -1), 'latin1') } : SIGN_OF_LIFE;
      if (id !== undefined) seen.lastId = /^[\t\x20-\x7e\x80-\xff]*$/.test(id) ? id : undefined;
    }
  }
  parser.feed('\n\n');
  if (events.length > 0) throw new XsiftError('truncated', 'the response ends in the middle of an event; ask again');
}
