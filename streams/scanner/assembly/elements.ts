/** Start tags, end tags, and the stack of open elements that links each to the other on the tape. */
import { AttributeWord, Fault, Flag, Inside, Kind, Stop, Word } from '../../parsers/tape';
import { Entry, fitsGuess, intern, lengthOf, measureName, restMatches } from './names';
import { namesEntity, scanReference } from './references';
import { IN_VALUE, findSpecial } from './search';
import { commit, fail, gapFlag, isNonCharacter, isSpace, limit, record, reserveTape, resize } from './state';
import { skipSpace, stop, tape, tapeEnd, tapeNext, window } from './state';

const enum Open {
  Entry = 0,
  /** The offset of its record on the tape. */
  Record = 4,
  /** What its parent held before it. */
  Before = 8,
  Size = 16,
}

let stack: usize = 0;
let stackSize: u32 = 0;
export let depth: u32 = 0;
/** Elements at this depth and below began on this tape, with no entity since. */
let linkable: u32 = 0;
/** The `Content` bits met so far in the innermost element. */
let inside: u32 = 0;
const NO_GUESS = memory.data(4, 4);
/** Where the guess for the next element's name is kept. */
let nextElement: usize = NO_GUESS;
let maxDepth: u32 = 0;
let maxAttributes: u32 = 0;
let tagCount: u64 = 0;
/** Set by `scanValue`: 1 if the value must be decoded, plus `Flag.HasEntity`. */
let valueFlags: i32 = 0;

export function clearElements(depthLimit: u32, attributeLimit: u32): void {
  depth = 0;
  store<usize>((nextElement = NO_GUESS), 0);
  maxDepth = depthLimit;
  maxAttributes = attributeLimit;
}

/** The open elements can no longer be jumped over. */
export function unlinkOpenElements(): void {
  linkable = depth;
}

/** Forgets the element that is open at `level`, and those inside it, if it is the one at this index of the tape. */
export function closeFrom(level: u32, index: usize): bool {
  const isOpen = level < depth && load<usize>(stack + level * Open.Size, Open.Record) === index << 2;
  if (isOpen) depth = level;
  return isOpen;
}

export function openEntry(level: u32): usize {
  return load<usize>(stack + level * Open.Size, Open.Entry);
}

function growStack(): void {
  stackSize = 2 * stackSize + 64;
  stack = resize(stack, stackSize * Open.Size);
}

export function push(entry: usize, recordAt: usize): void {
  if (depth === stackSize) growStack();
  const open = stack + depth++ * Open.Size;
  store<usize>(open, entry, Open.Entry);
  store<usize>(open, recordAt - tape, Open.Record);
  store<u32>(open, inside, Open.Before);
  inside = 0;
  nextElement = entry + Entry.Follower;
}

function pop(start: usize, end: usize): void {
  const open = stack + --depth * Open.Size;
  const entry = load<usize>(open, Open.Entry);
  const link = <u32>(tapeNext - tape) >> 2;
  nextElement = entry + Entry.NextSibling;
  const whole = inside | load<u32>(entry, Entry.Bits);
  inline.always(record(Kind.EndTag, start, end));
  if (depth >= linkable) {
    const startRecord = tape + load<usize>(open, Open.Record);
    store<u32>(startRecord, link, Word.Link << 2);
    store<u32>(startRecord, inside, Word.Inside << 2);
    store<u32>(startRecord, whole, Word.Whole << 2);
  } else {
    linkable = depth;
  }
  inside = whole | load<u32>(open, Open.Before);
}

/** The rest of a value in which `from` is the first special byte. Returns the address of the closing quote. */
function scanValue(from: usize, quote: u32): usize {
  let at = from;
  valueFlags = 0;
  for (let byte: u32 = load<u8>(at); byte !== quote; byte = load<u8>(at)) {
    if (byte === 0x26) {
      at = scanReference(at);
      if (!at) return 0;
      valueFlags |= namesEntity ? 1 | Flag.HasEntity : 1;
    } else {
      if (byte === 0x3c) return fail(Fault.LessThanInValue, at);
      if (byte < 0x20 ? !isSpace(byte) : isNonCharacter(at)) return fail(Fault.Character, at);
      if (byte < 0x20) valueFlags |= 1;
      at++;
    }
    at = findSpecial(at, IN_VALUE);
  }
  return at;
}

/** A tag with more attributes than the tape has room for gets a tape of its own, and then a larger one. */
function makeRoom(): usize {
  if (tapeNext === tape) reserveTape((tapeEnd - tape) >> 1);
  return stop(Stop.Full);
}

