/** Reads on from a fault, leniently and without delivering anything, until the shape of the input is clear. */
import type { LenientTag, LenientTags } from './lenient-tags.js';
import { containedDepth, isConvincing, repeatingDepth, type Level, type Outline } from './outline.js';

/** No decision waits for more than this. */
export const HORIZON = 1 << 20;

abstract class Lookahead<Verdict> {
  protected readonly outline: Outline;
  /** The levels that were open at the fault. They go on counting their children. */
  protected readonly levels: Level[];
  /** How many of them are still open. */
  protected stillOpen: number;
  private isAfterDeclaration = false;

  /** `scanned` counts from the fault. */
  constructor(
    outline: Outline,
    private scanned: number,
    protected readonly isHurried: () => boolean,
  ) {
    this.outline = outline.copy();
    this.levels = [...this.outline.levels];
    this.stillOpen = this.levels.length;
  }

  /** `tags` start at the fault. Nothing, if more of them are needed. */
  decide(tags: LenientTags): Verdict | undefined {
    for (let verdict = this.verdict(); ; verdict = this.verdict()) {
      if (verdict !== undefined) return verdict;
      const tag = tags.next(this.scanned);
      this.scanned = typeof tag === 'number' ? tag : tag.end;
      if (this.scanned > HORIZON) return this.finalVerdict(false);
      if (typeof tag === 'number') return tags.isLast ? this.finalVerdict(true) : undefined;
      const isNewRoot = this.isAfterDeclaration && tag.kind !== 'end' && this.startsAgain(tag.name);
      this.isAfterDeclaration = tag.kind === 'declaration';
      if (isNewRoot && this.outline.depth > 0) this.restart();
      if (!this.isAfterDeclaration) this.see(tag);
    }
  }

  /** Whether a declaration before an element of this name starts a document, rather than stands inside one. */
  protected startsAgain(name: string): boolean {
    return name === this.outline.levels[1]?.name;
  }

  protected restart(): void {
    this.closeTo(0);
  }

  protected see({ kind, name, hasAttributes }: LenientTag): void {
    const { outline } = this;
    if (kind !== 'end') outline.open(name, hasAttributes);
    const depth = kind === 'start' ? -1 : outline.depthOf(name);
    if (depth > 0) this.closeTo(depth - 1);
  }

  protected get isAtFault(): boolean {
    return this.outline.levels.length === this.stillOpen;
  }

  private closeTo(depth: number): void {
    while (this.outline.depth > depth) this.outline.close();
    this.stillOpen = Math.min(this.stillOpen, depth + 1);
  }

  protected abstract verdict(): Verdict | undefined;
  protected abstract finalVerdict(atEnd: boolean): Verdict;
}

/** What is known of a fault before anything is read ahead. */
export interface Circumstances {
  /** The name that the user gave the records. */
  readonly record: string | undefined;
  /** The innermost level is a start tag that holds the fault. */
  readonly isInStartTag: boolean;
  /** The fault is a declaration, and a new document starts there. */
  readonly isRestart: boolean;
}

/** At which depth are the records, at a fault? */
export class RecordDepth extends Lookahead<number> {
  /** Set once a record with the user's name has been seen. */
  namedDepth: number | undefined = undefined;
  /** How many roots a new start has ended that had finished their children. */
  private unendedRoots = 0;

  constructor(
    outline: Outline,
    scanned: number,
    isHurried: () => boolean,
    private readonly circumstances: Circumstances,
  ) {
    super(outline, scanned, isHurried);
    if (circumstances.isRestart) this.restart();
  }

  protected override see(tag: LenientTag): void {
    // The broken element may never close, so one of its name is taken as its sibling.
    const twin =
      tag.kind === 'end' ? -1 : this.levels.slice(0, this.stillOpen).findIndex(({ name }) => name === tag.name);
    if (twin > 0 && this.isAtFault) super.see({ ...tag, kind: 'end' });
    if (tag.kind !== 'end' && tag.name === this.circumstances.record) this.namedDepth = this.stillOpen;
    super.see(tag);
  }

  /** A writer that starts again does not make its root a record. */
  protected override restart(): void {
    const { levels, depth } = this.outline;
    const [top, root] = levels;
    const isBetweenChildren = depth === 1 && root.repeats > 0 && !this.isHurried();
    super.restart();
    if (top.repeats > 1 || (root.repeats < 2 && !isBetweenChildren)) return;
    top.repeats = 0;
    this.unendedRoots++;
  }

  protected verdict(): number | undefined {
    const { levels, namedDepth } = this;
    if (namedDepth || (this.circumstances.record !== undefined && !this.isHurried())) return namedDepth;
    const contained = containedDepth(levels);
    if (contained && levels[contained - 1].name !== 'rss') return contained;
    const depth = repeatingDepth(levels);
    if (!depth) return this.unendedRoots > 1 ? 2 : undefined;
    return isConvincing(levels[depth - 1], depth - 1, levels[depth]?.name, this.isHurried()) ? depth : undefined;
  }

