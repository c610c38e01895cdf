/**
 * Gives the elements that lie whole on the tape to the handler's record program, and then brings the reader to where
 * their events would have left it.
 */
import type { NamespaceScope } from '../../automata/events.js';
import { Header, Region } from '../../automata/programs/instructions.js';
import type { RecordProgram, Shortcut } from '../../automata/programs/program.js';
import type { Parser, ProgramMachine } from '../parsers/parser.js';
import { Check, Halt, Setting, Trait } from '../parsers/run-layout.js';
import { Flag, Kind, Word } from '../parsers/tape.js';
import type { Origin, TagCursor } from './cursors.js';
import { NameTable, type Circumstances } from './name-table.js';
import type { Reading } from './reading.js';

/** Follows the shape of the input, for recovery. */
export interface ShapeObserver {
  /** Whether it can do without seeing each tag, for now. */
  readonly allowsPrograms: boolean;
  /** Names that are known to nest inside themselves. */
  readonly nesting: ReadonlySet<string>;
  /** A program has taken the elements at these indexes of the tape. */
  passed(parser: Parser, records: number[]): void;
}

const SETTINGS = Region.Settings >> 2;
/** A smaller record that the program has refused is not worth trying again from inside, nor is any more often. */
const LARGE_RECORD = 1024;
const MOST_NESTED_REFUSALS = 3;
const MOST_FAILURES = 256;
/** Each costs a new table of names. */
const MOST_SCOPES_PER_TAPE = 4;

const NO_DECLARATIONS: Circumstances['declarations'] = [];

export class WholeRecords {
  observer: ShapeObserver | undefined = undefined;
  /** The program has refused the next record for its declarations, so `expect` should see its tag. */
  wantsScope = false;
  private table: NameTable | undefined = undefined;
  private expected: Pick<Circumstances, 'outerScope' | 'innerScope' | 'declarations'> | undefined = undefined;
  private refusesNext = false;
  /** The indexes on the tape: before which nothing is tried, and at which the refused records end. */
  private resumeAt = 0;
  private refused: number[] = [];
  private scopes = 0;
  /** Where the program refuses one record after another, it is tried less and less often. */
  private failures = 0;
  private rest = 0;

  constructor(
    private readonly reading: Reading,
    private readonly origin: Origin,
    /** Told where the parser has passed the usual XML declaration. */
    readonly onDeclaration: (start: number) => void,
  ) {}

  beginTape(): void {
    this.resumeAt = this.scopes = 0;
    this.refusesNext = this.wantsScope = false;
    if (this.refused.length > 0) this.refused = [];
  }

  /** Returns the index after the records that were taken. `index` is that of a start tag with a link. */
  take(parser: Parser, index: number): number {
    if (index < this.resumeAt || --this.rest >= 0) return index;
    this.rest = 0;
    if (this.refusesNext) return this.refuse(parser.tape, index);
    const { reading, observer } = this;
    const { machine } = parser;
    const isSecondRoot = reading.options.strict && reading.elements.depth === 0 && reading.rootsInDocument > 0;
    const shortcut = machine && !isSecondRoot && observer?.allowsPrograms !== false && reading.handler.shortcut?.();
    const table = shortcut && this.tableFor(shortcut.program, parser, machine);
    if (!table) return index;
    const { words } = machine.memory;
    const open = observer ? reading.elements.names() : [];
    table.mark(observer?.nesting ?? [], Trait.MayNest, true);
    table.mark(open, Trait.Open, true);
    this.configure(shortcut, words);
    const end = machine.run(index, shortcut.program.functions);
    const halt: Halt = words[SETTINGS + Setting.Halt];
    table.mark(open, Trait.Open, false);
    const next = end > index ? (this.collect(shortcut, table, parser, index, end) ?? end) : index;
    if (observer || reading.elements.depth === 0 || !reading.elements.next().hasRepeated)
      this.passOver(parser, index, next);
    this.refusesNext = next === end && halt >= Halt.Unsure;
    this.wantsScope = this.refusesNext && halt === Halt.Scope && ++this.scopes <= MOST_SCOPES_PER_TAPE;
    this.failures = next > index ? 0 : Math.min(this.failures + 1, MOST_FAILURES);
    this.rest = this.failures >> 3;
    return next > index ? next : this.refuse(parser.tape, index);
  }

  /** The records that follow are likely to have the same declarations as this one. */
  expect(tag: TagCursor, outerScope: NamespaceScope): void {
    const declarations = [];
    this.wantsScope = false;
    for (let index = 0; index < tag.attributeCount; index++) {
      const { written, declaresNamespace } = tag.attributeName(index);
      const { bytes, start, end, escapes } = tag.rawValue(index);
      if (declaresNamespace)
        declarations.push({ name: written, value: bytes.toString('utf8', start, end), isEscaped: !!escapes });
    }
    if (!tag.isDetached) this.expected = { outerScope, innerScope: tag.scope, declarations };
  }

