/** Spells the keys of `order by` as bytes that have the same order. */
import { oddnessOf, type Key, type Keys } from '../../automata/xquery/evaluation/sort-keys.js';
import type { OrderKey } from '../../automata/xquery/syntax/tree.js';
import { Double, decimalOf, doubleOf, isNumeric, type Numeric } from '../../automata/xquery/values/numbers.js';
import { ShortDecimal } from '../../automata/xquery/values/short-decimals.js';
import { Moment } from '../../automata/xquery/values/time.js';

const SECOND = 1_000_000_000n;

const finite = (value: number) => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));

/** No spelling is the beginning of another. The keys in one column must be of types that can be compared. */
export class KeySpeller {
  /** The last keys, up to `length`, which is a multiple of four. */
  bytes = Buffer.alloc(256);
  length = 0;

  constructor(private readonly ways: readonly OrderKey[]) {}

  spell(keys: Keys): void {
    this.length = 0;
    for (let at = 0; at < keys.length; at++) {
      const { length: start } = this;
      const key = keys[at];
      const oddness = oddnessOf(key, this.ways[at]);
      this.byte(2 + oddness);
      if (key !== undefined && oddness === 0) this.value(key);
      if (this.ways[at].isDescending) this.invertFrom(start);
    }
    while (this.length % 4 !== 0) this.byte(0);
  }

  private value(key: NonNullable<Key>): void {
    if (typeof key === 'string') return this.text(key);
    if (typeof key === 'boolean') return this.byte(Number(key));
    if (isNumeric(key)) return this.number(key);
    const nanos = key instanceof Moment ? key.instant : key.nanos;
    const seconds = nanos / SECOND;
    this.number(Number.isSafeInteger(Number(seconds)) ? Number(seconds) : seconds);
    this.double(Number(nanos % SECOND));
  }

  /** UTF-8 has the order of the code points. A variable may hold the NUL that ends it. */
  private text(text: string): void {
    const plain = text.includes('\0') ? text.replaceAll('\0', '\0\x01') : text;
    this.reserve(3 * plain.length);
    this.length += this.bytes.write(plain, this.length);
    this.byte(0);
    this.byte(0);
  }

  /** The nearest double, and then by how much that misses it. */
  private number(number: Numeric): void {
    const nearest = number instanceof Double ? number.value : finite(doubleOf(number));
    this.double(nearest);
    if (typeof number === 'number' || number instanceof Double || number instanceof ShortDecimal) return this.byte(1);
    const { c: digits, e: exponent, s: sign } = decimalOf(number).minus(nearest);
    if (digits[0] === 0) return this.byte(1);
    this.byte(1 + sign);
    const { length: start } = this;
    this.double(exponent);
    this.text(digits.join(''));
    if (sign < 0) this.invertFrom(start);
  }

  private double(value: number): void {
    const { length: start } = this;
    this.reserve(8);
    this.length = this.bytes.writeDoubleBE(value + 0, start);
    if (value < 0) this.invertFrom(start);
    else this.bytes[start] ^= 0x80;
  }

  private byte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  private invertFrom(start: number): void {
    for (let at = start; at < this.length; at++) this.bytes[at] ^= 0xff;
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
  }
}