  /** With nothing that repeats, a document that ends is itself the record, and one that does not is a container. */
  protected finalVerdict(): number {
    const { levels } = this;
    const known = repeatingDepth(levels) ?? containedDepth(levels);
    if (known) return known;
    if (this.circumstances.isInStartTag && levels[levels.length - 1].repeats > 0) return levels.length;
    return this.stillOpen > 1 || this.unendedRoots > 0 ? 2 : 1;
  }
}

/** A declaration stands inside an element. Does a new document start there, or do the open elements go on? */
export class RestartOrStray extends Lookahead<'restart' | 'stray'> {
  private found: 'restart' | 'stray' | undefined = undefined;
  private readonly isInEmptyRoot = this.levels.length === 2 && this.levels[1].repeats === 0;
  private readonly hasOneRoot = this.levels[0].repeats < 2;
  private isFirst = true;

  protected override restart(): void {
    this.found = 'restart';
  }

  protected override see(tag: LenientTag): void {
    if (this.found) return;
    const isKnownChild = () => this.levels.some(({ children }, depth) => depth > 0 && children?.has(tag.name));
    if (tag.kind !== 'end' && this.isAtFault && tag.name === this.levels[1].name) this.found = 'restart';
    else if (this.isFirst && this.hasOneRoot && isKnownChild()) this.found = 'stray';
    this.isFirst = false;
    super.see(tag);
    if (this.stillOpen < this.levels.length) this.found ??= 'stray';
  }

  protected verdict() {
    return this.found ?? (!this.isFirst && this.isHurried() ? 'restart' : undefined);
  }

  protected finalVerdict(atEnd: boolean) {
    return !atEnd && this.hasOneRoot && this.isInEmptyRoot ? 'stray' : 'restart';
  }
}

/** What could be the next record has begun inside an element. Was that one cut short, or does it hold this? */
export class CutOrNested extends Lookahead<'cut' | 'nested'> {
  private found: 'cut' | 'nested' | undefined = undefined;
  private followers = 0;

  /** `isRecord` says that the outer one, at `depth`, is known to be a record. `names` are those of its likely siblings. */
  constructor(
    outline: Outline,
    private readonly depth: number,
    private readonly names: readonly string[],
    private readonly isRecord: boolean,
    isHurried: () => boolean,
  ) {
    super(outline, 0, isHurried);
  }

  protected override startsAgain(): boolean {
    return true;
  }

  protected override restart(): void {
    this.found = 'cut';
  }

  protected override see(tag: LenientTag): void {
    const { outline, levels, isAtFault } = this;
    if (isAtFault && this.stillOpen === levels.length && tag.kind !== 'end' && this.names.includes(tag.name))
      this.followers++;
    // An end tag may close the record over inner elements that lack theirs.
    if (tag.kind === 'end' && isAtFault && outline.depthOf(tag.name) < this.depth) this.found ??= 'cut';
    super.see(tag);
    if (this.stillOpen <= this.depth) this.found ??= 'nested';
  }

  protected verdict() {
    return this.found ?? (this.isHurried() && this.followers >= (this.isRecord ? 1 : 3) ? 'cut' : undefined);
  }

  protected finalVerdict(atEnd: boolean) {
    if (!atEnd) return this.isRecord && this.followers > 1 ? 'cut' : 'nested';
    return this.isRecord || this.followers > 1 || this.depth === 1 ? 'cut' : 'nested';
  }
}

/** The innermost level is a broken start tag. If it has no end tag, then what follows it is not inside it. */
export class BrokenElementEnd extends Lookahead<'never' | 'maybe'> {
  private found: 'never' | 'maybe' | undefined = undefined;
  private readonly depth = this.levels.length - 1;

  /** With `isLikelyText`, as for `<main thread>` in a stack trace, only an end tag that comes soon makes it an element. */
  constructor(
    outline: Outline,
    scanned: number,
    isHurried: () => boolean,
    private readonly isLikelyText: boolean,
  ) {
    super(outline, scanned, isHurried);
  }

  get holdsRecords(): boolean {
    return this.isLikelyText || this.levels[this.depth].repeats > 1;
  }

  protected override restart(): void {
    this.found ??= this.finalVerdict(false);
  }

  protected override see(tag: LenientTag): void {
    if (tag.name === this.levels[this.depth].name && (tag.kind === 'end' || this.isAtFault))
      this.found ??= tag.kind === 'end' ? 'maybe' : this.finalVerdict(false);
    super.see(tag);
    if (this.stillOpen <= this.depth) this.found ??= 'never';
  }

  protected verdict() {
    const hasSeenEnough = this.isHurried() && (!this.isLikelyText || this.levels[this.depth].repeats > 1);
    return (this.found ??= hasSeenEnough ? this.finalVerdict(false) : undefined);
  }

  protected finalVerdict(atEnd: boolean) {
    return (this.found ??= atEnd || this.isLikelyText ? 'never' : 'maybe');
  }
}
