/** Tumbling and sliding windows. Only the items of the open ones are held. */
import { Boundary, type ExprOf } from '../syntax/tree.js';
import { EMPTY, type Item, type Sequence } from '../values/items.js';
import { checked } from '../values/types.js';
import type { Binder } from './clauses.js';
import type { Compiling, Frame } from './code.js';
import { Holding } from './runtime.js';

/** By `Boundary`. */
type Edge = readonly [item: Sequence, position: readonly [number], previous: Sequence, next: Sequence];

interface Window {
  readonly start: Edge;
  end: Edge | undefined;
  /** Those of its start that it has been charged for. */
  readonly kept: Sequence;
}

const WINDOW_BYTES = 256;

export function compileWindow(
  compiler: Compiling,
  { args, binds = [], isSliding, needsEnd, target }: ExprOf<'window'>,
): Binder {
  const [starts, ends] = args.slice(1).map((condition) => compiler.test(condition));
  const hasEnd = args.length > 2;
  const [own, ...others] = binds.map((variable) => (variable.isUsed ? compiler.slot(variable) : -1));
  const [ofStart, ofEnd] = [others.slice(0, Boundary.Length), others.slice(Boundary.Length)];
  const looksAhead = [ofStart, ofEnd].some((slots) => slots[Boundary.Next] >= 0);
  const keepsItems = own >= 0 || !!target;
  const bind = (frame: Frame, slots: number[], edge: Edge) => {
    for (let at = 0; at < slots.length; at++) if (slots[at] >= 0) frame[slots[at]] = edge[at];
  };

  return (frame, push) => {
    const holding = new Holding(compiler.runtime, 'the open windows');
    /** In order of their starts, which is the order in which they come out. */
    const windows: Window[] = [];
    /** From the start of the first window on. */
    const items: Item[] = [];
    let [firstPosition, position] = [1, 0];
    let last: Edge | undefined;
    let ahead: Sequence | undefined;

    function emitClosed(): boolean {
      while (windows[0]?.end) {
        const { start, end, kept } = windows.shift() as Window & { end: Edge };
        const content = items.slice(
          start[Boundary.Position][0] - firstPosition,
          end[Boundary.Position][0] - firstPosition + 1,
        );
        const needed = windows[0]?.start[Boundary.Position][0] ?? firstPosition + items.length;
        for (const item of items.splice(0, needed - firstPosition)) holding.drop([item]);
        firstPosition = needed;
        holding.drop(kept);
        holding.hold(-WINDOW_BYTES);
        if (target) checked(content, target, `$${binds[0].name}`);
        if (own >= 0) frame[own] = content;
        bind(frame, ofStart, start);
        bind(frame, ofEnd, end);
        if (!push()) return false;
      }
      return true;
    }

    function take(item: Sequence, next: Sequence): boolean {
      const before = last;
      const edge: Edge = (last = [item, [++position], before?.[Boundary.Item] ?? EMPTY, next]);
      bind(frame, ofStart, edge);
      if ((isSliding || !hasEnd || windows.length === 0) && starts(frame)) {
        if (!hasEnd && windows.length > 0) windows[0].end = before;
        if (!emitClosed()) return false;
        if (windows.length === 0) firstPosition = position;
        const start = edge.map((part, at) =>
          at === Boundary.Position || ofStart[at] >= 0 ? part : EMPTY,
        ) as unknown as Edge;
        holding.hold(WINDOW_BYTES);
        windows.push({ start, end: undefined, kept: holding.keep(start.flat()) });
      }
      if (keepsItems && windows.length > 0) items.push(holding.keep(item)[0]);
      bind(frame, ofEnd, edge);
      for (let at = 0; hasEnd && at < windows.length; at++) {
        const window = windows[at];
        if (!window.end && (bind(frame, ofStart, window.start), ends(frame))) window.end = edge;
      }
      return emitClosed();
    }

    let isWanted = true;
    return {
      push(item) {
        if (!looksAhead) return (isWanted = take([item], EMPTY));
        const current = ahead;
        ahead = [item];
        return (isWanted = !current || take(current, ahead));
      },
      end() {
        if (isWanted && (!ahead || take(ahead, EMPTY))) {
          const rest = windows.splice(0).filter(({ end }) => end || !needsEnd);
          for (const window of rest) windows.push({ ...window, end: window.end ?? last });
          emitClosed();
        }
        holding.release();
        return undefined;
      },
    };
  };
}
