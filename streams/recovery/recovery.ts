/**
 * `--recover`. At a fault it decides which open element is the record, has the handler abandon it, passes over the
 * rest of it, and starts the parser again at the next record.
 */
import { excerpt, type Place } from '../../automata/errors.js';
import { spanOf, type TagCursor } from '../document/cursors.js';
import type { Reading } from '../document/reading.js';
import { StrayText } from '../document/stray-text.js';
import { Section, type ElementObserver, type TapeWalker } from '../document/tape-walker.js';
import type { ShapeObserver } from '../document/whole-records.js';
import type { InputWindow } from '../document/window.js';
import { InputFault } from '../faults.js';
import { endTag } from '../markup/tags.js';
import { LenientTags, type LenientTag } from './lenient-tags.js';
import { BrokenElementEnd, CutOrNested, RecordDepth, RestartOrStray } from './lookahead.js';
import { Losses, type Loss } from './losses.js';
import { mendStartTag } from './mending.js';
import { Outline, repeatingDepth, unfinishedDepth } from './outline.js';
import { outlineRecords } from './passed-records.js';
import type { Parser } from '../parsers/parser.js';
import { Remainder, type Surroundings } from './remainder.js';
import { EndlessSection, NestedInItself } from './suspicions.js';

/** A step returns false if it needs more input. */
type Step = () => boolean;

/** Where a fault is, in the markup. */
interface Site {
  /** The start tag that holds it. */
  readonly tag: LenientTag | undefined;
  /** How far from the window's position the search for the next record can begin. */
  readonly skipped: number;
  readonly isRestart: boolean;
}

const SECTION_ENDS = ['', ']]>', '-->', '?>', '?>'];
const MOST_NESTING_NAMES = 1024;

export class Recovery implements ElementObserver, ShapeObserver, Surroundings {
  /** The source has gone quiet while a decision waits for it. */
  isStalled = false;
  private step: Step | undefined = undefined;
  outline = new Outline();
  /** Names that are known to nest inside themselves. */
  readonly nesting = new Set<string>();
  readonly losses: Losses;
  readonly tags: LenientTags;
  private hasSeenNamedRecord = false;
  /** A look ahead has found no record of that name, and none has come since. */
  private hasMissedNamedRecord = false;
  hasSeenCut = false;
  /** The offset of a section that has been looked into. */
  private trustedSection = -1;
  private sectionStart: Place = {};

  constructor(
    readonly reading: Reading,
    readonly window: InputWindow,
    private readonly walker: TapeWalker,
  ) {
    walker.observer = this;
    if (walker.records) walker.records.observer = this;
    this.losses = new Losses(reading);
    this.tags = new LenientTags(window);
  }

  get isActive(): boolean {
    return this.step !== undefined;
  }

  get allowsPrograms(): boolean {
    return this.reading.options.record === undefined || (this.hasSeenNamedRecord && !this.hasMissedNamedRecord);
  }

  passed(parser: Parser, records: number[]): void {
    outlineRecords(this.outline, parser, records);
  }

  opening(tag: TagCursor): void {
    const name = tag.name.written;
    const { levels } = this.outline;
    if (!this.nesting.has(name) && tag.origin === this.window) {
      const depth = this.outline.depthOf(name) < 0 ? -1 : levels.findIndex((level) => level.name === name);
      if (depth > 0 && depth <= (this.namedDepth() ?? repeatingDepth(levels) ?? depth)) throw new NestedInItself(depth);
      if (depth > 0 && this.nesting.size < MOST_NESTING_NAMES) this.nesting.add(name);
    }
    if (name === this.reading.options.record) [this.hasSeenNamedRecord, this.hasMissedNamedRecord] = [true, false];
    this.outline.open(name, tag.attributeCount > 0);
  }

  openingSection(section: Section, start: number): void {
    const { window } = this;
    const closing = SECTION_ENDS[section];
    if (section !== Section.Cdata) this.sectionStart = { line: window.lineOf(start), offset: window.offsetOf(start) };
    if (this.outline.depth === 0 || window.offsetOf(start) === this.trustedSection) return;
    if (this.tags.find(closing, start + 2 - window.position) < 0) throw new EndlessSection(closing);
  }

  closed(): void {
    this.outline.close();
  }

  /** Returns false if there is no going on after this error. */
  begin(error: unknown): boolean {
    const isFault = error instanceof InputFault && error.isRecoverable;
    if (!isFault && !(error instanceof NestedInItself || error instanceof EndlessSection)) return false;
    const { reading, window } = this;
    reading.interruption = undefined;
    reading.elements.popTo(reading.elements.depth);
    while (this.outline.depth > reading.elements.depth) this.outline.close();
    reading.release();
    window.position = Math.max(window.position, this.walker.recordStart);
    if (error instanceof NestedInItself) this.lookIntoNesting(error.depth);
    else if (error instanceof EndlessSection) this.lookIntoSection(error);
    else this.lookIntoFault(error as InputFault);
    return true;
  }

  /** Returns false while it needs more input. */
  proceed(isLast: boolean): boolean {
    this.tags.isLast = isLast;
    while (this.step) if (!this.step()) return false;
    return true;
  }

