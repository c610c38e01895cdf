/**
 * The only containers in which a query keeps values. Each charges its holder as it grows, and the holder's end refunds
 * it all, so nothing can hold data outside the budget.
 */
import type { Atom } from '../values/atoms.js';

export interface Holder {
  /** Charges the budget, or with a negative number refunds it. */
  hold(bytes: number): void;
}

/** For what is gone again within the present event. */
export const MOMENTARY: Holder = { hold() {} };

/** What a value in a list or a set costs beyond its own text. Measured, and rounded up. */
export const ITEM_BYTES = 64;
/** V8 makes a shorter part of a string a copy, and any other a pointer into the whole. */
const SHORTEST_SLICE = 13;

export function sizeOf(value: unknown): number {
  if (Array.isArray(value)) return value.reduce<number>((sum, each) => sum + sizeOf(each), ITEM_BYTES);
  return ITEM_BYTES + (typeof value === 'string' ? 2 * value.length : 0);
}

/** The value, such that it pins no larger string. */
export function unpinned<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(unpinned) as Value;
  return typeof value === 'string' && value.length >= SHORTEST_SLICE ? (` ${value}`.slice(1) as Value) : value;
}

/** The copy of a value to keep, charged to its holder. */
export function keep<Value>(holder: Holder, value: Value): Value {
  holder.hold(sizeOf(value));
  return unpinned(value);
}

export class HeldList<Value = Atom> {
  private readonly items: Value[] = [];

  constructor(private readonly holder: Holder) {}

  get values(): readonly Value[] {
    return this.items;
  }

  /** Returns the copy that is kept. */
  add(value: Value): Value {
    const kept = keep(this.holder, value);
    this.items.push(kept);
    return kept;
  }

  /** Returns the values that have gone. */
  truncate(length: number): Value[] {
    const gone = this.items.splice(length);
    for (const value of gone) this.holder.hold(-sizeOf(value));
    return gone;
  }
}

/** In order of first sight. */
export class HeldSet {
  private readonly list: HeldList;
  private readonly members = new Set<Atom>();

  constructor(holder: Holder) {
    this.list = new HeldList(holder);
  }

  get values(): readonly Atom[] {
    return this.list.values;
  }

  has(value: Atom): boolean {
    return this.members.has(value);
  }

  add(value: Atom): void {
    if (!this.members.has(value)) this.members.add(this.list.add(value));
  }

  truncate(length: number): void {
    for (const value of this.list.truncate(length)) this.members.delete(value);
  }
}

/** A node of V8's rope, and the head of the piece. */
const PIECE_BYTES = 56;

/** A long text is joined, passed through functions and written out, sooner than the copies are collected. */
const COPIES = 3;
/** One such character makes V8 store all of a string in two bytes each. */
const WIDE = /[\u0100-\uffff]/;

export interface TextMark {
  readonly text: string;
  readonly pieces: number;
}

/** A string that grows at its end. Its pieces must be slices of nothing that it should not keep. */
export class HeldText implements TextMark {
  text = '';
  pieces = 0;
  private width = 1;
  private charged = 0;

  constructor(private readonly holder: Holder) {}

  append(piece: string): void {
    if (this.width === 1 && WIDE.test(piece)) this.width = 2;
    this.restore({ text: this.text + piece, pieces: this.pieces + 1 });
  }

  restore({ text, pieces }: TextMark): void {
    const bytes = COPIES * this.width * text.length + PIECE_BYTES * pieces;
    this.holder.hold(bytes - this.charged);
    this.charged = bytes;
    this.text = text;
    this.pieces = pieces;
  }
}
