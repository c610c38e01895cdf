/** Reads a tape and gives its events to the handler, jumping over the elements that the handler has no use for. */
import { excerpt } from '../../automata/errors.js';
import { Content } from '../../automata/events.js';
import type { Fail } from '../faults.js';
import { isSpace } from '../markup/characters.js';
import { Escapes } from '../markup/escapes.js';
import type { Parser } from '../parsers/parser.js';
import { AttributeWord, Flag, Kind, Word } from '../parsers/tape.js';
import type { Task } from '../task.js';
import { TextCursor, type Origin, type TagCursor } from './cursors.js';
import { checkNamespaces } from './namespaces.js';
import type { Reading } from './reading.js';
import { completeTag } from './tag-completion.js';
import type { WholeRecords } from './whole-records.js';

/** Sees every element, for recovery. */
export interface ElementObserver {
  /** It may throw to have the tag looked into first. */
  opening(tag: TagCursor): void;
  closed(): void;
  /** So may this, before CDATA, a comment or a processing instruction. */
  openingSection(section: Section, start: number): void;
}

export const enum Section {
  None,
  Cdata,
  Comment,
  /** After the target, where white space is not yet data. */
  InstructionSpace,
  Instruction,
}

/** In the order of the kinds of their openings. */
const SECTIONS = [Section.Cdata, Section.Comment, Section.Instruction];

const LONGEST_SECOND_SCAN = 64 << 10;

export class TapeWalker {
  section = Section.None;
  /** Where the construct in hand starts. */
  recordStart = 0;
  /** Where the next scan must begin, if the walk has stopped before the end of the tape. */
  takenBackTo: number | undefined = undefined;
  observer: ElementObserver | undefined = undefined;

  private readonly piece = new TextCursor();
  /** No tag needs more than the parser has done. */
  private isPlain = false;
  private index = 0;
  /** The index after the last record that a program took. */
  private afterProgram = -1;
  private mayTakeBack = false;
  /** The bytes from `unsent` on have not been given to the handler. Character data starts at `gap`. */
  private unsent = 0;
  private gap = 0;

  constructor(
    private readonly reading: Reading,
    private readonly origin: Origin,
    private readonly fail: Fail,
    /** Only the input's own tape has these. */
    readonly records?: WholeRecords,
  ) {
    this.piece.origin = origin;
  }

  /** `from` is where the scan began. With `mayTakeBack`, another scan is sure to follow at once. */
  begin(parser: Parser, from: number, mayTakeBack = false): void {
    this.index = 0;
    this.afterProgram = -1;
    this.mayTakeBack = mayTakeBack;
    this.takenBackTo = undefined;
    this.unsent = this.gap = from;
    this.piece.bytes = parser.bytes;
    this.records?.beginTape();
  }

  *walkAll(parser: Parser, from: number): Task {
    this.begin(parser, from);
    for (let interruption; (interruption = this.walk(parser));) yield* interruption;
  }

  /** Goes on to the end of the tape, or to an interruption, which it returns. */
  walk(parser: Parser): Task | undefined {
    const { reading } = this;
    const { handler, elements } = reading;
    const { tape, tapeLength } = parser;
    // Strict mode and recovery must see every tag. So must a handler that records tags which lack their defaults.
    const checksTags = reading.options.strict || this.observer !== undefined;
    const completesTags = reading.dtd.attributes.size > 0;
    this.isPlain = !checksTags && !completesTags;
    const records = handler.shortcut && this.records;
    let { index } = this;
    while (index < tapeLength && reading.interruption === undefined) {
      if (index === this.afterProgram && this.takesBack(parser, index)) break;
      const { wanted } = handler;
      const wantsLeaves = (wanted & Content.Leaves) !== 0;
      if (!wantsLeaves && !checksTags && elements.depth > 0 && !(completesTags && handler.wantsMarkup)) {
        index = this.jumpOverUnwanted(tape, index, wanted);
      }
      const word = tape[index];
      const kind: Kind = word & Flag.KindMask;
      const start = tape[index + Word.Start];
      const end = tape[index + Word.End];
      if (start > this.unsent) {
        if (wantsLeaves || kind > Kind.EndTag || elements.depth === 0) this.sendGap(word, start);
        else if (handler.wantsMarkup) handler.markup(this.span(this.unsent, start));
      }
      this.recordStart = start;
      this.unsent = this.gap = end;
      if (kind === Kind.StartTag) {
        const link = tape[index + Word.Link];
        const next = link !== 0 && records ? records.take(parser, index) : index;
        if (next > index) {
          this.unsent = this.gap = tape[(index = this.afterProgram = next) - Word.Short + Word.End];
          continue;
        }
        this.startElement(parser, index);
        const isUnwanted = link !== 0 && ((tape[index + Word.Inside] | Content.Leaves) & handler.wanted) === 0;
        if (isUnwanted && this.isPlain) this.gap = tape[(index = link) + Word.Start];
        else index += Word.Attributes + tape[index + Word.AttributeCount] * AttributeWord.Length;
        continue;
      }
      index += Word.Short;
      if (kind === Kind.EndTag) {
        handler.endElement(this.span(start, end));
        elements.popTo(elements.depth - 1);
        this.observer?.closed();
      } else if (kind !== Kind.Gap) {
        this.sendOther(kind, start, end);
      } else if (end > start) {
        this.records?.onDeclaration(start);
      }
    }
    this.index = index;
    const { interruption } = reading;
    reading.interruption = undefined;
    return interruption;
  }

