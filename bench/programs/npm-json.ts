/** A log's entries as lines of JSON, by way of a tree. */
import fs from 'node:fs';

const [name, file] = process.argv.slice(2);
const xml = fs.readFileSync(file, 'utf8');

async function entries(): Promise<unknown[]> {
  if (name === 'txml') return (await import('txml/txml')).parse(xml, { filter: ({ tagName }) => tagName === 'entry' });
  const { XMLParser } = await import('fast-xml-parser');
  const options = { ignoreAttributes: false, attributeNamePrefix: '@', parseTagValue: false };
  return new XMLParser(options).parse(xml).log.entry;
}

const all = await entries();
for (let at = 0; at < all.length; at += 1000) {
  const lines = all.slice(at, at + 1000).map((entry) => `${JSON.stringify(entry)}\n`);
  fs.writeFileSync(1, lines.join(''));
}
