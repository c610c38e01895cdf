/**
 * The open elements, with what has repeated among the children of each. Records are the children of the outermost
 * element whose children repeat. Level 0 is the root, and level n the element at depth n.
 */
export interface Level {
  readonly name: string;
  /** How often each name has begun as a child. */
  children: Map<string, number> | undefined;
  /** The count of the commonest. */
  repeats: number;
  /** Some child has attributes, or children of its own. */
  hasRichChild: boolean;
  hasGrandchild: boolean;
}

/** Elements that hold records and are never records themselves. */
const CONTAINERS = new Set(['rss', 'channel', 'feed']);
const MOST_NAMES = 64;

const levelFor = (name: string): Level => ({
  name,
  children: undefined,
  repeats: 0,
  hasRichChild: false,
  hasGrandchild: false,
});

export class Outline {
  levels = [levelFor('')];

  get depth(): number {
    return this.levels.length - 1;
  }

  open(name: string, hasAttributes: boolean): void {
    const { levels } = this;
    const parent = levels[levels.length - 1];
    const children = (parent.children ??= new Map());
    const count = (children.get(name) ?? 0) + 1;
    if (count > 1 || children.size < MOST_NAMES) children.set(name, count);
    // At the top level, any second element shows that there is no one root.
    parent.repeats = levels.length === 1 ? parent.repeats + 1 : Math.max(parent.repeats, count);
    parent.hasRichChild ||= hasAttributes;
    if (levels.length > 1) levels[levels.length - 2].hasRichChild = levels[levels.length - 2].hasGrandchild = true;
    levels.push(levelFor(name));
  }

  close(): void {
    const closed = this.levels.pop() as Level;
    // Whole logs or feeds, one after another, are not records.
    const isCollection = closed.repeats > 1 && closed.children?.size === 1 && closed.hasGrandchild;
    if (this.depth === 0 && (isCollection || CONTAINERS.has(closed.name))) this.levels[0].repeats = 0;
  }

  /** A copy in which an element that has been dropped is open again. */
  reopening(name: string): Outline {
    const outline = this.copy();
    outline.levels.push(levelFor(name));
    return outline;
  }

  copy(): Outline {
    const outline = new Outline();
    outline.levels = this.levels.map((level) => ({ ...level, children: new Map(level.children) }));
    return outline;
  }
}

/** The depth of the records, if the children of one of these levels repeat. */
export function repeatingDepth(levels: readonly Level[]): number | undefined {
  const index = levels.findIndex(({ repeats }) => repeats > 1);
  return index < 0 ? undefined : index + 1;
}

/** The depth just inside the known containers. */
export function containedDepth(levels: readonly Level[]): number | undefined {
  const index = levels.findLastIndex(({ name }, depth) => depth <= 2 && CONTAINERS.has(name));
  return index < 0 ? undefined : index + 1;
}

/** Whether enough has repeated that nothing further out need be waited for. `child` is the element in question. */
export function isConvincing(level: Level, depth: number, child: string | undefined, isHurried: boolean): boolean {
  if (depth === 0 || isHurried || CONTAINERS.has(level.name)) return true;
  if (depth > 1) return level.repeats >= 64;
  const likeChild = child === undefined ? level.repeats : (level.children?.get(child) ?? 0);
  return likeChild >= (level.hasRichChild ? 2 : 3) || level.repeats >= 16;
}
