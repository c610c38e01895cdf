/** A broken start tag around the records keeps its name and its good attributes. The rest is overwritten with spaces. */
import { isUtf8 } from 'node:buffer';
import { XML_NAME } from '../../automata/values/names.js';
import { OTHER_ENTITY, forbiddenCharacters, isCharacter } from '../markup/characters.js';
import { LONGEST_TAG } from './lenient-tags.js';

interface Part {
  readonly start: number;
  readonly text: string;
  /** Only what has the form of an attribute has one. */
  readonly name: string | undefined;
}

const PART = /([ \t\r\n]+)(?:([^ \t\r\n<>=]+)[ \t\r\n]*=[ \t\r\n]*(?:"[^"]*"|'[^']*')(?=[ \t\r\n<>])|[^ \t\r\n<>]+)/y;
const WHOLE_NAME = new RegExp(`^${XML_NAME}$`, 'u');
const REFERENCE = new RegExp(`&(?:#(x[0-9a-fA-F]+|[0-9]+);|${XML_NAME};)?`, 'gu');

function isWellFormed({ text, name }: Part, version: string): boolean {
  const bytes = Buffer.from(text, 'latin1');
  const decoded = bytes.toString();
  const isGood = ([written, digits]: RegExpExecArray) =>
    written !== '&' && (!digits || isCharacter(Number(`0${digits}`), version));
  return (
    name !== undefined &&
    isUtf8(bytes) &&
    WHOLE_NAME.test(Buffer.from(name, 'latin1').toString()) &&
    !decoded.includes('<') &&
    !forbiddenCharacters(version).test(decoded) &&
    [...decoded.matchAll(REFERENCE)].every(isGood)
  );
}

/** The likeliest causes first: what is malformed, then entities, then what only `--strict` minds. */
function culprits(parts: Part[], version: string): Part[] {
  const names = new Set<string | undefined>();
  const suspects = [
    parts.filter((part) => !isWellFormed(part, version) || names.size === names.add(part.name).size),
    parts.filter(({ text }) => OTHER_ENTITY.test(text)),
    parts.filter(({ name }) => name?.includes(':') && !name.startsWith('xmlns:')),
  ];
  return suspects.find(({ length }) => length > 0) ?? [];
}

/** Mends the tag that `bytes` start with. Returns the parts that are gone, or nothing if it cannot be mended. */
export function mendStartTag(bytes: Buffer, version: string): Buffer[] | undefined {
  const text = bytes.toString('latin1', 0, LONGEST_TAG);
  const parts: Part[] = [];
  let end = (PART.lastIndex = text.search(/[ \t\r\n/>]/));
  for (let found; (found = PART.exec(text)); end = PART.lastIndex) {
    parts.push({ start: found.index + found[1].length, text: found[0].slice(found[1].length), name: found[2] });
  }
  const next = end + text.slice(end).search(/[^ \t\r\n]|$/);
  const lacksEnd = text[next] === '<';
  const gone = lacksEnd ? parts.filter((part) => !isWellFormed(part, version)) : culprits(parts, version);
  // The ">" takes the place of a space, or of the last part.
  if (lacksEnd && next === end && parts.length > 0 && gone.at(-1) !== parts.at(-1)) gone.push(parts[parts.length - 1]);
  if (lacksEnd ? next === end && gone.length === 0 : text[next] !== '>' || gone.length === 0) return undefined;
  for (const { start, text: part } of gone) bytes.write(part.replace(/[^\r\n]/g, ' '), start, 'latin1');
  if (lacksEnd) bytes.write('>', gone.length > 0 && gone.at(-1) === parts.at(-1) ? end - 1 : end, 'latin1');
  return gone.map((part) => Buffer.from(part.text, 'latin1'));
}
