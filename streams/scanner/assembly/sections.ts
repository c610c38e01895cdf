/** Comments, CDATA and processing instructions. Their content streams, so none of them has to fit in the window. */
import { Bound, Fault, Flag, Kind, Stop, Word } from '../../parsers/tape';
import { sameLength } from './programs/bytes';
import { endOfName } from './name-characters';
import { IN_CDATA, IN_COMMENT, IN_INSTRUCTION, findDistantSpecial } from './search';
import { fail, flagGap, isNonCharacter, isSpace, limit, record, resize, stop, tape, tapeNext } from './state';

/** The search table of the open section, or 0. */
export let section: usize = 0;
/** Set by `scanSectionContent` when it stops: the content before this address is good. */
export let goodUntil: usize = 0;

let declaration: usize = 0;
let declarationLength: usize = 0;

const CDATA_START = memory.data<u8>([0x3c, 0x21, 0x5b, 0x43, 0x44, 0x41, 0x54, 0x41, 0x5b]);

export function clearSection(): void {
  section = 0;
}

function open(kind: Kind, table: usize, start: usize, end: usize): usize {
  record(kind, start, end);
  section = table;
  return end;
}

function close(start: usize, length: usize): usize {
  record(Kind.SectionEnd, start, start + length);
  section = 0;
  return start + length;
}

/** Reads what starts with `<!`. */
export function scanBang(start: usize, atTopLevel: bool): usize {
  if (load<u8>(start, 2) === 0x2d) {
    if (load<u8>(start, 3) === 0x2d) return open(Kind.CommentStart, IN_COMMENT, start, start + 4);
    return fail(Fault.Markup, start + 3 >= limit ? limit : start);
  }
  if (atTopLevel) return stop(start + 2 >= limit ? Stop.NeedsInput : Stop.TopLevel);
  if (load<u64>(start, 1) === load<u64>(CDATA_START, 1)) return open(Kind.CdataStart, IN_CDATA, start, start + 9);
  let same: usize = 2;
  while (load<u8>(start + same) === load<u8>(CDATA_START + same)) same++;
  return fail(Fault.Markup, start + same >= limit ? limit : start);
}

/** Where to write the declaration that is to be expected before each document. With no bytes, none is. */
export function reserveDeclaration(length: usize): usize {
  declarationLength = length;
  return (declaration = resize(declaration, length + 16));
}

/** Tickers repeat one declaration with every message, and the scan need not stop for each. */
function isUsualDeclaration(start: usize): bool {
  // At the top level, a record of this kind is the end of a document's element.
  const isAfterElement = tapeNext > tape && (load<i32>(tapeNext - (Word.Short << 2)) & Flag.KindMask) === Kind.EndTag;
  const fits = declarationLength > 0 && start + declarationLength <= limit;
  return isAfterElement && fits && sameLength(start, declaration, declarationLength, 0) === declarationLength;
}

/** Reads what starts with `<?`. */
export function scanInstruction(start: usize, atTopLevel: bool): usize {
  if (atTopLevel && isUsualDeclaration(start)) {
    record(Kind.Gap, start, start + declarationLength);
    return start + declarationLength;
  }
  const end = endOfName(start + 2);
  if (end - start > <usize>Bound.NameBytes + 2) return fail(Fault.NameTooLong, start);
  if (end >= limit) return stop(Stop.NeedsInput);
  if (end === start + 5 && ((load<u32>(start, 2) | 0x202020) & 0xffffff) === 0x6c6d78) {
    return atTopLevel ? stop(Stop.TopLevel) : fail(Fault.Declaration, start);
  }
  const byte = load<u8>(end);
  if (end === start + 2 || (byte !== 0x3f && !isSpace(byte))) return fail(Fault.NameCharacter, end);
  if (byte === 0x3f && load<u8>(end, 1) !== 0x3e) return fail(Fault.NameCharacter, end + 1 >= limit ? limit : end);
  return open(Kind.InstructionStart, IN_INSTRUCTION, start, end);
}

/** Reads on to the end of the open section. What might begin that end, or a line end, waits for more input. */
export function scanSectionContent(start: usize): usize {
  const table = section;
  let at = start - 1;
  while (true) {
    at = inline.always(findDistantSpecial(at + 1, table));
    const byte = load<u8>(at);
    const next = load<u8>(at, 1);
    goodUntil = at;
    if (byte === 0x5d || byte === 0x2d) {
      if (at + 1 >= limit || (next === byte && at + 2 >= limit)) return stop(Stop.NeedsInput);
      if (next === byte && load<u8>(at, 2) === 0x3e) return close(at, 3);
      if (next === byte && byte === 0x2d) return fail(Fault.DoubleHyphen, at);
    } else if (byte === 0x3e) {
      if (at > start && load<u8>(at - 1) === 0x3f) return close(at - 1, 2);
    } else if (byte === 0x0d) {
      if (at + 1 >= limit) return stop(Stop.NeedsInput);
      flagGap(Flag.EscapedGap);
    } else if (byte < 0x20 || isNonCharacter(at)) {
      if (at >= limit && table === IN_INSTRUCTION && at > start && load<u8>(at - 1) === 0x3f) goodUntil--;
      return fail(Fault.Character, at);
    }
  }
}
