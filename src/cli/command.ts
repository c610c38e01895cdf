/** What the user has asked for. */
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { excerpt, shellWord, usage } from '../../automata/errors.js';
import { NCNAME } from '../../automata/values/names.js';
import { ioError } from '../../streams/sources/io-error.js';
import { checkStyle, type Format, type Style } from '../formats/style.js';
import { checkReadOptions, maxBufferOf, type SelectOptions } from '../search/options.js';
import { copiesInput, type Request } from '../search/request.js';
import type { Arguments } from './arguments.js';
import type { FlagName } from './flags.js';
import { isTerminalAt } from './descriptors.js';

export interface Command extends Request {
  readonly task: 'search' | 'paths' | 'links' | 'check-links' | 'explain' | 'dot';
  readonly inputs: readonly string[];
  readonly namesInputs: boolean;
  readonly namesFormat: boolean;
  /** A flag that was given, and that no edit can go with. */
  readonly againstEdits: FlagName | undefined;
  readonly globs: readonly string[];
  readonly progress: 'auto' | 'always' | 'never';
  readonly stats: boolean;
}

const IGNORING_CASE = `to ignore case write "//a[matches(., 'word', 'i')]"`;
const NAMED = new RegExp(`^(${NCNAME}(?:\\[\\])?)=([^]*)$`, 'u');
const TASKS = ['paths', 'links', 'check-links', 'explain', 'dot'] as const;
const ABOUT_MATCHES: FlagName[] = [
  'field',
  'output',
  'text',
  'count',
  'max-count',
  'wrap',
  'null',
  'flatten',
  'mixed',
  'pretty',
  'split',
  'with-filename',
  'line-number',
];
const OTHER_QUERIES: FlagName[] = ['query', 'queries', 'pointer', 'exclude', 'check', 'paths', 'links', 'check-links'];
const AGAINST_EDITS: FlagName[] = [
  ...ABOUT_MATCHES,
  ...OTHER_QUERIES,
  'quiet',
  'files-with-matches',
  'from-end',
  'shard',
  'xinclude',
];
const CONFLICTS: [FlagName, FlagName[]][] = [
  ['in-place', ['recover', 'repair', 'record', 'xinclude', 'follow', 'from-end']],
  ['xquery', OTHER_QUERIES],
  ['xquery-file', OTHER_QUERIES],
  ['exclude', [...ABOUT_MATCHES, 'quiet', 'from-end', 'shard']],
  [
    'paths',
    [...ABOUT_MATCHES, 'links', 'check-links', 'explain', 'dot', 'query', 'queries', 'pointer', 'exclude', 'shard'],
  ],
  ['links', [...ABOUT_MATCHES, 'check-links', 'explain', 'dot', 'query', 'queries', 'pointer', 'exclude', 'shard']],
  ['check-links', [...ABOUT_MATCHES, 'explain', 'dot', 'query', 'queries', 'pointer', 'exclude', 'shard']],
  [
    'shard',
    [
      'max-count',
      'line-number',
      'wrap',
      'quiet',
      'recover',
      'repair',
      'record',
      'xinclude',
      'follow',
      'from-end',
      'pointer',
    ],
  ],
  ['wrap', ['count', 'null']],
  ['split', ['count', 'quiet', 'files-with-matches', 'shard']],
  ['flatten', ['shard']],
  ['files-with-matches', ['count', 'exclude', 'wrap', 'line-number', 'shard', 'paths', 'links', 'check-links']],
  [
    'check',
    [
      ...ABOUT_MATCHES,
      ...TASKS,
      'query',
      'queries',
      'pointer',
      'exclude',
      'files-with-matches',
      'shard',
      'quiet',
      'recover',
      'repair',
      'record',
    ],
  ],
];

/** In order of rank. */
const REPORTS: [FlagName, Command['report']][] = [
  ['check', 'faults'],
  ['exclude', 'rest'],
  ['quiet', 'status'],
  ['files-with-matches', 'names'],
  ['count', 'count'],
];
/** Any query would do, and a record program takes the records of this one. */
const CHECKING = [{ name: undefined, text: '/*/*' }];

function named(text: string): { name: string | undefined; text: string } {
  const [, name, rest] = NAMED.exec(text) ?? [];
  return { name, text: rest ?? text };
}

