/** For `node-path()`: each node's number among its like siblings. They are counted only while a query asks. */
import type { Budget } from '../pending/budget.js';
import type { Frame } from './frame.js';

const TEST_BYTES = 96;

function testOf({ kind, name }: Frame): string {
  return kind === 'element' ? name : kind === 'processing-instruction' ? `${kind}('${name}')` : `${kind}()`;
}

export function pathOf(node: Frame): string {
  const steps: string[] = [];
  for (let frame = node; frame.parent; frame = frame.parent) {
    const { kind, name } = frame;
    if (kind === 'attribute') steps.push(`@${name}`);
    else if (kind === 'namespace') steps.push(`namespace::${name || "*[name() = '']"}`);
    else steps.push(`${testOf(frame)}[${frame.ordinal}]`);
  }
  return `/${steps.reverse().join('/')}`;
}

export class Ordinals {
  /** By the depth of an open element, the numbers of its children so far, and what those are charged. */
  private readonly levels: { counts: Map<string, number>; bytes: number }[] = [];

  constructor(private readonly budget: Budget) {}

  enter(node: Frame): void {
    const level = (this.levels[(node.parent as Frame).depth] ??= { counts: new Map(), bytes: 0 });
    const test = testOf(node);
    level.counts.set(test, (node.ordinal = (level.counts.get(test) ?? 0) + 1));
    if (node.ordinal > 1) return;
    level.bytes += TEST_BYTES + test.length;
    this.budget.held += TEST_BYTES + test.length;
    if (level.bytes > this.budget.limit) throw this.budget.exceeded('the names that node-path() counts', node.place());
  }

  /** A node that is dropped never was. */
  leave(node: Frame, isDropped: boolean): void {
    const own = this.levels[node.depth];
    if (own && own.bytes > 0) {
      this.budget.held -= own.bytes;
      own.bytes = 0;
      own.counts.clear();
    }
    if (isDropped && node.parent) this.levels[node.parent.depth]?.counts.set(testOf(node), node.ordinal - 1);
  }
}
