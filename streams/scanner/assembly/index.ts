/** The scanner: checks a window of UTF-8 for XML 1.0 well-formedness, and writes its markup to the tape. */
import { Fault, Flag, Kind, Stop } from '../../parsers/tape';
import { clearElements, closeFrom, depth, openEntry, push, scanEndTag, scanStartTag, unlinkOpenElements } from './elements';
import { forgetLongTag, isWorthReading, noteUnfinishedTag } from './long-tags';
import { Entry, addName, clearNames, entryOf, intern, nameBytes, nameCount } from './names';
import { namesEntity, scanReference } from './references';
import { IN_TEXT, findSpecial } from './search';
import { clearSection, goodUntil, scanBang, scanInstruction, scanSectionContent, section } from './sections';
import { beginScan, fail, flagGap, isNonCharacter, limit, outcome, record, resize, skipSpace, stop } from './state';
import { fault, faultAt, tape, tapeEnd, tapeNext, window } from './state';

export { countCharacters, countLineEnds } from './lines';
export { runProgram } from './programs/run';
export { reserveDeclaration } from './sections';
export { reserveTape, reserveWindow } from './state';
export { clearNames, clearSection, entryOf, openEntry };

/** What JavaScript reads after a scan, in the order of `Report` in `scanner.ts`. */
export const report = memory.data(40, 16);

let scratch: usize = 0;
let maxNameBytes: u32 = 0;

export function reset(maxDepth: u32, maxAttributes: u32, nameTableBytes: u32): void {
  clearElements(maxDepth, maxAttributes);
  forgetLongTag();
  maxNameBytes = nameBytes + nameTableBytes;
  publish(window);
}

/** Where to write a name for `reopen`. */
export function reserveScratch(bytes: usize): usize {
  return (scratch = resize(scratch, bytes + 64));
}

/** Opens an element without a tag. The empty name makes one that no end tag closes. */
export function reopen(length: u32): void {
  store<u8>(scratch + length, 0x3e);
  beginScan(scratch + length + 1);
  const before = nameBytes;
  push(length === 0 ? addName(scratch, 0, 0, 0) : intern(scratch, length, 0), tape);
  // Twice, so that emptying the table stays rare when the open names alone fill it.
  maxNameBytes += 2 * (nameBytes - before);
}

/** Goes back to before an element that the last scan left open. Returns whether it was one. */
export function takeBack(level: u32, index: usize): bool {
  if (!closeFrom(level, index)) return false;
  clearSection();
  forgetLongTag();
  store<u32>(report, depth, 20);
  return true;
}

export function nameAddress(entry: usize): usize {
  return entry + Entry.Bytes;
}

export function nameKey(entry: usize): u32 {
  return load<u32>(entry, Entry.Key);
}

export function nameNumber(entry: usize): u32 {
  return load<u32>(entry, Entry.Number);
}

export function publishAddresses(): void {
  store<usize>(report, window, 8);
  store<usize>(report, tape, 12);
}

function publish(stoppedAt: usize): void {
  store<usize>(report, stoppedAt - window, 0);
  store<usize>(report, (tapeNext - tape) >> 2, 4);
  publishAddresses();
  store<u32>(report, nameCount, 16);
  store<u32>(report, depth, 20);
  store<i32>(report, fault, 24);
  store<i32>(report, faultAt, 28);
  store<u32>(report, nameBytes > maxNameBytes ? 1 : 0, 32);
}

/** What is special in text, other than `<`. */
function scanInText(at: usize): usize {
  const byte = load<u8>(at);
  if (byte === 0x26) {
    const end = scanReference(at);
    if (end && namesEntity) {
      record(Kind.Reference, at, end);
      unlinkOpenElements();
    } else if (end) {
      flagGap(Flag.EscapedGap);
    }
    return end;
  }
  if (byte === 0x5d || byte === 0x0d) {
    const twice = byte === 0x5d && load<u8>(at, 1) === 0x5d;
    if (at + (twice ? 2 : 1) >= limit) return stop(Stop.NeedsInput);
    if (twice && load<u8>(at, 2) === 0x3e) return fail(Fault.CdataEnd, at);
    if (byte === 0x0d) flagGap(Flag.EscapedGap);
    return at + 1;
  }
  return byte < 0x20 || isNonCharacter(at) ? fail(Fault.Character, at) : at + 1;
}

/** Returns the start of the construct at which it stopped. */
function scanConstructs(from: usize): usize {
  let at = from;
  while (true) {
    if (section) {
      at = scanSectionContent(at);
      if (!at) return goodUntil;
    }
    if (depth === 0) {
      at = skipSpace(at);
      if (load<u8>(at) !== 0x3c || load<u8>(at, 1) === 0) {
        stop(at + (load<u8>(at) === 0x3c ? 1 : 0) >= limit ? Stop.NeedsInput : Stop.TopLevel);
        return at;
      }
    } else if (load<u8>(at) !== 0x3c) {
      at = inline.always(findSpecial(at, IN_TEXT));
    }
    if (tapeNext > tapeEnd) return at + stop(Stop.Full);
    let end: usize;
    const second = load<u8>(at, 1);
    if (load<u8>(at) !== 0x3c) end = scanInText(at);
    else if (second === 0x2f) end = inline.always(scanEndTag(at));
    else if (second === 0x21) end = scanBang(at, depth === 0);
    else if (second === 0x3f) end = scanInstruction(at, depth === 0);
    else end = inline.always(scanStartTag(at));
    if (!end) return at;
    at = end;
  }
}

/** Scans the window from `from` to `to`, which lie between characters. With `isLast`, no more input will come. */
export function scan(from: usize, to: usize, isLast: bool): i32 {
  const start = window + from;
  const displaced = load<u8>(window + to);
  store<u8>(window + to, 0);
  beginScan(window + to);
  unlinkOpenElements();
  let at = start;
  if (isLast || isWorthReading(start)) {
    at = scanConstructs(start);
    if (at !== start || outcome !== Stop.NeedsInput) forgetLongTag();
    const second = load<u8>(at, 1);
    if (outcome === Stop.NeedsInput && load<u8>(at) === 0x3c && second !== 0x3f) noteUnfinishedTag(at);
    if (at !== start) record(Kind.Gap, at, at);
  } else {
    stop(Stop.NeedsInput);
  }
  store<u8>(limit, displaced);
  publish(at);
  return outcome;
}
