import {
  Content,
  type Characters,
  type Markup,
  type Name,
  type SectionKind,
  type Span,
  type Tag,
} from '../../automata/events.js';
import type { DocumentHandler } from '../../streams/document/reading.js';

/** A stage between a reader and another handler. It passes events on while it `isPassing`. */
export abstract class Stage implements DocumentHandler {
  constructor(protected readonly next: DocumentHandler) {}

  protected abstract get isPassing(): boolean;

  get wanted(): number {
    return Content.Everything;
  }

  get wantsMarkup(): boolean {
    return this.isPassing && this.next.wantsMarkup;
  }

  abstract startElement(tag: Tag): void;
  abstract endElement(endTag: Span): void;

  text(piece: Characters): void {
    if (this.isPassing) this.next.text(piece);
  }

  endText(): void {
    if (this.isPassing) this.next.endText();
  }

  startSection(kind: SectionKind, target: string, opening: Markup): void {
    if (this.isPassing) this.next.startSection(kind, target, opening);
  }

  sectionText(piece: Characters): void {
    if (this.isPassing) this.next.sectionText(piece);
  }

  endSection(closing: Span): void {
    if (this.isPassing) this.next.endSection(closing);
  }

  markup(span: Span): void {
    if (this.isPassing) this.next.markup(span);
  }

  release(): void {
    this.next.release();
  }

  abandon(depth: number, revoke: boolean): void {
    this.next.abandon(depth, revoke);
  }

  sawName(name: Name): void {
    this.next.sawName(name);
  }
}
