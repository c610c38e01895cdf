import type { Reading } from '../document/reading.js';
import { Section, type TapeWalker } from '../document/tape-walker.js';
import type { InputWindow } from '../document/window.js';
import { UNDECIDED, findFlaws, flawOfBadByte, type Flaw, type Site } from './flaws.js';

/** Up to this, an unfinished tag is looked at again with each chunk. */
const SHORT_TAG = 4096;

const CONTEXTS: Record<Section, Site['context']> = {
  [Section.None]: 'content',
  [Section.Cdata]: 'cdata',
  [Section.Comment]: 'comment',
  [Section.InstructionSpace]: 'instruction',
  [Section.Instruction]: 'instruction',
};

export class Repairer {
  /** How many bytes the construct had when it was last found unfinished, or 0. */
  private awaited = 0;

  constructor(
    private readonly reading: Reading,
    private readonly window: InputWindow,
    private readonly walker: TapeWalker,
  ) {}

  /** Whether what has come since is no reason to look at the unfinished tag again. */
  get isStillWaiting(): boolean {
    const { bytes, position, filled, unread } = this.window;
    const hasEnd = () => bytes.subarray(position + this.awaited, filled).includes(0x3e);
    return this.awaited >= SHORT_TAG && bytes[position] === 0x3c && unread < 2 * this.awaited && !hasEnd();
  }

  /** The unfinished tag may be one whose quote is never closed, with whole records behind it. */
  get mayHoldUpRecords(): boolean {
    const { bytes, position, filled } = this.window;
    return this.awaited > 0 && bytes.subarray(position + 1, filled).includes(0x3c);
  }

  reset(): void {
    this.awaited = 0;
  }

  /** For the advice in an error. */
  couldRepair(isAtBadByte: boolean): boolean {
    return this.look(isAtBadByte, false) !== undefined;
  }

  /** The parser has stopped at a fault, or before a bad byte. Unless this is `hopeless`, it may scan again. */
  repair(isAtBadByte: boolean, isLast: boolean): 'repaired' | 'waiting' | 'hopeless' {
    const { window, reading } = this;
    const found = this.look(isAtBadByte, isLast);
    this.awaited = found === UNDECIDED ? window.unread : 0;
    if (found === undefined) return 'hopeless';
    window.parser.resume?.();
    if (found === UNDECIDED) return 'waiting';
    for (const { kind, start, count } of found)
      reading.repairs?.note(kind, count, () => window.placeOf(window.position + start));
    reading.release();
    window.replace(found);
    this.walker.recordStart = window.position;
    return 'repaired';
  }

  private look(isAtBadByte: boolean, isLast: boolean): Flaw[] | undefined | typeof UNDECIDED {
    const { window, reading } = this;
    const bytes = window.bytes.subarray(window.position, window.filled);
    const { section } = this.walker;
    const valid = window.valid - window.position;
    const context = section === Section.None && reading.elements.depth === 0 ? 'top' : CONTEXTS[section];
    const mayBeTag = section === Section.None && bytes[0] === 0x3c;
    const found =
      isAtBadByte && !mayBeTag ? undefined : findFlaws({ bytes, valid, context, version: reading.version, isLast });
    return found ?? (isAtBadByte ? [flawOfBadByte(bytes, valid)] : undefined);
  }
}
