/** Reads on from a fault, leniently and without delivering anything, until the shape of the input is clear. */
import { nextTag, type LenientTag } from './lenient-tags.js';
import { containedDepth, isConvincing, repeatingDepth, type Level, type Outline } from './outline.js';

/** No decision waits for more than this. */
export const HORIZON = 1 << 20;

abstract class Lookahead<Verdict> {
  protected readonly outline: Outline;
  /** The levels that were open at the fault. They go on counting their children. */
  protected readonly levels: Level[];
  /** How many of them are still open. */
  protected stillOpen: number;

  /** `scanned` counts from the fault. */
  constructor(
    outline: Outline,
    private scanned: number,
  ) {
    this.outline = outline.copy();
    this.levels = [...this.outline.levels];
    this.stillOpen = this.levels.length;
  }

  /** `bytes` start at the fault. Nothing, if more of them are needed. */
  decide(bytes: Buffer, isLast: boolean): Verdict | undefined {
    for (let verdict = this.verdict(); ; verdict = this.verdict()) {
      if (verdict !== undefined) return verdict;
      const tag = nextTag(bytes, this.scanned, isLast);
      this.scanned = typeof tag === 'number' ? tag : tag.end;
      if (this.scanned > HORIZON) return this.finalVerdict(false);
      if (typeof tag === 'number') return isLast ? this.finalVerdict(true) : undefined;
      this.see(tag);
    }
  }

  protected see({ kind, name, hasAttributes }: LenientTag): void {
    const { outline } = this;
    if (kind === 'start' || kind === 'empty') outline.open(name, hasAttributes);
    if (kind === 'start') return;
    const depth = kind === 'declaration' ? 1 : outline.levels.findLastIndex((level) => level.name === name);
    while (depth > 0 && outline.depth >= depth) outline.close();
    this.stillOpen = Math.min(this.stillOpen, outline.levels.length);
  }

  protected abstract verdict(): Verdict | undefined;
  protected abstract finalVerdict(atEnd: boolean): Verdict;
}

/** At which depth are the records, at a fault? */
export class RecordDepth extends Lookahead<number> {
  constructor(
    outline: Outline,
    scanned: number,
    private readonly isHurried: () => boolean,
  ) {
    super(outline, scanned);
  }

  protected override see(tag: LenientTag): void {
    // The broken element may never close, so one of its name is taken as its sibling.
    const twin =
      tag.kind === 'end' ? -1 : this.levels.slice(0, this.stillOpen).findIndex(({ name }) => name === tag.name);
    if (twin > 0 && this.outline.levels.length === this.stillOpen) super.see({ ...tag, kind: 'end' });
    const wasInside = this.outline.depth > 0;
    super.see(tag);
    // A writer that starts again does not make its root a record.
    if (tag.kind === 'declaration' && wasInside && repeatingDepth(this.levels) !== 1 && this.levels[1]?.repeats > 1)
      this.levels[0].repeats = 0;
  }

  protected verdict(): number | undefined {
    const { levels } = this;
    const contained = containedDepth(levels);
    if (contained && levels[contained - 1].name !== 'rss') return contained;
    const depth = repeatingDepth(levels);
    return depth && isConvincing(levels[depth - 1], depth - 1, levels[depth]?.name, this.isHurried())
      ? depth
      : undefined;
  }

  /** With nothing that repeats, a document that ends is itself the record, and one that does not is a container. */
  protected finalVerdict(): number {
    return repeatingDepth(this.levels) ?? containedDepth(this.levels) ?? (this.stillOpen > 1 ? 2 : 1);
  }
}

/** An element has begun inside one of its own name. Was the outer one cut short, or do these elements nest? */
export class CutOrNested extends Lookahead<'cut' | 'nested'> {
  private found: 'cut' | 'nested' | undefined = undefined;
  private followers = 0;

  /** `isRecord` says that the outer one, at `depth`, is known to be a record. */
  constructor(
    outline: Outline,
    private readonly depth: number,
    private readonly isRecord: boolean,
    private readonly isHurried: () => boolean,
  ) {
    super(outline, 0);
  }

  protected override see(tag: LenientTag): void {
    const { outline, levels, depth } = this;
    const isAtFault = outline.levels.length === levels.length && this.stillOpen === levels.length;
    if (isAtFault && tag.kind !== 'end' && tag.name === levels[depth].name) this.followers++;
    const isOutOfTurn =
      tag.kind === 'end' && outline.levels.length === this.stillOpen && tag.name !== outline.levels.at(-1)?.name;
    if (isOutOfTurn || tag.kind === 'declaration') this.found = 'cut';
    super.see(tag);
    if (this.stillOpen <= depth) this.found ??= 'nested';
  }

  protected verdict() {
    return this.found ?? (this.isHurried() && this.followers >= (this.isRecord ? 1 : 3) ? 'cut' : undefined);
  }

  protected finalVerdict(atEnd: boolean) {
    if (!atEnd) return this.isRecord && this.followers > 1 ? 'cut' : 'nested';
    return this.isRecord || this.followers > 1 || this.depth === 1 ? 'cut' : 'nested';
  }
}
