/** The command line, as checked values. */
import Parser from 'yargs-parser';
import { excerpt, usage } from '../../automata/errors.js';
import { nearestName } from '../../automata/syntax/query-error.js';
import type { EditFlag } from '../edits/flags.js';
import { requireChoice } from '../search/options.js';
import { FLAGS, takesValue, type FlagName } from './flags.js';
import { answerToFlag } from './habits.js';

const spell = (name: string) => (name.length === 1 ? `-${name}` : `--${name}`);

function insteadOfFlag(name: string): string {
  const nearest = name.length > 1 && nearestName(name, Object.keys(FLAGS));
  const otherwise = 'see xsift --help, and put -- before a query that starts with "-"';
  return answerToFlag(spell(name)) ?? (nearest ? `did you mean --${nearest}?` : otherwise);
}

export interface GivenEdit {
  readonly flag: EditFlag;
  readonly path: string;
  readonly operand: string;
}

export class Arguments {
  readonly positionals: string[];
  /** The edit flags, in the order in which they were given. */
  readonly edits: GivenEdit[] = [];
  private readonly values: Record<string, unknown>;

  constructor(args: string[]) {
    const flags = Object.entries(FLAGS);
    const valued = flags.filter(([, flag]) => takesValue(flag)).map(([name]) => name);
    const alias = Object.fromEntries(flags.flatMap(([name, flag]) => (flag.alias ? [[name, flag.alias]] : [])));
    const { argv, error } = Parser.detailed(spelledOut(args, this.edits), {
      alias,
      string: valued,
      boolean: flags.filter(([, flag]) => !takesValue(flag)).map(([name]) => name),
      narg: Object.fromEntries(valued.map((name) => [name, 1])),
      configuration: {
        'boolean-negation': false,
        'camel-case-expansion': false,
        'dot-notation': false,
        'nargs-eats-options': true,
        'parse-numbers': false,
        'parse-positional-numbers': false,
        'strip-aliased': true,
      },
    });
    const { _: positionals, ...values } = argv;
    this.positionals = positionals.map(String);
    this.values = values;
    const unknown = Object.keys(values).find((name) => !Object.hasOwn(FLAGS, name));
    if (unknown) throw usage(`there is no flag ${spell(unknown)}; ${insteadOfFlag(unknown)}`);
    if (error) throw usage(`${spell(error.message.split(': ').at(-1) ?? '')} needs a value; see xsift --help`);
    for (const [name, { choices }] of flags)
      if (choices) requireChoice(`--${name}`, this.last(name as FlagName), choices);
  }

  has(name: FlagName): boolean {
    return this.values[name] !== undefined && this.values[name] !== false;
  }

  all(name: FlagName): string[] {
    return [this.values[name] ?? []].flat().map(String);
  }

  last(name: FlagName): string | undefined {
    return this.all(name).at(-1);
  }

  wholeNumber(name: FlagName, least: number): number | undefined {
    const text = this.last(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw usage(`--${name} cannot be ${excerpt(text)}; give a whole number from ${least} up`);
  }

  /** The values of a flag that takes `KEY=VALUE`, or another separator. */
  pairs(name: FlagName, separator = '='): Record<string, string> {
    const entries = this.all(name).map((text) => {
      const at = text.indexOf(separator);
      if (at < (name === 'namespace' ? 0 : 1))
        throw usage(`--${name} cannot be ${excerpt(text)}; write --${name} ${FLAGS[name].value}`);
      return [text.slice(0, at).trim(), text.slice(at + 1)];
    });
    return Object.fromEntries(entries);
  }
}

/** Yargs would read any value but `true` as `false`, and turn the switch off. */
function refuseValueOfSwitch(word: string): void {
  const [, long, letters, value] = /^(?:--([\w-]+)=|-([A-Za-z]+)(?:=|(?![A-Za-z]|$)))([^]*)/.exec(word) ?? [];
  const flagOf = (letter: string) => Object.values(FLAGS).find(({ alias }) => alias === letter);
  const flags = long
    ? [Object.hasOwn(FLAGS, long) ? FLAGS[long as FlagName] : undefined]
    : [...(letters ?? '')].map(flagOf);
  if (flags.length === 0 || flags.some((flag) => !flag || takesValue(flag)) || /^(?:true|false)$/.test(value)) return;
  const written = spell(long ?? letters.slice(-1));
  const hint = letters?.endsWith('c') && /^\d+$/.test(value) ? `, or -m ${value} to stop after that many` : '';
  throw usage(`${written} takes no value, and was given ${excerpt(value)}; write ${written} alone${hint}`);
}

/**
 * Respells what grep allows and yargs reads otherwise: a bare `--color`, and a value joined to a letter (`-ocsv`).
 * A value is also made a word of its own, since yargs strips the quotes from one that follows `=`. It knows
 * no flag of two words, so those go into `edits`.
 */
function spelledOut(args: string[], edits: GivenEdit[]): string[] {
  const valued = Object.entries(FLAGS).filter(([, flag]) => flag.value);
  const letters = valued.map(([, flag]) => flag.alias ?? '').join('');
  const withValue = new RegExp(
    `^(?:(-(?:(?![${letters}])[A-Za-z])*[${letters}])|(--(?:${valued.map(([name]) => name).join('|')}))(?==|$))([^]*)`,
  );
  const words: string[] = [];
  for (let at = 0; at < args.length; at++) {
    if (args[at] === '--') return [...words, ...args.slice(at)];
    const [, short, long, joined] = withValue.exec(args[at]) ?? [];
    refuseValueOfSwitch(args[at]);
    if (args[at] === '--color')
      words.push(`--color=${FLAGS.color.choices?.includes(args[at + 1]) ? args[++at] : 'always'}`);
    else if (!short && !long) words.push(args[at] === '--no-color' ? '--color=never' : args[at]);
    else words.push(short ?? long, ...(joined ? [long ? joined.slice(1) : joined] : args.slice(++at, at + 1)));
    const name = long?.slice(2) as FlagName | undefined;
    if (!name || !(FLAGS[name].takesTwo || name === 'delete')) continue;
    const [path, operand] = [joined ? joined.slice(1) : args[at], FLAGS[name].takesTwo ? args[++at] : ''];
    if (path === undefined || operand === undefined)
      throw usage(`--${name} lacks a word; write --${name} ${FLAGS[name].value}`);
    edits.push({ flag: name as EditFlag, path, operand });
  }
  return words;
}
