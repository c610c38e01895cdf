/** The files that globs pick in a folder, at any depth. */
import fs from 'node:fs';
import { fileError, identityOf } from '../../streams/sources/file.js';
import type { Globs } from './globs.js';
import { FileInput, unreadable, type NamedInput } from './inputs.js';

/** As a walk through the folders meets them. */
export function byName({ name: first }: { name: string }, { name: second }: { name: string }): number {
  const [a, b] = [first.replaceAll('/', '\0'), second.replaceAll('/', '\0')];
  return a < b ? -1 : Number(a > b);
}

/**
 * A glob may pick a file by only one of its paths, so a folder is walked under each of its names. Links behind links
 * can give it exponentially many, so those lead only to folders that are new.
 */
export class FolderWalk {
  /** Both hold identities. */
  private readonly ancestors = new Set<string>();
  private readonly walked = new Set<string>();
  /** By the identity of the folder and the name in it. */
  private readonly given = new Set<string>();

  /** `root` ends with a slash. */
  constructor(
    private readonly root: string,
    private readonly globs: Globs,
  ) {}

  *files(within = '', isBehindLink = false, mustBeNew = false): Generator<NamedInput> {
    const { root, globs, ancestors, walked, given } = this;
    let identity: string;
    let entries: fs.Dirent[];
    try {
      identity = identityOf(fs.statSync(root + within, { bigint: true }));
      if (ancestors.has(identity) || (walked.has(identity) && (mustBeNew || globs.all.length === 0))) return;
      walked.add(identity);
      entries = fs.readdirSync(root + within, { withFileTypes: true }).sort(byName);
    } catch (error) {
      return yield unreadable(root + within, fileError(error));
    }
    ancestors.add(identity);
    for (const entry of entries) {
      const path = within + entry.name;
      const [isLink, isPicked] = [entry.isSymbolicLink(), globs.picksFile(path)];
      const file = isLink || (isPicked && entry.isFile()) ? new FileInput(root + path) : undefined;
      if (entry.isDirectory() || file?.isFolder) {
        if (!globs.leavesOutFolder(path)) yield* this.files(`${path}/`, isBehindLink || isLink, isBehindLink && isLink);
        continue;
      }
      // A link that dangles is reported. A pipe or a device is passed over.
      if (!isPicked || !file || (file.size === undefined && file.identity)) continue;
      if (given.size < given.add(`${identity}/${entry.name}`).size) yield file;
    }
    ancestors.delete(identity);
  }
}
