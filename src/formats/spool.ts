/** Bytes that wait in a temporary file. It loses its name at once, so nobody can open it and no exit can leave it behind. */
import fs from 'node:fs';
import { describeSystemError } from '../../streams/sources/io-error.js';
import { BufferedWriter, OutputError } from './writer.js';

const SPOOL_BYTES = 1 << 18;

export class Spool extends BufferedWriter {
  protected override buffer = Buffer.allocUnsafeSlow(SPOOL_BYTES);
  /** A little needs no file. */
  private descriptor: number | undefined = undefined;

  private stored = 0;

  get size(): number {
    return this.stored + this.length;
  }

  lineNumber(line: number): void {
    this.text(String(line));
  }

  /** All that has been written. Each chunk is lent until the next. */
  *chunks(): Generator<Buffer, void, undefined> {
    const { buffer, descriptor } = this;
    if (descriptor === undefined) return yield buffer.subarray(0, this.length);
    this.flush();
    const read = (position: number) => this.attempt(() => fs.readSync(descriptor, buffer, 0, SPOOL_BYTES, position));
    for (let position = 0, length; (length = read(position)) > 0; position += length) yield buffer.subarray(0, length);
  }

  /** Some of what has been written. */
  read(into: Buffer, position: number, length: number): void {
    if (position + length > this.stored) this.flush();
    this.attempt(() => fs.readSync(this.descriptor as number, into, 0, length, position));
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    this.flush();
    if (end - start <= SPOOL_BYTES) this.bytes(bytes, start, end);
    else this.store(bytes.subarray(start, end));
  }

  private flush(): void {
    this.store(this.buffer.subarray(0, this.length));
    this.length = 0;
  }

  private store(bytes: Uint8Array): void {
    this.attempt(() => fs.writeFileSync((this.descriptor ??= openNameless()), bytes));
    this.stored += bytes.length;
  }

  private attempt<Outcome>(work: () => Outcome): Outcome {
    try {
      return work();
    } catch (error) {
      const problem = `cannot use a temporary file in ${temporaryFolder()}: ${describeSystemError(error)}`;
      throw new OutputError(`${problem}; set TMPDIR to a folder with room`, { cause: error });
    }
  }
}

const temporaryFolder = () => process.getBuiltinModule('node:os').tmpdir();

function openNameless(): number {
  const path = `${temporaryFolder()}/xsift-${crypto.randomUUID()}`;
  const descriptor = fs.openSync(path, 'wx+', 0o600);
  fs.unlinkSync(path);
  return descriptor;
}