  reset(): void {
    this.step = undefined;
    // Each message of a queue is read afresh, and is a record.
    const { repeats } = this.outline.levels[0];
    this.trustedSection = -1;
    this.tags.reset();
    this.outline = new Outline();
    this.outline.levels[0].repeats = repeats > 1 ? repeats : 0;
  }

  summarize(): void {
    this.losses.summarize(this.hasSeenNamedRecord);
  }

  /** Whether to decide from what is at hand, rather than wait for more. */
  readonly isHurried = (): boolean => this.isStalled || (this.reading.options.live ?? false);

  /** The depth of the open element that `--record` names. */
  private namedDepth(): number | undefined {
    const depth = this.outline.levels.findIndex(({ name }) => name === this.reading.options.record);
    return depth > 0 ? depth : undefined;
  }

  isKnownRecord(name: string, depth: number): boolean {
    return name === this.reading.options.record || (this.outline.levels[depth - 1].children?.get(name) ?? 0) > 1;
  }

  /** Once a writer has cut a record short, a second cut is taken at its word, lest each cost a long look ahead. */
  cutOrNested(outline: Outline, depth: number, newcomer: string, isConvincing = false): CutOrNested {
    const { name } = outline.levels[depth];
    const isRecord = isConvincing || this.isKnownRecord(newcomer, depth);
    const isHurried = () => this.isHurried() || (isRecord && this.hasSeenCut);
    return new CutOrNested(outline, depth, [name, newcomer], isRecord, isHurried);
  }

  private lookIntoNesting(depth: number): void {
    const { outline, window } = this;
    const { name } = outline.levels[depth];
    const lookahead = this.cutOrNested(outline, depth, name);
    this.step = () => {
      const verdict = lookahead.decide(this.tags);
      if (verdict === 'nested') {
        this.nesting.add(name);
        this.resume();
      } else if (verdict === 'cut') {
        const problem = `${excerpt(`<${name}>`)} starts again before it has ended`;
        const fault = new InputFault({ code: 'truncated', problem, remedy: '' }, window.placeOf(window.position));
        const inner = this.namedDepth() ?? repeatingDepth(outline.levels) ?? depth;
        this.hasSeenCut = true;
        this.restartAt(fault, this.isKnownRecord(name, depth) ? depth : Math.max(depth, inner), depth - 1);
      }
      return verdict !== undefined;
    };
  }

  private lookIntoSection(section: EndlessSection): void {
    const { window, reading } = this;
    this.step = () => {
      const ends = section.ends(this.tags, window.unread, reading.elements.names(), this.isHurried());
      if (ends) {
        this.trustedSection = window.offsetOf(window.position);
        this.resume();
      } else if (ends === false) {
        const problem = 'this CDATA, comment or processing instruction never ends';
        this.lookIntoFault(
          new InputFault({ code: 'malformed', problem, remedy: '' }, window.placeOf(window.position)),
          1,
        );
      }
      return ends !== undefined;
    };
  }

  /** `opening` bytes start a section that never ends, so what follows them is searched for tags. */
  private lookIntoFault(fault: InputFault, opening = 0): void {
    const { outline, window, tags } = this;
    if (fault instanceof StrayText) return this.passOver({ fault, from: fault, name: undefined }, [], 1);
    const closing = SECTION_ENDS[this.walker.section];
    let declaration: RestartOrStray | undefined;
    this.step = () => {
      const isAtMarkup = !opening && window.unread > 0 && window.bytes[window.position] === 0x3c;
      const first = closing ? tags.endOfSection(0, closing) : isAtMarkup ? tags.next(0) : 1;
      if (first === undefined || (first === 0 && !closing && !tags.isLast)) return false;
      const here = typeof first === 'object' && first.start === 0 ? first : undefined;
      const tag = here?.kind === 'start' || here?.kind === 'empty' ? here : undefined;
      const isInside = here?.kind === 'declaration' && outline.depth > 0;
      const verdict = isInside
        ? (declaration ??= new RestartOrStray(outline, 0, this.isHurried)).decide(tags)
        : 'stray';
      if (!verdict) return false;
      // An end tag is looked at again: it may be where to go on.
      const staysHere = here?.kind === 'end' || verdict === 'restart';
      const skipped = closing ? (first as number) : (tag?.end ?? (staysHere ? 0 : Math.min(1, window.unread)));
      this.findRecord(fault, { tag, skipped, isRestart: verdict === 'restart' });
      return true;
    };
  }

