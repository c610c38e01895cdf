/** Reads one small file after another through the same reader and automaton, since making those costs more than the file. */
import fs from 'node:fs';
import { compressionOf } from '../../streams/decoding/signatures.js';
import { runToEnd } from '../../streams/task.js';
import type { NamedInput } from './inputs.js';
import { InputSearch, afterBreakingOff, type Search } from './search.js';

export const SMALL_FILE_BYTES = 128 << 10;

export class SmallFiles {
  private readonly buffer = Buffer.allocUnsafeSlow(SMALL_FILE_BYTES + 1);
  private readonly isPossible: boolean;
  /** It has read its last file to a good end. */
  private idle: InputSearch | undefined = undefined;

  constructor(private readonly search: Search) {
    const { hasSeveralInputs, reading, report, maxCount } = search.request;
    // These keep something of one file, or need its address.
    const needsOwnReader =
      reading.recover || reading.record || reading.xinclude || reading.loadDtd || reading.allow?.length;
    const readsAll = ['matches', 'count', 'faults'].includes(report) && maxCount === Infinity;
    this.isPossible =
      hasSeveralInputs && readsAll && !needsOwnReader && !search.plans.some((plan) => plan.stopsEarly || plan.xquery);
  }

  /** Returns nothing if the input must be read in the ordinary way, which also reports why it cannot be opened. */
  read(input: NamedInput): { hasResult: boolean; bytes: number; matches: number } | undefined {
    const bytes = this.isPossible ? this.contentOf(input) : undefined;
    if (!bytes || compressionOf(bytes)) return undefined;
    const job = this.idle?.goOnTo(input) ?? new InputSearch(this.search, input);
    this.idle = undefined;
    try {
      runToEnd(job.pipeline.write(bytes));
      runToEnd(job.pipeline.end());
    } catch (error) {
      job.pipeline.close();
      throw afterBreakingOff(error, job);
    }
    this.idle = job;
    return { hasResult: job.conclude(), bytes: bytes.length, matches: job.matches };
  }

  close(): void {
    this.idle?.pipeline.close();
  }

  private contentOf({ path, size }: NamedInput): Buffer | undefined {
    if (path === undefined || !size || size > SMALL_FILE_BYTES) return undefined;
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(path, 'r');
      // One byte more shows that the file still ends where it did.
      return fs.readSync(descriptor, this.buffer, 0, size + 1, null) === size
        ? this.buffer.subarray(0, size)
        : undefined;
    } catch {
      return undefined;
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }
}
