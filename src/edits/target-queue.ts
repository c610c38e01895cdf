/** The targets that have not been begun. They come nearly in order, and one node may come several times. */
import type { Edit, Target } from './changes.js';

const TARGET_BYTES = 320;
/** So many steps are tried to put a new one in its place, before that is left to a sort. */
const NEARBY = 16;

export class TargetQueue {
  /** What the changes that were made for one node hold. */
  weight = 0;
  private targets: Target[] = [];
  private head = 0;
  private isSorted = true;
  /** Those from here on may still need the window to tell their places. */
  private unlocated: Target[] = [];

  get heldBytes(): number {
    return TARGET_BYTES * (this.targets.length - this.head) + this.weight;
  }

  get all(): Target[] {
    return this.targets.slice(this.head);
  }

  add(target: Target): Target {
    const { targets } = this;
    let at = targets.length;
    for (const least = Math.max(this.head, at - NEARBY); at > least && targets[at - 1].start > target.start; at--)
      targets[at] = targets[at - 1];
    targets[at] = target;
    if (at > this.head && targets[at - 1].start > target.start) this.isSorted = false;
    return target;
  }

  /** For one that only the window can place. */
  addUnlocated(target: Target): Target {
    this.unlocated.push(target);
    return this.add(target);
  }

  locate(): void {
    const start = this.targets[this.head]?.start ?? Infinity;
    for (const target of this.unlocated) if (target.start >= start || !this.isSorted) void target.place;
    this.unlocated = [];
  }

  /** With the edits of all the others for its node. */
  first(): Target | undefined {
    if (!this.isSorted)
      [this.targets, this.head, this.isSorted] = [this.all.sort((a, b) => a.start - b.start), 0, true];
    const { targets } = this;
    for (
      let next;
      (next = targets[this.head + 1]) &&
      next.start === targets[this.head].start &&
      next.kind === targets[this.head].kind;
    ) {
      // One that was made for an attribute does not know where its element ends.
      const earlier = targets[this.head];
      for (const edit of next.edits) earlier.edits.push(edit);
      next.edits = earlier.edits;
      targets[++this.head] = next.end > earlier.end ? next : earlier;
    }
    return targets[this.head];
  }

  take(): Target {
    const target = this.targets[this.head++];
    if (this.head > 256 && 2 * this.head > this.targets.length) [this.targets, this.head] = [this.all, 0];
    return target;
  }

  /** They have been made, or never will be. */
  refund(edits: readonly Edit[]): void {
    if (this.weight > 0)
      for (const { change } of edits) if (change.action !== 'wait') this.weight -= change.weight ?? 0;
  }

  dropFrom(start: number): void {
    for (const edits of new Set(this.all.filter((target) => target.start >= start).map(({ edits }) => edits)))
      this.refund(edits);
    [this.targets, this.head] = [this.all.filter((target) => target.start < start), 0];
  }
}
