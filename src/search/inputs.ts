/** The inputs that the command line names. */
import fs from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { XsiftError, usage } from '../../automata/errors.js';
import { LONGEST_SIGNATURE, compressionOf } from '../../streams/decoding/signatures.js';
import { displayUrl } from '../../streams/loading/loader.js';
import { NETWORK_INPUT, checkSourceOptions } from '../../streams/sources/checks.js';
import { chunksOfFile, isFifo, openFile, readFifo, readRange } from '../../streams/sources/file.js';
import { withoutCredentials } from '../../streams/sources/network/address.js';
import { chunksOf } from '../../streams/sources/node-streams.js';
import { isLive, openBytes, openSource } from '../../streams/sources/open.js';
import type { Source, SourceOptions } from '../../streams/sources/source.js';
import { drive, type Pipeline, type Steps } from './pipeline.js';

export interface NamedInput {
  /** What messages and `-H` call it. */
  readonly name: string;
  /** Its address, or `''` for standard input. */
  readonly uri: string;
  readonly path?: string;
  /** Set for a regular file that is read to its end. */
  readonly size?: number;
  /** It may go on for ever, so other inputs cannot wait for it. */
  readonly isLive: boolean;
  /** With any credentials, which `name` and `uri` leave out. */
  readonly url?: string;
}

/** What to call the document at `uri`, which is the input or one that it includes. */
export function nameOf(uri: string | undefined, input: NamedInput): string {
  return !uri || uri === input.uri ? input.name : displayUrl(uri);
}

function sizeOf(path: string): number | undefined {
  try {
    const stats = fs.statSync(path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    // Opening it will tell why.
    return undefined;
  }
}

const ANY_FILE = new URL('file:///');

/** Of thousands of small files, few ever need their address. */
class FileInput implements NamedInput {
  readonly name: string;
  readonly size: number | undefined;
  readonly isLive = false;

  constructor(readonly path: string) {
    this.name = path;
    this.size = sizeOf(path);
  }

  get uri(): string {
    return pathToFileURL(this.path).href;
  }
}

/** A copy that can go to a worker thread. */
export const plainInput = (input: NamedInput): NamedInput => ({ ...input, uri: input.uri });

export function nameInput(argument: string, options: SourceOptions): NamedInput {
  if (argument === '-') {
    checkSourceOptions(undefined, { ...options, follow: false });
    return { name: '<stdin>', uri: '', isLive: false };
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
  if (url.protocol !== 'file:' || options.follow) return { name, uri, url: url.href, isLive: isLive(url, options) };
  const path = fileURLToPath(url);
  return { name, uri, path, size: sizeOf(path), isLive: false };
}

async function* readLocal(path: string | undefined, signal?: AbortSignal): Source {
  if (path !== undefined && isFifo(path)) return yield* readFifo(path, signal);
  const descriptor = path === undefined ? 0 : openFile(path);
  const stats = fs.fstatSync(descriptor);
  // The socket closes its descriptor.
  if (stats.isFIFO() || stats.isSocket())
    return yield* (await import('../../streams/sources/pipe.js')).readPipe(descriptor, signal);
  try {
    if (stats.isDirectory()) throw new XsiftError('io', 'it is a folder; name the files in it, as in FOLDER/*.xml');
    yield* descriptor === 0 && !stats.isFile() ? chunksOf(process.stdin, signal) : chunksOfFile(descriptor);
  } finally {
    if (descriptor !== 0) fs.closeSync(descriptor);
  }
}

function sourceOf({ url, path }: NamedInput, options: SourceOptions): Source {
  return url ? openSource(new URL(url), options) : openBytes(({ signal }) => readLocal(path, signal), options);
}

/** A plain file takes the short way, with no promise for each chunk. It yields where output should be flushed. */
export async function* readInput(input: NamedInput, pipeline: Pipeline, options: SourceOptions): Steps {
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
