/** The JavaScript side of the WebAssembly scanner. */
import { Name } from '../../automata/events.js';
import { PROGRAM_MEMORY } from '../../automata/programs/instructions.js';
import { NAME_TABLE_BYTES, type Parser, type ParserLimits, type ProgramMachine } from '../parsers/parser.js';
import type { Fault, Stop } from '../parsers/tape.js';
import { instantiate } from '../webassembly.js';
import { BINARY } from './binary.js';
import { callHost, hostCallsFor } from './host-calls.js';

interface Exports {
  memory: { buffer: ArrayBuffer };
  report: { value: number };
  reset(maxDepth: number, maxAttributes: number, nameTableBytes: number): void;
  clearNames(seed: number): void;
  clearSection(): void;
  publishAddresses(): void;
  reserveWindow(bytes: number): void;
  reserveTape(words: number): void;
  reserveScratch(bytes: number): number;
  reserveDeclaration(bytes: number): number;
  runProgram(index: number): number;
  takeBack(depth: number, index: number): number;
  reopen(length: number): void;
  scan(from: number, to: number, isLast: boolean): Stop;
  entryOf(number: number): number;
  openEntry(level: number): number;
  nameAddress(entry: number): number;
  nameKey(entry: number): number;
  nameNumber(entry: number): number;
  countLineEnds(from: number, to: number): number;
  countCharacters(from: number, to: number): number;
}

const enum Report {
  Position,
  TapeLength,
  Window,
  Tape,
  NameCount,
  Depth,
  Fault,
  FaultAt,
  NamesFull,
  Length,
}

const TAPE_WORDS = 1 << 16;
const LARGEST_LIMIT = 2 ** 31 - 1;
/** An instance reserves gigabytes of address space and takes a while to make, so small ones are used again. */
const POOL_SIZE = 8;
const LARGEST_POOLED_MEMORY = PROGRAM_MEMORY + (4 << 20);

const pool: Exports[] = [];

export class Scanner implements Parser {
  bytes: Buffer = Buffer.alloc(0);
  tape = new Int32Array(0);
  tapeLength = 0;
  names: Name[] = [];
  position = 0;
  readonly held = 0;
  machine: ProgramMachine | undefined = undefined;
  onName: (name: Name) => void = () => {};

  private report = new Int32Array(0);
  private wholeMemory: Buffer = Buffer.alloc(0);
  private capacity = 0;
  private tapeAddress = 0;
  private closed = false;
  private declaration: Uint8Array | undefined = undefined;

  /** Where there can be no scanner, saxes reads the input instead. */
  static create(limits: ParserLimits): Scanner | undefined {
    const wasm = pool.pop() ?? instantiate<Exports>(BINARY, { host: { callHost } });
    return wasm && new Scanner(wasm, limits);
  }

  private constructor(
    private readonly wasm: Exports,
    private limits: ParserLimits,
  ) {
    wasm.reserveDeclaration(0);
    wasm.reserveTape(limits.tapeWords ?? TAPE_WORDS);
    wasm.reserveWindow(0);
    this.restart([], limits);
  }

  get fault(): Fault {
    return this.report[Report.Fault];
  }

  get faultAt(): number {
    return this.report[Report.FaultAt];
  }

  expectDeclaration(bytes: Uint8Array | undefined): void {
    if (bytes === this.declaration) return;
    this.declaration = bytes;
    const address = this.wasm.reserveDeclaration(bytes?.length ?? 0);
    if (bytes) this.memory().set(bytes, address);
    if (this.report.length === 0) this.refreshViews();
  }

  reserve(bytes: number): void {
    if (bytes <= this.capacity) return;
    this.capacity = bytes;
    this.wasm.reserveWindow(bytes);
    this.refreshViews();
  }

  restart(open: readonly string[], limits: ParserLimits): void {
    this.limits = limits;
    this.wasm.clearSection();
    this.startAfresh(open);
  }

  scan(from: number, to: number, isLast: boolean): Stop {
    const { wasm } = this;
    if (this.report[Report.NamesFull]) {
      const depth = this.report[Report.Depth];
      this.startAfresh(
        Array.from({ length: depth }, (_, level) => this.names[wasm.nameNumber(wasm.openEntry(level))].written),
      );
    }
    const outcome = wasm.scan(from, to, isLast);
    if (this.report[Report.Tape] !== this.tapeAddress) this.refreshViews();
    const { report } = this;
    this.position = report[Report.Position];
    this.tapeLength = report[Report.TapeLength];
    while (this.names.length < report[Report.NameCount]) this.learnName();
    return outcome;
  }

  takeBack(depth: number, index: number): boolean {
    return this.wasm.takeBack(depth, index) !== 0;
  }

  countLineEnds(from: number, to: number): number {
    return this.wasm.countLineEnds(from, to);
  }

  countCharacters(from: number, to: number): number {
    return this.wasm.countCharacters(from, to);
  }

  close(): void {
    const fits = pool.length < POOL_SIZE && this.wasm.memory.buffer.byteLength <= LARGEST_POOLED_MEMORY;
    if (fits && !this.closed) pool.push(this.wasm);
    this.closed = true;
  }

  /** Empties the name table of all but the names of the open elements. */
  private startAfresh(open: readonly string[]): void {
    const { wasm, limits } = this;
    this.names = [];
    // A seed that the input cannot know, so that it cannot choose names that collide.
    wasm.clearNames(Math.random() * 2 ** 31);
    const [maxDepth, maxAttributes] = [limits.maxDepth, limits.maxAttributes].map((n) => Math.min(n, LARGEST_LIMIT));
    wasm.reset(maxDepth, maxAttributes, limits.nameTableBytes ?? NAME_TABLE_BYTES);
    for (const name of open) {
      const length = Buffer.byteLength(name);
      const address = wasm.reserveScratch(length);
      this.memory().write(name, address);
      wasm.reopen(length);
    }
    this.refreshViews();
  }

  /** Growing the memory empties every view of it, and growing a block may move it. */
  private refreshViews(): void {
    const { wasm } = this;
    const { buffer } = wasm.memory;
    this.report = new Int32Array(buffer, wasm.report.value, Report.Length);
    wasm.publishAddresses();
    this.tapeAddress = this.report[Report.Tape];
    this.bytes = Buffer.from(buffer, this.report[Report.Window], this.capacity);
    this.tape = new Int32Array(buffer, this.tapeAddress);
    const memory = { bytes: this.memory(), words: new Int32Array(buffer), numbers: new Float64Array(buffer) };
    this.machine = {
      memory,
      windowAddress: this.report[Report.Window],
      run(index, functions) {
        hostCallsFor({ memory, functions });
        const end = wasm.runProgram(index);
        hostCallsFor(undefined);
        return end;
      },
    };
  }

  private memory(): Buffer {
    if (this.wholeMemory.length === 0) this.wholeMemory = Buffer.from(this.wasm.memory.buffer);
    return this.wholeMemory;
  }

  private learnName(): void {
    const { wasm } = this;
    const entry = wasm.entryOf(this.names.length);
    const key = wasm.nameKey(entry);
    const address = wasm.nameAddress(entry);
    const written = this.memory().toString('utf8', address, address + (key >> 1));
    const name = new Name(written, (key & 1) === 1);
    this.names.push(name);
    this.onName(name);
  }
}