export function scanStartTag(start: usize): usize {
  let entry = load<usize>(nextElement);
  let at = start + 1 + lengthOf(entry);
  let byte: u32 = inline.always(fitsGuess(entry, start + 1)) ? load<u8>(at) : 0;
  if (byte !== 0x3e && byte !== 0x20) {
    const length = inline.always(measureName(start + 1));
    if (!(entry = inline.always(intern(start + 1, length, 0)))) return 0;
    store<usize>(nextElement, entry);
    byte = load<u8>((at = start + 1 + length));
  }
  let nextAttribute = entry + Entry.FirstAttribute;
  const head = tapeNext;
  const base = window;
  let next = head + (Word.Attributes << 2);
  let flags = gapFlag;
  let count: u32 = 0;
  if (byte !== 0x3e) tagCount++;
  while (byte !== 0x3e && byte !== 0x2f) {
    if (byte !== 0x20 && !isSpace(byte)) return fail(Fault.Tag, at);
    byte = load<u8>(++at);
    if (byte <= 0x20) byte = load<u8>((at = skipSpace(at)));
    if (byte === 0x3e || byte === 0x2f) break;

    const nameStart = at;
    let name = load<usize>(nextAttribute);
    at += lengthOf(name);
    if (!inline.always(fitsGuess(name, nameStart)) || load<u8>(at) !== 0x3d) {
      const length = inline.always(measureName(nameStart));
      if (!(name = inline.always(intern(nameStart, length, 1)))) return 0;
      store<usize>(nextAttribute, name);
      at = nameStart + length;
      if (load<u8>(at) !== 0x3d && load<u8>((at = skipSpace(at))) !== 0x3d) return fail(Fault.AttributeValue, at);
    }
    nextAttribute = name + Entry.Follower;
    let quote: u32 = load<u8>(++at);
    if (quote <= 0x20) quote = load<u8>((at = skipSpace(at)));
    if (quote !== 0x22 && quote !== 0x27) return fail(Fault.AttributeValue, at);
    if (load<u64>(name, Entry.LastTag) === tagCount) return fail(Fault.RepeatedAttribute, nameStart);
    if (++count > maxAttributes) return fail(Fault.TooManyAttributes, start);
    store<u64>(name, tagCount, Entry.LastTag);

    const value = at + 1;
    let nameWord = load<i32>(name, Entry.Number) << 1;
    at = inline.always(findSpecial(value, IN_VALUE));
    if (<u32>load<u8>(at) !== quote) {
      at = scanValue(at, quote);
      if (!at) return 0;
      nameWord |= valueFlags & 1;
      flags |= valueFlags & Flag.HasEntity;
    }
    if (next > tapeEnd) return makeRoom();
    flags |= load<i32>(name, Entry.Bits) * Flag.DeclaresNamespace;
    store<i32>(next, nameWord, AttributeWord.Name << 2);
    store<usize>(next, value - base, AttributeWord.ValueStart << 2);
    store<usize>(next, at - base, AttributeWord.ValueEnd << 2);
    next += AttributeWord.Length << 2;
    byte = load<u8>(++at);
  }
  if (byte === 0x2f && load<u8>(++at) !== 0x3e) return fail(Fault.Tag, at);
  if (depth >= maxDepth) return fail(Fault.TooDeep, start);
  at++;
  store<i32>(head, Kind.StartTag | flags);
  store<usize>(head, start - base, Word.Start << 2);
  store<usize>(head, at - base, Word.End << 2);
  store<u32>(head, load<u32>(entry, Entry.Number), Word.Name << 2);
  store<u32>(head, count, Word.AttributeCount << 2);
  store<u32>(head, 0, Word.Link << 2);
  commit(next);
  if (flags & Flag.DeclaresNamespace) inside |= Inside.Declarations;
  inline.always(push(entry, head));
  if (flags & Flag.HasEntity) linkable = depth;
  if (byte === 0x2f) inline.always(pop(at, at));
  return at;
}

/** An end tag is wrong only once it is whole, or could never be: both parsers then agree on when. */
function wrongEndTag(start: usize): usize {
  let at = start + 2;
  while (load<u8>(at) > 0x20 && load<u8>(at) !== 0x3e && load<u8>(at) !== 0x3c) at++;
  at = skipSpace(at);
  return fail(Fault.WrongEndTag, at >= limit ? at : start);
}

export function scanEndTag(start: usize): usize {
  if (depth === 0) return wrongEndTag(start);
  const entry = openEntry(depth - 1);
  const length = lengthOf(entry);
  const name = start + 2;
  const same: u32 = ctz(~i8x16.bitmask(i8x16.eq(v128.load(name), v128.load(entry))));
  let at = name + length;
  if (at >= limit || length === 0) return wrongEndTag(start);
  if (same < length && (same < 16 || !restMatches(entry, name, length))) return wrongEndTag(start);
  if (load<u8>(at) !== 0x3e && load<u8>((at = skipSpace(at))) !== 0x3e) return wrongEndTag(start);
  inline.always(pop(start, at + 1));
  return at + 1;
}
