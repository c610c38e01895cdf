/** The help and the completion script. Only they need all of yargs, so most runs never load this. */
import yargs from 'yargs';
import { FLAGS, FLAG_GROUPS, takesValue, type Flag } from './flags.js';

const INTRODUCTION = `Usage: xsift [options] QUERY [INPUT…]

Prints what an XPath selects in XML of any size, each match as soon as it closes.
An INPUT is a file (also compressed), - for standard input (the default), or a
URL: http(s)://, ws(s)://, tcp:// or tls://HOST:PORT, or nats://HOST/SUBJECT.
Exit status: 0 for a result, 1 for none or false, 2 for an error.`;

const EXAMPLES = [
  ['See what is in a file', 'xsift --paths feed.xml'],
  ['Select elements', `xsift "//entry[@level = 'ERROR']" app.log.gz`],
  ['Take text, and stop after ten', "xsift -t -m 10 '//item[price > 100]/title' feed.xml"],
  ['Compute over the whole input', "xsift 'sum(//duration) div count(//entry)' app.log"],
  [
    'Make CSV, with a value from above',
    "xsift //line --let order=//order/@id -f 'order=$order' -f @sku -o csv orders.xml",
  ],
  ['Follow a log, and go on after broken records', `xsift -F --recover "//entry[@time ge '2026-01-01']" app.log`],
];

function describeFlag([name, { alias, value, describe }]: [string, Flag]): string {
  const spelling = `${alias ? `-${alias},` : '   '} --${name}${value ? ` ${value}` : ''}`;
  return `  ${spelling.padEnd(25)} ${describe}`;
}

export function helpText(): string {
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
