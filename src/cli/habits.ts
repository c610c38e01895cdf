/** Answers to what people type because xmlstarlet, xmllint, jq or grep take it. */

/** The words, what they are for, and our way. Where we have none, the third is missing. */
export const FLAG_HABITS: [words: string, purpose: string, example?: string][] = [
  ['--json', 'for JSON', 'xsift -o json //a FILE'],
  ['--csv', 'for CSV', 'xsift -o csv --flatten //a FILE'],
  ['--tsv', 'for TSV', 'xsift -o tsv --flatten //a FILE'],
  ['--xml', 'XML is the default', 'xsift //a FILE'],
  ['--xpath --select --regexp', 'the query comes first', 'xsift //a FILE'],
  ['--format --indent --pretty-print --tab', 'to indent', 'xsift --pretty / FILE'],
  ['--noout --well-formed', 'to check that it is well-formed', 'xsift --check FILE'],
  ['--raw-output --text_only --value-of --only-matching', 'for plain text', 'xsift -t //a FILE'],
  ['-r -R --recursive', 'a folder is read to any depth, and -t gives plain text', 'xsift -t //a .'],
  ['--include', 'to pick files', "xsift -g '*.xml' //a ."],
  ['--ignore-case', 'to ignore case', `xsift "//a[matches(., 'word', 'i')]" FILE`],
  ['-E -P -w', 'for a regular expression', `xsift "//a[matches(., 'wo+rd')]" FILE`],
  ['--files-without-match', 'for the inputs with no match', "xsift -l 'not(//missing)' FILE"],
  ['-L', "xmlstarlet's is -i, and for grep's inputs with no match", "xsift -l 'not(//missing)' FILE"],
  ['--invert-match', 'for what does not match', "xsift '//a[not(b)]' FILE"],
  ['--limit --head --first --nb_results', 'to stop early', 'xsift -m 10 //a FILE'],
  ['--arg --param --stringparam', 'for a variable', "xsift --var x=word '//a[. = $x]' FILE"],
  ['-s --slurp', 'for one JSON document', 'xsift -o json --wrap all //a FILE'],
  ['--compact-output', 'JSON is compact already', 'xsift -o json //a FILE'],
  ['--stream --huge --noent --dtdattr --nonet', 'it always reads in that way', 'xsift //a FILE'],
  ['--encode', 'output is UTF-8, and for the input', 'xsift --encoding windows-1252 //a FILE'],
  ['--inplace --update --replace', 'to edit a file', 'xsift -i --set //a/@k word FILE'],
  ['--remove', 'to leave nodes out', 'xsift --delete //b FILE'],
  [
    '--insert --add --subnode',
    'beside a node use --insert-before or --insert-after, and inside it',
    "xsift --append //a '<c/>' FILE",
  ],
  ['--validate --valid --schema --relaxng --dtdvalid --xsd', 'validation'],
  ['--html', 'reading HTML'],
  ['--c14n --exc-c14n', 'canonical XML'],
  ['--sort', 'to sort', "xsift -x 'for $a in //a order by string($a) return $a' FILE"],
  ['--sort-keys -S', 'sorting keys'],
  ['-A -B -C --context', 'context around a match'],
];

/** xmlstarlet's commands, as the first word. */
export const COMMAND_HABITS: typeof FLAG_HABITS = [
  ['sel', 'for its -t -m //a -v b', 'xsift -t //a -f b FILE'],
  ['fo', 'to indent', 'xsift --pretty / FILE'],
  ['val', 'to check that it is well-formed', 'xsift --check FILE'],
  ['el', 'for the structure', 'xsift --paths FILE'],
  ['ed', 'for its -u //a -v word', 'xsift --set //a word FILE'],
  ['tr', 'XSLT'],
  ['c14n', 'canonical XML'],
];

function answerIn(habits: typeof FLAG_HABITS, word: string): string | undefined {
  const [, purpose, example] = habits.find(([words]) => words.split(' ').includes(word)) ?? [];
  return purpose && (example ? `${purpose}: ${example}` : `${purpose} is not supported`);
}

export const answerToFlag = (flag: string): string | undefined => answerIn(FLAG_HABITS, flag);

/** For a command line that has failed, or found nothing. */
export function answerToFirstWord(word = ''): string | undefined {
  const answer = answerIn(COMMAND_HABITS, word);
  if (answer) return `${word} is a command of xmlstarlet, and is a query here; ${answer}`;
  if (!/^\.(?:\[\]|[A-Za-z_][\w-]*)(?:\.[\w-]+|\[\d*\])*(?: *\|.*)?$/.test(word)) return undefined;
  const path = word.replace(/ *\|.*|\[\]/g, '').replace(/\[(\d+)\]/g, (_, index: string) => `[${Number(index) + 1}]`);
  return `${word} is a filter of jq, and a query is XPath; write xsift -o json '${path === '.' ? '/*/*' : path.replaceAll('.', '/')}' FILE`;
}
