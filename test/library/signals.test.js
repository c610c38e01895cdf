import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Subject } from 'rxjs';
import t from 'tap';
import { createEditStream, createSelectStream } from 'xsift';
import { selectXml } from 'xsift/rxjs';

t.test('a Transform whose signal is already aborted', async (t) => {
  const options = { signal: AbortSignal.abort() };
  for (const create of [() => createEditStream('delete node //a', options), () => createSelectStream('//a', options)]) {
    const sink = new Writable({ objectMode: true, write: (_chunk, _encoding, done) => done() });
    await t.rejects(pipeline(Readable.from(['<r><a/></r>']), create(), sink), { name: 'AbortError' });
  }
});

t.test('selectXml ends at its signal', async (t) => {
  const [chunks, stopper, heard] = [new Subject(), new AbortController(), []];
  const listen = () =>
    chunks
      .pipe(selectXml('/a', { signal: stopper.signal }))
      .subscribe({ next: ({ text }) => heard.push(text), error: ({ name }) => heard.push(name) });
  listen();
  chunks.next('<a>1</a>');
  stopper.abort();
  listen();
  chunks.next('<a>2</a>');
  t.strictSame([heard, chunks.observed], [['1', 'AbortError', 'AbortError'], false]);
});
