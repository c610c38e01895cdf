/** Counts the matches of a query through one of the library's paths, reading the markup of each. */
import fs from 'node:fs';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { createRouter, createSelectStream, select, type Match } from '../../src/index.js';

const [way, query, file] = process.argv.slice(2);
let count = 0;
const see = (match: Match) => void (count += Math.sign(match.xml.length));

if (way === 'select') {
  for await (const match of select(query, pathToFileURL(file))) see(match);
} else if (way === 'stream') {
  const sink = new Writable({ objectMode: true, write: (match: Match, _, done) => done(see(match)) });
  await pipeline(fs.createReadStream(file), createSelectStream(query), sink);
} else if (way === 'router') {
  const router = createRouter();
  router.subscribe(query, see);
  for await (const chunk of fs.createReadStream(file)) router.write(chunk as Buffer);
  router.end();
} else {
  const [{ from }, { selectXml }] = await Promise.all([import('rxjs'), import('../../src/rxjs.js')]);
  await from<AsyncIterable<Buffer>>(fs.createReadStream(file)).pipe(selectXml(query)).forEach(see);
}
console.log(count);
