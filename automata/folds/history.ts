import type { Automaton } from '../run/automaton.js';

/** Something that has taken in nodes, and can forget those from a given one on. */
export interface Revocable {
  revoke(fromNode: number): void;
}

/**
 * Lets a fold forget a record that turns out to be broken. Any open element may be that record, so the history keeps
 * the fold's state from before the first node inside each of them, and no more.
 */
export class History<Mark> {
  private readonly entries: { node: number; mark: Mark }[] = [];

  constructor(private readonly automaton: Automaton) {}

  /** `mark` is the state just before `node` is taken in. */
  note(node: number, mark: Mark): void {
    const { entries, automaton } = this;
    const isNeeded = (index: number, last: number) => automaton.hasOpenBetween(entries[index - 1]?.node ?? 0, last);
    while (entries.length > 0 && !isNeeded(entries.length - 1, entries[entries.length - 1].node)) entries.pop();
    if (isNeeded(entries.length, node)) entries.push({ node, mark });
  }

  /** The state to go back to, if anything from `fromNode` on was taken in. */
  rewind(fromNode: number): Mark | undefined {
    const first = this.entries.findIndex(({ node }) => node >= fromNode);
    return first < 0 ? undefined : this.entries.splice(first)[0].mark;
  }
}
