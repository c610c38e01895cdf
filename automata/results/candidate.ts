import type { Queued } from '../collections/queue.js';
import type { Place } from '../errors.js';
import type { NamespaceScope, Tape } from '../events.js';
import type { Ancestor, Frame, NodeKind } from '../machine/frame.js';
import type { Closer } from '../machine/sinks.js';
import { keep, type Holder } from '../pending/held.js';
import { Pending, cancel, now, type Condition, type Link, type Listener, type Maybe } from '../pending/pending.js';
import type { Atom } from '../values/atoms.js';
import type { Recording } from './recorder.js';

/** `null` is a field that met no node. */
export type FieldValue = Atom | Atom[] | null;

/** A value of an XQuery that has more to it than its `Atom`. */
export interface TypedValue {
  readonly text: string;
  readonly json: string;
  /** Of a map: its keys, each with its cell. */
  cells(): [string, string][] | undefined;
}

/** Where a match lies among those that it shares its bytes with, because one of them holds all the others. */
export interface Nesting {
  readonly cluster: object;
  readonly start: number;
  readonly isLast: boolean;
}

/** For a subscriber that knows the nodes by something of its own, which it makes as each starts. */
export interface Anchors {
  ofNode(node: Frame, condition: Condition): object;
  /** For a match of a record program, by its range in the window. */
  ofNoted(start: number, end: number, placement: 'record' | 'inner' | 'attribute'): object;
}

/** A match, as it is lent to a subscriber for the length of one call. */
export interface Result {
  readonly kind: NodeKind | 'value';
  /** Its place in document order. */
  readonly node: number;
  readonly name: string;
  readonly localName: string;
  readonly uri: string;
  /** The namespace declarations around an element. */
  readonly outerScope: NamespaceScope | undefined;
  /** The innermost element around it, where that is asked for. */
  readonly parent?: Ancestor;
  readonly baseURI: string;
  readonly offset: number;
  readonly line: number;
  /** With `places: 'on demand'`, in place of those three. */
  place?(): Place | undefined;
  readonly nesting?: Nesting;
  readonly anchor?: object;
  /** Where an element lies whole on a tape, and the index of its start tag there. */
  readonly tape?: Tape;
  readonly tapeIndex?: number;
  readonly typed?: TypedValue;
  /** The value, or the string value of a node that has no markup of its own. */
  readonly value: FieldValue | undefined;
  readonly fields: readonly FieldValue[] | undefined;
  /** Whether `markup` is the whole node rather than its start tag. */
  readonly isWhole: boolean;
  /** The length of `markup`. */
  readonly size: number;
  markup(): { bytes: Uint8Array; start: number; end: number } | undefined;
}

export interface CandidateOwner extends Holder {
  /** The node has ended, so its recording has too. */
  closed(candidate: Candidate): void;
  /** Nothing is open any more. */
  decided(candidate: Candidate): void;
  drop(candidate: Candidate): void;
}

/** Fields take the slots from 0 up. */
export const enum Slot {
  Condition = -2,
  Value = -1,
}

/** A node that may be a match, from its start until it comes out or is dropped. */
export class Candidate implements Result, Queued<Candidate>, Closer, Listener<FieldValue>, Holder {
  earlier: Candidate | undefined = undefined;
  later: Candidate | undefined = undefined;
  name = '';
  localName = '';
  uri = '';
  outerScope: NamespaceScope | undefined = undefined;
  parent: Ancestor | undefined = undefined;
  baseURI = '';
  offset = 0;
  line = 0;
  anchor: object | undefined = undefined;
  located: Place | undefined = undefined;
  value: FieldValue | undefined = undefined;
  fields: FieldValue[] | undefined = undefined;
  isWhole = false;

  recording: Recording | undefined = undefined;
  from = 0;
  /** -1 while it is being recorded. */
  to = -1;
  /** When it closed, or 0. That orders the matches that one event decides. */
  turn = 0;
  bytes = 0;
  /** How many things it still waits for. */
  open = 1;
  gone = false;
  private conditionLink: Link | undefined = undefined;
  private awaited: ({ pending: Pending<FieldValue>; link: Link } | undefined)[] | undefined = undefined;

  constructor(
    readonly owner: CandidateOwner,
    readonly kind: NodeKind | 'value',
    readonly node: number,
  ) {}

  get size(): number {
    return this.recording ? this.to - this.from : 0;
  }

  place(): Place | undefined {
    return this.located;
  }

  get nesting(): Nesting | undefined {
    const { recording, from, later } = this;
    return recording && { cluster: recording, start: from, isLast: later?.recording !== recording };
  }

  markup() {
    return this.recording?.read(this.from, this.to);
  }

  hold(bytes: number): void {
    this.bytes += bytes;
    this.owner.hold(bytes);
  }

  /** Fills the slot now, or once the value is known. */
  expect(slot: number, maybe: Maybe<FieldValue>): void {
    const value = now(maybe);
    this.open++;
    if (!(value instanceof Pending)) this.hear(value, slot);
    else if (slot === Slot.Condition) this.conditionLink = value.listen(this, slot);
    else (this.awaited ??= [])[slot - Slot.Value] = { pending: value, link: value.listen(this, slot) };
  }

  hear(value: FieldValue, slot: number): void {
    if (slot === Slot.Condition) {
      if (!value) return this.owner.drop(this);
    } else {
      const kept = keep(this, value);
      // The pending value has the original.
      if (this.awaited) this.awaited[slot - Slot.Value] = undefined;
      if (slot === Slot.Value) this.value = kept;
      else (this.fields as FieldValue[])[slot] = kept;
    }
    this.progress();
  }

  close(whole: boolean): void {
    if (this.gone) return;
    if (!whole) return this.owner.drop(this);
    if (this.turn > 0) return;
    this.owner.closed(this);
    this.progress();
  }

  progress(): void {
    if (--this.open === 0) this.owner.decided(this);
  }

  stopWaiting(): void {
    this.conditionLink?.remove();
    if (!this.awaited) return;
    for (const each of this.awaited) {
      each?.link.remove();
      cancel(each?.pending);
    }
  }
}
