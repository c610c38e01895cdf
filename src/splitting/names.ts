/** The NAME of `--split`. */
import { createHash } from 'node:crypto';
import type { XQueryFacts } from '../../automata/analysis/plan.js';
import { XsiftError, excerpt, usage } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import { isNCName } from '../../automata/values/names.js';
import type { Style } from '../formats/style.js';
import { cellOf } from '../formats/table.js';

/** What stands for `{n}` in a key. No name can hold it. */
const COUNTER = '\0';
/** File systems allow 255 bytes for a name. */
const LONGEST_VALUE = 120;
/* eslint-disable no-control-regex -- they have no place in a file's name */
const UNSAFE = process.platform === 'win32' ? /^\.|[%/\\\0-\x1f\x7f:*?"<>|]|[. ]$/g : /^\.|[%/\\\0-\x1f\x7f]/g;

/** Two values never give one name, but for an empty one and `_`. */
function asName(value: string): string {
  const name = value.replace(
    UNSAFE,
    (unsafe) => `%${unsafe.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
  if (Buffer.byteLength(name) <= LONGEST_VALUE) return name || '_';
  const start = Buffer.from(name)
    .toString('utf8', 0, LONGEST_VALUE - 20)
    .replace(/\ufffd$/, '');
  return `${start}~${createHash('sha256').update(value).digest('hex').slice(0, 16)}`;
}

const isStep = (step: string): boolean => step.replace(/^@/, '').replace(':', ' ').split(' ').every(isNCName);
const isPlainPath = (word: string): boolean => !word.includes(' ') && word.split('/').every(isStep);

/** With a field, the output is JSON unless `-o` says otherwise. */
function remedyFor(word: string, wantsXml: boolean): string {
  const format = wantsXml ? ' -o xml' : '';
  if (isNCName(word)) return `add -f '${word}=XPATH'${format}, or write {n} to count`;
  if (isPlainPath(word)) return `add -f ${word}${format}, or write {n} to count`;
  if (/^n[:%]/.test(word)) return 'write {n}, which takes no format';
  return `write {key} there, and add -f 'key=XPATH'${format}`;
}

const withKey = (key: string) => `return map { ${JSON.stringify(key)}: VALUE, … }, or write {n} to count`;

function memberOf({ typed }: Result, key: string): string {
  const member = typed?.cells()?.find(([each]) => each === key);
  if (member) return member[1];
  throw new XsiftError('dynamic', `--split has ${excerpt(`{${key}}`)}, and a result has no such key; ${withKey(key)}`);
}

export class FileNames {
  readonly isCounted: boolean;
  /** Text, the number of a field, or the key of a map. */
  private readonly parts: (string | number | { key: string })[];

  /** `xquery` is known for an XQuery. */
  constructor(template: string, { fields, output }: Style, xquery?: XQueryFacts) {
    const wantsXml = output === 'xml' || /\.xml$/i.test(template);
    const partOf = (word: string) => {
      const field = [word, `@${word}`]
        .map((each) => fields.findIndex(({ name }) => name === each))
        .find((at) => at >= 0);
      if (word === 'n' && fields.some(({ name }) => name === 'n'))
        throw usage('{n} in --split counts the files, and a field is named n too; give the field another name');
      if (word === 'n') return COUNTER;
      if (field !== undefined) return field;
      if (xquery?.givesRows) return { key: word };
      const remedy = xquery ? withKey(word) : remedyFor(word, wantsXml);
      throw usage(`--split has ${excerpt(`{${word}}`)}, which is no field; ${remedy}`);
    };
    if (/(?:^|\/)$/.test(template)) throw usage(`--split needs a file's name; write one such as '${template}{n}.xml'`);
    this.parts = template.split(/\{([^{}]+)\}/).map((part, at) => (at % 2 === 0 ? part : partOf(part)));
    this.isCounted = this.parts.includes(COUNTER);
  }

  /** The name, with its number still to come. */
  keyOf(result: Result): string {
    let key = '';
    for (const part of this.parts) {
      if (typeof part === 'string') key += part;
      else key += asName(typeof part === 'number' ? cellOf(result.fields?.[part]) : memberOf(result, part.key));
    }
    return key;
  }

  pathOf(key: string, number: number): string {
    return key.replaceAll(COUNTER, String(number));
  }
}
