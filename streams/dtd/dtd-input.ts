/** The text of a DTD, with the parameter entities that are open in it. */
import { excerpt } from '../../automata/errors.js';
import { XML_NAME } from '../../automata/values/names.js';
import type { Diagnosis } from '../faults.js';
import { Bound } from '../parsers/tape.js';

export interface DtdText {
  readonly text: string;
  readonly base: string;
  /** Outside the document itself, where parameter entities may stand inside declarations. */
  readonly isExternal: boolean;
  /** The parameter entity that it is the text of. */
  readonly entity?: string;
}

const NAME = new RegExp(XML_NAME, 'uy');
export const PARAMETER_REFERENCE = new RegExp(`%(${XML_NAME});`, 'uy');
const SPACE = /[ \t\r\n]+/y;
const NEXT_DECLARATION = /<(?:!(?:--|ELEMENT|ATTLIST|ENTITY|NOTATION)|\?)/g;
const OWN_END = /<!--[^]*?-->|[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*>/y;

export class DtdInput {
  private readonly frames: (DtdText & { at: number })[];
  private frame: DtdText & { at: number };
  /** The declaration in hand may not run past the end of the text at this depth. */
  floor = 1;

  /** `report` takes an index into the DOCTYPE. */
  constructor(
    doctype: DtdText,
    private readonly report: (diagnosis: Diagnosis, index: number) => never,
    private readonly expandParameter: (name: string) => void,
  ) {
    this.frames = [(this.frame = { ...doctype, at: 0 })];
  }

  get depth(): number {
    return this.frames.length;
  }

  get current(): DtdText {
    return this.frame;
  }

  get atEnd(): boolean {
    return this.frame.at === this.frame.text.length;
  }

  isOpen(entity: string): boolean {
    return this.frames.some((frame) => frame.entity === entity);
  }

  push(text: DtdText): void {
    this.frames.push((this.frame = { ...text, at: 0 }));
  }

  pop(): void {
    this.frames.pop();
    this.frame = this.frames[this.frames.length - 1];
  }

  /** Where the text in hand has been read to. */
  get at(): number {
    return this.frame.at;
  }

  get atInDoctype(): number {
    return this.frames[0].at;
  }

  /** Goes back to a declaration that started `at` in the text at `depth`, and on to where the next may start. */
  skipDeclaration(depth: number, at: number): void {
    while (this.depth > depth) this.pop();
    const { text } = this.frame;
    const subsetEnd = depth === 1 ? text.search(/\][ \t\r\n]*>$|$/) : text.length;
    const [next, own] = [NEXT_DECLARATION, OWN_END].map((pattern) => {
      pattern.lastIndex = pattern.sticky ? at : at + 1;
      const found = pattern.exec(text);
      return !found ? subsetEnd : pattern.sticky ? pattern.lastIndex : found.index;
    });
    this.frame.at = Math.max(at + 1, Math.min(next, own, subsetEnd));
  }

  take(symbol: string): boolean {
    const found = this.frame.text.startsWith(symbol, this.frame.at);
    if (found) this.frame.at += symbol.length;
    return found;
  }

  /** Takes what the sticky pattern matches here. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.frame.at;
    const found = pattern.exec(this.frame.text);
    if (found) this.frame.at += found[0].length;
    return found;
  }

  /** Takes all up to and with `end`, and returns what came before it. */
  until(end: string): string {
    const { frame } = this;
    const index = frame.text.indexOf(end, frame.at);
    if (index < 0) this.malformed(`${excerpt(end)} is missing`);
    const text = frame.text.slice(frame.at, index);
    frame.at = index + end.length;
    return text;
  }

  plainSpace(): boolean {
    return this.match(SPACE) !== null;
  }

  /** Inside a declaration, where the two ends of a parameter entity count as white space. */
  space(): boolean {
    for (let found = false; ; found = true) {
      if (this.plainSpace()) continue;
      const reference = this.frame.isExternal && this.match(PARAMETER_REFERENCE);
      if (reference) this.expandParameter(reference[1]);
      else if (this.atEnd && this.depth > this.floor) this.pop();
      else return found;
    }
  }

  requireSpace(): void {
    if (!this.space()) this.expected('white space');
  }

  expect(symbol: string): void {
    if (!this.take(symbol)) this.expected(excerpt(symbol));
  }

  name(): string {
    const name = this.match(NAME)?.[0] ?? this.expected('a name');
    if (Buffer.byteLength(name) <= Bound.NameBytes) return name;
    this.fail({ code: 'limit', problem: 'a name is longer than 64 KiB', remedy: 'shorten it, as this limit is fixed' });
  }

  /** The text between quotes, if a quote comes next. */
  literal(): string | undefined {
    const quote = this.match(/["']/y)?.[0];
    return quote && this.until(quote);
  }

  expected(what: string): never {
    const { text, at } = this.frame;
    this.malformed(`expected ${what} but found ${this.atEnd ? 'no more' : excerpt(text.slice(at, at + 40), 12)}`);
  }

  malformed(problem: string): never {
    this.fail({ code: 'malformed', problem: `in the DTD, ${problem}`, remedy: 'correct the declaration' });
  }

  fail(diagnosis: Diagnosis): never {
    const { entity, text, at, base } = this.frame;
    const within = entity === undefined ? `line ${text.slice(0, at).split('\n').length} of ${base}` : `%${entity};`;
    const problem = this.depth === 1 ? diagnosis.problem : `${diagnosis.problem} (at ${within})`;
    return this.report({ ...diagnosis, problem }, this.atInDoctype);
  }
}
