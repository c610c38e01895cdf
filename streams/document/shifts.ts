/** What replacements have added to the window, which the places after them must not count. */

/** `at` is a steady position. */
export interface Shift {
  readonly at: number;
  readonly line: number;
  readonly bytes: number;
  readonly columns: number;
}

export class Shifts {
  private readonly all: Shift[];
  /** Each with the bytes of all before it, and the columns of those on its line. */
  private readonly totals: Shift[] = [];

  constructor(shifts: readonly Shift[] = []) {
    this.all = shifts.toSorted((a, b) => a.at - b.at);
    for (const { at, line, bytes, columns } of this.all) {
      const last = this.totals.at(-1);
      const before = last?.line === line ? last.columns : 0;
      this.totals.push({ at, line, bytes: bytes + (last?.bytes ?? 0), columns: columns + before });
    }
  }

  with(more: readonly Shift[]): Shifts {
    return new Shifts(this.all.concat(more));
  }

  /** Nothing, if there are none. */
  after(position: number): Shifts | undefined {
    const count = this.countUpTo(position);
    return count === this.all.length ? undefined : count === 0 ? this : new Shifts(this.all.slice(count));
  }

  bytesBefore(position: number): number {
    return this.totalUpTo(position)?.bytes ?? 0;
  }

  columnsBefore(position: number, line: number): number {
    const total = this.totalUpTo(position);
    return total?.line === line ? total.columns : 0;
  }

  private totalUpTo(position: number): Shift | undefined {
    const count = this.countUpTo(position);
    return count > 0 ? this.totals[count - 1] : undefined;
  }

  private countUpTo(position: number): number {
    let [low, high] = [0, this.all.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.all[middle].at <= position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
