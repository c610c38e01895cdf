/** Nodes that are only counted, while their conditions are open. Those that come to wait for one condition collapse. */
import { Queue, type Queued } from '../collections/queue.js';
import type { Automaton } from '../machine/automaton.js';
import type { Holder } from '../pending/held.js';
import type { Link, Listener, Pending } from '../pending/pending.js';
import { NodeCount } from './history.js';

const TALLY_BYTES = 256;
/** What it takes to be able to forget. */
const LAYERS_BYTES = 256;

export interface TallyOwner extends Holder {
  /** A condition has settled. Its nodes are given if it holds. */
  tallied(nodes: NodeCount | undefined): void;
}

class Tally implements Listener<boolean>, Queued<Tally> {
  earlier: Tally | undefined = undefined;
  later: Tally | undefined = undefined;
  link: Link | undefined = undefined;
  /** None of its nodes is later than this. */
  latestNode = 0;

  constructor(
    private readonly tallies: Tallies,
    readonly condition: Pending<boolean>,
    readonly nodes: NodeCount,
  ) {}

  hear(holds: boolean): void {
    this.tallies.remove(this);
    this.tallies.owner.tallied(holds ? this.nodes : undefined);
  }

  absorb(other: Listener): boolean {
    if (!(other instanceof Tally) || other.tallies !== this.tallies) return false;
    this.nodes.addAll(other.nodes);
    this.tallies.remove(other);
    this.tallies.renew(this);
    return true;
  }
}

export class Tallies {
  /** By `latestNode`. */
  private readonly queue = new Queue<Tally>();
  private readonly bytesEach: number;

  constructor(
    private readonly automaton: Automaton,
    readonly owner: TallyOwner,
  ) {
    this.bytesEach = TALLY_BYTES + (automaton.lossy ? LAYERS_BYTES : 0);
  }

  get isEmpty(): boolean {
    return !this.queue.first;
  }

  /** The condition, if all the nodes wait for the same. */
  get soleCondition(): Pending<boolean> | undefined {
    return this.queue.first === this.queue.last ? this.queue.first?.condition : undefined;
  }

  /** Counts the latest node, if the condition turns out to hold. */
  add(condition: Pending<boolean>): void {
    const { automaton } = this;
    const tally = new Tally(this, condition, new NodeCount(automaton));
    tally.nodes.add((tally.latestNode = automaton.nodeCount), 1);
    this.queue.push(tally);
    this.owner.hold(this.bytesEach);
    tally.link = condition.listen(tally);
  }

  forget(fromNode: number): void {
    for (let tally = this.queue.last; tally && tally.latestNode >= fromNode;) {
      const { earlier } = tally;
      tally.nodes.forget(fromNode);
      if (tally.nodes.total === 0) this.remove(tally);
      tally = earlier;
    }
  }

  clear(): void {
    while (this.queue.first) this.remove(this.queue.first);
  }

  remove(tally: Tally): void {
    this.queue.remove(tally);
    this.owner.hold(-this.bytesEach);
    tally.link?.remove();
  }

  renew(tally: Tally): void {
    this.queue.remove(tally);
    this.queue.push(tally);
    tally.latestNode = this.automaton.nodeCount;
  }
}
