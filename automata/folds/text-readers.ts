/** Folds over the string value of a node. All but `StringReader` keep a few numbers, however long the text. */
import type { Span } from '../events.js';
import type { TextFunction, TextSink } from '../machine/sinks.js';
import { HeldText, type TextMark } from '../pending/held.js';
import { countCodePoints, isBlank, toNumber } from '../values/atoms.js';
import { countCharacters, encode, spanEquals, spanNumber, spanText } from '../values/spans.js';
import { Fold, type FoldContext } from './fold.js';
import { History } from './history.js';

/** All that a reader has learnt of the text is in its `State`, so that it can go back to an earlier one. */
abstract class TextReader<Value, State> extends Fold<Value> implements TextSink<Value> {
  readonly depth: number;
  private history: History<State> | undefined = undefined;

  constructor(context: FoldContext) {
    super(context);
    this.depth = this.automaton.depth;
    this.automaton.liveReaders++;
  }

  feed(text: Span, last: boolean): void {
    const { automaton } = this;
    // Text can be dropped without the reader's own node only if it is inside another element.
    if (automaton.lossy && automaton.depth > this.depth) {
      automaton.noteFed(this);
      (this.history ??= new History(automaton, { save: () => this.save() })).note(automaton.nodeCount);
    }
    this.read(text, last);
  }

  forget(fromNode: number): void {
    const marks = this.history?.rewind(fromNode) ?? [];
    if (marks.length > 0) this.restore(marks[0]);
  }

  abstract close(whole: boolean): void;
  protected abstract read(text: Span, last: boolean): void;
  protected abstract save(): State;
  protected abstract restore(state: State): void;

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.automaton.liveReaders--;
  }
}

/** A reader whose whole state is one number. */
abstract class CountingReader<Value> extends TextReader<Value, number> {
  protected count = 0;

  protected save(): number {
    return this.count;
  }

  protected restore(count: number): void {
    this.count = count;
  }
}

class StringReader<Value> extends TextReader<Value, TextMark> {
  protected readonly gathered = new HeldText(this);

  constructor(
    context: FoldContext,
    private readonly of: TextFunction<Value>,
  ) {
    super(context);
  }

  close(whole: boolean): void {
    if (!this.ended) this.settle(this.of.ofString(whole ? this.gathered.text : ''));
  }

  protected read(text: Span, last: boolean): void {
    if (last && this.gathered.text === '') return this.settle(this.of.ofSpan(text));
    // Each open element may have a reader, so one piece can pass the limit many times over.
    this.account.requireRoom(text.end - text.start);
    this.append(spanText(text));
  }

  protected append(piece: string): void {
    this.gathered.append(piece);
  }

  protected save(): TextMark {
    return { text: this.gathered.text, pieces: this.gathered.pieces };
  }

  protected restore(mark: TextMark): void {
    this.gathered.restore(mark);
  }

  protected override stopWaiting(): void {
    super.stopWaiting();
    this.gathered.restore(NO_TEXT);
  }
}

const NO_TEXT: TextMark = { text: '', pieces: 0 };
/** Beyond this, text is worth checking for whether it can still be a number. */
const LONG_NUMBER = 64;
const NO_NUMBER = /[^-+.\deE \t\r\n]|[^ \t\r\n][ \t\r\n]+[^ \t\r\n]/;

class NumberReader<Value> extends StringReader<Value> {
  private checkAt = LONG_NUMBER;

  protected override append(piece: string): void {
    const { gathered } = this;
    super.append(piece);
    if (gathered.text.length <= this.checkAt) return;
    if (NO_NUMBER.test(gathered.text)) return this.close(true);
    const short = gathered.text.replace(/[ \t\r\n]+/g, ' ');
    gathered.restore(NO_TEXT);
    gathered.append(short);
    this.checkAt = LONG_NUMBER + 2 * short.length;
  }
}

export function stringValue<Value>(context: FoldContext, finish: (text: string) => Value): TextFunction<Value> {
  const of: TextFunction<Value> = {
    ofSpan: (text) => finish(spanText(text)),
    ofString: finish,
    reader: () => new StringReader(context, of),
  };
  return of;
}

class ShortTextReader extends StringReader<string | false> {
  constructor(
    context: FoldContext,
    of: TextFunction<string | false>,
    private readonly longest: number,
  ) {
    super(context, of);
  }

