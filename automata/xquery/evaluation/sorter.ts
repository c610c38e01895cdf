/** A stable sort of rows. It keeps only as many as are wanted. Once memory is short, each row goes to a shelf. */
import type { OrderKey } from '../syntax/tree.js';
import { compare } from '../values/operators.js';
import { RowCodec, type Row } from './rows.js';
import { Holding, type Runtime, type Shelf } from './runtime.js';
import { orderOf, type Key, type Keys, type Order } from './sort-keys.js';

interface KeyedRow extends Row {
  readonly keys: Keys;
}

const ROW_BYTES = 320;
const SHELVED_ROW_BYTES = 48;
/** V8 lets its heap grow to several times what is alive, and rows on a shelf are outside it. */
const SHELF_ADVANTAGE = 4;

/** How much a sort may hold. */
const roomIn = ({ world: { limit, held, runBytes } }: Runtime) =>
  Math.min(runBytes, limit / (held > 0.75 * limit ? 32 : 3));

class ShelvedRows {
  private readonly codec: RowCodec;
  private readonly shelf: Shelf;
  private readonly holding: Holding;

  constructor(
    private readonly runtime: Runtime,
    ways: readonly OrderKey[],
  ) {
    this.shelf = runtime.openShelf(ways);
    this.codec = new RowCodec(runtime);
    this.holding = new Holding(runtime, 'one row of order by');
  }

  add(row: KeyedRow): void {
    const { holding, shelf } = this;
    const flat = this.codec.encode(row);
    const bytes = SHELVED_ROW_BYTES + 8 * flat.numbers.length + 2 * flat.text.length;
    if (holding.bytes + bytes > roomIn(this.runtime)) this.endRun();
    holding.hold(bytes);
    holding.hold(shelf.add(row.keys, flat));
  }

  *rows(): Generator<Row> {
    for (const flat of this.shelf.sorted(this.runtime.world.limit / 2)) yield this.codec.decode(flat);
  }

  close(): void {
    this.holding.release();
    this.codec.release();
    this.runtime.closeShelf(this.shelf);
  }

  private endRun(): void {
    this.shelf.endRun();
    this.holding.release();
  }
}

export class Sorter {
  private held: KeyedRow[] = [];
  private readonly holding: Holding;
  private readonly order: Order;
  /** The first value in each column. */
  private readonly samples: Key[] = [];
  /** The keys of the last row that is wanted, once there are enough. */
  private threshold: Keys | undefined = undefined;
  private shelved: ShelvedRows | undefined = undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly ways: readonly OrderKey[],
    private readonly wanted: number,
  ) {
    this.holding = new Holding(runtime, 'the rows of order by');
    this.order = orderOf(ways);
  }

  /** It fails on a key that cannot be compared with the others of its column. */
  admits(keys: Keys): boolean {
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at];
      const sample = (this.samples[at] ??= key);
      const isAlike = typeof key === typeof sample && typeof key !== 'object';
      if (!isAlike && key !== undefined && sample !== undefined) compare(sample, key);
    }
    return !this.threshold || this.order(keys, this.threshold) < 0;
  }

  add(row: KeyedRow): void {
    const { holding, held, wanted, runtime, shelved } = this;
    if (shelved) return shelved.add(row);
    held.push(this.keep(row));
    if (held.length > wanted + Math.min(wanted, 1024) + 8) return void this.sort();
    if (holding.bytes * (wanted === Infinity ? SHELF_ADVANTAGE : 1) <= roomIn(runtime)) return;
    this.held = [];
    holding.release();
    this.shelved = new ShelvedRows(runtime, this.ways);
    for (const each of held) this.shelved.add(each);
  }

  *rows(): Generator<Row> {
    try {
      yield* this.shelved?.rows() ?? this.sort();
    } finally {
      this.holding.release();
      this.shelved?.close();
    }
  }

  private keep({ keys, values, place }: KeyedRow): KeyedRow {
    const { holding } = this;
    holding.hold(ROW_BYTES);
    const kept = keys.map((key) => (key === undefined ? key : holding.keep([key])[0]));
    return { keys: kept, values: values.map((items) => holding.keep(items)), place };
  }

  private sort(): Row[] {
    const { order, wanted, held } = this;
    held.sort((left, right) => order(left.keys, right.keys));
    if (held.length <= wanted) return held;
    this.holding.release();
    this.threshold = held[wanted - 1]?.keys;
    return (this.held = held.slice(0, wanted).map((row) => this.keep(row)));
  }
}
