import type { Fail } from '../faults.js';

const FREE_BYTES = 8 << 20;

/** Weighs what entities, defaults and includes add to a document against what was read for it. */
export class ExpansionMeter {
  /** The bytes of the document itself, up to the construct in hand. */
  readInDocument: () => number = () => 0;
  added = 0;
  private readElsewhere = 0;
  private readonly resources = new Map<string, number>();

  constructor(private readonly ratio: number) {}

  reset(): void {
    this.added = this.readElsewhere = 0;
    if (this.resources.size > 0) this.resources.clear();
  }

  /** The first `length` bytes of a resource have been read. They count once, however often that happens. */
  noteRead(url: string, length: number): void {
    const before = this.resources.get(url) ?? 0;
    if (length <= before) return;
    this.resources.set(url, length);
    this.readElsewhere += length - before;
  }

  add(bytes: number, fail: Fail): void {
    this.requireAllowance(bytes, fail);
    this.added += bytes;
  }

  allows(bytes: number): boolean {
    const total = this.added + bytes;
    return total <= FREE_BYTES || total <= this.ratio * (this.readInDocument() + this.readElsewhere);
  }

  requireAllowance(bytes: number, fail: Fail): void {
    if (this.allows(bytes)) return;
    const problem = `entities and includes expand to more than ${this.ratio} times the bytes read`;
    fail({ code: 'limit', problem, remedy: 'if the input can be trusted, raise --max-expansion' });
  }
}
