/** A folder or a zip file stands for the XML files in it. */
import fs from 'node:fs';
import { XsiftError } from '../../automata/errors.js';
import { isZip } from '../../streams/decoding/signatures.js';
import packages from '../../streams/packages.cjs';
import { fileError, identityOf, readRange } from '../../streams/sources/file.js';
import type { ZipMember } from '../../streams/sources/zip.js';
import { FileInput, type NamedInput } from './inputs.js';
import type { Warner } from './request.js';

/** It is given a path from the folder or the zip file. */
type Picker = (path: string) => boolean;

/** What macOS leaves beside a file is not XML, whatever it is called. */
const isXmlName: Picker = (path) => /\.xml(?:\.(?:gz|bz2|xz|zst))?$/i.test(path) && !/(?:^|\/)\._[^/]*$/.test(path);

function pickerOf(globs: readonly string[]): Picker {
  if (globs.length === 0) return isXmlName;
  const matcherOf = (glob: string): Picker => {
    const pattern = glob.includes('/') ? glob.replace(/^\//, '') : `**/${glob}`;
    return packages.picomatch()(pattern || '/', { dot: true });
  };
  const wanted = globs.filter((glob) => !glob.startsWith('!')).map(matcherOf);
  const unwanted = globs.filter((glob) => glob.startsWith('!')).map((glob) => matcherOf(glob.slice(1)));
  return (path) =>
    (wanted.length > 0 ? wanted : [isXmlName]).some((picks) => picks(path)) && !unwanted.some((picks) => picks(path));
}

/** As a walk through the folders meets them. */
function byName({ name: first }: { name: string }, { name: second }: { name: string }): number {
  const [a, b] = [first.replaceAll('/', '\0'), second.replaceAll('/', '\0')];
  return a < b ? -1 : Number(a > b);
}

function hasZipSignature(path: string): boolean {
  let descriptor: number | undefined;
  try {
    return isZip(readRange((descriptor = fs.openSync(path, 'r')), 0, 4));
  } catch {
    // Reading it will tell why.
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

const unreadable = (name: string, { code, message }: XsiftError): NamedInput => ({
  name,
  uri: '',
  isLive: false,
  failure: { code, message },
});

const memberInput = (zip: NamedInput, member: ZipMember): NamedInput => ({
  name: `${zip.name}!${member.name}`,
  uri: `${zip.uri}!/${member.name.split('/').map(encodeURIComponent).join('/')}`,
  size: member.storedBytes,
  identity: zip.identity,
  isLive: false,
  member,
});

/** A folder that links lead to more than once is read the first time, so a loop ends. */
function* filesIn(folder: string, within: string, picks: Picker, seen: Set<string>): Generator<NamedInput> {
  const path = folder + within;
  let entries: fs.Dirent[];
  try {
    if (seen.size === seen.add(identityOf(fs.statSync(path, { bigint: true }))).size) return;
    entries = fs.readdirSync(path, { withFileTypes: true }).sort(byName);
  } catch (error) {
    return yield unreadable(path, fileError(error));
  }
  for (const entry of entries) {
    const relative = within + entry.name;
    const isPicked = picks(relative);
    const file = entry.isSymbolicLink() || (isPicked && entry.isFile()) ? new FileInput(folder + relative) : undefined;
    if (entry.isDirectory() || file?.isFolder) yield* filesIn(folder, `${relative}/`, picks, seen);
    // A link that dangles is reported. A pipe or a device is passed over.
    else if (isPicked && file && (file.size !== undefined || !file.identity)) yield file;
  }
}

export class Collections {
  /** An input has stood for others. */
  hasMet = false;
  private readonly picks: Picker;

  constructor(
    private readonly globs: readonly string[],
    private readonly warner: Warner,
  ) {
    this.picks = pickerOf(globs);
  }

  async expand(inputs: readonly NamedInput[]): Promise<NamedInput[]> {
    const expanded: NamedInput[] = [];
    for (const input of inputs) {
      const before = expanded.length;
      if (input.isFolder) await this.addFolder(input, expanded);
      else if (this.isZip(input, inputs.length === 1)) await this.addMembers(input, expanded, [this.picks]);
      else expanded.push(input);
      this.hasMet ||= expanded[before] !== input;
      if (expanded.length > before) continue;
      const problem = this.globs.length > 0 ? 'no file in it fits --glob' : 'no file in it is named *.xml';
      this.warner.warn(new XsiftError('empty-input', `${problem}; pick others, as with --glob '*.svg'`), input);
    }
    return expanded;
  }

  /** Among many small files, a look into each would cost a tenth of their time. */
  private isZip({ path, size }: NamedInput, isAlone: boolean): boolean {
    return path !== undefined && !!size && (isAlone || !isXmlName(path)) && hasZipSignature(path);
  }

  private async addFolder({ path = '' }: NamedInput, inputs: NamedInput[]): Promise<void> {
    for (const file of filesIn(path.replace(/\/*$/, '/'), '', this.picks, new Set())) {
      // The globs may have been meant for the zip file alone.
      if (this.isZip(file, false)) await this.addMembers(file, inputs, [this.picks, isXmlName]);
      else inputs.push(file);
    }
  }

  /** By the first of `pickers` that picks any. */
  private async addMembers(zip: NamedInput, inputs: NamedInput[], pickers: Picker[]): Promise<void> {
    const { listMembers } = await import('../../streams/sources/zip.js');
    try {
      const members = (await listMembers(zip.path ?? '')).sort(byName);
      const picked = pickers.map((picks) => members.filter(({ name }) => picks(name))).find(({ length }) => length > 0);
      for (const member of picked ?? []) inputs.push(memberInput(zip, member));
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      inputs.push(unreadable(zip.name, error));
    }
  }
}
