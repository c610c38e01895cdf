/** What an evaluation has taken cannot be taken back. So where records may be dropped, the latest matches wait here. */
import type { TreeNode } from '../../automata/xquery/values/nodes.js';

export class Probation {
  /** By their place in the input, from `first` on. */
  private waiting: { id: number; node: TreeNode }[] = [];
  private first = 0;
  private bytes = 0;
  private lastPassed = -1;

  constructor(
    private readonly mostBytes: number,
    private readonly charge: (bytes: number) => void,
    private readonly pass: (node: TreeNode) => void,
  ) {}

  add(id: number, node: TreeNode): void {
    this.waiting.push({ id, node });
    this.count(node.weight);
    this.passOn(this.mostBytes);
  }

  /** Returns false if one of those nodes has been passed on already. */
  dropFrom(fromNode: number): boolean {
    const { waiting } = this;
    while (waiting.length > this.first && waiting[waiting.length - 1].id >= fromNode)
      this.count(-(waiting.pop()?.node.weight ?? 0));
    return this.lastPassed < fromNode;
  }

  /** Until no more than so many bytes wait. */
  passOn(bytes = 0): void {
    while (this.bytes > bytes) {
      const { id, node } = this.waiting[this.first++];
      if (2 * this.first > this.waiting.length) [this.waiting, this.first] = [this.waiting.slice(this.first), 0];
      this.lastPassed = id;
      this.count(-node.weight);
      this.pass(node);
    }
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    this.charge(bytes);
  }
}
