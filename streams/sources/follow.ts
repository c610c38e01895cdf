/** Follows a file by its name, as `tail -F` does. */
import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { XsiftError } from '../../automata/errors.js';
import { WINDOW_BYTES } from '../options.js';
import { fileError } from './file.js';
import { Bell } from './node-streams.js';
import type { Piece, Source, SourceOptions } from './source.js';

/** The watcher is quicker, but it misses a new file of the same name, and changes on network file systems. */
const POLL_MILLISECONDS = 100;
/** How many quiet polls a replaced file gets, since its writer may not have moved to the new one yet. */
const GRACE_POLLS = 3;
const REMEMBERED_BYTES = 256;
const LONGEST_CLOSING = 512;
const OVERWRITE_MILLISECONDS = 1000;
/** Over bytes, so the NULs are those of UTF-16. */
const LAST_END_TAG = /[\s\0]*<\0*\/[^<>]*>[\s\0]*$/;
/** What may yet become one. */
const LAST_BEGINNING = /[\s\0]*(?:\s|<\0*(?:\/[^<>]*)?)\0?$/;

/** The end tags that the bytes end with, each with the white space before it. The last may be unfinished. */
function closingTags(bytes: Buffer): Buffer[] {
  const tags: Buffer[] = [];
  const from = Math.max(0, bytes.length - LONGEST_CLOSING);
  for (let text = bytes.toString('latin1', from), at; ; text = text.slice(0, at)) {
    at = text.search(LAST_END_TAG);
    if (at < 0 && tags.length === 0) at = text.search(LAST_BEGINNING);
    if (at < 0) return tags;
    // In UTF-16LE, this NUL belongs to the character before.
    if (text[at] === '\0' && at > 0) at++;
    tags.unshift(bytes.subarray(from + at, from + text.length));
  }
}

class FollowedFile {
  position = 0;
  /** The last bytes taken. If they have changed, the file was written anew. */
  private recent = Buffer.alloc(0);
  /** The size of the file when it ended in tags that were not taken. A writer that overwrites them makes it grow. */
  private closedAt = -1;
  private unreadTags = Buffer.alloc(0);
  /** The tags that the writer was last seen to overwrite, and when. */
  private overwritten = { tags: this.unreadTags, at: 0 };
  private readonly watcher: fs.FSWatcher | undefined;

  constructor(
    readonly handle: FileHandle,
    readonly stats: fs.Stats,
    file: string,
    bell: Bell,
  ) {
    try {
      this.watcher = fs.watch(file, bell.ring).on('error', bell.ring);
    } catch {
      // Out of watches: polling alone will do.
    }
  }

  /** What is new, or else how the file has changed. It is then read from its start. */
  async read(buffer: Buffer): Promise<{ bytes: Buffer; isAtEnd: boolean } | 'truncated' | 'overwritten'> {
    const { recent } = this;
    const from = this.position - recent.length;
    const { bytesRead } = await this.handle.read(buffer, 0, buffer.length, from);
    if (bytesRead >= recent.length && recent.equals(buffer.subarray(0, recent.length))) {
      const isAtEnd = bytesRead < buffer.length;
      const end = !isAtEnd ? bytesRead - LONGEST_CLOSING : from + bytesRead === this.closedAt ? 0 : bytesRead;
      const bytes = buffer.subarray(recent.length, end);
      return { bytes: isAtEnd ? this.withoutLeftovers(bytes) : bytes, isAtEnd };
    }
    const kept = recent.length - (closingTags(recent).at(-1)?.length ?? 0);
    const isAppended = kept > 0 && bytesRead > recent.length && recent.compare(buffer, 0, kept, 0, kept) === 0;
    this.position = 0;
    this.closedAt = -1;
    this.recent = Buffer.alloc(0);
    return isAppended ? 'overwritten' : 'truncated';
  }

