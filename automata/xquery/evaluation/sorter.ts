/**
 * A stable sort of rows. It keeps only as many as are wanted. Once memory is short, each row goes to a shelf as text, and
 * only its keys stay until a run of them is sorted.
 */
import { RowCodec, type Keys, type Row } from './rows.js';
import { Holding, type Runtime, type Shelf } from './runtime.js';

type Order = (left: Keys, right: Keys) => number;

const ROW_BYTES = 320;
/** What a run takes while it is being read. */
const READER_BYTES = 64 << 10;
const [FEWEST_MERGED, MOST_MERGED] = [4, 256];

const keepKeys = (holding: Holding, keys: Keys): Keys =>
  keys.map((key) => (key === undefined ? key : holding.keep([key])[0]));

/** Sorted runs on a shelf. */
class Runs {
  readonly codec: RowCodec;
  private readonly shelf: Shelf;
  private readonly holding: Holding;
  private readonly runs: Iterable<string>[] = [];
  private waiting: { keys: Keys; ticket: number }[] = [];

  constructor(
    private readonly runtime: Runtime,
    private readonly order: Order,
  ) {
    this.shelf = runtime.openShelf();
    this.codec = new RowCodec(runtime);
    this.holding = new Holding(runtime, 'one row of order by');
  }

  add(row: Row): void {
    const { holding, shelf } = this;
    const text = this.codec.encode(row);
    if (isFull(this.runtime, holding.bytes + 2 * text.length)) this.endRun();
    holding.hold(ROW_BYTES + 2 * text.length);
    this.waiting.push({ keys: keepKeys(holding, row.keys), ticket: shelf.stash(text) });
  }

  *rows(): Generator<Row> {
    this.endRun();
    const most = Math.max(
      FEWEST_MERGED,
      Math.min(MOST_MERGED, Math.floor(this.runtime.world.limit / 2 / READER_BYTES)),
    );
    let { runs } = this;
    while (runs.length > most) {
      const sets = Array.from({ length: Math.ceil(runs.length / most) }, (_, at) =>
        runs.slice(at * most, (at + 1) * most),
      );
      runs = sets.map((set) => this.shelf.write(textsOf(this.merged(set))));
    }
    for (const { row } of this.merged(runs)) yield row;
  }

  close(): void {
    this.codec.release();
    this.runtime.closeShelf(this.shelf);
  }

  private endRun(): void {
    const { waiting, order } = this;
    if (waiting.length > 0)
      this.runs.push(
        this.shelf.unstash(waiting.sort((left, right) => order(left.keys, right.keys)).map(({ ticket }) => ticket)),
      );
    this.waiting = [];
    this.holding.release();
  }

  /** Of two equal rows, that of the earlier run comes first. */
  private *merged(runs: Iterable<string>[]): Generator<{ row: Row; text: string }> {
    /** The next to leave is last. */
    const heads: { row: Row; text: string; run: number; rest: Iterator<string> }[] = [];
    const advance = (run: number, rest: Iterator<string>) => {
      const { value: text, done } = rest.next();
      if (done) return;
      const row = this.codec.decode(text);
      let [low, high] = [0, heads.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((this.order(row.keys, heads[middle].row.keys) || run - heads[middle].run) < 0) low = middle + 1;
        else high = middle;
      }
      heads.splice(low, 0, { row, text, run, rest });
    };
    runs.forEach((run, at) => advance(at, run[Symbol.iterator]()));
    for (let head; (head = heads.pop()); advance(head.run, head.rest)) yield head;
  }
}

function* textsOf(heads: Iterable<{ text: string }>): Generator<string> {
  for (const { text } of heads) yield text;
}

/** Whether a sort that holds so much should let it go. */
function isFull({ world: { limit, held, runBytes } }: Runtime, bytes: number): boolean {
  return bytes > Math.min(runBytes, limit / (held > 0.75 * limit ? 32 : 3));
}

export class Sorter {
  private held: Row[] = [];
  private readonly holding: Holding;
  /** The keys of the last row that is wanted, once there are enough. */
  private threshold: Keys | undefined = undefined;
  private runs: Runs | undefined = undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly order: Order,
    private readonly wanted: number,
  ) {
    this.holding = new Holding(runtime, 'the rows of order by');
  }

  admits(keys: Keys): boolean {
    return !this.threshold || this.order(keys, this.threshold) < 0;
  }

  add(row: Row): void {
    const { holding, held, wanted, runtime, runs } = this;
    if (runs) return runs.add(row);
    held.push(this.keep(row));
    if (held.length > wanted + Math.min(wanted, 1024) + 8) return void this.sort();
    if (!isFull(runtime, holding.bytes)) return;
    this.held = [];
    holding.release();
    this.runs = new Runs(runtime, this.order);
    for (const each of held) this.runs.add(each);
  }

  *rows(): Generator<Row> {
    try {
      yield* this.runs?.rows() ?? this.sort();
    } finally {
      this.holding.release();
      this.runs?.close();
    }
  }

  private keep({ keys, values, place }: Row): Row {
    const { holding } = this;
    holding.hold(ROW_BYTES);
    return { keys: keepKeys(holding, keys), values: values.map((items) => holding.keep(items)), place };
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
