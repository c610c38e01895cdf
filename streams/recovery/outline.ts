/**
 * The open elements, with what has repeated among the children of each. Records are the children of the outermost
 * element whose children repeat. Level 0 is the root, and level n the element at depth n.
 */
export interface Level {
  readonly name: string;
  /** How often each name has begun as a child. */
  children: Map<string, number> | undefined;
  lastChild: string;
  /** The last child of the latest child to close. */
  lastGrandchild: string;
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
  lastChild: '',
  lastGrandchild: '',
  repeats: 0,
  hasRichChild: false,
  hasGrandchild: false,
});

export class Outline {
  levels = [levelFor('')];
  /** How many open elements have each name, so that a stray end tag costs no search. */
  private readonly openNames = new Map<string, number>();

  get depth(): number {
    return this.levels.length - 1;
  }

  open(name: string, hasAttributes: boolean): void {
    this.addClosed(name, 1, hasAttributes, false);
    this.push(levelFor(name));
  }

  /** Counts children of the innermost level, without following them inside. */
  addClosed(name: string, added: number, hasAttributes: boolean, hasChildren: boolean): void {
    const { levels } = this;
    const parent = levels[levels.length - 1];
    const children = (parent.children ??= new Map());
    const before = children.get(name) ?? 0;
    const count = before > 0 || children.size < MOST_NAMES ? before + added : 0;
    if (count > 0) children.set(name, count);
    parent.lastChild = name;
    // At the top level, any second element shows that there is no one root.
    parent.repeats = levels.length === 1 ? parent.repeats + added : Math.max(parent.repeats, count, 1);
    parent.hasRichChild ||= hasAttributes || hasChildren;
    parent.hasGrandchild ||= hasChildren;
    if (levels.length > 1) levels[levels.length - 2].hasRichChild = levels[levels.length - 2].hasGrandchild = true;
  }

  /** The depth of the innermost open element of this name, or -1. */
  depthOf(name: string): number {
    return this.openNames.has(name) ? this.levels.findLastIndex((level) => level.name === name) : -1;
  }

  /** Forgets the levels beyond `depth`, and returns their names. */
  truncate(depth: number): string[] {
    const names = this.levels.splice(depth + 1).map(({ name }) => name);
    for (const name of names) this.countOpen(name, -1);
    return names;
  }

  close(): void {
    const closed = this.levels.pop() as Level;
    this.countOpen(closed.name, -1);
    this.levels[this.depth].lastGrandchild = closed.lastChild;
    // Whole logs or feeds, one after another, are not records.
    const isCollection = closed.repeats > 1 && closed.children?.size === 1 && closed.hasGrandchild;
    if (this.depth === 0 && (isCollection || CONTAINERS.has(closed.name))) this.levels[0].repeats = 0;
  }

  /** A copy, in which these elements that have been dropped are open again. */
  copy(reopened: readonly string[] = []): Outline {
    const outline = new Outline();
    const [top, ...inner] = this.levels.map((level) => ({ ...level, children: new Map(level.children) }));
    outline.levels = [top];
    for (const level of [...inner, ...reopened.map(levelFor)]) outline.push(level);
    return outline;
  }

  private push(level: Level): void {
    this.levels.push(level);
    this.countOpen(level.name, 1);
  }

  private countOpen(name: string, change: number): void {
    const count = (this.openNames.get(name) ?? 0) + change;
    if (count > 0) this.openNames.set(name, count);
    else this.openNames.delete(name);
  }
}

/** Inside a record, this many children of one name are taken for records themselves when the input ends among them. */
const MANY = 3;

/** The depth of the innermost record that the end of the input has left unfinished, or that would have come next. */
export function unfinishedDepth(levels: readonly Level[], isInStartTag: boolean): number {
  const countOfLast = ({ children, lastChild, repeats }: Level, depth: number) =>
    depth === 0 ? repeats : (children?.get(lastChild) ?? 0);
  // An element is no mere list if the one before it had something else after those children.
  const isList = ({ lastChild }: Level, depth: number) =>
    depth === 0 || countOfLast(levels[depth - 1], depth - 1) < 2 || levels[depth - 1].lastGrandchild === lastChild;
  const innermost = levels.findLastIndex((level, depth) => countOfLast(level, depth) >= MANY && isList(level, depth));
  const outermost = levels.findIndex((level, depth) => countOfLast(level, depth) > 1);
  const repeating = innermost >= 0 ? innermost + 1 : outermost >= 0 ? outermost + 1 : repeatingDepth(levels);
  return containedDepth(levels) ?? repeating ?? (levels[1]?.repeats > 0 || (isInStartTag && levels[1]) ? 2 : 1);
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
