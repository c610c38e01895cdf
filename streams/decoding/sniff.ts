/** Finds a document's encoding from its first bytes, its declaration and what the user or the transport says. */
import { excerpt } from '../../automata/errors.js';
import type { Fail } from '../faults.js';
import { isSpace } from '../markup/characters.js';
import { DECLARATION_START } from './declaration.js';
import { shapeOf, transcoderFor, type UnicodeForm } from './transcoders.js';

export interface Evidence {
  /** Where the document starts, after any padding. */
  readonly start: number;
  /** `utf-8` stands for any encoding that keeps ASCII as it is, unless there is a byte order mark. */
  readonly form: UnicodeForm | undefined;
  readonly hasBom: boolean;
  /** The XML declaration as written, or `''`. */
  readonly declaration: string;
  /** It starts like one, though it may be too long or cut short. */
  readonly mayDeclare: boolean;
}

const BOMS: [UnicodeForm, number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
];
/** More than this before the first `>` is no declaration that needs a look. */
const LONGEST_PEEK = 4096;

function formOf(
  bytes: Buffer,
  at: number,
  padding: number,
  isLast: boolean,
): Omit<Evidence, 'declaration' | 'mayDeclare'> | undefined {
  for (const [form, bom] of BOMS) {
    const seen = bytes.subarray(at, at + bom.length);
    if (!seen.every((byte, index) => byte === bom[index])) continue;
    if (seen.length < bom.length && !isLast) return undefined;
    if (seen.length < bom.length) continue;
    if (form !== 'utf-16be' || padding < 2) return { start: at, form, hasBom: true };
    if (at + 4 > bytes.length && !isLast) return undefined;
    const isWider = bytes[at + 2] === 0 && bytes[at + 3] === 0;
    return isWider ? { start: at - 2, form: 'utf-32be', hasBom: true } : { start: at, form, hasBom: true };
  }
  if (bytes[at] !== 0x3c) return { start: at, form: undefined, hasBom: false };
  if (at + (bytes[at + 1] ? 1 : 3) >= bytes.length && !isLast) return undefined;
  if (bytes[at + 1] !== 0) return { start: at, form: 'utf-8', hasBom: false };
  const width = bytes[at + 2] === 0 && bytes[at + 3] === 0 ? 4 : 2;
  // In big-endian text, the zeros of the `<` come before it.
  const isBigEndian = padding % width === width - 1;
  const form = `utf-${8 * width}${isBigEndian ? 'be' : 'le'}` as UnicodeForm;
  return { start: isBigEndian ? at - width + 1 : at, form, hasBom: false };
}

/** Nothing, if it takes more bytes to tell. */
export function sniff(bytes: Buffer, isLast: boolean): Evidence | undefined {
  let at = 0;
  while (at < bytes.length && (bytes[at] === 0 || isSpace(bytes[at]))) at++;
  const found = at < bytes.length || isLast ? formOf(bytes, at, at, isLast) : undefined;
  if (!found) return undefined;
  const head = bytes.subarray(found.start, found.start + LONGEST_PEEK);
  const form = found.form ?? 'utf-8';
  const firstTag =
    form === 'utf-8' ? head.subarray(0, head.indexOf(0x3e) + 1 || undefined) : transcoderFor(form)?.write(head);
  const text = String(firstTag).replace(/^[\ufeff \t\r\n]+/, '');
  const end = text.indexOf('>');
  const mayDeclare = DECLARATION_START.test(text) || '<?xml'.startsWith(text);
  if (mayDeclare && end < 0 && head.length < LONGEST_PEEK && !isLast) return undefined;
  return { ...found, mayDeclare, declaration: mayDeclare ? text.slice(0, end + 1) : '' };
}

export interface EncodingRules {
  readonly strict: boolean;
  /** An encoding from outside the bytes, which outranks their declaration. */
  readonly given: string | undefined;
  /** The first bytes overrule a name, and the user should know. */
  onContradiction(message: string): void;
}

export function chooseEncoding({ form, hasBom, declaration }: Evidence, rules: EncodingRules, fail: Fail): string {
  const named = rules.given ?? /\sencoding\s*=\s*["']([^"']*)/.exec(declaration)?.[1];
  if (named === undefined) return form ?? 'utf-8';
  const { width, order, isUtf8 } = shapeOf(named);
  const seen = shapeOf(form ?? named);
  if (width === seen.width && (width === 1 ? isUtf8 || !hasBom : !order || order === seen.order)) {
    if (width > 1 || isUtf8) return form ?? named;
    if (transcoderFor(named)) return named;
    fail({
      code: 'encoding',
      problem: `the encoding ${excerpt(named)} is unknown`,
      remedy: 'name the real one with --encoding',
    });
  }
  const problem = `the input is said to be ${excerpt(named)}, but its first bytes are ${form?.toUpperCase()}`;
  if (rules.strict) fail({ code: 'encoding', problem, remedy: 'correct the declaration, or leave out --strict' });
  rules.onContradiction(`${problem}; it is read as ${form?.toUpperCase()}`);
  return form ?? 'utf-8';
}
