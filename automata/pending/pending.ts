/**
 * A value that the input has not decided yet. This is the "unknown" of three-valued logic, for every type.
 *
 * A pending value ends once: it settles, it becomes another pending value, or its only user cancels it. No user
 * code runs while the news spreads, so the automaton is never entered twice. Until it ends, it is charged to the
 * budget, with all that it holds.
 */
import type { Holder } from './held.js';

/** The subscription that a pending value belongs to. */
export interface Payer {
  charge(bytes: number): void;
  /** Ends the subscription, and no other, once the present event is over. */
  fail(error: unknown): void;
}

/** An operator, with its links and its operands that have ended. Measured, and rounded up. */
const PENDING_BYTES = 480;

export type Maybe<Value> = Value | Pending<Value>;
export type Condition = Maybe<boolean>;

export interface Listener<Value = never> {
  hear(value: Value, slot: number): void;
  /** Takes over the work of a listener that waits for the same value, if it can. */
  absorb?(other: Listener): boolean;
}

/** A listener's place in a ring, so that it can leave, and two rings can join, in constant time. */
export class Link {
  previous: Link = this;
  next: Link = this;

  constructor(
    readonly listener: Listener | undefined,
    readonly slot: number,
  ) {}

  remove(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
  }
}

/** Conditions chain as deep as the document, which is deeper than the call stack. */
const MAX_RECURSION = 100;
const postponed: Pending<unknown>[] = [];
let recursion = 0;

export class Pending<Value> implements Holder {
  value: Value | undefined = undefined;
  successor: Pending<Value> | undefined = undefined;
  ended = false;
  /** It has several users, so none of them may cancel it. */
  shared = false;
  private ring: Link | undefined = undefined;
  private held = 0;

  constructor(
    readonly account: Payer,
    bytes = PENDING_BYTES,
  ) {
    this.hold(bytes);
  }

  hold(bytes: number): void {
    if (this.ended) return;
    this.held += bytes;
    this.account.charge(bytes);
  }

  listen(listener: Listener<Value>, slot = 0): Link {
    const ring = (this.ring ??= new Link(undefined, 0));
    const link = new Link(listener, slot);
    if (!ring.previous.listener?.absorb?.(listener)) splice(link, link, ring);
    return link;
  }

  settle(value: Value): void {
    if (this.ended) return;
    this.value = value;
    this.end();
    if (!this.ring) return;
    if (recursion >= MAX_RECURSION) return void postponed.push(this);
    recursion++;
    try {
      this.notify();
      if (recursion === 1) while (postponed.length > 0) postponed.pop()?.notify();
    } finally {
      recursion--;
    }
  }

  /** From now on this is `outcome`, which takes over the listeners. */
  become(outcome: Maybe<Value>): void {
    const other = now(outcome);
    if (!(other instanceof Pending)) return this.settle(other);
    if (this.ended) return;
    this.successor = other;
    other.shared = true;
    this.end();
    const { ring } = this;
    if (!ring || ring.next === ring) return;
    const target = (other.ring ??= new Link(undefined, 0));
    const first = ring.next;
    if (target.previous.listener?.absorb?.(first.listener as Listener)) first.remove();
    if (ring.next !== ring) splice(ring.next, ring.previous, target);
    this.ring = undefined;
  }

  cancel(): void {
    if (!this.ended && !this.shared) this.end();
  }

  /** Lets go of whatever the value was waiting for. */
  protected stopWaiting(): void {}

  private end(): void {
    this.hold(-this.held);
    this.ended = true;
    this.stopWaiting();
  }

  private notify(): void {
    const ring = this.ring as Link;
    for (let link = ring.next; link !== ring; link = ring.next) {
      link.remove();
      try {
        link.listener?.hear(this.value as never, link.slot);
      } catch (error) {
        this.account.fail(error);
      }
    }
  }
}

function splice(first: Link, last: Link, ring: Link): void {
  first.previous = ring.previous;
  last.next = ring;
  ring.previous.next = first;
  ring.previous = last;
}

/** The value if it is known by now, and else the pending value to listen to. */
export function now<Value>(maybe: Maybe<Value>): Maybe<Value> {
  if (!(maybe instanceof Pending)) return maybe;
  let latest: Pending<Value> = maybe;
  while (latest.successor) latest = latest.successor;
  for (let older: Pending<Value> = maybe; older.successor && older.successor !== latest;) {
    const next = older.successor;
    older.successor = latest;
    older = next;
  }
  return latest.value === undefined ? latest : latest.value;
}

export function cancel(maybe: unknown): void {
  if (maybe instanceof Pending) maybe.cancel();
}

export function share<Value>(maybe: Maybe<Value>): Maybe<Value> {
  if (maybe instanceof Pending) maybe.shared = true;
  return maybe;
}
