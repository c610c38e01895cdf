import { crc32, deflateRawSync } from 'node:zlib';

function words(size, ...values) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, at) => bytes.writeUIntLE(value, size * at, Math.min(size, 6)));
  return bytes;
}

/** A zip file of `members`, by name. With `isWide` it is zip64, with every size in the extra field. */
export function zipOf(members, { isWide = false, method = 8, flags = 0 } = {}) {
  const [bodies, entries] = [[], []];
  const narrow = (...values) => words(4, ...values.map((value) => (isWide ? 0xffffffff : value)));
  let offset = 0;
  for (const [text, content] of Object.entries(members)) {
    const [name, bytes] = [Buffer.from(text), Buffer.from(content)];
    const stored = method === 8 ? deflateRawSync(bytes) : bytes;
    const extra = isWide
      ? Buffer.concat([words(2, 1, 24), words(8, bytes.length, stored.length, offset)])
      : Buffer.of();
    const sizes = [words(4, crc32(bytes)), narrow(stored.length, bytes.length), words(2, name.length, extra.length)];
    const facts = [words(2, 45, flags, method, 0, 33), ...sizes];
    entries.push(words(4, 0x02014b50), words(2, 45), ...facts, words(2, 0, 0, 0, 0, 0), narrow(offset), name, extra);
    offset += bodies[bodies.push(Buffer.concat([words(4, 0x04034b50), ...facts, name, extra, stored])) - 1].length;
  }
  const directory = Buffer.concat(entries);
  const count = bodies.length;
  const wideEnd = [
    ...[
      words(4, 0x06064b50),
      words(8, 44),
      words(2, 45, 45),
      words(4, 0, 0),
      words(8, count, count, directory.length, offset),
    ],
    ...[words(4, 0x07064b50, 0), words(8, offset + directory.length), words(4, 1)],
  ];
  const end = [words(4, 0x06054b50), words(2, 0, 0, count, count), narrow(directory.length, offset), words(2, 0)];
  return Buffer.concat([...bodies, directory, ...(isWide ? wideEnd : []), ...end]);
}
