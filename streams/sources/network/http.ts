import type { Source, SourceOptions } from '../source.js';
import { readEvents } from './events.js';
import { networkError } from './failures.js';
import type { Memory } from './reconnect.js';
import { request } from './request.js';

const EVENT_STREAM = 'text/event-stream';
const NO_CONTENT = 204;

export async function* readHttp(url: URL, options: SourceOptions, memory: Memory): Source {
  const { events } = memory;
  const protocolHeaders = events && { accept: EVENT_STREAM, ...(events.lastId && { 'last-event-id': events.lastId }) };
  const response = await request(url, { ...options, protocolHeaders });
  try {
    const hasEvents = response.mediaType === EVENT_STREAM;
    // So a server of events says that there will be no more.
    memory.isOver = !!events && response.status === NO_CONTENT;
    yield { type: 'origin', url: response.url, charset: hasEvents ? 'utf-8' : response.charset };
    yield* hasEvents ? readEvents(response.body, memory) : response.body;
  } catch (error) {
    options.signal?.throwIfAborted();
    throw networkError('read the response', error);
  } finally {
    response.close();
  }
}
