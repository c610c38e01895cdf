/** `--let`: a value that is carried from a node that has passed to the nodes after it. */
import { SOLE_FOCUS, type Evaluator } from '../folds/positions.js';
import { Sink } from '../folds/sink.js';
import type { Point } from '../paths/points.js';
import { both, choose } from '../pending/operators.js';
import { Pending, now, share, type Condition, type Maybe } from '../pending/pending.js';
import type { Automaton } from './automaton.js';
import type { Frame } from './frame.js';

interface Assignment {
  /** The value is in force while this frame still holds the node `ownerId`. */
  readonly owner: Frame;
  readonly ownerId: number;
  readonly condition: Condition;
  readonly value: Maybe<string>;
}

/** How a binding has been used. The flags of several automata on one input can be joined with `|`. */
export const enum LetUse {
  Matched = 1,
  Read = 2,
  ReadInForce = 4,
}

export class LetBinding {
  use = 0;
  /** Oldest first. */
  private readonly assignments: Assignment[] = [];

  constructor(private readonly automaton: Automaton) {}

  assign(owner: Frame, ownerId: number, condition: Condition, value: Maybe<string>): void {
    const { assignments } = this;
    this.prune();
    if (now(condition) === true) while (assignments.at(-1)?.owner === owner) assignments.pop();
    assignments.push({ owner, ownerId, condition: share(condition), value: share(value) });
  }

  /** The value in force at the end of the current start tag, whose own attributes may yet assign it. */
  read(): Pending<string> {
    const value = new Pending<string>();
    this.automaton.onceEntered.push(() => {
      const current = this.current();
      this.use |= this.assignments.length > 0 ? LetUse.Read | LetUse.ReadInForce : LetUse.Read;
      value.become(current);
    });
    return value;
  }

  current(): Maybe<string> {
    this.prune();
    const { assignments } = this;
    const certain = assignments.findLastIndex(({ condition }) => now(condition) === true);
    let value = assignments[certain]?.value ?? '';
    for (const later of assignments.slice(certain + 1)) {
      if (later.owner.id === later.ownerId) value = choose(later.condition, later.value, value);
    }
    return now(value);
  }

  private prune(): void {
    const { assignments } = this;
    let kept = 0;
    for (const assignment of assignments) {
      const { owner, ownerId, condition } = assignment;
      if (now(condition) === true) {
        this.use |= LetUse.Matched;
        while (kept > 0 && assignments[kept - 1].owner === owner) kept--;
      }
      if (owner.id === ownerId && now(condition) !== false) assignments[kept++] = assignment;
    }
    assignments.length = kept;
  }
}

/** Takes the nodes of a binding's path. Each assigns at its end, until its scope, or else its parent, closes. */
export class LetSink extends Sink {
  constructor(
    private readonly binding: LetBinding,
    private readonly stringValue: Evaluator<string>,
    private readonly scope?: { frame: Frame; id: number; condition: Condition },
  ) {
    super();
  }

  take(offered: Condition, { node }: Automaton): void {
    const { binding, scope } = this;
    const owner = scope?.frame ?? node.parent ?? node;
    const ownerId = scope?.id ?? owner.id;
    const condition = both(offered, scope?.condition ?? true);
    const value = this.stringValue(SOLE_FOCUS);
    if (condition === true) binding.use |= LetUse.Matched;
    node.closers.push({ close: (whole) => whole && binding.assign(owner, ownerId, condition, value) });
  }
}

/** Takes the elements of a binding's scope, and starts its path from each. */
export class LetScopeSink extends Sink {
  constructor(
    private readonly binding: LetBinding,
    private readonly path: Point,
    private readonly stringValue: Evaluator<string>,
  ) {
    super();
  }

  take(condition: Condition, automaton: Automaton): void {
    const { node } = automaton;
    automaton.fold(this.path, new LetSink(this.binding, this.stringValue, { frame: node, id: node.id, condition }));
  }
}
