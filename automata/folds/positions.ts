import { afterAll } from '../pending/operators.js';
import { now, share, type Condition, type Maybe } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';
import type { Account } from '../run/budget.js';
import type { Atom } from '../values/atoms.js';
import { Count } from './count.js';

/** What an expression knows beside the current node. */
export interface Focus {
  readonly position: Maybe<number>;
  readonly size: Maybe<number>;
  readonly slots: readonly (Atom | Atom[])[];
}

export const SOLE_FOCUS: Focus = { position: 1, size: 1, slots: [] };

/** Starts an expression at the automaton's current node. */
export type Evaluator<Value> = (focus: Focus) => Maybe<Value>;

const advance = ([position, counts]: (number | boolean)[]) => Number(position) + Number(counts);

/** Numbers the nodes of a sequence as they come, though it may not be known yet which of them belong to it. */
export class Positions {
  /** How many nodes are sure to belong. */
  certain = 0;
  private position: Maybe<number> = 1;
  private readonly size: Count | undefined;

  constructor(automaton: Automaton, account: Account, needsSize: boolean) {
    this.size = needsSize ? new Count(automaton, account) : undefined;
    share(this.size);
  }

  /** The focus of the current node, on the assumption that it belongs. */
  next(belongs: Condition): Focus {
    const position = now(this.position);
    this.size?.include(belongs);
    if (belongs === true) this.certain++;
    this.position =
      belongs === true && typeof position === 'number'
        ? position + 1
        : share(afterAll<number | boolean, number>([position, share(belongs)], advance));
    return { position, size: this.size ?? NaN, slots: SOLE_FOCUS.slots };
  }

  /** The least position that a later node can have. */
  get least(): number {
    const position = now(this.position);
    return typeof position === 'number' ? position : this.certain + 1;
  }

  close(): void {
    this.size?.exhausted();
  }
}
