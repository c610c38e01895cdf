/** An element as JSON, straight from the tape. */
import { NameWord, Trait } from '../../../parsers/run-layout';
import { Kind } from '../../../parsers/tape';
import { NODE, firstDefault, keyOf, laterDefault, nodeAt, popTo, push, top } from './nodes';
import { ATTRIBUTE, DEEPEST, SHORT_RECORD, attributeName, attributesOf, contentOf, elementName, endOf } from './state';
import { endTagOf, giveUp, isUnsure, kindOf, setWord, startOf, warn, word } from './state';
import { Extent, attributeText, elementText, freeScratch, isBlank, scratch, textEnd, textStart } from './texts';
import { out, put, putBytes, putJsonString } from './writer';

/** The low word of a child on the stack is the address of its next twin, and this if it has one before it. */
const IS_LATER_TWIN: u32 = 1;
// eslint-disable-next-line no-loss-of-precision -- AssemblyScript has 64-bit integers
const PRESERVE: u64 = 0x6576726573657270;
// eslint-disable-next-line no-loss-of-precision -- as above
const TEXT_KEY: u64 = 0x227478657423222c;

/** What the latest attributes have made of `xml:space`. */
let keepsSpace = false;
/** The warning for an element that has both text and children. */
let mixedSite: usize = 0;

/** A name has nothing that JSON escapes. */
function putKey(name: usize, isAttribute: bool, isList: bool): void {
  put(0x40222c, isAttribute ? 3 : 2);
  putBytes(word(name, NameWord.Start), word(name, NameWord.End));
  put(0x5b3a22, isList ? 3 : 2);
}

function putAttribute(attribute: usize): void {
  const name = attributeName(attribute);
  const traits = word(name, NameWord.Traits);
  if (traits & Trait.DeclaresNamespace) return;
  const free = scratch;
  attributeText(attribute);
  if (traits & Trait.XmlSpace) keepsSpace = textEnd - textStart === 8 && load<u64>(textStart) === PRESERVE;
  putKey(name, true, (traits & Trait.AlwaysList) !== 0);
  putJsonString(textStart, textEnd);
  if (traits & Trait.AlwaysList) put(0x5d, 1);
  freeScratch(free);
}

/** Pushes the children, with those of one name linked. Returns whether there may be more than white space between them. */
function pushChildren(element: usize): bool {
  const end = endTagOf(element);
  let mayHaveText = false;
  let from = endOf(element);
  const base = top;
  for (let at = contentOf(element); at <= end; at += SHORT_RECORD) {
    if (!mayHaveText && !isBlank(from, startOf(at))) mayHaveText = true;
    if (kindOf(at) === Kind.StartTag) {
      const name = elementName(at);
      const twin: usize = word(name, NameWord.SeenAt);
      const hasTwin = twin >= base && twin < top && elementName(keyOf(load<u64>(twin))) === name;
      if (hasTwin) store<usize>(twin, load<usize>(twin) | top);
      setWord(name, NameWord.SeenAt, top);
      push(nodeAt(at, <usize>(hasTwin ? IS_LATER_TWIN : <u32>0)));
      at = endTagOf(at);
    }
    from = endOf(at);
  }
  return mayHaveText;
}

function putChildren(base: usize, isSpaceKept: bool, depth: u32): void {
  const end = top;
  for (let first = base; first < end && !isUnsure; first += NODE) {
    if (load<u32>(first) & IS_LATER_TWIN) continue;
    const name = elementName(keyOf(load<u64>(first)));
    const isList = load<u32>(first) !== 0 || (word(name, NameWord.Traits) & Trait.AlwaysList) !== 0;
    putKey(name, false, isList);
    for (let child = first; child; child = load<u32>(child) & ~IS_LATER_TWIN) {
      if (child !== first) put(0x2c, 1);
      putValue(keyOf(load<u64>(child)), isSpaceKept, depth + 1);
    }
    if (isList) put(0x5d, 1);
  }
  popTo(base);
}

/** Each member is written after a comma, and the first comma then becomes the brace. */
function putValue(element: usize, isSpaceKept: bool, depth: u32): void {
  if (depth > DEEPEST) return giveUp();
  const start = out;
  const content = contentOf(element);
  keepsSpace = isSpaceKept;
  for (let at = attributesOf(element); at < content; at += ATTRIBUTE) putAttribute(at);
  for (let at = inline.always(firstDefault(element)); at; at = laterDefault(element, at)) putAttribute(at);
  const keeps = keepsSpace;
  const afterAttributes = out;
  let mayHaveText = true;
  if (kindOf(content) !== Kind.EndTag) {
    const base = top;
    mayHaveText = pushChildren(element) || keeps;
    putChildren(base, keeps, depth);
  }
  const hasMembers = out > start;
  if (mayHaveText || !hasMembers) {
    const free = scratch;
    elementText(element, Extent.Own);
    if (!hasMembers || (keeps ? textEnd > textStart : !isBlank(textStart, textEnd))) {
      if (out > afterAttributes) warn(mixedSite);
      if (hasMembers) put(TEXT_KEY, 8);
      if (hasMembers) put(0x3a, 1);
      putJsonString(textStart, textEnd);
    }
    freeScratch(free);
  }
  if (!hasMembers) return;
  store<u8>(start, 0x7b);
  put(0x7d, 1);
}

export function putJson(element: usize, site: usize): void {
  mixedSite = site;
  putValue(element, false, 0);
}
