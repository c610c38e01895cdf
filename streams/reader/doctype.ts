/** One DOCTYPE, from the window into the reading's DTD. */
import { spanOf } from '../document/cursors.js';
import type { Reading } from '../document/reading.js';
import { badByte } from '../document/stray-text.js';
import type { InputWindow } from '../document/window.js';
import { DoctypeEnd } from '../dtd/doctype-end.js';
import { DtdParser } from '../dtd/dtd-parser.js';
import type { Diagnosis } from '../faults.js';
import { forbiddenCharacters } from '../markup/characters.js';
import { flawsOfBadBytes } from '../repair/flaws.js';
import { retrying, type Task } from '../task.js';

export class Doctype {
  private readonly end: DoctypeEnd;

  constructor(
    private readonly reading: Reading,
    private readonly window: InputWindow,
    private readonly fail: (diagnosis: Diagnosis, position?: number) => never,
  ) {
    this.end = new DoctypeEnd(!!reading.repairs);
  }

  /** Its text, once all of it has come. */
  whole(encoding: string): string | undefined {
    const { window, reading } = this;
    const unread = window.bytes.subarray(window.position, reading.repairs ? window.filled : window.valid);
    const length = this.end.find(unread);
    reading.requireRoom(length < 0 ? unread.length : length, 'the DTD', this.fail);
    if (length >= 0) return this.mended(unread.subarray(0, length));
    if (window.hasBadByte && !reading.repairs) this.fail({ ...badByte(encoding), isRepairable: true }, window.valid);
    return undefined;
  }

  /** All its bad bytes are replaced at once, because each replacement moves what is before it. */
  private mended(bytes: Buffer): string {
    const { window, reading } = this;
    const flaws = [...flawsOfBadBytes(bytes, window.valid - window.position, bytes.length)];
    if (flaws.length === 0) return bytes.toString();
    reading.repairs?.note('byte', flaws.length, () => window.placeOf(window.valid));
    reading.release();
    const after = window.unread - bytes.length;
    window.replace(flaws);
    return window.bytes.toString('utf8', window.position, window.filled - after);
  }

  *read(written: string): Task {
    const { window, reading } = this;
    const { repairs } = reading;
    const length = Buffer.byteLength(written);
    const positionOf = (index: number) => window.position + Buffer.byteLength(written.slice(0, index));
    const replace = (_character: string, index: number) => {
      repairs?.note('character', 1, () => window.placeOf(positionOf(index)));
      return '\ufffd';
    };
    const text = repairs ? written.replace(new RegExp(forbiddenCharacters(reading.version), 'g'), replace) : written;
    reading.expansion.noteRead('', length);
    const { dtd, leftOut } = yield* retrying(() => {
      const parser = new DtdParser(text, reading, (diagnosis, index) => this.fail(diagnosis, positionOf(index)));
      return { dtd: parser.parse(), leftOut: parser.leftOut };
    });
    reading.useDtd(dtd);
    for (const [start] of leftOut) repairs?.note('declaration', 1, () => window.placeOf(positionOf(start)));
    const kept = [...leftOut, [text.length]].map(([start], at) => text.slice(leftOut[at - 1]?.[1], start));
    reading.handler.between?.(spanOf(kept.join('')));
    window.position += length;
  }
}
