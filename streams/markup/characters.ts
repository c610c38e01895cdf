export const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d;

export function isAllSpace(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end && isSpace(bytes[at])) at++;
  return at === end;
}

/** A reference to an entity that only a DTD can know. */
export const OTHER_ENTITY = /&(?!#|(?:lt|gt|amp|quot|apos);)/;

export function isCharacter(code: number, version: string): boolean {
  if (code < 0x20) return version === '1.1' ? code > 0 : code === 0x09 || code === 0x0a || code === 0x0d;
  return code < 0xd800 || (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code <= 0x10ffff);
}

/* eslint-disable no-control-regex -- these are the characters that XML forbids */
export const forbiddenCharacters = (version: string): RegExp =>
  version === '1.1'
    ? /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]/
    : /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/;
