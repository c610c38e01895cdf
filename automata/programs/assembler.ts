/** Collects the words of one program, with its constants and tables. */
import type { NameTest } from '../syntax/ast.js';
import { Capacity, Header, Op, Region } from './instructions.js';
import type { HostFunction, Slot, WarningSite } from './program.js';

/** Thrown for what no instruction can do. */
export class Unsupported extends Error {}

/** The rest of the region is for the values of the slots. */
const MOST_WORDS = (Region.Tests - Region.Program) / 8;

export const indexOf = (address: number): number => (address - Region.Program) >> 2;

export class Assembler {
  readonly words = Array<number>(Header.Length).fill(0);
  readonly tests: { test: NameTest; isAttribute: boolean }[] = [];
  readonly functions: HostFunction[] = [];
  readonly warnings: WarningSite[] = [];
  readonly slots: Slot[] = [];

  get nextAddress(): number {
    return Region.Program + 4 * this.words.length;
  }

  /** Returns the address of the first word. */
  emit(...words: number[]): number {
    const address = this.nextAddress;
    if (this.words.length + words.length > MOST_WORDS) throw new Unsupported('its length');
    this.words.push(...words);
    return address;
  }

  set(address: number, word: number, value: number): void {
    this.words[indexOf(address) + word] = value;
  }

  /** Points each to the one after it, and returns the first, or 0. */
  link(addresses: readonly number[], word: number): number {
    addresses.forEach((address, at) => this.set(address, word, addresses[at + 1] ?? 0));
    return addresses[0] ?? 0;
  }

  number(value: number): number {
    return this.emit(Op.Number, ...new Int32Array(Float64Array.of(value).buffer));
  }

  text(text: string): number {
    if (/\p{Surrogate}/u.test(text)) throw new Unsupported('half a character');
    if (text.length > MOST_WORDS) throw new Unsupported('a long constant');
    const bytes = new TextEncoder().encode(text);
    const padded = new Uint8Array((bytes.length + 3) & ~3);
    padded.set(bytes);
    const start = this.emit(...new Int32Array(padded.buffer));
    return this.emit(Op.Text, start, start + bytes.length, 0);
  }

  slot(query: number, name: string | undefined): number {
    const known = this.slots.find((slot) => slot.query === query && slot.name === name);
    return (
      known?.address ?? this.slots[this.slots.push({ address: this.emit(Op.Text, 0, 0, 0), query, name }) - 1].address
    );
  }

  warning(query: number, key: string): number {
    const known = this.warnings.find((site) => site.query === query && site.key === key);
    return known?.address ?? this.warnings[this.warnings.push({ address: this.emit(1), query, key }) - 1].address;
  }

  function(apply: HostFunction): number {
    const known = this.functions.indexOf(apply);
    return known < 0 ? this.functions.push(apply) - 1 : known;
  }

  /** Returns the address of the test's row. */
  test(test: NameTest, isAttribute: boolean): number {
    const isSame = ({ test: { local, prefix, uri }, isAttribute: ofAttributes }: (typeof this.tests)[number]) =>
      local === test.local && prefix === test.prefix && uri === test.uri && ofAttributes === isAttribute;
    let row = this.tests.findIndex(isSame);
    if (row < 0 && this.tests.length === Capacity.Tests) throw new Unsupported('its many names');
    if (row < 0) row = this.tests.push({ test, isAttribute }) - 1;
    return Region.Tests + row * Capacity.Names;
  }
}
