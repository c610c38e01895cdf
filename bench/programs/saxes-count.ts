/** saxes with namespaces off, and handlers that only count. */
import fs from 'node:fs';
import { SaxesParser } from 'saxes';

const parser = new SaxesParser();
let events = 0;
for (const event of ['opentag', 'closetag', 'text'] as const) parser.on(event, () => events++);
for await (const chunk of fs.createReadStream(process.argv[2], 'utf8')) parser.write(chunk as string);
parser.close();
console.log(events);
