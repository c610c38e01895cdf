import type { Transform } from 'node:stream';
import { usage } from '../../automata/errors.js';
import type { ReadOptions } from '../../streams/options.js';
import editing from '../search/on-demand.cjs';
import { refuseSourceOptions } from '../search/session.js';
import { Query, compileXQuery, type XQueryOptions } from './query.js';
import { ReadingStream } from './reading-stream.js';

export interface EditStreamOptions extends ReadOptions, Omit<XQueryOptions, 'array' | 'mixed'> {}

class EditStream extends ReadingStream {
  private readonly gathered: Buffer[] = [];

  constructor({ plan, options: { strict, onWarning } }: Query, options: EditStreamOptions) {
    super({ signal: options.signal });
    const writer = {
      bytes: (bytes: Uint8Array, start: number, end: number) =>
        void this.gathered.push(Buffer.from(bytes.subarray(start, end))),
    };
    const reading = { ...options, strict, onWarning, signal: this.stopper.signal };
    const { EditSession } = editing.editSession();
    void this.run(
      new EditSession([plan], writer, reading, {
        keepsEncoding: true,
        warningsOf: () => (warning) => onWarning?.(warning),
      }).pipeline,
    );
  }

  protected offerGathered(): void {
    for (const chunk of this.gathered.splice(0)) this.offer(chunk);
  }
}

/** A `Transform` from the bytes of XML to the same with the updates of an XQuery. Every other byte stays as it was. */
export function createEditStream(xquery: Query<unknown> | string, options: EditStreamOptions = {}): Transform {
  refuseSourceOptions(options, 'the stream');
  const query = typeof xquery === 'string' ? compileXQuery(xquery, options) : Query.forRun(xquery as Query, options);
  if (!query.plan.xquery?.updates)
    throw usage('this query makes no edit; write an update, such as delete nodes //a, or use createSelectStream()');
  return new EditStream(query, options);
}