  private refuse(tape: Int32Array, index: number): number {
    const { refused } = this;
    const link = tape[index + Word.Link];
    while (refused.length > 0 && refused[refused.length - 1] < index) refused.pop();
    const isLarge = tape[link + Word.End] - tape[index + Word.Start] >= LARGE_RECORD;
    if (isLarge && refused.length < MOST_NESTED_REFUSALS) refused.push(link);
    else this.resumeAt = link;
    this.refusesNext = false;
    return index;
  }

  private tableFor(
    program: RecordProgram,
    { names }: Parser,
    { memory, windowAddress }: ProgramMachine,
  ): NameTable | undefined {
    const { dtd, elements, options } = this.reading;
    const { scope } = elements.namespaces;
    const expected = this.expected?.outerScope === scope ? this.expected : undefined;
    const innerScope = expected?.innerScope ?? scope;
    const old = this.table?.circumstances;
    const isSame =
      old?.program === program &&
      old.names === names &&
      old.memory === memory &&
      old.outerScope === scope &&
      old.innerScope === innerScope &&
      (old.dtd === dtd || old.dtd.attributes.size + dtd.attributes.size === 0);
    if (!isSame || !this.table?.catchUp()) {
      const declarations = expected?.declarations ?? NO_DECLARATIONS;
      const surroundings = { dtd, isStrict: options.strict, outerScope: scope, innerScope, declarations };
      this.table = new NameTable({ program, memory, windowAddress, names, ...surroundings });
    }
    return this.table.isUsable ? this.table : undefined;
  }

  private configure({ program, words: own, wantsPlaces, wantsScopes, avoided = 0 }: Shortcut, words: Int32Array): void {
    const { reading, observer } = this;
    const { options, dtd, elements, handler, limits } = reading;
    const hasDefaults = dtd.attributes.size > 0;
    words.set(own, Region.Program >> 2);
    words[(Region.Program >> 2) + Header.Avoided] |= avoided;
    words[SETTINGS + Setting.Checks] =
      (options.strict || program.testsNamespaces || wantsScopes ? Check.Scope : 0) |
      (options.strict ? Check.Traits | Check.Strict : 0) |
      (observer ? Check.Traits | Check.Nesting : 0) |
      (hasDefaults ? Check.Traits | Check.Defaults : 0) |
      (hasDefaults || handler.wantsMarkup ? 0 : Check.PassesDeclarations) |
      (wantsPlaces ? Check.Places : 0);
    words[SETTINGS + Setting.MostAttributes] = Math.min(limits.maxAttributes, 2 ** 30);
    words[SETTINGS + Setting.MostRecords] = options.strict && elements.depth === 0 ? 1 : -1;
  }

  private collect(shortcut: Shortcut, table: NameTable, { tape, bytes, names }: Parser, from: number, to: number) {
    const { memory, outerScope, innerScope } = table.circumstances;
    const hasDefaults = this.reading.dtd.attributes.size > 0;
    return shortcut.collect({
      memory,
      outputEnd: memory.words[SETTINGS + Setting.OutputEnd],
      notesEnd: memory.words[SETTINGS + Setting.NotesEnd],
      records: { bytes, start: tape[from + Word.Start], end: tape[to - Word.Short + Word.End] },
      tape: hasDefaults ? undefined : { words: tape, bytes, names },
      outerScope,
      innerScope,
      origin: this.origin,
      names: table,
    });
  }

  /** Counts the documents, and notes what has gone by for recovery, and for an input that is cut off. */
  private passOver(parser: Parser, from: number, to: number): void {
    const { reading, observer } = this;
    const { tape } = parser;
    const records: number[] = [];
    const cursor = reading.elements.next();
    let [declaration, roots, since] = [-1, 0, 0];
    for (let at = from; at < to; at += Word.Short) {
      const kind: Kind = tape[at] & Flag.KindMask;
      if (kind === Kind.Gap) [declaration, since] = [tape[at + Word.Start], 0];
      if (kind !== Kind.StartTag) continue;
      if (observer) records.push(at);
      cursor.noteName(parser.names[tape[at + Word.Name]]);
      roots++;
      since++;
      at = tape[at + Word.Link];
    }
    observer?.passed(parser, records);
    if (reading.elements.depth > 0) return;
    reading.roots += roots;
    reading.rootsInDocument += roots - since;
    if (declaration >= 0) this.onDeclaration(declaration);
    reading.rootsInDocument += since;
  }
}
