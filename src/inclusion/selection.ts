/**
 * Splices the nodes that a pointer selects, in two passes, so that none of them is held in memory. The first runs the
 * pointer on the automaton and notes their numbers in document order; the second passes their events on.
 */
import type { Plan } from '../../automata/analysis/plan.js';
import { rethrow } from '../../automata/errors.js';
import { Content, type Characters, type Markup, type SectionKind, type Span, type Tag } from '../../automata/events.js';
import type { Budget } from '../../automata/pending/budget.js';
import { ITEM_BYTES } from '../../automata/pending/held.js';
import { now, type Condition } from '../../automata/pending/pending.js';
import type { Shortcut } from '../../automata/programs/program.js';
import { Matcher } from '../../automata/subscriptions/matcher.js';
import { spanText } from '../../automata/values/spans.js';
import type { DocumentHandler } from '../../streams/document/reading.js';
import { fixUp, inside, type Inherited } from './inherited.js';
import { Stage } from './stage.js';
import { textPiece } from './text-inclusion.js';

/** The number of the root. Selecting it selects every top-level node. */
export const ROOT = 0;

/** Numbers the nodes in the same way for both passes. */
abstract class Numbering extends Stage {
  protected count = ROOT;
  private isInText = false;

  override text(piece: Characters): void {
    if (!this.isInText) this.begin();
    this.isInText = true;
    super.text(piece);
  }

  override startSection(kind: SectionKind, target: string, opening: Markup): void {
    this.leaveText();
    this.begin();
    super.startSection(kind, target, opening);
  }

  protected begin(): void {
    this.count++;
  }

  protected leaveText(): void {
    this.isInText = false;
  }
}

export class Finder extends Numbering {
  private found: { number: number; condition: Condition; isOnTag: boolean }[] = [];
  private sweepAt = 1024;

  constructor(
    plan: Plan,
    private readonly budget: Budget,
    private readonly matcher = new Matcher(budget),
  ) {
    super(matcher);
    matcher.subscribe(plan, {
      delivery: { mode: 'nodes', onNode: (node, condition) => this.note(condition, node.isOnTag) },
      onWarning() {},
      onError: rethrow,
    });
    matcher.prepare();
  }

  protected get isPassing(): boolean {
    return true;
  }

  get isDone(): boolean {
    return this.matcher.isExhausted;
  }

  startElement(tag: Tag): void {
    this.leaveText();
    this.begin();
    this.next.startElement(tag);
  }

  endElement(endTag: Span): void {
    this.leaveText();
    this.next.endElement(endTag);
  }

  /** The numbers of the selected nodes, in order. */
  finish(fail: (message: string) => never): number[] {
    if (!this.isDone) this.matcher.end();
    const selected = this.found.filter(({ condition }) => now(condition) === true);
    if (selected.some(({ isOnTag }) => isOnTag)) {
      fail('the pointer selects an attribute or a namespace node; point to elements or text');
    }
    return selected.map(({ number }) => number);
  }

  private note(condition: Condition, isOnTag: boolean): void {
    if (this.found.push({ number: this.count, condition, isOnTag }) < this.sweepAt) return;
    this.found = this.found.filter((node) => now(node.condition) !== false);
    this.sweepAt = 2 * this.found.length + 1024;
    if (this.budget.held + this.found.length * ITEM_BYTES > this.budget.limit)
      throw this.budget.exceeded('the nodes of a pointer');
  }
}

export class Splicer extends Numbering {
  /** The open elements that are not selected. */
  private readonly around: Inherited[];
  /** How many selected or inner elements are open. */
  private depth = 0;
  /** The node in hand is selected. */
  private isInLeaf = false;
  private isInSection = false;
  private readonly takesAll: boolean;

  /** `remaining` are the numbers still to splice, the next one last. A pass ends at one that it has gone by. */
  constructor(
    next: DocumentHandler,
    private readonly remaining: number[],
    document: Inherited,
    private readonly newParent: Inherited,
  ) {
    super(next);
    this.around = [document];
    this.takesAll = remaining.at(-1) === ROOT;
    if (this.takesAll) remaining.pop();
  }

  protected get isPassing(): boolean {
    return this.takesAll || this.depth > 0 || this.isInLeaf;
  }

  /** Inside the last node of the pass there is no more need to count, so the next handler may have parts left out. */
  override get wanted(): number {
    return this.takesAll || (this.depth > 0 && !this.expectsMore) ? this.next.wanted : Content.Everything;
  }

  /** Only inside a spliced element, whose children need no fixing up. */
  shortcut(): Shortcut | undefined {
    return this.depth > 0 && !this.expectsMore ? this.next.shortcut?.() : undefined;
  }

  get isDone(): boolean {
    return !this.isPassing && !this.expectsMore;
  }

  private get expectsMore(): boolean {
    return (this.remaining.at(-1) ?? ROOT) > this.count;
  }

  startElement(tag: Tag): void {
    this.leaveText();
    this.begin();
    const parent = this.around[this.around.length - 1];
    if (!this.isPassing) return void this.around.push(inside(parent, tag));
    this.isInLeaf = false;
    this.next.startElement(this.depth++ === 0 ? fixUp(tag, parent, this.newParent) : tag);
  }

  endElement(endTag: Span): void {
    this.leaveText();
    if (this.depth === 0) return void this.around.pop();
    this.depth--;
    this.next.endElement(endTag);
  }

  /** A selected text node is followed by other content than in its source, and may begin inside CDATA. */
  override text(piece: Characters): void {
    super.text(this.depth > 0 ? piece : textPiece(spanText(piece.decoded()), piece.place()));
  }

  override endText(): void {
    if (this.depth > 0) this.next.endText();
  }

  override markup(span: Span): void {
    if (this.depth > 0 || this.isInSection) super.markup(span);
  }

  override startSection(kind: SectionKind, target: string, opening: Markup): void {
    super.startSection(kind, target, opening);
    this.isInSection = true;
  }

  override endSection(closing: Span): void {
    super.endSection(closing);
    this.isInLeaf = this.isInSection = false;
  }

  protected override begin(): void {
    super.begin();
    if (this.depth > 0 || this.takesAll || this.remaining.at(-1) !== this.count) return;
    this.remaining.pop();
    this.isInLeaf = true;
  }

  protected override leaveText(): void {
    super.leaveText();
    this.isInLeaf = false;
  }
}
