/** A file's new content. It is written beside the file and then takes its name, so the file is always the old or the new. */
import fs from 'node:fs';
import path from 'node:path';
import { XsiftError } from '../../automata/errors.js';
import { describeSystemError } from '../../streams/sources/io-error.js';
import { BufferedWriter } from '../formats/writer.js';

const GATHERED_BYTES = 1 << 18;

const versionOf = ({ ino, size, mtimeNs }: fs.BigIntStats) => `${ino} ${size} ${mtimeNs}`;

export class Replacement extends BufferedWriter {
  protected override buffer = Buffer.allocUnsafeSlow(GATHERED_BYTES);
  private readonly before: fs.BigIntStats | undefined;
  /** A small file in which nothing matches needs none. */
  private temporary: { file: string; descriptor: number } | undefined = undefined;

  constructor(private readonly named: string) {
    super();
    this.before = fs.statSync(named, { bigint: true, throwIfNoEntry: false });
  }

  lineNumber(line: number): void {
    this.text(String(line));
  }

  commit(): void {
    this.attempt(() => {
      const { file, descriptor } = this.store(this.buffer.subarray(0, this.length));
      const real = fs.realpathSync(this.named);
      const stats = fs.statSync(real, { bigint: true });
      if (!this.before || versionOf(stats) !== versionOf(this.before))
        throw new XsiftError(
          'io',
          'the file changed while it was being edited, and is left so; edit it once nothing else writes to it',
        );
      copyPermissions(real, stats, file, descriptor);
      fs.fsyncSync(descriptor);
      fs.renameSync(file, real);
      this.temporary = undefined;
      fs.closeSync(descriptor);
      syncFolder(path.dirname(real));
    });
  }

  /** After `commit`, it does nothing. */
  discard(): void {
    const { temporary } = this;
    this.temporary = undefined;
    if (!temporary) return;
    fs.closeSync(temporary.descriptor);
    fs.rmSync(temporary.file, { force: true });
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    const { length } = this;
    this.length = 0;
    this.attempt(() =>
      [this.buffer.subarray(0, length), bytes.subarray(start, end)].forEach((each) => this.store(each)),
    );
  }

  private store(bytes: Uint8Array): { file: string; descriptor: number } {
    if (!this.temporary) {
      const file = path.join(path.dirname(fs.realpathSync(this.named)), `.xsift-${crypto.randomUUID()}`);
      this.temporary = { file, descriptor: fs.openSync(file, 'wx', 0o600) };
    }
    fs.writeFileSync(this.temporary.descriptor, bytes);
    return this.temporary;
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof XsiftError) throw error;
      const { code = '', syscall } = error as NodeJS.ErrnoException;
      const isFull = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code);
      const remedy = isFull
        ? 'make room on the disk'
        : syscall === 'fchown'
          ? 'edit it as its owner, and as a member of its group'
          : 'check the permissions of its folder';
      throw new XsiftError(
        'io',
        `cannot write the edited file, so it is left as it was: ${describeSystemError(error)}; ${remedy}`,
        undefined,
        { cause: error },
      );
    }
  }
}

/** The owner comes first, since a change of owner clears the set-ID bits. */
function copyPermissions(from: string, stats: fs.BigIntStats, to: string, descriptor: number): void {
  const [own, mode] = [fs.fstatSync(descriptor, { bigint: true }), Number(stats.mode) & 0o7777];
  const groupMatters = ((mode >> 3) & 7) !== (mode & 7) || (mode & 0o2000) !== 0;
  try {
    if (own.uid !== stats.uid || own.gid !== stats.gid) fs.fchownSync(descriptor, Number(stats.uid), Number(stats.gid));
  } catch (error) {
    if (own.uid !== stats.uid || groupMatters) throw error;
  }
  // The group's bits may be the mask of an access control list, which Node cannot read, and GNU cp can.
  if (groupMatters && process.platform === 'linux')
    process
      .getBuiltinModule('node:child_process')
      .spawnSync('cp', ['--attributes-only', '--preserve=mode', '--', from, to], { stdio: 'ignore' });
  fs.fchmodSync(descriptor, mode);
}

function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    fs.fsyncSync((descriptor = fs.openSync(folder, 'r')));
  } catch {
    // Not every system can, and the file is whole either way.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
