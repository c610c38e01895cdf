/** Reads the cells of a program's notes. */
import type { Atom } from '../values/atoms.js';
import { Cell } from './instructions.js';
import type { ProgramMemory } from './program.js';

export class CellReader {
  /** `at` is the index of a word. */
  constructor(
    private readonly memory: ProgramMemory,
    public at: number,
  ) {}

  /** Passes over a text, and returns its range. */
  skipText(): { start: number; end: number } {
    const start = 4 * this.at + 8;
    const end = start + this.memory.words[this.at + 1];
    this.at = ((end + 7) >> 3) << 1;
    return { start, end };
  }

  next(): Atom | Atom[] | null {
    const { bytes, words, numbers } = this.memory;
    const [cell, word] = [words[this.at], words[this.at + 1]];
    if (cell === Cell.Text) {
      const { start, end } = this.skipText();
      return bytes.toString('utf8', start, end);
    }
    this.at += cell === Cell.Number ? 4 : 2;
    if (cell === Cell.Number) return numbers[(this.at >> 1) - 1];
    if (cell !== Cell.List) return cell === Cell.Null ? null : word === 1;
    const list: Atom[] = [];
    while (list.length < word) list.push(this.next() as Atom);
    return list;
  }
}
