/** Stands between the reader and the automaton: it copies the events, and notes where the nodes with edits lie. */
import { XsiftError } from '../../automata/errors.js';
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
import { passedOn, type Harvest, type Shortcut } from '../../automata/programs/program.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import { spanText } from '../../automata/values/spans.js';
import { XML_SCOPE } from '../../automata/xquery/values/nodes.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { spanOf, type TagCursor } from '../../streams/document/cursors.js';
import type { DocumentHandler } from '../../streams/document/reading.js';
import { endTag } from '../../streams/markup/tags.js';
import { Target, decisionOf, refusal, type TargetKind } from './changes.js';
import { Copy } from './copy.js';
import { EditedOutput, type ByteWriter } from './output.js';
import { Rewriter } from './rewriter.js';

export interface EditorSettings {
  readonly recovers: boolean;
  readonly isLive: boolean;
  /** Otherwise the copy is in UTF-8, and its declarations say so. */
  readonly keepsEncoding: () => boolean;
  /** It gives how many top-level elements the input has had. With it, a document must keep its one element. */
  readonly countRoots?: () => number;
}

/** An element, a comment or a processing instruction. */
interface Open {
  readonly start: number;
  /** Its name, or for a section what would close it. */
  readonly name: string;
  /** Elements of its name repeat at its depth. */
  readonly isRecord?: boolean;
  target: Target | undefined;
}

