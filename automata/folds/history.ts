/**
 * How folds forget. Any open element may turn out to be a broken record, and all that has come since its start is then
 * dropped. So it is enough to tell apart the nodes that an open element separates, and these keep no more than that.
 */
import type { Automaton } from '../machine/automaton.js';

interface MarkKeeper<Mark> {
  save(): Mark;
  /** Hears of a mark that can no longer be gone back to. */
  discard?(mark: Mark): void;
}

/** A fold's state from before the first node inside each open element. */
export class History<Mark> {
  private readonly entries: { node: number; mark: Mark }[] = [];

  constructor(
    private readonly automaton: Automaton,
    private readonly keeper: MarkKeeper<Mark>,
  ) {}

  get latest(): { node: number; mark: Mark } | undefined {
    return this.entries.at(-1);
  }

  /** Call just before `node` is taken in. */
  note(node: number): void {
    const { entries, automaton } = this;
    const isNeeded = (index: number, last: number) => automaton.hasOpenBetween(entries[index - 1]?.node ?? 0, last);
    while (entries.length > 0 && !isNeeded(entries.length - 1, entries[entries.length - 1].node)) {
      const { mark } = entries.pop() as { mark: Mark };
      this.keeper.discard?.(mark);
    }
    if (isNeeded(entries.length, node)) entries.push({ node, mark: this.keeper.save() });
  }

  /** The marks from `fromNode` on. The first is the state to go back to. */
  rewind(fromNode: number): Mark[] {
    const kept = this.entries.findLastIndex(({ node }) => node < fromNode) + 1;
    return this.entries.splice(kept).map(({ mark }) => mark);
  }
}

/** A number of nodes, which may be added in any order. */
export class NodeCount {
  total = 0;
  /** In document order. An open element starts between each and the next. */
  private readonly layers: { node: number; count: number }[] | undefined;

  constructor(private readonly automaton: Automaton) {
    this.layers = automaton.lossy ? [] : undefined;
  }

  add(node: number, count: number): void {
    const { layers, automaton } = this;
    this.total += count;
    if (!layers) return;
    const at = layers.findLastIndex((layer) => layer.node <= node) + 1;
    layers.splice(at, 0, { node, count });
    const joinsEarlier = (index: number) => {
      if (index === 0 || automaton.hasOpenBetween(layers[index - 1].node, layers[index].node)) return false;
      layers[index - 1].count += layers.splice(index, 1)[0].count;
      return true;
    };
    for (let index = layers.length - 1; index > 0 && (joinsEarlier(index) || index >= at);) index--;
  }

  addAll(other: NodeCount): void {
    if (!other.layers) this.total += other.total;
    else for (const { node, count } of other.layers) this.add(node, count);
  }

  forget(fromNode: number): void {
    const { layers = [] } = this;
    while (layers.length > 0 && layers[layers.length - 1].node >= fromNode) this.total -= layers.pop()?.count ?? 0;
  }
}
