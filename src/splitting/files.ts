/** Many files behind one writer. Their bytes gather in one buffer, and one file at a time is open to take its share. */
import fs from 'node:fs';
import path from 'node:path';
import { identityOf } from '../../streams/sources/file.js';
import { describeSystemError } from '../../streams/sources/io-error.js';
import { BufferedWriter, OutputError } from '../formats/writer.js';

const GATHERED_BYTES = 4 << 20;
const { O_RDWR, O_NOFOLLOW = 0 } = fs.constants;

function failure(file: string, error: unknown): OutputError {
  if (error instanceof OutputError) return error;
  const { code } = error as NodeJS.ErrnoException;
  const remedy = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code ?? '')
    ? 'make room on the disk'
    : 'check the folder and its permissions';
  return new OutputError(`cannot write ${file}: ${describeSystemError(error)}; ${remedy}`, { cause: error });
}

const isStandardStream = (identity: string): boolean =>
  [0, 1, 2].some((descriptor) => identityOf(fs.fstatSync(descriptor, { bigint: true })) === identity);

export class Files extends BufferedWriter {
  protected override buffer = Buffer.allocUnsafeSlow(GATHERED_BYTES);
  /** By file, the starts and ends of its bytes in the buffer. */
  private readonly shares = new Map<string, number[]>();
  private current = '';
  private shareStart = 0;
  private folder = '.';

  /** With `force`, files are overwritten, except those whose identities are `precious`. */
  constructor(
    private readonly force: boolean,
    private readonly precious: Set<string | undefined>,
  ) {
    super();
  }

  lineNumber(line: number): void {
    this.text(String(line));
  }

  create(file: string): void {
    try {
      if (path.dirname(file) !== this.folder) fs.mkdirSync((this.folder = path.dirname(file)), { recursive: true });
      if (fs.lstatSync(file, { throwIfNoEntry: false })) this.remove(file);
      fs.closeSync(fs.openSync(file, 'wx'));
      // Where letter case makes no difference, a later name may lead to it.
      if (this.force) this.precious.add(identityOf(fs.statSync(file, { bigint: true })));
    } catch (error) {
      throw failure(file, error);
    }
  }

  turnTo(file: string): void {
    if (file === this.current) return;
    this.endShare();
    this.current = file;
  }

  flush(): void {
    this.endShare();
    const shares = [...this.shares];
    this.shares.clear();
    this.length = this.shareStart = 0;
    for (const [file, ranges] of shares) {
      const pieces = Array.from({ length: ranges.length / 2 }, (_, at) =>
        this.buffer.subarray(ranges[2 * at], ranges[2 * at + 1]),
      );
      this.append(file, pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
    }
  }

  /** Puts text before all that the present file has. */
  prepend(text: string): void {
    this.flush();
    const { buffer } = this;
    const shift = Buffer.byteLength(text);
    this.withFile(this.current, O_RDWR, (descriptor) => {
      const writeAt = (bytes: Buffer, position: number) => {
        for (let at = 0; at < bytes.length;)
          at += fs.writeSync(descriptor, bytes, at, bytes.length - at, position + at);
      };
      for (let end = fs.fstatSync(descriptor).size, start; end > 0; end = start) {
        start = Math.max(0, end - buffer.length);
        writeAt(buffer.subarray(0, fs.readSync(descriptor, buffer, 0, end - start, start)), start + shift);
      }
      writeAt(Buffer.from(text), 0);
    });
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    this.flush();
    if (end - start < GATHERED_BYTES) this.bytes(bytes, start, end);
    else this.append(this.current, bytes.subarray(start, end));
  }

  /** Rather than write into it, since it may be a link to somewhere else. A link is judged by what it leads to. */
  private remove(file: string): void {
    const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false });
    const refusal = (problem: string) => new OutputError(`${file} ${problem}; give --split another name`);
    if (stats && !stats.isFile()) throw refusal('is not a regular file');
    if (stats && this.precious.has(identityOf(stats))) throw refusal('is an input, or holds other results');
    if (stats && isStandardStream(identityOf(stats))) throw refusal('is standard input, output or error');
    if (!this.force) throw new OutputError(`${file} exists; add --force to overwrite it`);
    fs.unlinkSync(file);
  }

  private endShare(): void {
    const { current, shareStart, length } = this;
    if (length > shareStart && !this.shares.get(current)?.push(shareStart, length))
      this.shares.set(current, [shareStart, length]);
    this.shareStart = length;
  }

  private append(file: string, bytes: Uint8Array): void {
    this.withFile(file, O_RDWR | fs.constants.O_APPEND, (descriptor) => fs.writeFileSync(descriptor, bytes));
  }

  private withFile(file: string, flags: number, use: (descriptor: number) => void): void {
    try {
      const descriptor = fs.openSync(file, flags | O_NOFOLLOW);
      try {
        use(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
    } catch (error) {
      throw failure(file, error);
    }
  }
}
