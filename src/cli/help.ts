/** The help and the completion script. Only they need all of yargs, so most runs never load this. */
import yargs from 'yargs';
import { FLAGS, FLAG_GROUPS, takesValue, type Flag } from './flags.js';

const INTRODUCTION = `Usage: xsift [options] QUERY [INPUT…]

Prints what an XPath selects in XML of any size, each match as it closes.
With -x or an edit flag there is no QUERY.
An INPUT is a file (also compressed), a folder, a zip file, - for standard
input (the default), or a URL: http(s)://, ws(s)://, tcp://HOST:PORT,
tls://HOST:PORT or nats://HOST/SUBJECT.
Exit status: 0 for a result, 1 for none or false, 2 for an error.`;

/** It fits a terminal of 24 lines, with the prompt after it. */
const SHORT_HELP = `Usage: xsift [options] QUERY [FILE|FOLDER|ZIP|URL…]
Prints what an XPath selects in XML of any size, each match as it closes.

  -o FORMAT, -t    xml, text, json, csv or tsv; -t is -o text
  -f [NAME=]XPATH  A column of each match; or find them all with --flatten
  -x XQUERY        Group, sort, join and reshape, in the same one pass
  -c, -m N, -q     Count; stop after N; only set the exit status
  -l, -H, -n       Only file names; FILE: and LINE: before each match
  --set PATH TEXT  Edit; also --delete, --rename, --append; -i for in place
  --pretty         Indent XML and JSON; the query / is a whole file
  --split NAME     Write to files, such as 'part-{n}.xml' with --per 1000
  --paths, --check What is in the input; whether it is well-formed
  --repair         Mend broken input, and drop what cannot be mended
  -F               Follow a file as it grows

Examples:
  xsift --paths feed.xml
  xsift "//entry[@level = 'ERROR']" app.log.gz
  xsift //row -o csv --flatten Posts.xml
  xsift 'sum(//duration) div count(//entry)' app.log

xsift --help lists every flag.
`;

const WIDTH = 80;
const FLAG_WIDTH = 28;

const EXAMPLES = [
  ['See what is in a file', 'xsift --paths feed.xml'],
  ['Select elements', `xsift "//entry[@level = 'ERROR']" app.log.gz`],
  ['Take text, and stop after ten', "xsift -t -m 10 '//item[price > 100]/title' feed.xml"],
  ['Compute over the whole input', "xsift 'sum(//duration) div count(//entry)' app.log"],
  ['Make CSV, with a value from above', "xsift //line --let order=//order/@id -f 'order=$order' -f @sku -o csv o.xml"],
  ['Count by a key', "xsift -x 'for $e in //entry group by $k := $e/@level return [$k, count($e)]'"],
  ['Change a value in a file, and nothing else', 'xsift -i --set /config/host db2 config.xml'],
  ['Follow a log, and go on after broken records', `xsift -F --recover "//entry[@time ge '2026-01-01']" app.log`],
];

function describeFlag([name, { alias, value, describe }]: [string, Flag]): string {
  const spelling = `${alias ? `-${alias},` : '   '} --${name}${value ? ` ${value}` : ''}`;
  const lines = describe.match(new RegExp(`\\S.{0,${WIDTH - FLAG_WIDTH - 1}}(?= |$)`, 'g')) ?? [];
  return `  ${spelling} `.padEnd(FLAG_WIDTH) + lines.join(`\n${' '.repeat(FLAG_WIDTH)}`);
}

export function helpText(isWhole: boolean): string {
  if (!isWhole) return SHORT_HELP;
  const groups = Object.entries(FLAG_GROUPS).map(([title, flags]) =>
    [`${title}:`, ...Object.entries(flags).map(describeFlag)].join('\n'),
  );
  const examples = EXAMPLES.map(([purpose, command]) => `  # ${purpose}\n  ${command}`);
  return `${[INTRODUCTION, ...groups, ['Examples:', ...examples].join('\n')].join('\n\n')}\n`;
}

function completer(args: string[]) {
  const options = Object.entries(FLAGS).map(([name, flag]) => {
    const { describe, choices, repeats } = flag;
    return [
      name,
      { type: takesValue(flag) ? 'string' : 'boolean', describe, choices, array: repeats, alias: flag.alias },
    ];
  });
  return yargs(args)
    .scriptName('xsift')
    .help(false)
    .version(false)
    .detectLocale(false)
    .options(Object.fromEntries(options));
}

export function printCompletionScript(): void {
  completer([]).showCompletionScript();
}

/** The script calls the command back with the words so far. */
export async function printCompletions(args: string[]): Promise<void> {
  const words = await completer([]).getCompletion(args);
  const isFlag = args.at(-1)?.startsWith('-');
  // With nothing to offer, the shell completes file names.
  console.log(words.filter((word) => isFlag || !word.startsWith('-')).join('\n'));
}
