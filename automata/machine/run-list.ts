/**
 * The runs at one node. A run is a state, the sink that its nodes go to, and the condition under which they count.
 * Runs in the same state merge, so a list is never longer than the query has states, however deep or wide the input.
 */
import { either } from '../pending/operators.js';
import { now, type Condition } from '../pending/pending.js';
import type { Sink } from './sinks.js';
import type { State } from './state-table.js';

export interface Run {
  state: State;
  sink: Sink;
  condition: Condition;
}

const SHORT_LIST = 8;

/** The sink of runs on the paths that all queries share, which deliver nothing themselves. */
export const NO_SINK = { full: false, feeders: 0, release() {}, stateAtBoundary: () => 'shared' } as Sink;

export function isAlive(run: Run): boolean {
  return !run.sink.full && (run.condition === true || (run.condition = now(run.condition)) !== false);
}

export class RunList {
  /** Entries beyond `length` are spare. */
  readonly items: Run[] = [];
  length = 0;
  /** The unions of those of the states. */
  interests = 0;
  wanted = 0;

  add(state: State, sink: Sink, condition: Condition): void {
    const { items, length } = this;
    if (length > SHORT_LIST) {
      // A list is filled in one go, so the state still knows where it was put.
      if (state.slot < length && items[state.slot].state === state) return merge(items[state.slot], sink, condition);
    } else {
      for (let at = 0; at < length; at++) if (items[at].state === state) return merge(items[at], sink, condition);
    }
    sink.feeders++;
    state.slot = this.length++;
    this.interests |= state.interests;
    this.wanted |= state.wanted;
    if (length === items.length) return void items.push({ state, sink, condition });
    const run = items[length];
    run.state = state;
    run.sink = sink;
    run.condition = condition;
  }

  /** Moves the live runs of `other` here. */
  takeOver(other: RunList): void {
    if (this.length > SHORT_LIST) for (let at = 0; at < this.length; at++) this.items[at].state.slot = at;
    for (let at = 0; at < other.length; at++) {
      const run = other.items[at];
      if (isAlive(run)) this.add(run.state, run.sink, run.condition);
    }
    other.clear();
  }

  clear(): void {
    for (let at = 0; at < this.length; at++) retire(this.items[at]);
    this.length = 0;
    this.interests = this.wanted = 0;
  }

  removeWhere(test: (run: Run) => boolean): void {
    const { items, length } = this;
    this.length = 0;
    this.interests = this.wanted = 0;
    for (let at = 0; at < length; at++) {
      const run = items[at];
      if (test(run)) {
        retire(run);
        continue;
      }
      items[at] = items[this.length];
      run.state.slot = this.length;
      items[this.length++] = run;
      this.interests |= run.state.interests;
      this.wanted |= run.state.wanted;
    }
  }

  live(): Run[] {
    return this.items.slice(0, this.length).filter(isAlive);
  }
}

/** A spare entry must not keep a chain of conditions alive. */
function retire(run: Run): void {
  const { sink } = run;
  if (sink === NO_SINK) return void sink.feeders--;
  run.sink = NO_SINK;
  run.condition = true;
  sink.release();
}

function merge(run: Run, sink: Sink, condition: Condition): void {
  const older = run.sink;
  if (older === sink) {
    run.condition = either(run.condition, condition);
    return;
  }
  if (!isAlive(run)) {
    run.sink = sink;
    run.condition = condition;
  } else {
    run.sink = older.joinedWith(run.condition, sink, condition);
    run.condition = true;
  }
  run.sink.feeders++;
  older.release();
}
