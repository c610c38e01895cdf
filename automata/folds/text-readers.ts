/** Folds over the string value of a node. All but `StringReader` keep a few numbers, however long the text. */
import type { Span } from '../events.js';
import { Pending } from '../pending/pending.js';
import type { Automaton } from '../run/automaton.js';
import type { Account } from '../run/budget.js';
import type { Closer } from '../run/frame.js';
import { isBlank, toNumber } from '../values/atoms.js';
import { countCharacters, encode, spanEquals, spanNumber, spanText } from '../values/spans.js';
import { History, type Revocable } from './history.js';

export abstract class TextReader<Value> extends Pending<Value> implements Closer {
  /** The depth of its element, or of the element around its node. */
  readonly depth: number;

  constructor(protected readonly automaton: Automaton) {
    super();
    this.depth = automaton.depth;
    automaton.liveReaders++;
  }

  /** `last` promises that no more text will come. */
  abstract read(text: Span, last: boolean): void;
  abstract close(whole: boolean): void;

  protected override stopWaiting(): void {
    this.automaton.liveReaders--;
  }
}

/** A function of a node's string value, for a value that is at hand and for one that is still to come. */
export interface TextFunction<Value> {
  ofSpan(text: Span): Value;
  ofString(text: string): Value;
  reader(): TextReader<Value>;
}

class StringReader<Value> extends TextReader<Value> implements Revocable {
  protected text = '';
  private bytes = 0;
  private readonly history: History<string> | undefined;

  constructor(
    automaton: Automaton,
    private readonly account: Account,
    protected readonly of: TextFunction<Value>,
  ) {
    super(automaton);
    this.history = automaton.lossy ? new History(automaton) : undefined;
    if (automaton.lossy) automaton.revocables.add(this);
  }

  read(text: Span, last: boolean): void {
    if (last && this.text === '' && !this.history) return this.settle(this.of.ofSpan(text));
    if (this.account.closed) return this.abandon();
    this.history?.note(this.automaton.node.id, this.text);
    this.text += spanText(text);
    // Each piece also costs a node of the engine's rope.
    const bytes = text.end - text.start + 32;
    this.bytes += bytes;
    this.account.charge(bytes);
  }

  close(whole: boolean): void {
    if (!this.ended) this.settle(this.of.ofString(whole ? this.text : ''));
  }

  revoke(fromNode: number): void {
    this.text = this.history?.rewind(fromNode) ?? this.text;
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    if (this.bytes > 0) this.account.charge(-this.bytes);
    if (this.history) this.automaton.revocables.delete(this);
  }
}

/** Beyond this, text is worth checking for whether it can still be a number. */
const LONG_NUMBER = 64;

class NumberReader<Value> extends StringReader<Value> {
  override read(text: Span, last: boolean): void {
    super.read(text, last);
    if (this.text.length <= LONG_NUMBER || this.ended) return;
    if (/[^-.\d \t\r\n]|\S\s+\S/.test(this.text)) this.close(true);
    else this.text = this.text.replace(/[ \t\r\n]+/g, ' ');
  }
}

export function stringValue<Value>(
  automaton: Automaton,
  account: Account,
  finish: (text: string) => Value,
): TextFunction<Value> {
  const of: TextFunction<Value> = {
    ofSpan: (text) => finish(spanText(text)),
    ofString: finish,
    reader: () => new StringReader(automaton, account, of),
  };
  return of;
}

/** `onNaN` hears of text that is neither blank nor a number. */
export function numberValue<Value>(
  automaton: Automaton,
  account: Account,
  finish: (number: number) => Value,
  onNaN?: (text: string) => void,
): TextFunction<Value> {
  const of: TextFunction<Value> = {
    ofSpan(text) {
      const number = spanNumber(text);
      return Number.isNaN(number) && onNaN ? of.ofString(spanText(text)) : finish(number);
    },
    ofString(text) {
      const number = toNumber(text);
      if (Number.isNaN(number) && !isBlank(text)) onNaN?.(text);
      return finish(number);
    },
    reader: () => new NumberReader(automaton, account, of),
  };
  return of;
}

