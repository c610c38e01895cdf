/** How a subscriber is given its matches. */
import type { Column } from '../compiler/columns.js';
import type { XsiftError } from '../errors.js';
import type { Tag } from '../events.js';
import type { Frame } from '../machine/frame.js';
import type { Condition } from '../pending/pending.js';
import type { Goal, Layout } from '../programs/program.js';
import type { Result } from '../results/candidate.js';
import type { ResultOptions } from '../results/outputs.js';

/** What a subscriber wants of its matches. Only `onNode` is called in the middle of an event. Columns come after the fields. */
export type Delivery =
  | ({
      mode: 'results';
      onResult(result: Result): void;
      columns?: readonly Column[];
      /** Asked where the shared path ends. With false, the query goes no further at this node. */
      admits?(): boolean;
      direct?: DirectOutput;
    } & ResultOptions)
  | { mode: 'count' }
  | {
      mode: 'nodes';
      onNode(node: Frame, condition: Condition): void;
      /** A match that a record program has found, by its range in the window. */
      onRange?(start: number, end: number, placement: 'record' | 'inner' | 'attribute'): void;
    };

/** Where a record program may write results as text, with no call of `onResult`. All queries of an input share it. */
export interface DirectOutput {
  readonly layout: Layout;
  /** What comes before each result of this query. */
  prefix(): string;
  /** For a flat layout, its table of `Branch`. It is the same object until that changes. */
  branches(): Uint8Array | undefined;
  hasWarned(code: string): boolean;
  /** `count` results are this query's. */
  write(bytes: Uint8Array, start: number, end: number, count: number): void;
}

export function goalOf(delivery: Delivery, takesRecordsOnly: boolean): Goal {
  if (delivery.mode !== 'results') return { kind: delivery.mode === 'count' ? 'count' : 'cut' };
  const { capture, order, direct, columns, ancestors = false } = delivery;
  return {
    kind: 'results',
    capture,
    order,
    columns: columns?.map(({ comparison }) => comparison),
    layout: direct?.layout,
    takesRecordsOnly: takesRecordsOnly || ancestors,
  };
}

export interface Subscriber {
  readonly delivery: Delivery;
  /** A record has been dropped, with the nodes from this one on. It is called in the middle of an event. */
  onDrop?(fromNode: number): void;
  /** For a subscription to the root: it hears each start tag, with its place in the root's markup. */
  onStartTag?(tag: Tag, position: number): void;
  onWarning(warning: XsiftError): void;
  /** The subscription has ended: it passed a limit, or `onResult` threw. */
  onError(error: unknown): void;
}
