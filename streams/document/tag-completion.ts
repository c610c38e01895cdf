import { collapseSpaces } from '../dtd/dtd.js';
import type { Fail } from '../faults.js';
import { OTHER_ENTITY } from '../markup/characters.js';
import { escapeAttribute } from '../markup/escapes.js';
import { tooManyAttributes } from '../parsers/fault-messages.js';
import type { TagCursor } from './cursors.js';
import type { Reading } from './reading.js';

/** Rewrites a tag so that it needs no DTD: entities expanded, tokens normalised, defaults written out. */
export function completeTag(tag: TagCursor, hasEntity: boolean, reading: Reading, fail: Fail): void {
  const declarations = reading.dtd.attributes.get(tag.name.written);
  if (!declarations && !hasEntity) return;
  const { repairedUses } = reading.entities;
  const values = new Map<number, string>();
  const given = new Set<string>();
  for (let index = 0; index < tag.attributeCount; index++) {
    const { written } = tag.attributeName(index);
    const isTokens = (declarations?.get(written)?.type ?? 'CDATA') !== 'CDATA';
    given.add(written);
    if (!isTokens && !hasEntity) continue;
    const { bytes, start, end } = tag.rawValue(index);
    const raw = bytes.toString('utf8', start, end);
    const expands = hasEntity && OTHER_ENTITY.test(raw);
    const value = expands
      ? reading.entities.attributeValue(raw.replaceAll('\r\n', '\n'), fail)
      : tag.attributeText(index);
    const normalized = isTokens ? collapseSpaces(value) : value;
    if (expands || normalized !== value) values.set(index, escapeAttribute(normalized));
  }
  const additions: [string, string][] = [];
  for (const [name, { defaultValue }] of declarations ?? []) {
    if (defaultValue === undefined || given.has(name)) continue;
    additions.push([name, defaultValue]);
    reading.expansion.add(name.length + defaultValue.length, fail);
  }
  if (values.size + additions.length === 0) return;
  if (tag.attributeCount + additions.length > reading.limits.maxAttributes) fail(tooManyAttributes(reading.limits));
  tag.rewrite(values, additions);
  if (reading.entities.repairedUses > repairedUses) tag.original = undefined;
  for (let index = given.size; index < tag.attributeCount; index++) reading.handler.sawName(tag.attributeName(index));
}