/** Under `--recover`, an element is held back until it is this long, so that a broken record can still be left out. */
const RECORD_BYTES = 1 << 20;
/** Up to this, the output waits for a pause in the input, so that an edit which fails on a small document prints nothing. */
const SHORT_INPUT_BYTES = 64 << 10;
const DECLARED_ENCODING = /^(<\?xml\s[^]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*/i;

export class Editor implements DocumentHandler {
  readonly wantsMarkup = true;
  readonly copy: Copy;
  readonly rewriter: Rewriter;
  /** What the edits need of a record program: the declarations around its matches, or that its bytes are the copy's. */
  needsScopes = false;
  needsCompleteTags = false;
  allowsPrograms = true;
  /** Hears of bytes that are in the copy, and in no node. */
  onBetween: ((start: number, length: number) => void) | undefined = undefined;
  private readonly output: EditedOutput;
  private readonly open: Open[] = [];
  private section: Open | undefined = undefined;
  /** Where the present text node would have begun: its first CDATA delimiter makes no event. */
  private textStart = 0;
  private hasText = false;
  private hasProlog = false;
  private mayHaveDefaults = false;
  private hasFailed = false;
  private charged = 0;
  /** The records that a program has taken, and the shift from a position among them to the same in the copy. */
  private harvest: Harvest | undefined = undefined;
  private shift = 0;

  constructor(
    private readonly matcher: Matcher,
    writer: ByteWriter,
    private readonly settings: EditorSettings,
  ) {
    this.output = new EditedOutput(writer);
    this.copy = new Copy(this.output);
    this.rewriter = new Rewriter(this.copy, this.output, () => this.hasProlog && this.requireOneRoot());
  }

  get keepsBytes(): boolean {
    return this.settings.keepsEncoding();
  }

  get wanted(): number {
    return this.copy.isRespelling ? Content.Everything : this.matcher.wanted;
  }

  get isWaiting(): boolean {
    const isUndecided = ({ edits }: Target) => edits.some((edit) => decisionOf(edit) === undefined);
    return this.open.some(({ isRecord, target }) => isRecord || target) || this.rewriter.queue.all.some(isUndecided);
  }

  private get selectsText(): boolean {
    const { frames, depth } = this.matcher.automaton;
    return (frames[depth].runs.wanted & Content.Leaves) !== 0;
  }

  /** For the node that is being entered. That of an attribute is its element's. */
  targetOf(node: Frame): Target {
    const { copy, rewriter } = this;
    if (node.tag) {
      const element = this.open[this.open.length - 1];
      return (element.target ??= rewriter.queue.add(
        new Target('element', element.start, node.tag.scope, this.open.length === 1),
      ));
    }
    const start = node.kind === 'text' ? this.textStart : copy.end;
    const target = new Target(
      node.kind as TargetKind,
      start,
      node.parent?.tag?.scope ?? XML_SCOPE,
      this.open.length === 0,
    );
    node.closers.push({ close: () => void (target.end = copy.end) });
    return rewriter.queue.add(target);
  }

  /** Where the attribute that is being entered starts. */
  positionOf(attribute: Frame): number {
    return this.open[this.open.length - 1].start + (attribute.markup() as Markup).start - (attribute.tag as Tag).start;
  }

  /** For a match of a record program, by its range in the window. It is not in the queue yet. */
  notedTarget(start: number, end: number, placement: 'record' | 'inner' | 'attribute'): Target {
    const { innerScope, origin } = this.harvest as Harvest;
    const position = start + this.shift;
    const isAttribute = placement === 'attribute';
    const target = new Target(
      'element',
      isAttribute ? this.copy.tagStartAt(position) : position,
      innerScope,
      placement === 'record' && this.open.length === 0,
    );
    target.end = isAttribute ? target.start + 1 : end + this.shift;
    target.locateBy(origin, start);
    return target;
  }

  notedPosition(position: number): number {
    return position + this.shift;
  }

  shortcut(): Shortcut | undefined {
    const shortcut = this.allowsPrograms ? this.matcher.shortcut() : undefined;
    // The records of a program are copied without their defaults.
    const needsDefaults = () =>
      this.needsCompleteTags || shortcut?.program.actions.some(({ takesAttributes }) => takesAttributes);
    if (!shortcut || (this.mayHaveDefaults && needsDefaults())) return undefined;
    const collect = (harvest: Harvest) => {
      this.harvest = harvest;
      this.shift = this.copy.end - harvest.records.start;
      this.appendMarkup(harvest.records);
      return shortcut.collect(harvest);
    };
    return passedOn(shortcut, { collect, wantsScopes: this.needsScopes });
  }

  prepare(): void {
    this.matcher.prepare();
  }

  startElement(tag: Tag): void {
    const { copy } = this;
    const { hasRepeated } = tag as TagCursor;
    this.matcher.endText();
    const start = copy.end;
    this.open.push({ start, name: tag.name.written, isRecord: hasRepeated, target: undefined });
    this.appendMarkup(tag);
    copy.noteTag(tag as TagCursor, start);
    this.matcher.startElement(tag);
  }

  endElement(span: Span): void {
    this.matcher.endText();
    this.closeElement(span);
    this.matcher.endElement(span);
  }

  text(piece: Characters): void {
    const { last } = piece;
    // The matcher must enter the node before its bytes are copied.
    this.matcher.text(piece);
    this.copy.appendText(piece);
    this.hasText = !last;
  }

  endText(): void {
    this.matcher.endText();
  }

  startSection(kind: SectionKind, target: string, opening: Markup): void {
    this.matcher.startSection(kind, target, opening);
    this.section = { start: this.copy.end, name: kind === 'comment' ? ' -->' : '?>', target: undefined };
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
    this.copy.appendEventless(span);
    this.matcher.markup(span);
  }

  between(span: Span): void {
    const start = this.copy.end;
    const text = span.bytes[span.start] === 0x3c ? spanText(span) : '';
    this.hasProlog ||= text !== '';
    if (/^<\?xml\s/.test(text)) this.output.isXml11 = /version\s*=\s*["']1\.1/.test(text);
    this.mayHaveDefaults ||= text.startsWith('<!') && /ATTLIST|SYSTEM|PUBLIC|%/.test(text);
    this.appendMarkup(
      this.keepsBytes || !text.startsWith('<?') ? span : spanOf(text.replace(DECLARED_ENCODING, '$1UTF-8')),
    );
    this.onBetween?.(start, this.copy.end - start);
  }

  encodeWith(encoder: Encoder | undefined): void {
    this.copy.encodeWith(encoder);
  }

  startEntity(reference: Span): void {
    this.copy.startEntity(reference);
  }

  endEntity(): void {
    this.copy.endEntity();
  }

  sawName(name: Name): void {
    this.matcher.sawName(name);
  }

  release(): void {
    const { matcher, copy, rewriter } = this;
    matcher.release();
    const mayBecomeTarget = this.selectsText && !this.hasText && copy.end - this.textStart < RECORD_BYTES;
    const sure = mayBecomeTarget ? this.textStart : copy.end;
    const droppable = this.settings.recovers ? [...this.open, ...(this.section ? [this.section] : [])] : [];
    const starts = droppable.map(({ start }) => start).filter((at) => at >= copy.start && copy.end - at < RECORD_BYTES);
    // An element that does not fit in the budget is given up like a longer one.
    for (const start of [...starts, sure]) {
      this.flush(Math.min(start, sure));
      const held = copy.heldBytes + rewriter.queue.heldBytes;
      matcher.budget.held += held - this.charged;
      this.charged = held;
      if (matcher.budget.held <= matcher.budget.limit) return rewriter.locate();
    }
    const waiting = [...matcher.subscriptions].map(({ account }) => account.openPredicate).find(Boolean);
    throw matcher.budget.exceeded(
      waiting ? `what waits on [${waiting}]` : 'the part of the copy that waits for its edits',
      matcher.automaton.node.place(),
    );
  }

  abandon(depth: number, revoke: boolean): void {
    const { copy, open, section } = this;
    const outermost = open[depth] ?? section;
    const isUnwritten =
      revoke && !!outermost && outermost.start >= copy.start && !this.rewriter.begunAt(outermost.start);
    this.section = undefined;
    copy.abandonEntity();
    // Where its start has been written, all that can be done is to keep the copy well-formed.
    if (section && !isUnwritten) this.appendMarkup(spanOf(section.name));
    this.matcher.abandon(depth, revoke);
    while (!isUnwritten && open.length > depth) this.closeElement(spanOf(endTag(open[open.length - 1].name)));
    if (!isUnwritten) return;
    open.length = Math.min(open.length, depth);
    copy.truncate((this.textStart = outermost.start));
    this.rewriter.queue.dropFrom(outermost.start);
  }

  end(): void {
    this.matcher.end();
  }

  /** After `end`, once the XQueries have had their say. It yields wherever the output should be passed on. */
  *finish(): Generator<undefined, void, undefined> {
    const { copy } = this;
    for (let limit = copy.start + RECORD_BYTES; limit < copy.end; limit += RECORD_BYTES) yield void this.flush(limit);
    this.flush(Infinity);
    if (this.settings.countRoots?.() === 1) this.requireOneRoot();
    this.output.passOn();
  }

  /** More input may be a long time coming. With `mayFail`, an edit fails unless more comes. */
  pause(mayFail: boolean): void {
    const isWhole = this.open.length === 0 && this.settings.countRoots?.() === 1;
    if (!isWhole || !(mayFail || this.rewriter.addedRoots !== 0)) this.output.passOn();
  }

  /** The copy up to a fault in the input is written. */
  fail(error?: unknown): void {
    try {
      if (error instanceof XsiftError && error.code === 'dynamic') return;
      this.flush(this.copy.end);
      this.output.passOn();
    } catch {
      // The error that has ended the input is the one to report.
    }
  }

  private closeElement(span: Span): void {
    const { target } = this.open.pop() as Open;
    if (target) target.contentEnd = this.copy.end;
    this.appendMarkup(span);
    if (target) target.end = this.copy.end;
  }

  private appendMarkup(span: Span): void {
    this.copy.append(span);
    this.textStart = this.copy.end;
    this.hasText = false;
  }

  private requireOneRoot(): void {
    const { addedRoots } = this.rewriter;
    if (addedRoots === 0 || !this.settings.countRoots) return;
    const remedy = addedRoots > 0 ? 'insert into that element' : 'edit its content, or leave it out with -v';
    throw refusal(
      'XUDY0021',
      `a document would have ${addedRoots > 0 ? 'several top-level elements' : 'no element'}`,
      remedy,
    );
  }

  /** After an error nothing more is written, not even what this call had made. */
  private flush(limit: number): void {
    if (this.hasFailed) return;
    try {
      this.rewriter.flush(Math.min(limit, this.copy.end));
      if (this.copy.end > SHORT_INPUT_BYTES || this.settings.isLive) this.output.passOn();
    } catch (error) {
      this.hasFailed = true;
      this.output.discard();
      throw error;
    }
  }
}
