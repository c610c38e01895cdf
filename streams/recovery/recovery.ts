/**
 * `--recover`. At a fault it decides which open element is the record, has the handler abandon it, passes over the
 * rest of it, and starts the parser again at the next record.
 */
import { excerpt, type Place } from '../../automata/errors.js';
import { spanOf, type TagCursor } from '../document/cursors.js';
import { InputFault } from '../document/input-fault.js';
import { StrayText } from '../document/stray-text.js';
import type { Reading } from '../document/reading.js';
import { Section, type ElementObserver, type TapeWalker } from '../document/tape-walker.js';
import type { InputWindow } from '../document/window.js';
import { endOfSection, nextTag, type LenientTag } from './lenient-tags.js';
import { CutOrNested, RecordDepth } from './lookahead.js';
import { Losses, type Loss } from './losses.js';
import { Outline, repeatingDepth } from './outline.js';
import { EndlessSection, NestedInItself } from './suspicions.js';

/** A loss that is being passed over. */
interface OpenLoss extends Loss {
  /** How many elements of the record's name are open, itself included. */
  unclosed: number;
}

/** A step returns false if it needs more input. */
type Step = (isLast: boolean) => boolean;

const SECTION_ENDS = ['', ']]>', '-->', '?>', '?>'];
const MOST_NESTING_NAMES = 1024;

export class Recovery implements ElementObserver {
  /** The source has gone quiet while a decision waits for it. */
  isStalled = false;
  private step: Step | undefined = undefined;
  private outline = new Outline();
  /** Names that are known to nest inside themselves. */
  private readonly nesting = new Set<string>();
  private readonly losses: Losses;
  private hasSeenNamedRecord = false;
  private hasSeenCut = false;
  /** The offset of a section that has been looked into. */
  private trustedSection = -1;

  constructor(
    private readonly reading: Reading,
    private readonly window: InputWindow,
    private readonly walker: TapeWalker,
  ) {
    walker.observer = this;
    this.losses = new Losses(reading);
  }

  get isActive(): boolean {
    return this.step !== undefined;
  }

  opening(tag: TagCursor): void {
    const name = tag.name.written;
    const { levels } = this.outline;
    if (!this.nesting.has(name) && tag.origin === this.window) {
      const depth = levels.findIndex((level) => level.name === name);
      if (depth > 0 && depth <= (this.namedDepth() ?? repeatingDepth(levels) ?? depth)) throw new NestedInItself(depth);
      if (depth > 0 && this.nesting.size < MOST_NESTING_NAMES) this.nesting.add(name);
    }
    this.hasSeenNamedRecord ||= name === this.reading.options.record;
    this.outline.open(name, tag.attributeCount > 0);
  }

  openingSection(section: Section, start: number): void {
    const { window } = this;
    const closing = SECTION_ENDS[section];
    if (this.outline.depth === 0 || window.offsetOf(start) === this.trustedSection) return;
    const ahead = window.bytes.subarray(start + 2, window.filled);
    if (!ahead.includes(closing)) throw new EndlessSection(closing);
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
    while (this.step) if (!this.step(isLast)) return false;
    return true;
  }

  reset(): void {
    this.step = undefined;
    // Each message of a queue is read afresh, and is a record.
    const { repeats } = this.outline.levels[0];
    this.trustedSection = -1;
    this.outline = new Outline();
    this.outline.levels[0].repeats = repeats > 1 ? repeats : 0;
  }

  summarize(): void {
    this.losses.summarize(this.hasSeenNamedRecord);
  }

  private get unread(): Buffer {
    return this.window.bytes.subarray(this.window.position, this.window.filled);
  }

  /** Whether to decide from what is at hand, rather than wait for more. */
  private readonly isHurried = (): boolean => this.isStalled || (this.reading.options.live ?? false);

  /** The depth of the open element that `--record` names. */
  private namedDepth(): number | undefined {
    const depth = this.outline.levels.findIndex(({ name }) => name === this.reading.options.record);
    return depth > 0 ? depth : undefined;
  }

