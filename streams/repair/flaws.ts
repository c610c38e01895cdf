/** Looks at the construct where a parser has stopped, and says how to write it well. */
import { XML_NAME } from '../../automata/values/names.js';
import { findBadBytes } from '../decoding/utf8.js';
import type { Replacement } from '../document/window.js';
import type { RepairKind } from '../faults.js';
import { isCharacter } from '../markup/characters.js';

export interface Flaw extends Replacement {
  readonly kind: RepairKind;
  /** How many it stands for. */
  readonly count: number;
}

export interface Site {
  /** From the construct's start to the end of what has come. */
  readonly bytes: Buffer;
  /** How many of them are UTF-8. */
  readonly valid: number;
  readonly context: 'top' | keyof typeof ENDS;
  readonly version: string;
  readonly isLast: boolean;
}

/** More bytes must come before anything can be said. */
export const UNDECIDED = Symbol('undecided');
type Finding<Found> = Found | undefined | typeof UNDECIDED;

const REPLACEMENT = '\ufffd';
const FIRST_LOOK = 1024;
/** A quote that is never closed must not hold up the rest of the input. */
const LONGEST_TAG = 16 << 20;

// All these run over bytes, as Latin-1.
/* eslint-disable no-control-regex -- these are the characters that XML forbids */
const FORBIDDEN_IN_10 = /[\0-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]/.source;
const FORBIDDEN_IN_11 = `${FORBIDDEN_IN_10}|\\x7f|\\xc2[\\x80-\\x84\\x86-\\x9f]`;
const [SUSPECT_IN_10, SUSPECT_IN_11] = [FORBIDDEN_IN_10, FORBIDDEN_IN_11].map(
  (each) => new RegExp(`[&<]|${each}`, 'g'),
);
/** Where a stretch of characters ends, or has a fault that no repair mends. */
const ENDS = { content: /[&<]|\]\]>/, cdata: /\]\]>/, comment: /--/, instruction: /\?>/ };
const [RUN_IN_10, RUN_IN_11] = [FORBIDDEN_IN_10, FORBIDDEN_IN_11].map((each) => new RegExp(`(?:${each}){1,4096}`, 'g'));
const REFERENCE = /&(?:#(x[0-9a-fA-F]*|[0-9]*)|([-\w:.\x80-\xff]*))(;?)/y;
const TAG_NAME = /<[^ \t\r\n<>/"'=]+/y;
const ATTRIBUTE = /[ \t\r\n]+([^ \t\r\n<>/"'=]+)[ \t\r\n]*=[ \t\r\n]*(["'])/y;
const TAG_END = /[ \t\r\n]*\/?>/y;
const UNFINISHED_TAG = /[ \t\r\n]*(?:\/|[^ \t\r\n<>/"'=]+[ \t\r\n]*(?:=[ \t\r\n]*)?)?$/y;
const WHOLE_NAME = new RegExp(`^${XML_NAME}$`, 'u');
const MARKUP_START = new RegExp(`^<(?:[/?]?${XML_NAME}|![-[A-Za-z])`, 'u');

const decoded = (text: string) => Buffer.from(text, 'latin1').toString();

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

const flaw = (kind: RepairKind, start: number, end: number, text: string, count = 1): Flaw => ({
  kind,
  start,
  end,
  text,
  count,
});

class Reader {
  constructor(
    private readonly site: Site,
    private readonly text: string,
    /** Nothing follows the text that could change what it means. */
    private readonly isWhole: boolean,
  ) {}

  first(): Finding<Flaw[]> {
    const { text, site } = this;
    if ((site.context === 'top' || site.context === 'content') && text[0] === '<') {
      const startsMarkup = MARKUP_START.test(decoded(text.slice(0, 6)));
      if (!this.isWhole && /^<[/?!]?[\x80-\xff]{0,3}$/.test(text)) return UNDECIDED;
      if (startsMarkup) return /^<[/?!]/.test(text) ? undefined : this.startTag();
      if (/^<[/?!]?$/.test(text)) return undefined;
      return site.context === 'content' ? [flaw('bare', 0, 1, '&lt;')] : undefined;
    }
    if (site.context === 'top') return undefined;
    if (site.context !== 'content' || text[0] !== '&') return this.forbiddenBefore(ENDS[site.context]);
    const found = this.reference(0);
    return typeof found === 'object' ? [found] : found;
  }

  private get suspects(): RegExp {
    return this.site.version === '1.1' ? SUSPECT_IN_11 : SUSPECT_IN_10;
  }

  /** All at once, because saxes reads to the end of the stretch again after each repair. */
  private forbiddenBefore(ending: RegExp): Finding<Flaw[]> {
    const { valid, version } = this.site;
    const runs = version === '1.1' ? RUN_IN_11 : RUN_IN_10;
    const text = this.text.slice(0, valid);
    if (matchAt(runs, text, 0)?.index !== 0) return undefined;
    const end = text.search(ending);
    if (end < 0 && text.length < valid && !this.isWhole) return UNDECIDED;
    runs.lastIndex = 0;
    return Array.from((end < 0 ? text : text.slice(0, end)).matchAll(runs), ({ 0: run, index }) => {
      const count = decoded(run).length;
      return flaw('character', index, index + run.length, REPLACEMENT.repeat(count), count);
    });
  }

  private referenceAt(at: number): Finding<{ end: number; code?: number }> {
    const found = matchAt(REFERENCE, this.text, at);
    const [written = '', digits, name, semicolon] = found ?? [];
    const end = at + written.length;
    if (!semicolon) return end === this.text.length && !this.isWhole ? UNDECIDED : undefined;
    if (digits === undefined) return WHOLE_NAME.test(decoded(name)) ? { end } : undefined;
    return /^x?$/.test(digits) ? undefined : { end, code: Number(`0${digits}`) };
  }

  private reference(at: number): Finding<Flaw> {
    const first = this.referenceAt(at);
    if (typeof first !== 'object') return first ?? flaw('bare', at, at + 1, '&amp;');
    const { code, end } = first;
    if (code === undefined || isCharacter(code, this.site.version)) return undefined;
    const second = code >= 0xd800 && code < 0xdc00 ? this.referenceAt(end) : undefined;
    if (second === UNDECIDED) return second;
    return second?.code !== undefined && second.code >= 0xdc00 && second.code < 0xe000
      ? flaw('surrogates', at, second.end, String.fromCharCode(code, second.code))
      : flaw('character', at, end, REPLACEMENT);
  }

  /** Only a tag that has the right form is repaired, so a `<` after a quote that was never closed is left alone. */
  private startTag(): Finding<Flaw[]> {
    const { text } = this;
    const values: { start: number; end: number; repeatsFrom?: number }[] = [];
    const names = new Set<string>();
    let at = matchAt(TAG_NAME, text, 0)?.[0].length ?? 0;
    for (let found; (found = matchAt(ATTRIBUTE, text, at));) {
      const start = at + found[0].length;
      const end = text.indexOf(found[2], start);
      if (end < 0) return this.isWhole ? undefined : UNDECIDED;
      values.push({ start, end, repeatsFrom: names.size === names.add(decoded(found[1])).size ? at : undefined });
      at = end + 1;
    }
    if (!matchAt(TAG_END, text, at)) return !this.isWhole && matchAt(UNFINISHED_TAG, text, at) ? UNDECIDED : undefined;
    const flaws: Flaw[] = [];
    let from = 0;
    for (const { start, end, repeatsFrom } of values) {
      this.addBadBytes(flaws, from, repeatsFrom ?? end);
      if (repeatsFrom === undefined) this.addFlawsOfValue(flaws, start, end);
      else flaws.push(flaw('attribute', repeatsFrom, end + 1, blanked(text.slice(repeatsFrom, end + 1))));
      from = end + 1;
    }
    this.addBadBytes(flaws, from, at);
    return flaws.length > 0 ? flaws.sort((a, b) => a.start - b.start) : undefined;
  }

  private addBadBytes(flaws: Flaw[], from: number, to: number): void {
    for (const found of flawsOfBadBytes(this.site.bytes, from, to + 1)) flaws.push(found);
  }

  private addFlawsOfValue(flaws: Flaw[], start: number, end: number): void {
    for (const { 0: suspect, index } of this.text
      .slice(start, end)
      .matchAll(Object.assign(this.suspects, { lastIndex: 0 }))) {
      const at = start + index;
      if (flaws.at(-1)?.kind === 'surrogates' && at < flaws[flaws.length - 1].end) continue;
      const found = suspect === '&' ? this.reference(at) : undefined;
      if (typeof found === 'object') flaws.push(found);
      else if (suspect === '<') flaws.push(flaw('bare', at, at + 1, '&lt;'));
      else if (suspect !== '&') flaws.push(flaw('character', at, at + suspect.length, REPLACEMENT));
    }
  }
}

/** Nothing, but for what keeps the later lines and columns in place. */
const blanked = (text: string) => decoded(text.replace(/^[^\r\n]*/, '')).replace(/[^\r\n]/gu, ' ');

/** In order, with positions that count from the construct's start. */
export function findFlaws(site: Site): Finding<Flaw[]> {
  const { bytes, isLast } = site;
  for (let length = FIRST_LOOK; ; length *= 4) {
    const isWhole = (isLast && length >= bytes.length) || Math.min(length, bytes.length) >= LONGEST_TAG;
    const found = new Reader(site, bytes.toString('latin1', 0, length), isWhole).first();
    if (found !== UNDECIDED || length >= bytes.length) return found;
  }
}

export function* flawsOfBadBytes(bytes: Buffer, from: number, to: number): Generator<Flaw> {
  for (let bad, at = from; (bad = findBadBytes(bytes, at, to)); at = bad.end)
    yield flaw('byte', bad.start, bad.end, REPLACEMENT);
}

/** For a bad byte outside a start tag. */
export function flawOfBadByte(bytes: Buffer, at: number): Flaw {
  return flaw('byte', at, findBadBytes(bytes, at, bytes.length)?.end ?? at + 1, REPLACEMENT);
}
