/** Tells the user what `--repair` does: each kind once with its place, and the totals at the end. */
import type { Place } from '../../automata/errors.js';
import type { RepairKind } from '../faults.js';

const WORDS: Record<RepairKind, [first: string, one: string, many: string]> = {
  bare: ['a "&" or "<" starts nothing; it is read as that character', 'bare "&" or "<"', 'bare "&" or "<"'],
  surrogates: [
    'two references name the halves of a surrogate pair; they are read as one character',
    'surrogate pair',
    'surrogate pairs',
  ],
  character: ['a character is not allowed in XML; it is read as U+FFFD', 'forbidden character', 'forbidden characters'],
  byte: [
    'a byte is not in the encoding; it is read as U+FFFD, so if there are many, name the real one with --encoding',
    'bad byte',
    'bad bytes',
  ],
  entity: [
    "an entity is not declared; it is read as HTML's, or else as it is written",
    'undeclared entity',
    'undeclared entities',
  ],
  attribute: ['an attribute stands twice in a tag; the first is kept', 'repeated attribute', 'repeated attributes'],
  declaration: ['a declaration in the DTD is broken; it is left out', 'broken declaration', 'broken declarations'],
};

export class Repairs {
  private readonly counts = new Map<RepairKind, number>();

  constructor(private readonly warn: (message: string, place: Place) => void) {}

  note(kind: RepairKind, count: number, place: () => Place): void {
    const before = this.counts.get(kind);
    this.counts.set(kind, (before ?? 0) + count);
    if (before === undefined) this.warn(WORDS[kind][0], place());
  }

  summarize(): void {
    const totals = [...this.counts].map(([kind, count]) => `${count} ${WORDS[kind][count === 1 ? 1 : 2]}`);
    if (totals.length > 0) this.warn(`repaired ${totals.join(', ')}`, {});
  }
}