  protected override read(text: Span, last: boolean): void {
    // UTF-8 takes at most three bytes for a UTF-16 unit.
    if (this.gathered.text.length + (text.end - text.start) / 3 > this.longest) this.settle(false);
    else super.read(text, last);
  }
}

/** The string value, or perhaps `false` if it is longer than `longest` says. */
export function shortText(context: FoldContext, longest: () => number): TextFunction<string | false> {
  const of: TextFunction<string | false> = {
    ofSpan: (text) => text.end - text.start <= 3 * longest() && spanText(text),
    ofString: (text) => text,
    reader: () => new ShortTextReader(context, of, longest()),
  };
  return of;
}

/** `onNaN` hears of text that is neither blank nor a number. */
export function numberValue<Value>(
  context: FoldContext,
  strict: boolean,
  finish: (number: number) => Value,
  onNaN?: (text: string) => void,
): TextFunction<Value> {
  const of: TextFunction<Value> = {
    ofSpan(text) {
      const number = spanNumber(text, strict);
      return Number.isNaN(number) && onNaN ? of.ofString(spanText(text)) : finish(number);
    },
    ofString(text) {
      const number = toNumber(text, strict);
      if (Number.isNaN(number) && !isBlank(text)) onNaN?.(text);
      return finish(number);
    },
    reader: () => new NumberReader(context, of),
  };
  return of;
}

class LengthReader extends CountingReader<number> {
  close(): void {
    this.settle(this.count);
  }

  protected read({ bytes, start, end }: Span): void {
    this.count += countCharacters(bytes, start, end);
  }
}

export function stringLength(context: FoldContext): TextFunction<number> {
  return {
    ofSpan: ({ bytes, start, end }) => countCharacters(bytes, start, end),
    ofString: countCodePoints,
    reader: () => new LengthReader(context),
  };
}

/** Compares with a constant from the start: all of the text, or with `prefixOnly` as much as the constant has. */
class PrefixReader extends CountingReader<boolean> {
  constructor(
    context: FoldContext,
    private readonly expected: Uint8Array,
    private readonly prefixOnly: boolean,
    private readonly ifSame: boolean,
  ) {
    super(context);
  }

  protected read({ bytes, start, end }: Span): void {
    const { expected } = this;
    let matched = this.count;
    let at = start;
    for (; at < end && matched < expected.length && bytes[at] === expected[matched]; at++) matched++;
    this.count = matched;
    if (this.prefixOnly && matched === expected.length) this.settle(this.ifSame);
    else if (at < end) this.settle(!this.ifSame);
  }

  close(whole: boolean): void {
    this.settle(whole && (this.count === this.expected.length) === this.ifSame);
  }
}

export function equalsText(context: FoldContext, constant: string, ifSame: boolean): TextFunction<boolean> {
  const expected = encode(constant);
  return {
    ofSpan: (text) => spanEquals(text, expected) === ifSame,
    ofString: (text) => (text === constant) === ifSame,
    reader: () => new PrefixReader(context, expected, false, ifSame),
  };
}

export function startsWithText(context: FoldContext, constant: string): TextFunction<boolean> {
  const expected = encode(constant);
  return {
    ofSpan: ({ bytes, start, end }) =>
      spanEquals({ bytes, start, end: Math.min(end, start + expected.length) }, expected),
    ofString: (text) => text.startsWith(constant),
    reader: () => new PrefixReader(context, expected, true, true),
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

class SearchReader extends CountingReader<boolean> {
  constructor(
    context: FoldContext,
    private readonly needle: Needle,
  ) {
    super(context);
  }

  protected read({ bytes, start, end }: Span): void {
    this.count = this.needle.scan(bytes, start, end, this.count);
    if (this.count === this.needle.bytes.length) this.settle(true);
  }

  close(): void {
    this.settle(false);
  }
}

/** The constant must not be empty. */
export function containsText(context: FoldContext, constant: string): TextFunction<boolean> {
  const needle = new Needle(encode(constant));
  return {
    ofSpan: ({ bytes, start, end }) => needle.scan(bytes, start, end, 0) === needle.bytes.length,
    ofString: (text) => text.includes(constant),
    reader: () => new SearchReader(context, needle),
  };
}
