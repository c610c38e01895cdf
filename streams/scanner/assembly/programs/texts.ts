/** String values. One that is written plainly stays where it is; any other is decoded into the scratch space. */
import { NodeType, Region } from '../../../../automata/programs/instructions';
import { AttributeWord, Flag, Kind } from '../../../parsers/tape';
import { isSpace, window } from '../state';
import { copy, copyUntil } from './bytes';
import { keyOf, typeOf } from './nodes';
import { SHORT_RECORD, contentOf, endOf, endTagOf, giveUp, kindOf, spend, startOf, word } from './state';

const enum Escapes {
  LineEnds,
  Text,
  AttributeValue,
}

/** The string that was found last. */
export let textStart: usize = 0;
export let textEnd: usize = 0;
/** The scratch space is a stack. */
export let scratch: usize = Region.Scratch;

export function setText(start: usize, end: usize): void {
  textStart = start;
  textEnd = end;
}

export function freeScratch(address: usize): void {
  scratch = address;
}

export function hasScratch(bytes: usize): bool {
  if (scratch + bytes + 64 < <usize>Region.Output) return true;
  giveUp();
  return false;
}

export function append(from: usize, to: usize): void {
  if (hasScratch(to - from)) scratch = copy(from, to, scratch);
}

function putCharacter(code: u32, out: usize): usize {
  if (code < 0x80) {
    store<u8>(out, code);
    return out + 1;
  }
  const following: u32 = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  store<u8>(out, (0xff80 >> following) | (code >> (6 * following)));
  for (let index: u32 = 1; index <= following; index++) store<u8>(out + index, 0x80 | ((code >> (6 * (following - index))) & 0x3f));
  return out + following + 1;
}

/** The scanner has checked every reference, and no entity lies inside a linked element. */
function appendDecoded(from: usize, to: usize, escapes: Escapes): void {
  if (!hasScratch(to - from)) return;
  const ampersand: u8 = escapes === Escapes.LineEnds ? 0x0d : 0x26;
  const below: u8 = escapes === Escapes.AttributeValue ? 0x20 : 0;
  let out = scratch;
  let at = from;
  while (true) {
    const plain = inline.always(copyUntil(at, to, out, ampersand, 0x0d, below));
    out += plain;
    if ((at += plain) >= to) break;
    const second = load<u8>(at, 1);
    if (load<u8>(at) !== 0x26) {
      store<u8>(out++, below ? 0x20 : 0x0a);
      at += load<u16>(at) === 0x0a0d ? 2 : 1;
    } else if (second === 0x23) {
      const isHex = load<u8>(at, 2) === 0x78;
      let code: u32 = 0;
      for (at += isHex ? 3 : 2; load<u8>(at) !== 0x3b; at++) {
        const digit: u32 = load<u8>(at);
        code = code * (isHex ? 16 : 10) + (digit <= 0x39 ? digit - 0x30 : (digit | 0x20) - 0x57);
      }
      out = putCharacter(code, out);
      at++;
    } else {
      const isAmp = load<u8>(at, 2) === 0x6d;
      store<u8>(out++, second === 0x6c ? 0x3c : second === 0x67 ? 0x3e : second === 0x71 ? 0x22 : isAmp ? 0x26 : 0x27);
      at += isAmp ? 5 : second === 0x6c || second === 0x67 ? 4 : 6;
    }
  }
  scratch = out;
}

/** Adds the character data before `record` to the string, which begins in the scratch space at `base` if it must. */
function addGap(from: usize, record: usize, base: usize): void {
  const to = startOf(record);
  if (to === from) return;
  const isEscaped = load<i32>(record) & Flag.EscapedGap;
  spend(1 + ((to - from) >> 4));
  if (textStart === textEnd && !isEscaped) return setText(from, to);
  if (scratch === base) append(textStart, textEnd);
  if (isEscaped) appendDecoded(from, to, kindOf(record) === Kind.SectionEnd ? Escapes.LineEnds : Escapes.Text);
  else append(from, to);
  setText(base, scratch);
}

export const enum Extent {
  /** All the text inside an element. */
  Deep,
  /** Its text, without that of its children. */
  Own,
  OneNode,
}

/** The text from `start`, which lies in the gap before `first`, up to the end tag `last`. */
export function gatherText(start: usize, first: usize, last: usize, extent: Extent): void {
  const base = scratch;
  let from = start;
  let at = first;
  setText(base, base);
  while (true) {
    const kind = kindOf(at);
    addGap(from, at, base);
    if (at === last || (extent === Extent.OneNode && kind !== Kind.CdataStart && kind !== Kind.SectionEnd)) return;
    if (kind === Kind.CommentStart || kind === Kind.InstructionStart) at += SHORT_RECORD;
    else if (kind === Kind.StartTag && extent === Extent.Own) at = endTagOf(at);
    from = endOf(at);
    at = kindOf(at) === Kind.StartTag ? contentOf(at) : at + SHORT_RECORD;
    spend(1);
  }
}

export function attributeText(attribute: usize): void {
  const start = window + word(attribute, AttributeWord.ValueStart);
  const end = window + word(attribute, AttributeWord.ValueEnd);
  if (!(word(attribute, AttributeWord.Name) & 1)) return setText(start, end);
  const base = scratch;
  appendDecoded(start, end, Escapes.AttributeValue);
  setText(base, scratch);
}

export function elementText(element: usize, extent: Extent): void {
  const content = contentOf(element);
  if ((load<i32>(content) & (Flag.KindMask | Flag.EscapedGap)) === Kind.EndTag) setText(endOf(element), startOf(content));
  else gatherText(endOf(element), content, endTagOf(element), extent);
}

export function textOf(node: u64): void {
  const type = typeOf(node);
  if (type === NodeType.Attribute) inline.always(attributeText(<usize>node));
  else if (type === NodeType.Element) inline.always(elementText(keyOf(node), Extent.Deep));
  else gatherText(<usize>node, keyOf(node) + 4 - NodeType.Text, 0, Extent.OneNode);
}

export function isBlank(from: usize, to: usize): bool {
  let at = from;
  while (at < to && isSpace(load<u8>(at))) at++;
  return at === to;
}

export function normalizeSpace(): void {
  const base = scratch;
  const end = textEnd;
  if (!hasScratch(end - textStart)) return;
  let out = base;
  let isAfterSpace = false;
  for (let at = textStart; at < end; at++) {
    const byte = load<u8>(at);
    const wasAfterSpace = isAfterSpace;
    if ((isAfterSpace = isSpace(byte))) continue;
    if (wasAfterSpace && out > base) store<u8>(out++, 0x20);
    store<u8>(out++, byte);
  }
  setText(base, (scratch = out));
}
