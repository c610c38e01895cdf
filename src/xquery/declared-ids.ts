/** Which attributes of one document are IDs by a DTD. An input may have several DTDs, so it goes by place, not by name. */
import type { Tag } from '../../automata/events.js';
import type { TreeNode } from '../../automata/xquery/values/nodes.js';

const ENTRY_BYTES = 128;

export class DeclaredIds {
  /** By where their start tag is in the markup of the root. */
  private readonly names = new Map<number, string[]>();

  constructor(private readonly charge: (bytes: number) => void) {}

  readonly onStartTag = (tag: Tag, position: number): void => {
    const { names } = this;
    const own: string[] = [];
    for (let index = 0; index < tag.attributeCount; index++)
      if (tag.isDeclaredId(index)) own.push(tag.attributeName(index).written);
    // A record that was dropped may have had this place.
    if (names.delete(position)) this.charge(-ENTRY_BYTES);
    if (own.length === 0) return;
    names.set(position, own);
    this.charge(ENTRY_BYTES);
  };

  has({ name, parent }: TreeNode, root: TreeNode): boolean {
    return !!parent && !!this.names.get(parent.order - root.order - 1)?.includes(name.written);
  }

  get isEmpty(): boolean {
    return this.names.size === 0;
  }
}
