/** Markup that is well-formed so far, and may yet show that a record was cut short. Recovery looks into it first. */
import { nextTag } from './lenient-tags.js';
import { HORIZON } from './lookahead.js';

/** Thrown before a start tag inside an element of its own name, which is open at `depth`. */
export class NestedInItself extends Error {
  constructor(readonly depth: number) {
    super('an element begins inside one of its own name');
  }
}

/** Thrown before CDATA, a comment or a processing instruction whose end is not in sight. It would swallow the rest. */
export class EndlessSection extends Error {
  private searched = 2;
  private counted = 2;
  private records = 0;

  constructor(private readonly closing: string) {
    super('a section may never end');
  }

  /** Whether it ends, in `bytes` that start with it. Nothing, if more of them are needed. */
  ends(bytes: Buffer, open: readonly string[], isLast: boolean, isHurried: boolean): boolean | undefined {
    if (bytes.subarray(0, HORIZON).includes(this.closing, this.searched)) return true;
    this.searched = Math.max(2, bytes.length - this.closing.length);
    if (isLast && bytes.length <= HORIZON) return false;
    if (bytes.length < HORIZON && !isHurried) return undefined;
    // Text that quotes the open elements again and again is more likely the records that follow.
    for (let tag; typeof (tag = nextTag(bytes, this.counted, false)) === 'object' && tag.end <= HORIZON;) {
      this.counted = tag.end;
      if (tag.kind === 'end' && open.includes(tag.name)) this.records++;
    }
    return this.records >= 3 ? false : bytes.length < HORIZON ? undefined : true;
  }
}
