/** `--exclude`: copies the input as it was written, less the matches. It holds bytes only while a match is undecided. */
import { usage } from '../../automata/errors.js';
import {
  Content,
  type Characters,
  type Markup,
  type Name,
  type SectionKind,
  type Span,
  type Tag,
} from '../../automata/events.js';
import type { Frame } from '../../automata/machine/frame.js';
import { Pending, now, type Condition } from '../../automata/pending/pending.js';
import { passedOn, type Harvest, type Shortcut } from '../../automata/programs/program.js';
import { Joins } from '../../automata/results/joins.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import { spanText } from '../../automata/values/spans.js';
import { spanOf, type TagCursor } from '../../streams/document/cursors.js';
import type { DocumentHandler } from '../../streams/document/reading.js';
import { isSpace } from '../../streams/markup/characters.js';
import { endTag } from '../../streams/markup/tags.js';
import type { Writer } from '../formats/writer.js';
import { ByteQueue } from './byte-queue.js';

/** Positions count the bytes of the copy before anything is left out. */
interface Cut {
  readonly start: number;
  /** Infinity while the node is open. */
  end: number;
  readonly condition: Condition;
  /** Text may stand on both sides of it. */
  readonly isInContent: boolean;
}

/** An element, a comment or a processing instruction. */
interface Open {
  readonly start: number;
  readonly closing: () => string;
  /** Elements of its name repeat at its depth. */
  readonly isRecord?: boolean;
}

const CUT_BYTES = 256;
/** Under `--recover`, an element is held back until it is this long, so that a broken record can still be left out. */
const RECORD_BYTES = 1 << 20;
const DECLARED_ENCODING = /^(<\?xml\s[^]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*/i;

/** Keeps apart the text on the two sides of a cut. */
class SeamWriter {
  /** How many more bytes could complete something that began before a cut. */
  atRisk = 0;
  private readonly joins: Joins;

  constructor(writer: Writer) {
    this.joins = new Joins(writer);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.atRisk > 0) this.joins.writeContent(bytes, start, end);
    else this.joins.write(bytes, start, end);
    this.atRisk = end - start === 1 && bytes[start] === 0x5d ? this.atRisk - 1 : 0;
  }
}

export class Excluder implements DocumentHandler {
  readonly wantsMarkup = true;
  private readonly copy = new ByteQueue();
  private cuts: Cut[] = [];
  private readonly open: Open[] = [];
  private section: Open | undefined = undefined;
  /** Where the present text node would have begun: its first CDATA delimiter makes no event. */
  private textStart = 0;
  private hasText = false;
  private cutsAttributes = false;
  /** The expansion in hand, which goes back to being a reference unless a cut starts or ends in it. */
  private entity: { start: number; reference: Buffer; isCut: boolean } | undefined = undefined;
  private hasDoctype = false;
  private charged = 0;
  /** From a position among the records that a program has taken to the same in the copy. */
  private shift = 0;
  private readonly writer: SeamWriter;

  constructor(
    private readonly matcher: Matcher,
    writer: Writer,
    private readonly recovers: boolean,
  ) {
    this.writer = new SeamWriter(writer);
  }

  get wanted(): number {
    return this.matcher.wanted;
  }

  get isWaiting(): boolean {
    return (
      this.open.some(({ isRecord }) => isRecord) || this.cuts.some(({ condition }) => now(condition) instanceof Pending)
    );
  }

  private get selectsText(): boolean {
    const { frames, depth } = this.matcher.automaton;
    return (frames[depth].runs.wanted & Content.Leaves) !== 0;
  }

  readonly onNode = (node: Frame, condition: Condition): void => {
    const { copy } = this;
    if (node.kind === 'namespace') throw usage('--exclude cannot leave out a namespace node; select other nodes');
    if (node.kind === 'attribute') return this.cutAttribute(node, condition);
    const cut = {
      start: node.kind === 'text' ? this.textStart : copy.end,
      end: Infinity,
      condition,
      isInContent: node.parent?.kind === 'element',
    };
    this.cuts.push(cut);
    if (node.kind !== 'text' && this.entity) this.entity.isCut = true;
    this.touchEntity();
    node.closers.push({
      close: () => {
        cut.end = copy.end;
        this.touchEntity();
      },
    });
  };

  readonly onRange = (start: number, end: number, placement: 'record' | 'inner' | 'attribute'): void => {
    const isInContent = placement === 'inner' || (placement === 'record' && this.open.length > 0);
    this.cuts.push({ start: start + this.shift, end: end + this.shift, condition: true, isInContent });
  };

  shortcut(): Shortcut | undefined {
    const shortcut = this.matcher.shortcut();
    // A tag whose attribute may be cut gets its defaults written out, whether or not it is cut in the end.
    if (
      !shortcut ||
      (this.hasDoctype && shortcut.program.actions.some((action) => action.obstacle || action.takesAttributes))
    )
      return undefined;
    const collect = (harvest: Harvest) => {
      this.shift = this.copy.end - harvest.records.start;
      this.appendMarkup(harvest.records);
      return shortcut.collect(harvest);
    };
    return passedOn(shortcut, { collect });
  }

  prepare(): void {
    this.matcher.prepare();
  }

  startElement(tag: Tag): void {
    this.matcher.endText();
    this.open.push({
      start: this.copy.end,
      closing: () => endTag(tag.name.written),
      isRecord: (tag as TagCursor).hasRepeated,
    });
    this.cutsAttributes = false;
    this.matcher.startElement(tag);
    this.appendMarkup((!this.cutsAttributes && (tag as TagCursor).original) || tag);
  }

