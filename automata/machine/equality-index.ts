import type { Span } from '../events.js';
import { encode, hashBytes, spanEquals, spanNumber } from '../values/spans.js';
import type { Point } from './points.js';

/** What a value is read as. */
export type Domain = 'text' | 'number' | 'strict number';

interface Bucket {
  readonly bytes: Uint8Array;
  readonly point: Point;
  collision: Bucket | undefined;
}

/** The guards `@name = constant` of all queries at one point: one look-up, on bytes, finds the one that holds. */
export class EqualityIndex {
  private readonly strings = new Map<number, Bucket>();
  private readonly numbers = new Map<number, Point>();
  /** With one key, comparing is cheaper than hashing. Serves `/log/entry[@level='ERROR']`. */
  private sole: Bucket | undefined = undefined;

  constructor(
    readonly attribute: string,
    readonly domain: Domain,
  ) {}

  get isEmpty(): boolean {
    return this.strings.size + this.numbers.size === 0;
  }

  lookUp(value: Span): Point | undefined {
    if (this.sole) return spanEquals(value, this.sole.bytes) ? this.sole.point : undefined;
    if (this.domain !== 'text') return this.numbers.get(spanNumber(value, this.domain === 'strict number'));
    let bucket = this.strings.get(hashBytes(value.bytes, value.start, value.end));
    while (bucket && !spanEquals(value, bucket.bytes)) bucket = bucket.collision;
    return bucket?.point;
  }

  add(key: string | number, point: Point): void {
    if (typeof key === 'number') return void this.numbers.set(key, point);
    const bytes = encode(key);
    const hash = hashBytes(bytes, 0, bytes.length);
    const bucket = { bytes, point, collision: this.strings.get(hash) };
    this.sole = this.isEmpty ? bucket : undefined;
    this.strings.set(hash, bucket);
  }

  remove(key: string | number, point: Point): void {
    if (typeof key === 'number') return void this.numbers.delete(key);
    const bytes = encode(key);
    const hash = hashBytes(bytes, 0, bytes.length);
    const without = (bucket: Bucket | undefined): Bucket | undefined =>
      !bucket || bucket.point === point ? bucket?.collision : { ...bucket, collision: without(bucket.collision) };
    const rest = without(this.strings.get(hash));
    if (rest) this.strings.set(hash, rest);
    else this.strings.delete(hash);
    this.sole = undefined;
  }
}