function textOf(file: string): string {
  try {
    const bytes = fs.readFileSync(file);
    return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8').replace(/^\ufeff/, '');
  } catch (error) {
    throw ioError(`read the queries in ${file}`, error, 'check the path');
  }
}

function linesOf(file: string): string[] {
  const lines = textOf(file).split(/\r\n?|\n/);
  return lines.map((line) => line.trim()).filter((line) => line && !line.startsWith('#'));
}

function queriesOf(args: Arguments, positionals: string[]): Command['queries'] {
  if (args.has('check')) return CHECKING;
  const [xquery, file] = [args.last('xquery'), args.last('xquery-file')];
  if (args.all('xquery').length + args.all('xquery-file').length > 1)
    throw usage('only one XQuery can be given; join them with a comma');
  if (xquery !== undefined && /^[^\s(]+\.xq\w*$/.test(xquery) && fs.existsSync(xquery))
    throw usage(`${xquery} is a file, and -x takes the query itself; write --xquery-file ${shellWord(xquery)}`);
  const edits = args.edits.map(({ flag, path, operand }) => ({ name: undefined, text: path, edit: { flag, operand } }));
  if (xquery !== undefined) return [...edits, { name: undefined, text: xquery, language: 'xquery' }];
  if (file !== undefined)
    return [...edits, { name: undefined, text: textOf(file), language: 'xquery', uri: pathToFileURL(file).href }];
  if (edits.length > 0) return edits;
  const pointers = args.all('pointer').map((text) => ({ name: undefined, text, language: 'xpointer' as const }));
  const listed = [...args.all('query'), ...args.all('queries').flatMap(linesOf)].map(named);
  if (pointers.length + listed.length > 0) return [...listed, ...pointers];
  const text = args.has('queries') ? undefined : positionals.shift();
  if (text === undefined)
    throw usage('no query was given; try xsift --paths FILE to see what is there, or xsift --help');
  // Any other name may be that of an element, in XML that is piped in.
  const isFileName =
    /\.(?:xml|log|gz|bz2|xz|zst|zip)$/i.test(text) ||
    (/\.\w+$/.test(text) && positionals.length === 0 && isTerminalAt(0));
  if (isFileName && fs.existsSync(text))
    throw usage(
      `${text} is a file, and stands where the query should; write the query first (/ is all of it), or give it with -e`,
    );
  return [{ name: undefined, text }];
}

function readingOf(args: Arguments): SelectOptions {
  const headers = Object.entries(args.pairs('header', ':')).map(([name, value]) => [name, value.trim()]);
  const reading = {
    strict: args.has('strict') || args.has('check'),
    recover: args.has('recover') || args.has('record') || args.has('repair'),
    repair: args.has('repair'),
    record: args.last('record'),
    encoding: args.last('encoding'),
    htmlEntities: args.has('html-entities'),
    loadDtd: args.has('load-dtd'),
    xinclude: args.has('xinclude'),
    allow: args.all('allow'),
    parser: args.last('parser') as SelectOptions['parser'],
    maxBuffer: args.last('max-buffer'),
    maxDepth: args.wholeNumber('max-depth', 1),
    maxAttributes: args.wholeNumber('max-attributes', 0),
    maxExpansion: args.wholeNumber('max-expansion', 0),
    follow: args.has('follow') || args.has('from-end'),
    fromEnd: args.has('from-end'),
    reconnect: args.has('reconnect'),
    headers: Object.fromEntries(headers) as Record<string, string>,
    queue: args.last('queue'),
    durable: args.last('durable'),
    send: args.all('send'),
    idleTimeout: args.has('idle-timeout') ? Number(args.last('idle-timeout')) : undefined,
    cacert: args.last('cacert'),
    cert: args.last('cert'),
    key: args.last('key'),
    creds: args.last('creds'),
  };
  checkReadOptions(reading);
  return reading;
}

function usualFormat(args: Arguments): Format {
  if (args.has('text') || args.has('flatten')) return args.has('text') ? 'text' : 'csv';
  return args.has('field') || args.has('mixed') ? 'json' : 'xml';
}

function splitOf(args: Arguments): Style['split'] {
  const name = args.last('split');
  if (name !== undefined) return { name, per: args.wholeNumber('per', 1) ?? 1, force: args.has('force') };
  if (args.has('per') || args.has('force')) throw usage("--per and --force are for --split; add --split '{n}.xml'");
  return undefined;
}

function styleOf(args: Arguments, fields: [string, string][], queries: Command['queries']): Style {
  const split = splitOf(args);
  const isTerminal = !split && isTerminalAt(1);
  const color = args.last('color') ?? 'auto';
  const style: Style = {
    output: (args.last('output') as Format) ?? usualFormat(args),
    fields: fields.map(([name, text]) => ({
      name: name.replace(/\[\]$/, (brackets) => (name === text ? brackets : '')),
      text,
    })),
    array: args.all('array'),
    mixed: args.last('mixed') as Style['mixed'],
    flatten: args.has('flatten'),
    pretty: args.has('pretty'),
    split,
    noHeader: args.has('no-header'),
    rawCells: args.has('raw-cells'),
    wrap: args.last('wrap'),
    null: args.has('null'),
    labels: { query: queries.some(({ name }) => name), file: args.has('with-filename'), line: args.has('line-number') },
    color:
      (color === 'always' && !split) ||
      (color === 'auto' && isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb'),
    isTerminal,
    limit: maxBufferOf({ maxBuffer: args.last('max-buffer') }),
  };
  checkStyle(style);
  return style;
}

function shardOf(text: string | undefined): Command['shard'] {
  if (text === undefined) return undefined;
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw usage(`--shard cannot be ${excerpt(text)}; write K/N, with K from 1 to N`);
}

export function commandOf(args: Arguments): Command {
  for (const [flag, others] of CONFLICTS) {
    const other = args.has(flag) && others.find((name) => args.has(name));
    if (other) throw usage(`--${flag} cannot go with --${other}; leave one of them out`);
  }
  const task = TASKS.find((name) => args.has(name)) ?? 'search';
  const inputs = [...args.positionals];
  const queries = ['search', 'explain', 'dot'].includes(task) ? queriesOf(args, inputs) : [];
  const fields = args
    .all('field')
    .map(named)
    .map(({ name, text }): [string, string] => [name ?? text, text]);
  const command: Command = {
    task,
    againstEdits: AGAINST_EDITS.find((flag) => args.has(flag)),
    inPlace: args.has('in-place'),
    queries,
    inputs: inputs.length > 0 ? inputs : ['-'],
    namesInputs: inputs.length > 0,
    namesFormat: args.has('output'),
    globs: args.all('glob'),
    hasSeveralInputs: inputs.length > 1,
    bindings: {
      strict: args.has('strict'),
      namespaces: args.pairs('namespace'),
      variables: args.pairs('var'),
      let: args.pairs('let'),
      fields,
    },
    reading: readingOf(args),
    style: styleOf(args, fields, queries),
    report: REPORTS.find(([flag]) => args.has(flag))?.[1] ?? 'matches',
    maxCount: args.wholeNumber('max-count', 0) ?? Infinity,
    order: (args.last('order') as Command['order']) ?? 'close',
    jobs: args.wholeNumber('jobs', 1),
    shard: shardOf(args.last('shard')),
    progress: args.has('no-progress') ? 'never' : args.has('progress') ? 'always' : 'auto',
    stats: args.has('stats'),
  };
  const mayEdit = command.report === 'rest' || queries.some(({ language }) => language === 'xquery');
  return args.edits.length > 0 ? asEdit(command) : mayEdit ? command : asSearch(command);
}

/** For an XQuery, only its plan can tell which of the two it is. */
export function asEdit(command: Command): Command {
  if (command.againstEdits)
    throw usage(`an edit copies the input, so it cannot go with --${command.againstEdits}; leave that out`);
  return { ...command, report: 'edits' };
}

/** Maps print as JSON in any case. In files of their own, the XML format would put an element around them. */
export function forMaps(command: Command): Command {
  const { style, namesFormat } = command;
  return style.split && style.output === 'xml' && !namesFormat
    ? { ...command, style: { ...style, output: 'json' } }
    : command;
}

export function asSearch(command: Command): Command {
  if (!command.inPlace || copiesInput(command)) return command;
  if (command.againstEdits && ABOUT_MATCHES.includes(command.againstEdits))
    throw usage(
      `-i edits files in place, and cannot go with --${command.againstEdits}; leave out -i, or ${IGNORING_CASE}`,
    );
  throw usage(`-i edits files in place, and no edit was given; add one such as --set PATH TEXT, or ${IGNORING_CASE}`);
}
