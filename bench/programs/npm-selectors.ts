/** The log's errors, as xml-flow and saxpath select them. Neither has type declarations. */
import type { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const [tool, file] = process.argv.slice(2);
const input = fs.createReadStream(file, 'utf8');

if (tool === 'xml-flow') {
  const flow = require('xml-flow') as ((input: fs.ReadStream) => EventEmitter) & { toXml(node: object): string };
  flow(input).on(
    'tag:entry',
    (entry: { $attrs: { level: string } }) => entry.$attrs.level === 'ERROR' && console.log(flow.toXml(entry)),
  );
} else {
  const parser = (require('sax') as { createStream(strict: boolean): NodeJS.WritableStream }).createStream(true);
  const { SaXPath } = require('saxpath') as { SaXPath: new (parser: object, query: string) => EventEmitter };
  new SaXPath(parser, '/log/entry[@level="ERROR"]').on('match', console.log);
  input.pipe(parser);
}