  private isKnownRecord(name: string, depth: number): boolean {
    return name === this.reading.options.record || (this.outline.levels[depth - 1].children?.get(name) ?? 0) > 1;
  }

  /** Once a writer has cut a record short, a second cut is taken at its word, lest each cost a long look ahead. */
  private cutOrNested(outline: Outline, depth: number): CutOrNested {
    const { name } = outline.levels[depth];
    const isRecord = this.isKnownRecord(name, depth);
    return new CutOrNested(outline, depth, isRecord, () => this.isHurried() || (isRecord && this.hasSeenCut));
  }

  private lookIntoNesting(depth: number): void {
    const { outline, window } = this;
    const { name } = outline.levels[depth];
    const lookahead = this.cutOrNested(outline, depth);
    this.step = (isLast) => {
      const verdict = lookahead.decide(this.unread, isLast);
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
    this.step = (isLast) => {
      const ends = section.ends(this.unread, reading.elements.names(), isLast, this.isHurried());
      if (ends) {
        this.trustedSection = window.offsetOf(window.position);
        this.resume();
      } else if (ends === false) {
        const problem = 'this CDATA, comment or processing instruction never ends';
        const fault = new InputFault({ code: 'malformed', problem, remedy: '' }, window.placeOf(window.position));
        // Past its opening, so that what follows is searched for tags.
        window.skipTo(window.position + 1);
        this.lookIntoFault(fault);
      }
      return ends !== undefined;
    };
  }

  private lookIntoFault(fault: InputFault): void {
    const { outline, walker, window } = this;
    const closing = SECTION_ENDS[walker.section];
    const isAtEnd = fault.code === 'truncated';
    if (fault instanceof StrayText) return this.passOver({ fault, from: fault, name: undefined, unclosed: 0 }, 1);
    let brokenTag: LenientTag | undefined;
    let lookahead: RecordDepth | undefined;
    let skipped = 0;
    this.step = (isLast) => {
      const { unread } = this;
      if (!lookahead) {
        const first = closing
          ? endOfSection(unread, 0, closing, isLast)
          : unread[0] === 0x3c
            ? nextTag(unread, 0, isLast)
            : 1;
        if (first === undefined || (first === 0 && !closing && !isLast)) return false;
        const here = typeof first === 'object' && first.start === 0 ? first : undefined;
        brokenTag = here?.kind === 'start' || here?.kind === 'empty' ? here : undefined;
        // An end tag, or a declaration inside an element, is looked at again: it may be where to go on.
        const isLandmark = here?.kind === 'end' || (here?.kind === 'declaration' && outline.depth > 0);
        skipped = closing ? (first as number) : brokenTag ? brokenTag.end : isLandmark ? 0 : Math.min(1, unread.length);
        if (brokenTag) outline.open(brokenTag.name, brokenTag.hasAttributes);
        lookahead = new RecordDepth(outline, skipped, this.isHurried);
      }
      const depth = this.namedDepth() ?? this.depthOfNamedSiblings() ?? lookahead.decide(unread, isLast);
      if (depth === undefined) return false;
      if (isAtEnd || (skipped === 0 && /^<\?xml\s/.test(unread.toString('latin1', 0, 6)))) {
        this.restartAt(fault, depth, 0, isAtEnd ? window.unread : 0);
        return true;
      }
      const name = outline.levels[depth]?.name;
      const unclosed = outline.levels.slice(depth).filter((level) => level.name === name).length;
      const isClosed = brokenTag?.kind === 'empty' && brokenTag.name === name;
      this.passOver({ fault, from: this.drop(depth), name, unclosed: unclosed - (isClosed ? 1 : 0) }, skipped);
      return true;
    };
  }

  /** With `--record`, at a fault outside any record: the depth at which records have been seen. */
  private depthOfNamedSiblings(): number | undefined {
    const { record } = this.reading.options;
    const index = record === undefined ? -1 : this.outline.levels.findIndex(({ children }) => children?.has(record));
    return index < 0 ? undefined : index + 1;
  }

  /** Abandons the record at `depth`, if one is open, and returns where the loss starts. */
  private drop(depth: number): Place {
    const { elements, handler } = this.reading;
    const from = depth <= elements.depth ? elements.tags[depth - 1].place() : this.window.placeOf(this.window.position);
    const kept = Math.min(depth - 1, elements.depth);
    if (kept === elements.depth && this.walker.section === Section.Cdata) handler.markup(spanOf(']]>'));
    handler.abandon(kept, true);
    elements.popTo(kept);
    this.outline.levels.length = kept + 1;
    return from;
  }

  /** Ends the containers beyond `depth`. One in which nothing has repeated may be half a record, so it is no match. */
  private closeContainers(depth: number): void {
    const { elements, handler } = this.reading;
    const isSure = repeatingDepth(this.outline.levels) !== undefined || this.depthOfNamedSiblings() !== undefined;
    for (let open; elements.depth > depth && (open = elements.innermost); elements.popTo(elements.depth - 1)) {
      if (isSure) handler.endElement(spanOf(`</${open.name.written}>`));
      else handler.abandon(elements.depth - 1, false);
      this.outline.levels.pop();
    }
    if (depth === 0 && this.outline.levels[0].repeats === 1) this.outline.levels[0].repeats = 0;
  }

  /** The input starts again here, or ends: the open record is lost, and the containers beyond `kept` end. */
  private restartAt(fault: InputFault, recordDepth: number, kept: number, skipped = 0): void {
    const name = this.outline.levels[recordDepth]?.name;
    const from = this.drop(recordDepth);
    this.window.skipTo(this.window.position + skipped);
    this.closeContainers(kept);
    if (name === undefined && skipped === 0) this.losses.tell(fault, 'it is taken to end here');
    else this.losses.add({ fault, from, name }, this.window.offsetOf(this.window.position));
    this.resume();
  }

  /** Skips `skipped` bytes, and then all up to where the next record starts. */
  private passOver(loss: OpenLoss, skipped: number): void {
    const { window } = this;
    window.skipTo(window.position + skipped);
    let isAnnounced = false;
    let twin: CutOrNested | undefined;
    this.step = (isLast) => {
      while (loss.name === undefined || loss.unclosed > 0) {
        const tag = nextTag(this.unread, 0, isLast);
        if (typeof tag === 'number') {
          window.skipTo(window.position + tag);
          if (isLast) break;
          // The rest of the record may be long in coming.
          if (this.isHurried() && loss.name && !isAnnounced)
            this.losses.tell(loss.fault, 'looking for the next record');
          isAnnounced = true;
          return false;
        }
        if (tag.kind !== 'end' && tag.name === loss.name && !this.nesting.has(tag.name)) {
          window.skipTo(window.position + tag.start);
          const verdict = (twin ??= this.cutOrNested(this.outline.reopening(tag.name), this.outline.depth + 1)).decide(
            this.unread,
            isLast,
          );
          if (verdict === undefined) return false;
          this.hasSeenCut ||= verdict === 'cut';
          if (verdict === 'cut') break;
          this.nesting.add(tag.name);
          continue;
        }
        const goesOnHere = this.resumesAt(tag, loss);
        window.skipTo(window.position + (goesOnHere ? tag.start : tag.end));
        if (goesOnHere) break;
      }
      this.losses.add(loss, window.offsetOf(window.position));
      this.resume();
      return true;
    };
  }

  private resumesAt({ kind, name }: LenientTag, loss: OpenLoss): boolean {
    const { levels } = this.outline;
    if (kind === 'declaration') return true;
    if (kind === 'end') {
      const depth = name === loss.name ? -1 : levels.findLastIndex((level) => level.name === name);
      if (depth > 0) this.closeContainers(depth);
      if (name === loss.name) loss.unclosed--;
      return depth > 0;
    }
    if (name === loss.name) {
      if (kind === 'start') loss.unclosed++;
      return false;
    }
    return loss.name === undefined || (levels[levels.length - 1].children?.get(name) ?? 0) > 1;
  }

  private resume(): void {
    const { reading, window, walker } = this;
    this.step = undefined;
    walker.section = Section.None;
    walker.recordStart = window.position;
    window.parser.restart(reading.elements.names(), reading.limits);
  }
}
