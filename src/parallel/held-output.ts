/** The output of tasks that are done ahead of their turn. It lies in shared memory, which is used again once written. */
import { BATCH_BYTES, BufferedWriter } from '../formats/writer.js';

/** More output than this from one task is not worth holding. */
const LARGEST_OUTPUT = 16 << 20;

export class TooMuchOutput extends Error {}

interface Block {
  bytes: Buffer;
  task: number;
}

const sharedBytes = (length: number) => Buffer.from(new SharedArrayBuffer(length));

export class HeldOutput extends BufferedWriter {
  private lineNumbers: number[] = [];
  private readonly blocks: Block[] = [];
  private current: Block | undefined = undefined;

  /** The blocks of the tasks before `turn` are free. */
  begin(task: number, turn: number): void {
    const { blocks } = this;
    const length = Math.max(BATCH_BYTES, this.current?.bytes.length ?? 0);
    this.current =
      blocks.find((block) => block.task < turn) ?? blocks[blocks.push({ bytes: sharedBytes(length), task }) - 1];
    this.current.task = task;
    this.buffer = this.current.bytes;
  }

  lineNumber(line: number): void {
    this.lineNumbers.push(this.length, line);
  }

  take(): { output: Uint8Array; lineNumbers: number[] } {
    const taken = { output: new Uint8Array(this.buffer.buffer, 0, this.length), lineNumbers: this.lineNumbers };
    this.length = 0;
    this.lineNumbers = [];
    return taken;
  }

  protected overflow(bytes: Uint8Array, start: number, end: number): void {
    const needed = this.length + end - start;
    if (needed > LARGEST_OUTPUT) throw new TooMuchOutput();
    const larger = sharedBytes(Math.min(LARGEST_OUTPUT, 4 * needed));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = (this.current as Block).bytes = larger;
    this.bytes(bytes, start, end);
  }
}
