/** The forms that an expression is compiled to. */
import type { Expr, Variable } from '../syntax/tree.js';
import type { Atomic, Item, Sequence } from '../values/items.js';
import type { Runtime } from './runtime.js';

/** The values of the variables, by slot. */
export type Frame = Sequence[];
export type Code<Value = Sequence> = (frame: Frame) => Value;
/** Gives the items one by one. Both it and `take` return false once no more are wanted. */
export type Producer = (frame: Frame, take: (item: Item) => boolean) => boolean;

/** Work that yields wherever its results so far may be passed on. */
export type Steps = Generator<undefined, void, undefined>;

/** Where items are pushed. `end` is called once, also after `push` has returned false. */
export interface Sink {
  readonly push: (item: Item) => boolean;
  end(): Steps | undefined;
  /** It takes no more than so many. */
  readonly wanted?: number;
  /** Nothing that it does with an item needs the place of its record. */
  readonly ignoresPlaces?: boolean;
}

/** Where the tuples of a FLWOR are pushed. The tuple is in the frame. */
export interface Tuples {
  readonly push: () => boolean;
  end(): Steps | undefined;
}

/** An expression that takes the items of its source one by one, whether they are in memory or still to come. */
export interface Stage {
  readonly source: Expr;
  open(frame: Frame, next: Sink): Sink;
}

/** What the compilers of the parts need of each other. */
export interface Compiling {
  readonly runtime: Runtime;
  slot(variable: Variable): number;
  value(expr: Expr): Code;
  /** The effective boolean value. */
  test(expr: Expr): Code<boolean>;
  /** At most one atomized value. `user` is named where there are more. */
  atom(expr: Expr, user: string): Code<Atomic | undefined>;
  each(expr: Expr): Producer;
}

export const NO_STEPS = (): undefined => undefined;
/** So many items are pushed between two yields. */
const STRIDE = 64;

export function runSteps(steps: Steps | undefined): void {
  while (steps && !steps.next().done);
}

export function pushAll(items: Sequence, take: (item: Item) => boolean): boolean {
  for (let at = 0; at < items.length; at++) if (!take(items[at])) return false;
  return true;
}

/** Pushes what has been held, and ends. */
export function* replay<Held>(all: Iterable<Held>, push: (held: Held) => boolean, next: Pick<Sink, 'end'>): Steps {
  let count = 0;
  for (const held of all) {
    if (!push(held)) break;
    if (++count % STRIDE === 0) yield;
  }
  yield* next.end() ?? [];
}
