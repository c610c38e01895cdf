/** Which files of a folder, and which members of a zip file, are read. Paths count from that folder or zip file. */
import { posix } from 'node:path';
import packages from '../../streams/packages.cjs';

type Picker = (path: string) => boolean;

/** A glob that ends so is for zip files, even in a folder that has none of its kind. */
const ZIP_ENDING = /\.(?:zip|[jwe]ar|apk|epub|kmz|nupkg|vsdx|(?:doc|xls|ppt)[xm]|od[tspg])$/i;

/** What macOS leaves beside a file is not XML, whatever it is called. */
export const isXmlName: Picker = (path) =>
  /\.xml(?:\.(?:gz|bz2|xz|zst))?$/i.test(path) && !/(?:^|\/)\._[^/]*$/.test(path);

function matcherOf(glob: string): Picker {
  const pattern = glob.includes('/') ? glob.replace(/^\//, '') : `**/${glob}`;
  return packages.picomatch()(pattern || '/', { dot: true });
}

export class Globs {
  private readonly wanted: { glob: string; picks: Picker }[];
  private readonly unwanted: { isForFolders: boolean; picks: Picker }[];

  constructor(readonly all: readonly string[]) {
    this.wanted = all.filter((glob) => !glob.startsWith('!')).map((glob) => ({ glob, picks: matcherOf(glob) }));
    this.unwanted = all
      .filter((glob) => glob.startsWith('!'))
      .map((glob) => ({ isForFolders: glob.endsWith('/'), picks: matcherOf(glob.slice(1).replace(/\/+$/, '')) }));
  }

  leavesOutFolder(path: string): boolean {
    return this.unwanted.some(({ picks }) => picks(path));
  }

  /** For a file whose folders are not left out. */
  picksFile(path: string): boolean {
    const isWanted = this.wanted.length > 0 ? this.wanted.some(({ picks }) => picks(path)) : isXmlName(path);
    return isWanted && !this.unwanted.some(({ isForFolders, picks }) => !isForFolders && picks(path));
  }

  /** No glob matches a step that is `.` or `..`, and a member's name may have them. */
  picksMember(name: string): boolean {
    const path = posix.normalize(`/${name}`).slice(1);
    const hasFolderLeftOut = () =>
      [...path.matchAll(/\//g)].some(({ index }) => this.leavesOutFolder(path.slice(0, index)));
    return this.picksFile(path) && !hasFolderLeftOut();
  }

  /** The globs for the members of these zip files of one folder: all but those that are for zip files. */
  inside(zips: readonly string[]): Globs {
    const spent = this.wanted.filter(({ glob, picks }) => ZIP_ENDING.test(glob) || zips.some((path) => picks(path)));
    return new Globs(this.all.filter((each) => !spent.some(({ glob }) => glob === each)));
  }
}
