import type { Budget } from '../../automata/pending/budget.js';
import { TagCursor } from './cursors.js';
import { Namespaces } from './namespaces.js';

/** The start tags of the open elements. Tags beyond `depth` are spare, and used again. */
export class OpenElements {
  readonly namespaces = new Namespaces();
  readonly tags: TagCursor[] = [];
  depth = 0;
  private readonly outermostScope = this.namespaces.scope;
  /** What each of the outer tags, which have been copied out of the window, is charged. */
  private readonly charges: number[] = [];

  constructor(
    private readonly budget: Budget,
    private readonly isId: (element: string, attribute: string) => boolean,
  ) {}

  get innermost(): TagCursor | undefined {
    return this.depth > 0 ? this.tags[this.depth - 1] : undefined;
  }

  /** The cursor for the next start tag. */
  next(): TagCursor {
    if (this.depth === this.tags.length) this.tags.push(new TagCursor(this.namespaces, this.isId));
    return this.tags[this.depth];
  }

  names(): string[] {
    return this.tags.slice(0, this.depth).map(({ name }) => name.written);
  }

  /** Leaves `depth` elements open, and only their declarations in force. */
  popTo(depth: number): void {
    const scope = depth > 0 ? this.tags[depth - 1].scope : this.outermostScope;
    this.depth = depth;
    if (this.namespaces.scope !== scope) this.namespaces.restore(scope);
    while (this.charges.length > depth) this.budget.held -= this.charges.pop() ?? 0;
  }

  detachAll(): void {
    for (let depth = this.charges.length; depth < this.depth; depth++) {
      const tag = this.tags[depth];
      tag.detach();
      // The parser has copies of the name, too.
      this.charges.push(tag.end + 5 * tag.name.written.length + tag.attributeCount * 16);
      this.budget.held += this.charges[depth];
    }
  }
}