  /** On its own, so that on a selective query V8 has only this small loop to optimise. */
  private jumpOverUnwanted(tape: Int32Array, from: number, wanted: number): number {
    let index = from;
    for (;;) {
      const kind = tape[index] & Flag.KindMask;
      if (kind === Kind.StartTag && tape[index + Word.Link] !== 0 && (tape[index + Word.Whole] & wanted) === 0) {
        index = tape[index + Word.Link] + Word.Short;
      } else if (kind === Kind.CommentStart && (tape[index + Word.Short] & Flag.KindMask) === Kind.SectionEnd) {
        index += 2 * Word.Short;
      } else break;
    }
    if (index !== from) this.gap = tape[index - Word.Short + Word.End];
    return index;
  }

  /** A record that the end of the tape cuts is scanned again, whole, so that on a plain file the folds never run. */
  private takesBack(parser: Parser, after: number): boolean {
    const { tape } = parser;
    const index = (tape[after] & Flag.KindMask) === Kind.Gap ? after + Word.Short : after;
    const isCut =
      index < parser.tapeLength && (tape[index] & Flag.KindMask) === Kind.StartTag && tape[index + Word.Link] === 0;
    if (!isCut || !this.mayTakeBack || parser.position - this.unsent > LONGEST_SECOND_SCAN) return false;
    if (!parser.takeBack?.(this.reading.elements.depth, index)) return false;
    this.takenBackTo = this.unsent;
    return true;
  }

  private span(start: number, end: number): TextCursor {
    const { piece } = this;
    piece.start = start;
    piece.end = end;
    return piece;
  }

  private startElement({ tape, names, bytes }: Parser, index: number): void {
    const { reading } = this;
    const { elements } = reading;
    const { namespaces } = elements;
    const { scope } = namespaces;
    const word = tape[index];
    const tag = elements.next();
    const name = names[tape[index + Word.Name]];
    tag.noteName(name);
    tag.start = tape[index + Word.Start];
    tag.end = tape[index + Word.End];
    tag.attributeCount = tape[index + Word.AttributeCount];
    tag.first = index + Word.Attributes;
    if (tag.bytes !== bytes || tag.names !== names || tag.tape !== tape || tag.origin !== this.origin) {
      tag.pointInto(bytes, tape, names, this.origin);
    }
    if (!this.isPlain || (word & (Flag.HasEntity | Flag.DeclaresNamespace)) !== 0) this.examine(tag, word);
    if (elements.depth === 0) this.countRoot();
    if (tag.scope !== namespaces.scope) tag.scope = namespaces.scope;
    tag.uri = namespaces.uriOfElement(name);
    if (this.records?.wantsScope) this.records.expect(tag, scope);
    elements.depth++;
    reading.handler.startElement(tag);
  }

  /** What few tags need: the DTD, declarations, and the checks of strict mode and recovery. */
  private examine(tag: TagCursor, word: number): void {
    const { reading } = this;
    const { namespaces } = reading.elements;
    // The text before the tag has closed, even if the tag turns out to be wrong.
    reading.handler.endText();
    completeTag(tag, (word & Flag.HasEntity) !== 0, reading, this.fail);
    if (word & Flag.DeclaresNamespace || tag.isDetached) namespaces.declareAll(tag);
    if (reading.options.strict) this.checkStrictly(tag);
    this.observer?.opening(tag);
  }

  private checkStrictly(tag: TagCursor): void {
    const { elements, version, rootsInDocument } = this.reading;
    if (elements.depth === 0 && rootsInDocument > 0) {
      this.fail({
        code: 'malformed',
        problem: 'a second element stands at the top level',
        remedy: 'leave out --strict',
      });
    }
    tag.scope = elements.namespaces.scope;
    tag.uri = elements.namespaces.uriOfElement(tag.name);
    checkNamespaces(tag, version, this.fail);
  }

  private countRoot(): void {
    this.reading.roots++;
    this.reading.rootsInDocument++;
  }

  private sendGap(word: number, end: number): void {
    const { handler, elements } = this.reading;
    const { section, piece } = this;
    let start = this.gap;
    if (section === Section.InstructionSpace) {
      while (start < end && isSpace(piece.bytes[start])) start++;
      if (start < end) this.section = Section.Instruction;
    }
    if (start > this.unsent) handler.markup(this.span(this.unsent, start));
    if (start === end) return;
    this.span(start, end);
    piece.last = (word & Flag.KindMask) === Kind.EndTag;
    piece.escapes =
      word & Flag.EscapedGap ? (section === Section.None ? Escapes.Text : Escapes.LineEnds) : Escapes.None;
    if (section > Section.Cdata) handler.sectionText(piece);
    else if (elements.depth > 0) handler.text(piece);
    else handler.between?.(piece);
  }

  private sendOther(kind: Kind, start: number, end: number): void {
    const { reading, section } = this;
    const { handler } = reading;
    const markup = this.span(start, end);
    if (kind === Kind.Reference) return reading.entityReader.expand(markup, this.origin, this.fail);
    if (this.observer && kind !== Kind.SectionEnd) {
      if (kind !== Kind.CdataStart) handler.endText();
      this.observer.openingSection(SECTIONS[kind - Kind.CdataStart], start);
    }
    if (kind === Kind.CommentStart) {
      this.section = Section.Comment;
      handler.startSection('comment', '', markup);
    } else if (kind === Kind.InstructionStart) {
      const target = markup.bytes.toString('utf8', start + 2, end);
      if (reading.options.strict && target.includes(':')) {
        handler.endText();
        this.fail({
          code: 'malformed',
          problem: `the target ${excerpt(target)} has a colon`,
          remedy: 'leave out --strict',
        });
      }
      this.section = Section.InstructionSpace;
      handler.startSection('processing-instruction', target, markup);
    } else {
      this.section = kind === Kind.CdataStart ? Section.Cdata : Section.None;
      if (section > Section.Cdata) handler.endSection(markup);
      else handler.markup(markup);
    }
  }
}
