/** Passes over what is left of a dropped record, or of a loss between records, up to where reading can go on. */
import type { Reading } from '../document/reading.js';
import type { InputWindow } from '../document/window.js';
import type { LenientTag, LenientTags } from './lenient-tags.js';
import type { CutOrNested } from './lookahead.js';
import type { Loss, Losses } from './losses.js';
import { Outline } from './outline.js';

/** What recovery knows of the input around the loss. */
export interface Surroundings {
  readonly reading: Reading;
  readonly window: InputWindow;
  readonly tags: LenientTags;
  readonly losses: Losses;
  readonly outline: Outline;
  readonly nesting: Set<string>;
  hasSeenCut: boolean;
  isHurried(): boolean;
  isKnownRecord(name: string, depth: number): boolean;
  cutOrNested(outline: Outline, depth: number, newcomer: string, isConvincing: boolean): CutOrNested;
  closeContainers(depth: number): void;
}

export class Remainder {
  /** The open elements of the record. */
  private readonly inside: Outline;
  private isAnnounced = false;
  private endsInTime = false;
  private sibling: CutOrNested | undefined = undefined;

  constructor(
    private readonly around: Surroundings,
    private readonly loss: Loss,
    open: readonly string[],
  ) {
    this.inside = new Outline().copy(open);
  }

  /** Returns false if it needs more input. */
  skip(): boolean {
    const { window, tags } = this.around;
    while (this.loss.name === undefined || this.inside.depth > 0) {
      const tag = tags.next(0);
      window.skipTo(window.position + (typeof tag === 'number' ? tag : tag.start));
      if (typeof tag === 'number') return tags.isLast || this.wait();
      const isNextRecord = this.isNextRecord(tag);
      if (isNextRecord === undefined) return false;
      if (isNextRecord || this.resumesAt(tag)) break;
      window.skipTo(window.position + tag.end - tag.start);
    }
    return true;
  }

  /** The rest of the record may be long in coming, so the user hears of its fault now. */
  private wait(): false {
    const { around, loss } = this;
    if (around.isHurried() && loss.name && !this.isAnnounced)
      around.losses.tell(loss.fault, 'looking for the next record');
    this.isAnnounced = true;
    return false;
  }

  /** Nothing, if it takes more input to tell. */
  private isNextRecord({ kind, name }: LenientTag): boolean | undefined {
    const { around, loss } = this;
    const depth = around.outline.depth + 1;
    if (loss.name === undefined || this.endsInTime || (kind !== 'start' && kind !== 'empty')) return false;
    // What was taken for a container may be the record after all, or its writer may have started again.
    const isContainer = around.outline.depthOf(name) > 0 && !around.nesting.has(name);
    const isSibling = name === loss.name ? !around.nesting.has(name) : around.isKnownRecord(name, depth);
    if (!isContainer && !isSibling) return false;
    const open = this.inside.levels.slice(1).map((level) => level.name);
    this.sibling ??= around.cutOrNested(around.outline.copy(open), depth, name, isContainer);
    const verdict = this.sibling.decide(around.tags);
    around.hasSeenCut ||= verdict === 'cut';
    this.endsInTime = verdict === 'nested';
    if (this.endsInTime && name === loss.name) around.nesting.add(name);
    return verdict && !this.endsInTime;
  }

  private resumesAt({ kind, name }: LenientTag): boolean {
    const { around, inside } = this;
    if (kind !== 'end') {
      if (kind === 'start' && inside.depth < around.reading.limits.maxDepth) inside.open(name, false);
      return this.loss.name === undefined || kind === 'declaration';
    }
    const inner = inside.depthOf(name);
    const outer = inner > 0 ? -1 : around.outline.depthOf(name);
    if (inner > 0) inside.truncate(inner - 1);
    if (outer > 0) around.closeContainers(outer);
    return outer > 0;
  }
}
