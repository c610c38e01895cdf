/** Replaces character references and predefined entities, and normalises line ends. The input is well-formed. */
import type { Span } from '../../automata/events.js';

export const enum Escapes {
  None,
  /** CDATA, comments and processing instructions. */
  LineEnds,
  Text,
  /** White space becomes spaces, too. */
  AttributeValue,
}

const SCRATCH_BYTES = 1 << 14;
const scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);

function predefined(bytes: Uint8Array, at: number): number {
  if (bytes[at + 1] === 0x61) return bytes[at + 2] === 0x6d ? 0x26 : 0x27;
  return bytes[at + 1] === 0x6c ? 0x3c : bytes[at + 1] === 0x67 ? 0x3e : 0x22;
}

/** The result is good until the next call. It is never longer than the input. */
export function unescape({ bytes, start, end }: Span, escapes: Escapes): Span {
  const output = end - start <= SCRATCH_BYTES ? scratch : Buffer.allocUnsafeSlow(end - start);
  let length = 0;
  for (let at = start; at < end; at++) {
    let byte = bytes[at];
    if (byte === 0x26 && escapes !== Escapes.LineEnds) {
      const reference = at;
      while (bytes[at] !== 0x3b) at++;
      if (bytes[reference + 1] !== 0x23) {
        output[length++] = predefined(bytes, reference);
        continue;
      }
      const digits = bytes.toString('utf8', reference + 2, at);
      length += output.write(String.fromCodePoint(Number(`0${digits}`)), length);
      continue;
    }
    if (byte === 0x0d) {
      byte = 0x0a;
      if (at + 1 < end && bytes[at + 1] === 0x0a) at++;
    }
    output[length++] = byte < 0x20 && escapes === Escapes.AttributeValue ? 0x20 : byte;
  }
  return { bytes: output, start: 0, end: length };
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const toReference = (character: string) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;

/* eslint-disable no-control-regex -- controls reach here from XML 1.1, which can write them only as references */
export const escapeText = (text: string): string => text.replace(/[&<>\0-\x08\x0b-\x1f]/g, toReference);
export const escapeAttribute = (text: string): string => text.replace(/[&<"'\0-\x1f]/g, toReference);

/** It leaves the other quote as it is. */
export const escapeInQuotes = (text: string, quote: string): string =>
  text.replace(quote === '"' ? /[&<"\0-\x1f]/g : /[&<'\0-\x1f]/g, toReference);
