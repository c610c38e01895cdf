import { afterAll } from '../pending/operators.js';
import { now, share, type Condition, type Maybe } from '../pending/pending.js';
import type { Atom } from '../values/atoms.js';
import { Count } from './count.js';
import type { FoldContext } from './fold.js';
import { History } from './history.js';

/** What an expression knows beside the current node. */
export interface Focus {
  readonly position: Maybe<number>;
  readonly size: Maybe<number>;
  /** The value in hand, in a filter on values. */
  readonly item?: Atom;
}

export const SOLE_FOCUS: Focus = { position: 1, size: 1 };

/** Starts an expression at the automaton's current node. */
export type Evaluator<Value> = (focus: Focus) => Maybe<Value>;

const advance = ([position, counts]: (number | boolean)[]) => Number(position) + Number(counts);

/** Numbers the nodes of a sequence as they come, though it may not be known yet which of them belong to it. */
export class Positions {
  /** How many nodes are sure to belong. */
  private certain = 0;
  private position: Maybe<number> = 1;
  private readonly size: Count | undefined;
  private readonly history: History<[Maybe<number>, number]> | undefined;

  constructor(
    private readonly context: FoldContext,
    needsSize: boolean,
  ) {
    const { automaton } = context;
    this.size = needsSize ? new Count(context) : undefined;
    this.history = automaton.lossy ? new History(automaton, { save: () => [this.position, this.certain] }) : undefined;
    share(this.size);
  }

  /** The focus of the current node, on the assumption that it belongs. */
  next(belongs: Condition): Focus {
    const position = now(this.position);
    this.history?.note(this.context.automaton.nodeCount);
    this.size?.include(belongs);
    if (belongs === true) this.certain++;
    this.position =
      belongs === true && typeof position === 'number'
        ? position + 1
        : share(afterAll<number | boolean, number>([position, share(belongs)], advance));
    return { position, size: this.size ?? NaN };
  }

  /** The least position that a later node can have. */
  get least(): number {
    const position = now(this.position);
    return typeof position === 'number' ? position : this.certain + 1;
  }

  forget(fromNode: number): void {
    const [mark] = this.history?.rewind(fromNode) ?? [];
    if (mark) [this.position, this.certain] = mark;
    this.size?.forget(fromNode);
  }

  close(): void {
    this.size?.exhausted();
  }
}
