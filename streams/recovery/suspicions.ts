/** Markup that is well-formed so far, and may yet show that a record was cut short. Recovery looks into it first. */
import type { LenientTags } from './lenient-tags.js';
import { HORIZON } from './lookahead.js';

/** Thrown before a start tag inside an element of its own name, which is open at `depth`. */
export class NestedInItself extends Error {
  constructor(readonly depth: number) {
    super('an element begins inside one of its own name');
  }
}

/** Thrown before CDATA, a comment or a processing instruction whose end is not in sight. It would swallow the rest. */
export class EndlessSection extends Error {
  private counted = 2;
  private records = 0;

  constructor(private readonly closing: string) {
    super('a section may never end');
  }

  /** Whether it ends, in the `length` bytes that `tags` have from its start. Nothing, if more of them are needed. */
  ends(tags: LenientTags, length: number, open: readonly string[], isHurried: boolean): boolean | undefined {
    const found = tags.find(this.closing, 2);
    if (found >= 0 && found < HORIZON) return true;
    if (tags.isLast && length <= HORIZON) return false;
    if (length < HORIZON && !isHurried) return undefined;
    // Text that quotes the open elements again and again is more likely the records that follow.
    for (let tag; this.records < 3 && this.counted < HORIZON;) {
      tag = tags.next(this.counted, false);
      this.counted = typeof tag === 'number' ? tag : tag.end;
      if (typeof tag === 'number') break;
      if (tag.kind === 'end' && tag.end <= HORIZON && open.includes(tag.name)) this.records++;
    }
    return this.records >= 3 ? false : length < HORIZON ? undefined : true;
  }
}