class LengthReader extends TextReader<number> {
  private length = 0;

  read({ bytes, start, end }: Span): void {
    this.length += countCharacters(bytes, start, end);
  }

  close(): void {
    this.settle(this.length);
  }
}

export function stringLength(automaton: Automaton): TextFunction<number> {
  return {
    ofSpan: ({ bytes, start, end }) => countCharacters(bytes, start, end),
    ofString: (text) => [...text].length,
    reader: () => new LengthReader(automaton),
  };
}

/** Compares with a constant from the start: all of the text, or with `prefixOnly` as much as the constant has. */
class PrefixReader extends TextReader<boolean> {
  private matched = 0;

  constructor(
    automaton: Automaton,
    private readonly expected: Uint8Array,
    private readonly prefixOnly: boolean,
    private readonly ifSame: boolean,
  ) {
    super(automaton);
  }

  read({ bytes, start, end }: Span): void {
    const { expected } = this;
    let { matched } = this;
    let at = start;
    for (; at < end && matched < expected.length && bytes[at] === expected[matched]; at++) matched++;
    this.matched = matched;
    if (this.prefixOnly && matched === expected.length) this.settle(this.ifSame);
    else if (at < end) this.settle(!this.ifSame);
  }

  close(whole: boolean): void {
    this.settle(whole && (this.matched === this.expected.length) === this.ifSame);
  }
}

export function equalsText(automaton: Automaton, constant: string, ifSame: boolean): TextFunction<boolean> {
  const expected = encode(constant);
  return {
    ofSpan: (text) => spanEquals(text, expected) === ifSame,
    ofString: (text) => (text === constant) === ifSame,
    reader: () => new PrefixReader(automaton, expected, false, ifSame),
  };
}

export function startsWithText(automaton: Automaton, constant: string): TextFunction<boolean> {
  const expected = encode(constant);
  return {
    ofSpan: ({ bytes, start, end }) =>
      spanEquals({ bytes, start, end: Math.min(end, start + expected.length) }, expected),
    ofString: (text) => text.startsWith(constant),
    reader: () => new PrefixReader(automaton, expected, true, true),
  };
}

/** Knuth, Morris and Pratt's search, whose whole state is how much of the needle the text ends with. */
class Needle {
  private readonly fallback: Int32Array;

  constructor(readonly bytes: Uint8Array) {
    this.fallback = new Int32Array(bytes.length + 1);
    for (let at = 1; at < bytes.length; at++) this.fallback[at + 1] = this.scan(bytes, at, at + 1, this.fallback[at]);
  }

  scan(text: Uint8Array, start: number, end: number, matched: number): number {
    const { bytes, fallback } = this;
    for (let at = start; at < end && matched < bytes.length; at++) {
      const byte = text[at];
      while (matched > 0 && bytes[matched] !== byte) matched = fallback[matched];
      if (bytes[matched] === byte) matched++;
    }
    return matched;
  }
}

class SearchReader extends TextReader<boolean> {
  private matched = 0;

  constructor(
    automaton: Automaton,
    private readonly needle: Needle,
  ) {
    super(automaton);
  }

  read({ bytes, start, end }: Span): void {
    this.matched = this.needle.scan(bytes, start, end, this.matched);
    if (this.matched === this.needle.bytes.length) this.settle(true);
  }

  close(): void {
    this.settle(false);
  }
}

/** The constant must not be empty. */
export function containsText(automaton: Automaton, constant: string): TextFunction<boolean> {
  const needle = new Needle(encode(constant));
  return {
    ofSpan: ({ bytes, start, end }) => needle.scan(bytes, start, end, 0) === needle.bytes.length,
    ofString: (text) => text.includes(constant),
    reader: () => new SearchReader(automaton, needle),
  };
}
