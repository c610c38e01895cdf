/** A binary heap that gives up the item with the highest rank first. */
export class Heap<Item extends { readonly rank: number }> {
  private readonly items: Item[] = [];

  get top(): Item | undefined {
    return this.items.length > 0 ? this.items[0] : undefined;
  }

  push(item: Item): void {
    const { items } = this;
    let at = items.push(item) - 1;
    for (let above = (at - 1) >> 1; at > 0 && items[above].rank < item.rank; above = (at - 1) >> 1) {
      items[at] = items[above];
      at = above;
    }
    items[at] = item;
  }

  pop(): Item | undefined {
    const { items } = this;
    const last = items.pop();
    if (!last || items.length === 0) return last;
    const top = items[0];
    let at = 0;
    for (let below = 1; below < items.length; below = 2 * at + 1) {
      if (below + 1 < items.length && items[below + 1].rank > items[below].rank) below++;
      if (items[below].rank <= last.rank) break;
      items[at] = items[below];
      at = below;
    }
    items[at] = last;
    return top;
  }
}
