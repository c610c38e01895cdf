/** A small seeded generator (Marsaglia's multiply-with-carry), so that every dataset and test can be made again. */
export class Random {
  private value: number;
  private carry = 362436;

  constructor(seed: number) {
    this.value = Math.imul(seed + 1, 0x9e3779b1) >>> 0;
    for (let turn = 0; turn < 8; turn++) this.below(2);
  }

  /** A whole number from 0 up to, but without, `limit`. */
  below(limit: number): number {
    const product = 2091639 * this.value + this.carry;
    this.carry = Math.floor(product / 2 ** 32);
    this.value = product >>> 0;
    return Math.floor((this.value / 2 ** 32) * limit);
  }

  between(least: number, most: number): number {
    return least + this.below(most - least + 1);
  }

  chance(percent: number): boolean {
    return this.below(100) < percent;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  repeat<Item>(least: number, most: number, make: (index: number) => Item): Item[] {
    return Array.from({ length: this.between(least, most) }, (_, index) => make(index));
  }
}
