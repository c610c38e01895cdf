/** Counts the top-level elements of a root node, which may come in parts. */
import type { Result } from '../../automata/results/candidate.js';
import { Token, TrustedReader } from '../../streams/markup/trusted-reader.js';
import { asBuffer } from '../matches/markup.js';

export class RootCounter {
  private depth = 0;
  private unfinished: Token | undefined = undefined;

  /** How many start in this part. */
  count(part: Result): number {
    const span = part.markup();
    if (!span) return 0;
    const reader = new TrustedReader(asBuffer(span.bytes), span.start, span.end, this.unfinished);
    let count = 0;
    while (reader.next()) {
      if (reader.token === Token.EndTag) this.depth--;
      if (reader.token !== Token.StartTag) continue;
      if (this.depth === 0) count++;
      if (!reader.isEmptyTag) this.depth++;
    }
    this.unfinished = reader.unfinished;
    return count;
  }
}
