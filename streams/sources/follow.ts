/** Follows a file by its name, as `tail -F` does. */
import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { WINDOW_BYTES } from '../options.js';
import { fileError } from './file.js';
import { Bell } from './node-streams.js';
import type { Source } from './source.js';

/** The watcher is quicker, but it misses a new file of the same name, and changes on network file systems. */
const POLL_MILLISECONDS = 100;
/** How many quiet polls a replaced file gets, since its writer may not have moved to the new one yet. */
const GRACE_POLLS = 3;
const REMEMBERED_BYTES = 256;

class FollowedFile {
  position = 0;
  /** The last bytes read. If they have changed, the file was truncated and has grown again since. */
  private recent = Buffer.alloc(0);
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

  /** Nothing, if the file has been truncated. It is then read from its start. */
  async read(buffer: Buffer): Promise<Buffer | undefined> {
    const { recent } = this;
    const { bytesRead } = await this.handle.read(buffer, 0, buffer.length, this.position - recent.length);
    if (bytesRead < recent.length || !recent.equals(buffer.subarray(0, recent.length))) {
      this.position = 0;
      this.recent = Buffer.alloc(0);
      return undefined;
    }
    this.position += bytesRead - recent.length;
    this.recent = Buffer.from(buffer.subarray(Math.max(0, bytesRead - REMEMBERED_BYTES), bytesRead));
    return buffer.subarray(recent.length, bytesRead);
  }

  async close(): Promise<void> {
    this.watcher?.close();
    await this.handle.close();
  }
}

async function open(file: string, bell: Bell): Promise<FollowedFile> {
  const handle = await fs.promises.open(file);
  return new FollowedFile(handle, await handle.stat(), file, bell);
}

/** An empty new file may only have been made ready, with the writer still on the old one. */
async function isReplaced(file: string, { ino, dev }: fs.Stats): Promise<boolean> {
  const current = await fs.promises.stat(file).catch(() => undefined);
  return !!current && (current.ino !== ino || current.dev !== dev) && current.size > 0;
}

export async function* followFile(file: string, signal?: AbortSignal): Source {
  const bell = new Bell();
  const buffer = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  let followed = await open(file, bell).catch((error) => Promise.reject(fileError(error)));
  const timer = setInterval(bell.ring, POLL_MILLISECONDS);
  let oldBytes = followed.stats.size;
  let quietPolls = 0;
  try {
    for (;;) {
      signal?.throwIfAborted();
      const chunk = await followed.read(buffer);
      if (oldBytes >= 0 && (!chunk?.length || followed.position >= oldBytes)) {
        const old = chunk?.subarray(0, chunk.length - Math.max(0, followed.position - oldBytes));
        if (old?.length) yield old;
        yield { type: 'caught-up' };
        oldBytes = -1;
        if (chunk && old && chunk.length > old.length) yield chunk.subarray(old.length);
      } else if (chunk?.length) yield chunk;

      if (!chunk) yield { type: 'restart', reason: 'the file was truncated' };
      if (chunk?.length !== 0 || !(await isReplaced(file, followed.stats))) quietPolls = 0;
      else if (++quietPolls > GRACE_POLLS) {
        const next = await open(file, bell);
        await followed.close();
        followed = next;
        quietPolls = 0;
        yield { type: 'restart', reason: 'the file was replaced' };
        continue;
      }
      if (chunk?.length === 0) await bell.wait(signal);
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError(error);
  } finally {
    clearInterval(timer);
    await followed.close();
  }
}
