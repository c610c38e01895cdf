/** The members of a zip file. yauzl reads the directory, and each member streams from its place in the file. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import zlib from 'node:zlib';
import { XsiftError } from '../../automata/errors.js';
import type { Compression } from '../decoding/signatures.js';
import packages from '../packages.cjs';
import { decompress } from './decompress.js';
import { chunksOfFile, openFile, readRange } from './file.js';
import { inflateRaw } from './gunzip.js';
import { damaged } from './io-error.js';
import type { Source, SourceOptions } from './source.js';

/** Plain data, so that it can go to a worker thread. */
export interface ZipMember {
  readonly file: string;
  readonly name: string;
  readonly headerOffset: number;
  readonly storedBytes: number;
  readonly bytes: number;
  readonly checksum: number;
  readonly method: number;
  readonly isEncrypted: boolean;
}

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, Compression | undefined> = { 12: 'bzip2', 93: 'zstd', 95: 'xz' };
const HEADER_BYTES = 30;
const UTF8_FLAG = 0x800;

export async function listMembers(file: string): Promise<ZipMember[]> {
  const { openPromise, getFileNameLowLevel } = packages.yauzl();
  const members: ZipMember[] = [];
  try {
    // A name is only ever shown, so it need not be a safe path.
    const zip = await openPromise(file, { decodeStrings: false, validateEntrySizes: false });
    for await (const entry of zip.eachEntry()) {
      const { fileNameRaw: name, generalPurposeBitFlag: flags } = entry;
      members.push({
        file,
        // Many writers use UTF-8 and do not say so.
        name: getFileNameLowLevel(isUtf8(name) ? flags | UTF8_FLAG : flags, name, entry.extraFields, false),
        headerOffset: entry.relativeOffsetOfLocalHeader,
        storedBytes: entry.compressedSize,
        bytes: entry.uncompressedSize,
        checksum: entry.crc32,
        method: entry.compressionMethod,
        isEncrypted: entry.isEncrypted(),
      });
    }
  } catch (error) {
    const reason = (error as Error).message.split(/[.;] /)[0];
    throw damaged('zip', /central directory record signature not found/i.test(reason) ? 'unexpected end' : reason);
  }
  return members.filter(({ name }) => !name.endsWith('/'));
}

async function* storedChunks(member: ZipMember, { onFileRead }: SourceOptions): AsyncGenerator<Buffer> {
  const descriptor = openFile(member.file);
  try {
    const header = readRange(descriptor, member.headerOffset, member.headerOffset + HEADER_BYTES);
    if (header.length < HEADER_BYTES || header.toString('latin1', 0, 4) !== 'PK\x03\x04')
      throw damaged('zip', 'a member is not where the directory says');
    const start = member.headerOffset + HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
    yield* chunksOfFile(descriptor, [start, start + member.storedBytes], onFileRead);
  } finally {
    fs.closeSync(descriptor);
  }
}

export async function* readMember(member: ZipMember, options: SourceOptions): Source {
  const { method, isEncrypted } = member;
  const other = OTHER_METHODS[method];
  if (isEncrypted || !(method === STORED || method === DEFLATED || other)) {
    const problem = isEncrypted ? 'it is encrypted' : `it is packed by method ${method}, which is not supported`;
    throw new XsiftError('io', `${problem}; take it out first, as with unzip -p FILE MEMBER | xsift …`);
  }
  const stored = storedChunks(member, options);
  const { signal } = options;
  let [length, checksum] = [0, 0];
  for await (const chunk of other
    ? decompress(other, stored, signal)
    : method === STORED
      ? stored
      : inflateRaw(stored, signal)) {
    checksum = zlib.crc32(chunk, checksum);
    length += chunk.length;
    yield chunk;
  }
  if (length !== member.bytes || checksum !== member.checksum) throw damaged('zip', 'its checksum is wrong');
}