  /** At the end of the file, the consumer decides which end tags it needs now. The others are read again later. */
  *offer(bytes: Buffer, isAtEnd: boolean): Generator<Piece> {
    const tags = isAtEnd ? closingTags(bytes) : [];
    const size = this.position + bytes.length;
    let taken = tags.reduce((length, tag) => length - tag.length, bytes.length);
    if (taken > 0) yield bytes.subarray(0, taken);
    if (tags.length > 0) yield { type: 'closing', tags, take: (length) => (taken += length) };
    const last = bytes.subarray(Math.max(0, taken - REMEMBERED_BYTES), taken);
    this.recent = Buffer.concat([this.recent, last]).subarray(-REMEMBERED_BYTES);
    this.position += taken;
    this.closedAt = taken < bytes.length ? size : -1;
    this.unreadTags = Buffer.from(bytes.subarray(taken));
  }

  /** While a writer is in the middle of overwriting its tags, the file may end in what is left of them. */
  private withoutLeftovers(bytes: Buffer): Buffer {
    const { unreadTags } = this;
    const common = Math.min(bytes.length, unreadTags.length);
    if (unreadTags.compare(bytes, 0, common, 0, common) !== 0) this.overwritten = { tags: unreadTags, at: Date.now() };
    const { tags, at } = this.overwritten;
    const lastTag = Date.now() - at < OVERWRITE_MILLISECONDS ? tags.subarray(tags.lastIndexOf(0x3c)) : undefined;
    const isWhole = !lastTag || bytes.subarray(-lastTag.length).equals(lastTag);
    return isWhole ? bytes : bytes.subarray(0, Math.max(0, bytes.length - tags.length));
  }

  async close(): Promise<void> {
    this.watcher?.close();
    await this.handle.close();
  }
}

async function open(file: string, bell: Bell): Promise<FollowedFile | undefined> {
  const handle = await fs.promises.open(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  return handle ? new FollowedFile(handle, await handle.stat(), file, bell) : undefined;
}

/** An empty new file may only have been made ready, with the writer still on the old one. */
async function isReplaced(file: string, { ino, dev }: fs.Stats): Promise<boolean> {
  const current = await fs.promises.stat(file).catch(() => undefined);
  return !!current && (current.ino !== ino || current.dev !== dev) && current.size > 0;
}

const NOT_THERE = 'the file is not there; waiting for it';
const OVERWRITTEN =
  'the writer has overwritten an end tag that had been read, so the file is read again from its start; ' +
  'to get each match once, select only what a record decides by itself';

export async function* followFile(file: string, { signal, onWarning }: SourceOptions): Source {
  const bell = new Bell();
  const buffer = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  const timer = setInterval(bell.ring, POLL_MILLISECONDS);
  let followed: FollowedFile | undefined;
  try {
    followed = await open(file, bell);
    let oldBytes = followed?.stats.size ?? 0;
    if (!followed) onWarning?.(new XsiftError('io', NOT_THERE));
    for (; !followed; followed = await open(file, bell)) await bell.wait(signal);
    for (let quietPolls = 0; ;) {
      signal?.throwIfAborted();
      const news = await followed.read(buffer);
      const { bytes, isAtEnd } = typeof news === 'string' ? { bytes: buffer.subarray(0, 0), isAtEnd: true } : news;
      const oldLength = oldBytes < 0 ? 0 : Math.min(bytes.length, oldBytes - followed.position);
      const isCaughtUp = oldBytes >= 0 && (isAtEnd || followed.position + bytes.length >= oldBytes);
      if (oldLength > 0) yield* followed.offer(bytes.subarray(0, oldLength), isAtEnd && oldLength === bytes.length);
      if (isCaughtUp) {
        yield { type: 'caught-up' };
        oldBytes = -1;
      }
      if (bytes.length > oldLength) yield* followed.offer(bytes.subarray(oldLength), isAtEnd);

      if (news === 'overwritten') onWarning?.(new XsiftError('io', OVERWRITTEN));
      if (typeof news === 'string') yield { type: 'restart', reason: `the file was ${news}` };
      const isQuiet = typeof news !== 'string' && bytes.length === 0;
      quietPolls = isQuiet && (await isReplaced(file, followed.stats)) ? quietPolls + 1 : 0;
      const next: FollowedFile | undefined = quietPolls > GRACE_POLLS ? await open(file, bell) : undefined;
      if (next) {
        await followed.close();
        followed = next;
        quietPolls = 0;
        yield { type: 'restart', reason: 'the file was replaced' };
      } else if (isQuiet) await bell.wait(signal);
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError(error);
  } finally {
    clearInterval(timer);
    await followed?.close();
  }
}
