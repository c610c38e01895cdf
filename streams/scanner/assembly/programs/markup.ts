/** An element as it was written, with the defaults of the DTD and the namespace declarations that it needs. */
import { Check, Declared, NameWord, Setting, Trait } from '../../../parsers/run-layout';
import { Flag, Kind } from '../../../parsers/tape';
import { window } from '../state';
import { firstDefault, laterDefault } from './nodes';
import { ATTRIBUTE, SHORT_RECORD, attributeName, attributesOf, contentOf, elementName, endOf, endTagOf } from './state';
import { giveUp, kindOf, setting, startOf, word } from './state';
import { put, putBytes } from './writer';

function prefixOf(attribute: usize): u32 {
  const name = attributeName(attribute);
  if (word(name, NameWord.Traits) & Trait.TypeName) giveUp();
  return word(name, NameWord.Prefix);
}

/** The `Prefix` bits of all the names in the element. Only the record's own tag may declare any. */
function prefixesIn(element: usize, record: usize): u32 {
  const end = endTagOf(element);
  let prefixes: u32 = 0;
  for (let at = element; at < end; ) {
    if (kindOf(at) !== Kind.StartTag) {
      at += SHORT_RECORD;
      continue;
    }
    const content = contentOf(at);
    if (at !== record && load<i32>(at) & Flag.DeclaresNamespace) giveUp();
    prefixes |= word(elementName(at), NameWord.Prefix);
    for (let given = attributesOf(at); given < content; given += ATTRIBUTE) prefixes |= prefixOf(given);
    for (let declared = firstDefault(at); declared; declared = laterDefault(at, declared)) prefixes |= prefixOf(declared);
    at = content;
  }
  return prefixes;
}

/** Writes up to the end of each start tag before `last` that lacks a default, and returns where that leaves off. */
function putWithDefaults(element: usize, start: usize, last: usize): usize {
  let from = start;
  for (let at = element; at < last; at = kindOf(at) === Kind.StartTag ? contentOf(at) : at + SHORT_RECORD) {
    let declared = kindOf(at) === Kind.StartTag ? firstDefault(at) : 0;
    if (!declared) continue;
    const closing = endOf(at) - (load<u8>(endOf(at) - 2) === 0x2f ? 2 : 1);
    putBytes(from, closing);
    for (from = closing; declared; declared = laterDefault(at, declared)) {
      put(0x20, 1);
      putBytes(word(attributeName(declared), NameWord.Start), word(attributeName(declared), NameWord.End));
      put(0x223d, 2);
      putBytes(window + word(declared, Declared.ValueStart), window + word(declared, Declared.ValueEnd));
      put(0x22, 1);
    }
  }
  return from;
}

/** `outside` are the `Prefix` bits of the declarations that the element is to take along if it needs them. */
export function putMarkup(element: usize, record: usize, outside: u32, isWhole: bool): void {
  let from = startOf(element);
  let needed = outside ? prefixesIn(element, record) & outside : 0;
  if (needed) {
    const name = elementName(element);
    const nameEnd = from + 1 + word(name, NameWord.End) - word(name, NameWord.Start);
    putBytes(from, nameEnd);
    for (from = nameEnd; needed; needed &= needed - 1) {
      const binding = setting(Setting.Bindings) + (ctz(needed) << 3);
      putBytes(word(binding, 0), word(binding, 1));
    }
  }
  if (setting(Setting.Checks) & Check.Defaults) from = putWithDefaults(element, from, isWhole ? endTagOf(element) : element + 1);
  putBytes(from, endOf(isWhole ? endTagOf(element) : element));
}
