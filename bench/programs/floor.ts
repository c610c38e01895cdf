/** What any reader in Node must do: read the file, and check that it is UTF-8. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';

const buffer = Buffer.allocUnsafe(128 << 10);
const descriptor = fs.openSync(process.argv[2], 'r');
let validChunks = 0;
for (let length; (length = fs.readSync(descriptor, buffer)) > 0;) {
  // Without a character that the chunk's edge may have cut.
  let start = 0;
  while (start < length && buffer[start] >= 0x80) start++;
  while (length > start && buffer[length - 1] >= 0x80) length--;
  if (isUtf8(buffer.subarray(start, length))) validChunks++;
}
console.log(validChunks);
