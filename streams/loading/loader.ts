/** The only way in which anything outside the input is read. It reads only where the user has allowed. */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { excerpt } from '../../automata/errors.js';
import { formatSize } from '../../automata/pending/budget.js';
import { describeSystemError } from '../sources/io-error.js';
import type { SourceOptions } from '../sources/source.js';
import { NotYetLoaded } from '../task.js';
import { ResourceError } from './resource-error.js';

export interface Resource {
  /** After redirects. */
  readonly url: string;
  readonly charset?: string;
  /** Each call reads it from its start. A chunk is lent until the next. */
  chunks(): Iterable<Buffer>;
}

export interface Download {
  readonly url: string;
  readonly charset?: string;
  readonly bytes: Buffer;
}

const CHUNK_BYTES = 128 << 10;

export const isNetworkUrl = (text: string): boolean => /^https?:\/\//i.test(text);

/** Nothing, for a URL that is no file's, or whose escapes spell no name. */
function pathOf(url: string | URL): string | undefined {
  try {
    return fileURLToPath(url);
  } catch {
    return undefined;
  }
}

/** A file by its path from the working folder, where that is short; anything else as it is. */
export function displayUrl(url: string): string {
  const file = pathOf(url);
  if (file === undefined) return url;
  const relative = path.relative(process.cwd(), file);
  return relative.startsWith(path.join('..', '..')) ? file : relative;
}

/** With symbolic links resolved, as far as the path exists. */
function realPath(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(realPath(parent), path.basename(file));
  }
}

const isWithin = (inner: string, outer: string, separator: string) =>
  inner === outer || inner.startsWith(outer.endsWith(separator) ? outer : outer + separator);

function unreadable(url: string, reason: string): ResourceError {
  const problem = `cannot read ${excerpt(displayUrl(url), 200)}: ${reason}`;
  return new ResourceError({ code: 'io', problem, remedy: 'check the reference' });
}

function refused(problem: string, remedy: string): ResourceError {
  return new ResourceError({ code: 'io', problem, remedy }, true);
}

function* readFile(file: string, url: string): Generator<Buffer> {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, fs.fstatSync(descriptor).size + 1));
    for (let length; (length = fs.readSync(descriptor, buffer)) > 0;) yield buffer.subarray(0, length);
  } catch (error) {
    throw unreadable(url, describeSystemError(error));
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

export class Loader {
  private readonly folders: string[];
  private readonly prefixes: URL[];
  private readonly downloads = new Map<string, Download | ResourceError>();
  private downloaded = 0;

  /** `inputURI` is that of the input itself, whose folder may be read. */
  constructor(
    allow: readonly string[],
    inputURI: string,
    private readonly options: SourceOptions,
  ) {
    const paths = allow
      .filter((entry) => !isNetworkUrl(entry))
      .map((entry) => (entry.startsWith('file:') ? fileURLToPath(entry) : entry));
    const inputFolder = inputURI.startsWith('file:') ? [fileURLToPath(new URL('.', inputURI))] : [];
    this.folders = ['.', ...inputFolder, ...paths].map((folder) => realPath(path.resolve(folder)));
    this.prefixes = allow.filter(isNetworkUrl).map((entry) => new URL(entry));
  }

  /** With no base, a reference is relative to the working folder. */
  resolve(reference: string, base: string): URL {
    const from = base || pathToFileURL(process.cwd() + path.sep).href;
    if (!URL.canParse(reference, from)) throw unreadable(reference, 'it is not a URL');
    const url = new URL(reference, from);
    if (url.protocol === 'file:' && !from.startsWith('file:')) {
      throw refused(
        `a document from the network refers to the file ${excerpt(reference, 200)}`,
        'no --allow permits that',
      );
    }
    return url;
  }

  /** Throws `NotYetLoaded` while it comes over the network, where at most `maxBytes` may be held. */
  open(url: URL, maxBytes: number, headers: Record<string, string> = {}): Resource {
    if (url.protocol === 'file:') return this.openFile(url);
    if (!isNetworkUrl(url.href)) throw unreadable(url.href, `${url.protocol} is not supported`);
    this.requireAllowed(url);
    const key = JSON.stringify([url.href, headers]);
    const outcome = this.downloads.get(key);
    if (!outcome) throw new NotYetLoaded(this.download(key, url, maxBytes, headers));
    if (outcome instanceof ResourceError) throw outcome;
    return { url: outcome.url, charset: outcome.charset, chunks: () => [outcome.bytes] };
  }

  readWhole(reference: string, base: string, maxBytes: number): Download {
    const resource = this.open(this.resolve(reference, base), maxBytes);
    const chunks: Buffer[] = [];
    let length = 0;
    for (const chunk of resource.chunks()) {
      if ((length += chunk.length) > maxBytes) throw tooLarge(resource.url, maxBytes);
      chunks.push(Buffer.from(chunk));
    }
    return { url: resource.url, charset: resource.charset, bytes: Buffer.concat(chunks) };
  }

  private openFile(url: URL): Resource {
    const named = pathOf(url);
    if (named === undefined) throw unreadable(url.href, 'it names no file on this machine');
    const file = realPath(named);
    if (!this.folders.some((folder) => isWithin(file, folder, path.sep))) {
      const problem = `${excerpt(file, 200)} lies outside the folders that may be read`;
      throw refused(problem, `if you trust the input, add --allow ${excerpt(path.dirname(file), 200)}`);
    }
    let isFile: boolean;
    try {
      isFile = fs.statSync(file).isFile();
    } catch (error) {
      throw unreadable(url.href, describeSystemError(error));
    }
    if (!isFile) throw unreadable(url.href, 'it is not a regular file');
    return { url: url.href, chunks: () => readFile(file, url.href) };
  }

  private requireAllowed(url: URL): void {
    // A server may decode an escaped slash, and so climb out of the allowed path.
    const climbs = /(?:\.|%2e){2}(?:%2f|%5c|;)|(?:%2f|%5c)(?:\.|%2e){2}/i.test(url.pathname);
    const allows = (prefix: URL) => url.origin === prefix.origin && isWithin(url.pathname, prefix.pathname, '/');
    if (!climbs && this.prefixes.some(allows)) return;
    const remedy = `if you trust the input, add --allow ${new URL('.', url).href}`;
    throw refused(`${excerpt(url.href, 200)} is on the network, which is not used unasked`, remedy);
  }

  private async download(key: string, url: URL, maxBytes: number, headers: Record<string, string>): Promise<void> {
    const { request } = await import('../sources/network/request.js');
    try {
      const response = await request(url, { ...this.options, headers, onRedirect: (to) => this.requireAllowed(to) });
      const chunks: Buffer[] = [];
      for await (const chunk of response.body) {
        if ((this.downloaded += chunk.length) > maxBytes) throw tooLarge(url.href, maxBytes);
        chunks.push(chunk);
      }
      this.downloads.set(key, { url: response.url.href, charset: response.charset, bytes: Buffer.concat(chunks) });
    } catch (error) {
      this.options.signal?.throwIfAborted();
      this.downloads.set(
        key,
        error instanceof ResourceError ? error : unreadable(url.href, describeSystemError(error)),
      );
    }
  }
}

function tooLarge(url: string, maxBytes: number): ResourceError {
  const problem = `more than ${formatSize(maxBytes)} would be held in memory for ${excerpt(displayUrl(url), 200)}`;
  return new ResourceError({ code: 'limit', problem, remedy: 'raise --max-buffer' }, true);
}
