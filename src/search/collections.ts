/** A folder or a zip file stands for the XML files in it. */
import fs from 'node:fs';
import { XsiftError } from '../../automata/errors.js';
import { isZip } from '../../streams/decoding/signatures.js';
import { readRange } from '../../streams/sources/file.js';
import type { ZipMember } from '../../streams/sources/zip.js';
import { FolderWalk, byName } from './folder-walk.js';
import { Globs, isXmlName } from './globs.js';
import { unreadable, type NamedInput } from './inputs.js';
import type { Warner } from './request.js';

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

const memberInput = (zip: NamedInput, member: ZipMember): NamedInput => ({
  name: `${zip.name}!${member.name}`,
  uri: `${zip.uri}!/${member.name.split('/').map(encodeURIComponent).join('/')}`,
  size: member.storedBytes,
  identity: zip.identity,
  isLive: false,
  member,
});

export class Collections {
  /** An input has stood for others. */
  hasMet = false;
  private readonly globs: Globs;

  constructor(
    globs: readonly string[],
    private readonly warner: Warner,
  ) {
    this.globs = new Globs(globs);
  }

  async expand(inputs: readonly NamedInput[]): Promise<NamedInput[]> {
    const expanded: NamedInput[] = [];
    for (const input of inputs) {
      const before = expanded.length;
      if (input.isFolder) await this.addFolder(input, expanded);
      else if (this.isZip(input, inputs.length === 1)) await this.addMembers(input, expanded, this.globs);
      else expanded.push(input);
      this.hasMet ||= expanded[before] !== input;
      if (expanded.length > before) continue;
      const problem = this.globs.all.length > 0 ? 'no file in it fits --glob' : 'no file in it is named *.xml';
      this.warner.warn(new XsiftError('empty-input', `${problem}; pick others, as with --glob '*.svg'`), input);
    }
    return expanded;
  }

  /** Among many small files, a look into each would cost a tenth of their time. */
  private isZip({ path, size }: NamedInput, isAlone: boolean): boolean {
    return path !== undefined && !!size && (isAlone || !isXmlName(path)) && hasZipSignature(path);
  }

  private async addFolder({ path = '' }: NamedInput, inputs: NamedInput[]): Promise<void> {
    const root = path.replace(/\/*$/, '/');
    const files = [...new FolderWalk(root, this.globs).files()];
    const zips = new Set(files.filter((file) => this.isZip(file, false)));
    const inside = this.globs.inside([...zips].map(({ name }) => name.slice(root.length)));
    for (const file of files) {
      if (zips.has(file)) await this.addMembers(file, inputs, inside);
      else inputs.push(file);
    }
  }

  private async addMembers(zip: NamedInput, inputs: NamedInput[], globs: Globs): Promise<void> {
    const { listMembers } = await import('../../streams/sources/zip.js');
    try {
      const members = (await listMembers(zip.path ?? '')).sort(byName);
      for (const member of members) if (globs.picksMember(member.name)) inputs.push(memberInput(zip, member));
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      inputs.push(unreadable(zip.name, error));
    }
  }
}
