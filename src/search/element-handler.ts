import { Content, type Tag } from '../../automata/events.js';
import type { Consumer } from './pipeline.js';

/** A consumer that sees every element, and nothing else. */
export abstract class ElementHandler implements Consumer {
  readonly wanted: number = Content.AnyElement;
  readonly wantsMarkup = false;

  abstract startElement(tag: Tag): void;
  abstract endElement(): void;
  abstract abandon(depth: number): void;

  text(): void {}
  endText(): void {}
  startSection(): void {}
  sectionText(): void {}
  endSection(): void {}
  markup(): void {}
  release(): void {}
  sawName(): void {}
}
