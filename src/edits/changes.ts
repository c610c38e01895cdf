/** An edit is a node of the copy, a condition, and a change. The changes are those of XQuery Update. */
import { XsiftError, excerpt, type Place } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import { Pending, now, type Condition } from '../../automata/pending/pending.js';
import { XMLNS_NAMESPACE, XML_NAMESPACE } from '../../automata/values/names.js';
import type { Action, NewName } from '../../automata/xquery/values/updates.js';
import { forbiddenCharacters } from '../../streams/markup/characters.js';
import { escapeInQuotes, escapeText } from '../../streams/markup/escapes.js';
import { describeCharacter } from '../../streams/parsers/fault-messages.js';

export type TargetKind = 'root' | 'element' | 'text' | 'comment' | 'processing-instruction';

/** An error in an edit, with XQuery Update's code for it. */
export const refusal = (code: string, problem: string, remedy: string, place?: Place): XsiftError =>
  new XsiftError('dynamic', `${problem} (${code}); ${remedy}`, place);

const FORBIDDEN = forbiddenCharacters('1.0');

export function requireCharacters(text: string): string {
  const forbidden = FORBIDDEN.exec(text) ?? (text.isWellFormed() ? undefined : ['\ud800']);
  if (forbidden)
    throw refusal(
      'FOCH0001',
      `${excerpt(text)} has ${describeCharacter(forbidden[0])}, which XML does not allow`,
      'remove it',
    );
  return text;
}

export function requireDeclarable(prefix: string, uri: string): string {
  if (uri !== XML_NAMESPACE && uri !== XMLNS_NAMESPACE) return requireCharacters(uri);
  throw refusal('XQDY0101', `the prefix ${prefix} cannot stand for ${uri}, which is reserved`, 'choose another URI');
}

/** Markup to be written, perhaps many times. */
export class Piece {
  private encoded: Buffer | undefined = undefined;

  /** With `isAscii`, every encoding has all its characters. */
  constructor(
    readonly markup: string,
    readonly isAscii = !/[^\0-\x7e]/.test(markup),
  ) {}

  get bytes(): Buffer {
    return (this.encoded ??= Buffer.from(this.markup));
  }
}

/** It is the same in every place and encoding. Most computed values are. */
const PLAIN = /^[ !#-%(-;=?-~]*$/;

/** Text, which is escaped for each place that it goes to. */
export class Value {
  private readonly pieces: (Piece | undefined)[];

  constructor(readonly text: string) {
    const plain = PLAIN.test(text) ? new Piece(text, true) : undefined;
    if (!plain) requireCharacters(text);
    this.pieces = [plain, plain, plain];
  }

  get asContent(): Piece {
    return (this.pieces[0] ??= new Piece(escapeText(this.text)));
  }

  inQuotes(quote: number): Piece {
    return (this.pieces[quote === 0x22 ? 1 : 2] ??= new Piece(escapeInQuotes(this.text, String.fromCharCode(quote))));
  }
}

export interface NewAttribute {
  readonly name: NewName;
  readonly value: Value;
}

/** What is inserted, or takes the place of a node. */
export interface Insertion {
  readonly attributes: readonly NewAttribute[];
  /** Of its other nodes. */
  readonly elements: number;
  readonly hasText: boolean;
  readonly isEmpty: boolean;
  /** Whether its markup depends on the declarations around it. */
  readonly needsScope: boolean;
  markupIn(scope: NamespaceScope): Piece;
}

export interface Change {
  readonly action: Action;
  /** Of several insertions at one place, that of the lower rank comes first. */
  readonly rank: number;
  /** What it holds, if it was made for one node alone. */
  readonly weight?: number;
  readonly insertion?: Insertion;
  readonly value?: Value;
  readonly name?: NewName;
}

/** An XQuery has yet to say what becomes of a node, or only of its end. */
export interface Wait {
  readonly action: 'wait';
  readonly isForEnd: boolean;
  isOver: boolean;
}

export interface Edit {
  readonly change: Change | Wait;
  readonly condition: Condition;
  /** Where the attribute starts, if the edit is of one of the target's attributes. */
  readonly attribute: number | undefined;
}

/** Nothing, while it is not known whether the edit is made. */
export function decisionOf({ change, condition }: Edit): boolean | undefined {
  const holds = condition === true || now(condition);
  if (change.action === 'wait') return holds === false || change.isOver ? false : undefined;
  return holds instanceof Pending ? undefined : holds;
}

/** Finds a place for as long as the window has not moved. */
export interface Locator {
  placeOf(position: number): Place | undefined;
}

/** A node with edits. Positions count the bytes of the copy before any edit. */
export class Target {
  edits: Edit[] = [];
  /** Where its end tag starts, once someone has needed that. */
  contentEnd = -1;
  /** Infinity while it is open. */
  end = Infinity;
  private known: Place | undefined = undefined;
  private locator: Locator | undefined = undefined;
  private position = 0;

  /** For an element, `scope` has its own declarations too. */
  constructor(
    readonly kind: TargetKind,
    readonly start: number,
    readonly scope: NamespaceScope,
    readonly isTopLevel: boolean,
  ) {}

  get place(): Place | undefined {
    return (this.known ??= this.locator?.placeOf(this.position));
  }

  set place(place: Place | undefined) {
    this.known = place;
  }

  /** So that a node inside it can be placed by it. */
  placeOf(): Place | undefined {
    return this.place;
  }

  locateBy(locator: Locator, position: number): void {
    this.locator = locator;
    this.position = position;
  }

  add(change: Change | Wait, condition: Condition = true, attribute?: number): void {
    if (this.edits.length === 0) this.edits = [{ change, condition, attribute }];
    else this.edits.push({ change, condition, attribute });
  }
}
