/** Where the command's text goes. A slow reader holds back the input. */
import fs from 'node:fs';
import { BATCH_BYTES, BufferedWriter } from '../formats/writer.js';
import { writeError, writeFully } from './descriptors.js';
import { PatientPipe } from './patient-pipe.js';

/** Batches for speed. Its user flushes it whenever input might have to be waited for. */
export class StandardOutput extends BufferedWriter {
  /** Called before anything is written. */
  onWrite = () => {};
  /** Messages go into the same pipe, so they must wait their turn. */
  isSharedWithErrors = false;
  pipe: PatientPipe | undefined = undefined;

  /** From now on a stalled reader leaves this thread free for signals and sockets. Its user must drain `pipe`. */
  stopBlocking(whileBlocked: (write: () => void) => void): void {
    const [own, errors] = [fs.fstatSync(1), fs.fstatSync(2)];
    if (process.platform === 'win32' || !(own.isFIFO() || own.isSocket())) return;
    this.isSharedWithErrors = own.ino === errors.ino && own.dev === errors.dev;
    try {
      this.pipe = new PatientPipe(whileBlocked);
    } catch {
      // A datagram socket, which is no stream to Node.
    }
  }

  lineNumber(line: number): void {
    this.text(String(line));
  }

  flush(): void {
    const { length } = this;
    this.length = 0;
    if (length > 0) this.write(this.buffer, 0, length);
  }

  /** For standard error, after the results before it. */
  message(text: string): void {
    this.flush();
    if (!this.pipe || !this.isSharedWithErrors) return writeError(text);
    this.text(text);
    this.flush();
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    this.flush();
    if (end - start < BATCH_BYTES) this.bytes(bytes, start, end);
    else this.write(bytes, start, end);
  }

  private write(bytes: Uint8Array, start: number, end: number): void {
    this.onWrite();
    if (this.pipe) this.pipe.write(bytes, start, end);
    else writeFully(1, bytes, start, end);
  }
}
