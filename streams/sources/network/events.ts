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
  let endedInReturn = false;
  for await (const chunk of body) {
    const text = chunk.toString('latin1', endedInReturn && chunk[0] === 0x0a ? 1 : 0);
    endedInReturn = chunk.at(-1) === 0x0d;
    // After a carriage return, the parser would wait to see whether a line feed follows.
    parser.feed(text.replace(/\r\n?/g, '\n'));
    if (events.length === 0) yield SIGN_OF_LIFE;
    for (const { id, data } of events.splice(0)) {
      yield { type: 'message', bytes: Buffer.from(data, 'latin1') };
      if (id !== undefined) seen.lastId = /^[\t\x20-\x7e\x80-\xff]*$/.test(id) ? id : undefined;
    }
  }
  parser.feed('\n\n');
  if (events.length > 0) throw new XsiftError('truncated', 'the response ends in the middle of an event; ask again');
}
