/**
 * A tag that the limit cuts short is read again from its start when more comes. For a long tag that would be
 * quadratic, so it is read again only when it may have ended, or has doubled. The search for its end resumes.
 */
import { IN_VALUE, findSpecial } from './search';
import { isSpace, limit } from './state';

const SHORT_TAG: usize = 512;

/** All three count from the start of the tag. */
let attempted: usize = 0;
let searched: usize = 0;
let quote: u32 = 0;

export function forgetLongTag(): void {
  attempted = searched = quote = 0;
}

export function noteUnfinishedTag(start: usize): void {
  attempted = limit - start;
}

export function isWorthReading(start: usize): bool {
  if (attempted < SHORT_TAG || limit - start >= 2 * attempted) return true;
  let at = start + max<usize>(searched, 1);
  for (; at < limit; at++) {
    if (quote) at = findSpecial(at, IN_VALUE);
    if (at >= limit) break;
    const byte: u32 = load<u8>(at);
    if (byte === 0x3c || (byte === 0x3e && !quote) || (byte < 0x20 && !isSpace(byte))) return true;
    if (byte === quote) quote = 0;
    else if (!quote && (byte === 0x22 || byte === 0x27)) quote = byte;
  }
  searched = at - start;
  return false;
}