  private findRecord(fault: InputFault, { tag, skipped, isRestart }: Site): void {
    const { window, reading } = this;
    const before = this.outline;
    const outline = (this.outline = before.copy());
    if (tag) outline.open(tag.name, tag.hasAttributes);
    const known = this.namedDepth() ?? this.depthOfNamedSiblings();
    if (fault.code === 'truncated')
      return this.restartAt(fault, known ?? unfinishedDepth(before.levels, !!tag), 0, window.unread);
    const record = this.hasMissedNamedRecord ? undefined : reading.options.record;
    const circumstances = { record, isInStartTag: tag?.kind === 'start', isRestart };
    const lookahead = new RecordDepth(outline, skipped, this.isHurried, circumstances);
    const tagEnd = tag?.kind === 'start' ? this.endOfBrokenElement(tag) : undefined;
    this.step = () => {
      const end = tagEnd && tagEnd.decide(this.tags);
      if (tagEnd && !end) return false;
      const depth = known ?? lookahead.decide(this.tags);
      if (depth === undefined) return false;
      const isAlone =
        depth > outline.depth ? end === 'never' : depth === outline.depth && end === 'never' && tagEnd?.holdsRecords;
      this.hasSeenNamedRecord ||= lookahead.namedDepth !== undefined;
      this.hasMissedNamedRecord ||= !known && lookahead.namedDepth === undefined;
      if (isRestart) this.restartAt(fault, depth, 0);
      else if (isAlone) this.passOver({ fault, from: this.drop(outline.depth), name: tag?.name }, [], skipped);
      else if (tag?.kind === 'start' && depth > outline.depth && this.mend(fault, tag)) this.outline = before;
      else {
        const open = outline.levels.slice(depth, tag?.kind === 'empty' ? -1 : undefined).map(({ name }) => name);
        const name = outline.levels[depth]?.name;
        const isDocument = depth === 1 && outline.depth > 1 && reading.roots === 1;
        this.passOver({ fault, from: this.drop(depth), name, isDocument }, open, skipped);
      }
      return true;
    };
  }

  /** Nothing need be looked for if the tag starts a known record, or lies in one. */
  private endOfBrokenElement({ name, end, hasAttributes }: LenientTag): BrokenElementEnd | undefined {
    const { depth, levels } = this.outline;
    if (this.isKnownRecord(name, depth) || (this.namedDepth() ?? repeatingDepth(levels) ?? depth) < depth)
      return undefined;
    const isLikelyText = depth === 1 && (name === 'xml' || (this.losses.hasStrayText && !hasAttributes));
    return new BrokenElementEnd(this.outline, end, this.isHurried, isLikelyText);
  }

  private mend(fault: InputFault, { name }: LenientTag): boolean {
    const { window } = this;
    const gone = mendStartTag(window.bytes.subarray(window.position, window.filled), this.reading.version);
    if (!gone) return false;
    window.revalidate();
    this.tags.reset();
    this.losses.addFromTag(fault, name, gone);
    this.resume();
    return true;
  }

  /** With `--record`, at a fault outside any record: the depth at which records have been seen. */
  private depthOfNamedSiblings(): number | undefined {
    const { record } = this.reading.options;
    const index = record === undefined ? -1 : this.outline.levels.findIndex(({ children }) => children?.has(record));
    return index < 0 ? undefined : index + 1;
  }

  /** Abandons the record at `depth`, if one is open, and returns where the loss starts. */
  private drop(depth: number): Place {
    const { window, walker } = this;
    const { elements, handler } = this.reading;
    const here = walker.section > Section.Cdata ? this.sectionStart : window.placeOf(window.position);
    const from = depth <= elements.depth ? elements.tags[depth - 1].place() : here;
    const kept = Math.min(depth - 1, elements.depth);
    if (kept === elements.depth && walker.section === Section.Cdata) handler.markup(spanOf(']]>'));
    handler.abandon(kept, true);
    elements.popTo(kept);
    this.outline.truncate(kept);
    return from;
  }

  /** Ends the elements around the records, beyond `depth`. */
  closeContainers(depth: number): void {
    const { elements, handler } = this.reading;
    for (let open; elements.depth > depth && (open = elements.innermost); elements.popTo(elements.depth - 1)) {
      handler.endElement(spanOf(endTag(open.name.written)));
    }
    this.outline.truncate(depth);
    if (depth === 0 && this.outline.levels[0].repeats === 1) this.outline.levels[0].repeats = 0;
  }

  /** The input starts again here, or ends: the open record is lost, and the containers beyond `kept` end. */
  private restartAt(fault: InputFault, recordDepth: number, kept: number, skipped = 0): void {
    const { window } = this;
    const name = this.outline.levels[recordDepth]?.name;
    const from = this.drop(recordDepth);
    window.skipTo(window.position + skipped);
    this.closeContainers(kept);
    if (from.offset === window.offsetOf(window.position)) this.losses.tell(fault, 'it is taken to end here');
    else this.losses.add({ fault, from, name }, window.offsetOf(window.position));
    this.resume();
  }

  /** Skips `skipped` bytes, and then all up to the next record. `open` are the open elements of the lost one. */
  private passOver(loss: Loss, open: string[], skipped: number): void {
    const { window } = this;
    const remainder = new Remainder(this, loss, open);
    window.skipTo(window.position + skipped);
    this.step = () => {
      if (!remainder.skip()) return false;
      this.losses.add(loss, window.offsetOf(window.position));
      this.resume();
      return true;
    };
  }

  private resume(): void {
    const { reading, window, walker } = this;
    this.step = undefined;
    walker.section = Section.None;
    walker.recordStart = window.position;
    window.parser.restart(reading.elements.names(), reading.limits);
  }
}