  endElement(span: Span): void {
    this.matcher.endText();
    this.appendMarkup(span);
    this.open.pop();
    this.matcher.endElement(span);
  }

  text(piece: Characters): void {
    const { last } = piece;
    // The matcher must enter the node, and so cut it, before its bytes are copied.
    this.matcher.text(piece);
    this.copy.appendContent(piece);
    this.hasText = !last;
  }

  endText(): void {
    this.matcher.endText();
  }

  startSection(kind: SectionKind, target: string, opening: Markup): void {
    this.matcher.startSection(kind, target, opening);
    this.section = { start: this.copy.end, closing: () => (kind === 'comment' ? ' -->' : '?>') };
    this.appendMarkup(opening);
  }

  sectionText(piece: Characters): void {
    this.copy.append(piece);
    this.matcher.sectionText(piece);
  }

  endSection(closing: Span): void {
    this.appendMarkup(closing);
    this.section = undefined;
    this.matcher.endSection(closing);
  }

  markup(span: Span): void {
    this.copy.appendContent(span);
    this.matcher.markup(span);
  }

  between(span: Span): void {
    const isDeclaration = span.bytes[span.start] === 0x3c && span.bytes[span.start + 1] === 0x3f;
    this.hasDoctype ||= span.bytes[span.start] === 0x3c && !isDeclaration;
    if (!isDeclaration) return this.appendMarkup(span);
    this.appendMarkup(spanOf(spanText(span).replace(DECLARED_ENCODING, '$1UTF-8')));
  }

  startEntity({ bytes, start, end }: Span): void {
    this.entity = { start: this.copy.end, reference: Buffer.from(bytes.subarray(start, end)), isCut: false };
  }

  endEntity(): void {
    const { entity, copy } = this;
    this.entity = undefined;
    if (!entity || entity.isCut || (this.textStart > entity.start && this.selectsText)) return;
    copy.truncate(entity.start);
    copy.append({ bytes: entity.reference, start: 0, end: entity.reference.length });
    this.textStart = Math.min(this.textStart, copy.end);
  }

  sawName(name: Name): void {
    this.matcher.sawName(name);
  }

  release(): void {
    const { matcher, copy } = this;
    matcher.release();
    const unsure = [
      this.entity?.start,
      this.selectsText && !this.hasText && copy.end - this.textStart < RECORD_BYTES ? this.textStart : undefined,
    ];
    const sure = Math.min(copy.end, ...unsure.map((position) => position ?? Infinity));
    const droppable = this.recovers ? [...this.open, ...(this.section ? [this.section] : [])] : [];
    const starts = droppable.map(({ start }) => start).filter((at) => at >= copy.start && copy.end - at < RECORD_BYTES);
    // An element that does not fit in the budget is given up like a longer one.
    for (const start of [...starts, sure]) {
      this.flush(Math.min(start, sure));
      const held = copy.end - copy.start + this.cuts.length * CUT_BYTES;
      matcher.budget.held += held - this.charged;
      this.charged = held;
      if (matcher.budget.held <= matcher.budget.limit) return;
    }
    const waiting = [...matcher.subscriptions].map(({ account }) => account.openPredicate).find(Boolean);
    throw matcher.budget.exceeded(waiting ? `what waits on [${waiting}]` : 'the copy', matcher.automaton.node.place());
  }

  abandon(depth: number, revoke: boolean): void {
    const { copy } = this;
    const { section } = this;
    const abandoned = [...this.open.splice(depth), ...(section ? [section] : [])];
    this.section = undefined;
    this.entity = undefined;
    this.matcher.abandon(depth, revoke);
    if (abandoned.length === 0) return;
    const start = revoke ? abandoned[0].start : -1;
    if (start >= copy.start) {
      copy.truncate((this.textStart = start));
      this.cuts = this.cuts.filter((cut) => cut.start < start);
      return;
    }
    // Its start has been written, so all that can be done is to keep the copy well-formed.
    this.appendMarkup(spanOf(abandoned.reduceRight((markup, { closing }) => markup + closing(), '')));
  }

  end(): void {
    this.matcher.end();
    this.flush(this.copy.end);
  }

  fail(): void {
    this.flush(this.copy.end);
  }

  private touchEntity(): void {
    if (this.entity && this.copy.end > this.entity.start) this.entity.isCut = true;
  }

  private appendMarkup(span: Span): void {
    this.copy.append(span);
    this.textStart = this.copy.end;
    this.hasText = false;
  }

  private cutAttribute(node: Frame, condition: Condition): void {
    const { bytes, start, end } = node.markup() as Markup;
    const shift = this.copy.end - (node.tag as Tag).start;
    let from = start;
    while (isSpace(bytes[from - 1])) from--;
    this.cuts.push({ start: from + shift, end: end + shift, condition, isInContent: false });
    this.cutsAttributes = true;
    if (this.entity) this.entity.isCut = true;
  }

  private flush(limit: number): void {
    const { copy, writer } = this;
    // Several queries may each cut the same tag.
    const cuts = this.cuts
      .filter((cut) => cut.end > copy.start && now(cut.condition) !== false)
      .sort((a, b) => a.start - b.start);
    let until = limit;
    for (const { start, end, condition, isInContent } of cuts) {
      if (end <= copy.start) continue;
      if (start >= limit) break;
      if (now(condition) instanceof Pending) {
        until = start;
        break;
      }
      copy.writeUpTo(start, writer);
      copy.dropUpTo(Math.min(end, limit));
      writer.atRisk = isInContent ? 2 : 0;
    }
    copy.writeUpTo(until, writer);
    this.cuts = cuts.filter((cut) => cut.end > copy.start);
  }
}
