/** The JavaScript side of the WebAssembly scanner. */
import { Name, type Sieve } from '../../automata/events.js';
import { NAME_TABLE_BYTES, type Parser, type ParserLimits } from '../parsers/parser.js';
import type { Fault, Stop } from '../parsers/tape.js';
import { SCANNER_BINARY } from './binary.js';
import { SieveWriter, type SieveExports } from './sieve-writer.js';

interface Exports extends SieveExports {
  report: { value: number };
  reset(maxDepth: number, maxAttributes: number, nameTableBytes: number): void;
  clearNames(seed: number): void;
  clearSection(): void;
  publishAddresses(): void;
  reserveWindow(bytes: number): void;
  reserveTape(words: number): void;
  reserveScratch(bytes: number): number;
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

/** The little of the WebAssembly API that is used, which Node's type declarations leave to the DOM's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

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
const LARGEST_POOLED_MEMORY = 4 << 20;

const pool: Exports[] = [];
let compiled: object | undefined;

function instantiate(): Exports | undefined {
  try {
    compiled ??= new WebAssembly.Module(Buffer.from(SCANNER_BINARY, 'base64'));
    return new WebAssembly.Instance(compiled).exports;
  } catch {
    // No WebAssembly, no SIMD, or no address space left: saxes reads the input instead.
    return undefined;
  }
}

export class Scanner implements Parser {
  bytes: Buffer = Buffer.alloc(0);
  tape = new Int32Array(0);
  tapeLength = 0;
  names: Name[] = [];
  position = 0;
  readonly held = 0;
  onName: (name: Name) => void = () => {};

  private report = new Int32Array(0);
  private wholeMemory: Buffer = Buffer.alloc(0);
  private capacity = 0;
  private tapeAddress = 0;
  private closed = false;
  private readonly sieve: SieveWriter;

  static create(limits: ParserLimits): Scanner | undefined {
    const wasm = pool.pop() ?? instantiate();
    return wasm && new Scanner(wasm, limits);
  }

  private constructor(
    private readonly wasm: Exports,
    private limits: ParserLimits,
  ) {
    this.sieve = new SieveWriter(wasm);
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

  useSieve(sieve: Sieve | undefined): void {
    if (sieve !== this.sieve.current) this.sieve.replace(sieve, this.names.length);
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
    this.sieve.catchUp(this.names);
    const outcome = wasm.scan(from, to, isLast);
    if (this.report[Report.Tape] !== this.tapeAddress) this.refreshViews();
    const { report } = this;
    this.position = report[Report.Position];
    this.tapeLength = report[Report.TapeLength];
    while (this.names.length < report[Report.NameCount]) this.learnName();
    return outcome;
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
    this.sieve.replace(this.sieve.current, 0);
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
