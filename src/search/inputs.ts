/** The inputs that the command line names. */
import fs from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { XsiftError, usage, type ErrorCode } from '../../automata/errors.js';
import { LONGEST_SIGNATURE, compressionOf } from '../../streams/decoding/signatures.js';
import { displayUrl } from '../../streams/loading/loader.js';
import { NETWORK_INPUT, checkSourceOptions } from '../../streams/sources/checks.js';
import { chunksOfFile, identityOf, isFifo, openFile, readFifo, readRange } from '../../streams/sources/file.js';
import { withoutCredentials } from '../../streams/sources/network/address.js';
import { chunksOf } from '../../streams/sources/node-streams.js';
import { isLive, openBytes, openSource } from '../../streams/sources/open.js';
import type { Source, SourceOptions } from '../../streams/sources/source.js';
import type { ZipMember } from '../../streams/sources/zip.js';
import { drive, type Pipeline, type Steps } from './pipeline.js';

export interface NamedInput {
  /** What messages and `-H` call it. */
  readonly name: string;
  /** Its address, or `''` for standard input. */
  readonly uri: string;
  readonly path?: string;
  /** Set for a regular file that is read to its end, or a member of one. It counts the bytes as they are stored. */
  readonly size?: number;
  /** The same for all the names of one file. */
  readonly identity?: string;
  readonly isFolder?: boolean;
  /** It is this, and nothing has to be opened. */
  readonly text?: string;
  readonly member?: ZipMember;
  /** It is known not to be readable, which is told in its turn. */
  readonly failure?: { code: ErrorCode; message: string };
  /** It may go on for ever, so other inputs cannot wait for it. */
  readonly isLive: boolean;
  /** With any credentials, which `name` and `uri` leave out. */
  readonly url?: string;
}

/** What to call the document at `uri`, which is the input or one that it includes. */
export function nameOf(uri: string | undefined, input: NamedInput): string {
  return !uri || uri === input.uri ? input.name : displayUrl(uri);
}

function statsOf(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true });
  } catch {
    // Opening it will tell why.
    return undefined;
  }
}

const ANY_FILE = new URL('file:///');

/** Of thousands of small files, few ever need their address. */
export class FileInput implements NamedInput {
  readonly size: number | undefined;
  readonly identity: string | undefined;
  readonly isFolder: boolean;
  readonly isLive = false;

  constructor(
    readonly path: string,
    readonly name = path,
  ) {
    const stats = statsOf(path);
    this.size = stats?.isFile() ? Number(stats.size) : undefined;
    this.identity = stats && identityOf(stats);
    this.isFolder = !!stats?.isDirectory();
  }

  get uri(): string {
    return pathToFileURL(this.path).href;
  }
}

export const unreadable = (name: string, { code, message }: XsiftError): NamedInput => ({
  name,
  uri: '',
  isLive: false,
  failure: { code, message },
});

/** A copy that can go to a worker thread. */
export const plainInput = (input: NamedInput): NamedInput => ({ ...input, uri: input.uri });

export function nameInput(argument: string, options: SourceOptions): NamedInput {
  if (argument === '-') {
    checkSourceOptions(undefined, { ...options, follow: false });
    return { name: '<stdin>', uri: '', identity: identityOf(fs.fstatSync(0, { bigint: true })), isLive: false };
  }
  const isUrl = NETWORK_INPUT.test(argument) || argument.startsWith('file://');
  if (!isUrl && !options.follow) {
    checkSourceOptions(ANY_FILE, options);
    return new FileInput(argument);
  }
  if (isUrl && !URL.canParse(argument)) throw usage(`${argument} is no URL; check its host and port`);
  const url = isUrl ? new URL(argument) : pathToFileURL(argument);
  checkSourceOptions(url, options);
  const uri = withoutCredentials(url).href;
  const name = uri === url.href ? argument : uri;
  const file = url.protocol === 'file:' ? new FileInput(fileURLToPath(url), name) : undefined;
  return file && !options.follow
    ? file
    : { name, uri, url: url.href, identity: file?.identity, isLive: isLive(url, options) };
}

async function* readLocal(path: string | undefined, { signal, onFileRead }: SourceOptions): Source {
  if (path !== undefined && isFifo(path)) return yield* readFifo(path, signal);
  const descriptor = path === undefined ? 0 : openFile(path);
  const stats = fs.fstatSync(descriptor);
  // The socket closes its descriptor.
  if (stats.isFIFO() || stats.isSocket())
    return yield* (await import('../../streams/sources/pipe.js')).readPipe(descriptor, signal);
  try {
    yield* descriptor === 0 && !stats.isFile()
      ? chunksOf(process.stdin, signal)
      : chunksOfFile(descriptor, undefined, onFileRead);
  } finally {
    if (descriptor !== 0) fs.closeSync(descriptor);
  }
}

async function* readZipMember(member: ZipMember, options: SourceOptions): Source {
  yield* (await import('../../streams/sources/zip.js')).readMember(member, options);
}

function sourceOf({ url, path, member, text }: NamedInput, options: SourceOptions): Source {
  if (text !== undefined) return openSource(text, {});
  if (url) return openSource(new URL(url), options);
  return openBytes((own) => (member ? readZipMember(member, own) : readLocal(path, own)), options);
}

/** A plain file takes the short way, with no promise for each chunk. It yields where output should be flushed. */
export async function* readInput(input: NamedInput, pipeline: Pipeline, options: SourceOptions): Steps {
  if (input.failure) throw new XsiftError(input.failure.code, input.failure.message);
  const descriptor = input.path !== undefined && input.size ? openFile(input.path) : undefined;
  try {
    if (descriptor === undefined || compressionOf(readRange(descriptor, 0, LONGEST_SIGNATURE))) {
      return yield* pipeline.read(sourceOf(input, options));
    }
    yield* drive(pipeline.writeAll(chunksOfFile(descriptor)));
    yield* drive(pipeline.end());
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
