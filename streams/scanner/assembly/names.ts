/**
 * Interns names. A name's characters are checked only the first time that it is seen; after that it costs one hash
 * of its first 16 bytes and one comparison.
 */
import { Bound, Fault } from '../../parsers/tape';
import { endOfName } from './name-characters';
import { AFTER_NAME, findSpecial, specialBits } from './search';
import { fail, limit, resize } from './state';

/** An entry starts with the name's first 16 bytes, padded with zeros. */
export const enum Entry {
  /** The length, times two, plus one for an attribute. */
  Key = 16,
  Number = 20,
  /** The `Content` bit of an element; for an attribute, 1 if it declares a namespace. */
  Bits = 24,
  Hash = 28,
  /** The last tag that had this attribute. */
  LastTag = 32,
  /** The entries that came next the last time, or 0: for an element its first child, and else the next attribute. */
  Follower = 40,
  FirstAttribute = 44,
  NextSibling = 48,
  Bytes = 56,
}

/** `Content.NameBits`. */
const NAME_BITS: u32 = 29;
// eslint-disable-next-line no-loss-of-precision -- AssemblyScript has 64-bit integers
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
/** Sixteen bytes of ones, then zeros: a load at `16 - n` keeps `n` bytes. */
const KEEP = memory.data<u64>([-1, -1, 0, 0], 16);

/** Open addressing; each slot holds the address of an entry. */
let slots: usize = 0;
let slotMask: u32 = 0;
let entries: usize = 0;
let seed: u64 = 0;
export let nameCount: u32 = 0;
export let nameBytes: u32 = 0;

export function entryOf(number: u32): usize {
  return load<usize>(entries + (number << 2));
}

export function lengthOf(entry: usize): u32 {
  return load<u32>(entry, Entry.Key) >> 1;
}

export function clearNames(newSeed: u32): void {
  for (let number: u32 = 0; number < nameCount; number++) heap.free(entryOf(number));
  nameCount = nameBytes = 0;
  seed = <u64>newSeed * MULTIPLIER;
  rehash(1024);
}

function freeSlot(hash: u32): usize {
  let index = hash & slotMask;
  while (load<usize>(slots + (index << 2))) index = (index + 1) & slotMask;
  return slots + (index << 2);
}

function rehash(size: u32): void {
  slots = resize(slots, size << 2);
  entries = resize(entries, size << 2);
  slotMask = size - 1;
  memory.fill(slots, 0, size << 2);
  for (let number: u32 = 0; number < nameCount; number++) {
    store<usize>(freeSlot(load<u32>(entryOf(number), Entry.Hash)), entryOf(number));
  }
}

function firstBytes(bytes: v128, length: u32): v128 {
  return v128.and(bytes, v128.load(KEEP + 16 - min<u32>(length, 16)));
}

function mix(hash: u64, block: v128): u64 {
  return (rotl<u64>((i64x2.extract_lane(block, 0) ^ hash) * MULTIPLIER, 29) ^ i64x2.extract_lane(block, 1)) * MULTIPLIER;
}

/** Whether the bytes at `start` begin with the entry's name, beyond its first 16 bytes. */
export function restMatches(entry: usize, start: usize, length: u32): bool {
  for (let done: u32 = 16; done < length; done += 16) {
    const differences = v128.xor(v128.load(start + done), v128.load(entry + done, Entry.Bytes));
    if (v128.any_true(firstBytes(differences, length - done))) return false;
  }
  return true;
}

/** The same hash as `contentBitOf`, of the part after the prefix. */
function contentBit(start: usize, length: u32): u32 {
  let hash: u32 = 0;
  let colons = 0;
  for (let index: u32 = 0; index < length; index++) {
    const byte = load<u8>(start + index);
    const endsPrefix = byte === 0x3a && colons++ === 0 && index > 0 && index < length - 1;
    hash = endsPrefix ? 0 : (hash * 31 + byte) % 65521;
  }
  return 1 << hash % NAME_BITS;
}

function declaresNamespace(start: usize, length: u32): bool {
  const isXmlns = length >= 5 && load<u32>(start) === 0x6e6c6d78 && load<u8>(start, 4) === 0x73;
  return isXmlns && (length === 5 || (length > 6 && load<u8>(start, 5) === 0x3a));
}

export function addName(start: usize, length: u32, isAttribute: u32, hash: u32): usize {
  if (nameCount * 4 > slotMask) rehash((slotMask + 1) * 4);
  const entry = heap.alloc(Entry.Bytes + length + 16);
  v128.store(entry, firstBytes(v128.load(start), length));
  store<u32>(entry, (length << 1) | isAttribute, Entry.Key);
  store<u32>(entry, nameCount, Entry.Number);
  store<u32>(entry, isAttribute ? <u32>declaresNamespace(start, length) : contentBit(start, length), Entry.Bits);
  store<u32>(entry, hash, Entry.Hash);
  store<u64>(entry, 0, Entry.LastTag);
  v128.store(entry, i32x4.splat(0), Entry.Follower);
  memory.copy(entry + Entry.Bytes, start, length);
  store<usize>(freeSlot(hash), entry);
  store<usize>(entries + (nameCount++ << 2), entry);
  nameBytes += Entry.Bytes + length;
  return entry;
}

function admit(start: usize, length: u32, isAttribute: u32, hash: u32): usize {
  const end = endOfName(start);
  if (end - start > <usize>Bound.NameBytes) return fail(Fault.NameTooLong, start);
  if (end === start) return fail(isAttribute ? Fault.Tag : Fault.LessThan, start);
  if (end < start + length || end >= limit) return fail(Fault.NameCharacter, end);
  return addName(start, length, isAttribute, hash);
}

/**
 * Whether a short name at `start` begins with the entry's. Records repeat their names, and where a guess holds, the
 * processor need not wait to learn where the name ends. Entry 0 reads as zeros, and fits nothing.
 */
export function fitsGuess(entry: usize, start: usize): bool {
  const same: u32 = ctz(~i8x16.bitmask(i8x16.eq(v128.load(start), v128.load(entry))));
  return same === lengthOf(entry) && same - 1 < 15;
}

/** Apart from `intern`, so that the processor can read on after a name while it is still looking the name up. */
export function measureName(start: usize): u32 {
  const ends = inline.always(specialBits(v128.load(start), AFTER_NAME));
  return ends ? ctz(ends) : <u32>(findSpecial(start + 16, AFTER_NAME) - start);
}

/** The entry of the name at `start`. A name that the limit cuts short may pass for a known one: what follows fails. */
export function intern(start: usize, length: u32, isAttribute: u32): usize {
  const head = inline.always(firstBytes(v128.load(start), length));
  let wide = inline.always(mix(seed + isAttribute, head));
  for (let done: u32 = 16; done < length; done += 16) wide = mix(wide, firstBytes(v128.load(start + done), length - done));
  const hash = <u32>(wide >> 40);
  const key = (length << 1) | isAttribute;
  let index = hash & slotMask;
  let entry = load<usize>(slots + (index << 2));
  while (entry) {
    const sameHead = load<u32>(entry, Entry.Key) === key && !v128.any_true(v128.xor(v128.load(entry), head));
    if (sameHead && (length <= 16 || restMatches(entry, start, length))) return entry;
    index = (index + 1) & slotMask;
    entry = load<usize>(slots + (index << 2));
  }
  return admit(start, length, isAttribute, hash);
}
