export interface Queued<Item> {
  earlier: Item | undefined;
  later: Item | undefined;
}

/** A queue that any item can leave in constant time. The items hold the links. */
export class Queue<Item extends Queued<Item>> {
  first: Item | undefined = undefined;
  last: Item | undefined = undefined;

  push(item: Item): void {
    item.earlier = this.last;
    if (this.last) this.last.later = item;
    else this.first = item;
    this.last = item;
  }

  remove(item: Item): void {
    if (item.earlier) item.earlier.later = item.later;
    else this.first = item.later;
    if (item.later) item.later.earlier = item.earlier;
    else this.last = item.earlier;
    item.earlier = item.later = undefined;
  }
}
