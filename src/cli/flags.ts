/** Every flag, declared once, for parsing, help and completion. */
export interface Flag {
  readonly alias?: string;
  /** What the help calls its value. A flag without one is a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
  /** It takes a path, and then a second word. */
  readonly takesTwo?: boolean;
  readonly choices?: readonly string[];
  readonly describe: string;
}

export const FLAG_GROUPS = {
  Queries: {
    query: { alias: 'e', value: '[NAME=]XPATH', repeats: true, describe: 'One of several queries for one pass' },
    queries: { value: 'FILE', repeats: true, describe: 'Read queries from a file, one a line' },
    xquery: { alias: 'x', value: 'TEXT', repeats: true, describe: 'An XQuery: group, sort, join, reshape or update' },
    'xquery-file': { value: 'FILE', repeats: true, describe: 'Read the XQuery from a file' },
    namespace: { alias: 'N', value: 'P=URI', repeats: true, describe: 'Match the prefix P by its URI' },
    var: { value: 'NAME=TEXT', repeats: true, describe: 'Give $NAME a value, which always stays text' },
    let: { value: 'NAME=PATH', repeats: true, describe: 'Carry a value down; "PATH in SCOPE" keeps it longer' },
    field: {
      alias: 'f',
      value: '[NAME=]XPATH',
      repeats: true,
      describe: 'A column of each match; NAME[]= makes a list',
    },
  },
  Output: {
    output: {
      alias: 'o',
      value: 'FORMAT',
      choices: ['xml', 'text', 'json', 'csv', 'tsv'],
      describe: 'xml, text, json, csv or tsv (xml; with fields, json)',
    },
    text: { alias: 't', describe: 'The same as -o text' },
    count: { alias: 'c', describe: 'Print only how many matches there are' },
    'max-count': { alias: 'm', value: 'N', describe: 'Stop reading an input after N matches' },
    quiet: { alias: 'q', describe: 'Print nothing; the exit status tells' },
    'files-with-matches': { alias: 'l', describe: 'Print only the names of the inputs that match' },
    'with-filename': { alias: 'H', describe: 'Put FILE: before each match' },
    'line-number': { alias: 'n', describe: 'Put LINE: before each match' },
    exclude: { alias: 'v', describe: 'Copy the input, leaving the matches out' },
    order: { value: 'ORDER', choices: ['close', 'document'], describe: 'close (the default) or document' },
    array: { value: 'NAME', repeats: true, describe: 'In JSON, make these children a list even when alone' },
    mixed: { value: 'text|xml', choices: ['text', 'xml'], describe: 'In JSON, keep text with children in one string' },
    flatten: { describe: 'In CSV and TSV, find the columns from the matches' },
    pretty: { describe: 'Indent XML and JSON' },
    'no-header': { describe: 'Leave out the header of CSV and TSV' },
    'raw-cells': { describe: "Put no ' before cells that look like formulas" },
    wrap: { value: 'NAME', describe: 'Put the results in one element, or one JSON list' },
    null: { describe: 'End each result with NUL' },
    color: { choices: ['auto', 'always', 'never'], describe: 'Always use colour; or --color=never' },
  },
  'Output to files': {
    split: { value: 'NAME', describe: 'Write to files; {n} counts them, {FIELD} is a value' },
    per: { value: 'N', describe: 'The results in each file that {n} counts (1)' },
    force: { describe: 'Overwrite files that exist' },
  },
  Edits: {
    set: {
      value: 'PATH TEXT',
      repeats: true,
      takesTwo: true,
      describe: 'Give each match this text, and add a missing @name',
    },
    delete: { value: 'PATH', repeats: true, describe: 'Remove each match' },
    rename: { value: 'PATH NAME', repeats: true, takesTwo: true, describe: 'Give each match this name' },
    append: {
      value: 'PATH XML',
      repeats: true,
      takesTwo: true,
      describe: 'Put this at the end of each matching element',
    },
    'insert-before': { value: 'PATH XML', repeats: true, takesTwo: true, describe: 'Put this before each match' },
    'insert-after': { value: 'PATH XML', repeats: true, takesTwo: true, describe: 'Put this after each match' },
    'in-place': { alias: 'i', describe: 'Replace each file with its edited copy' },
  },
  'Looking around': {
    paths: { describe: 'Count each element and attribute path; no query' },
    check: { describe: 'Report the inputs that are not well-formed; no query' },
    explain: { describe: 'Say when matches come out and what is held; no input' },
    dot: { describe: 'Print the automaton for Graphviz; no input' },
  },
  Reading: {
    glob: { alias: 'g', value: 'GLOB', repeats: true, describe: 'The files to read in a folder or a zip file (*.xml)' },
    strict: { describe: "Follow the W3C's rules exactly" },
    recover: { describe: 'Drop a broken record, warn, and go on' },
    repair: { describe: 'Mend bad characters, entities and DTDs; else --recover' },
    record: { value: 'NAME', describe: 'The elements that are records; implies --recover' },
    encoding: { value: 'NAME', describe: 'The encoding, whatever the input declares' },
    'html-entities': { describe: "Know HTML's entities, such as &nbsp;" },
    'load-dtd': { describe: 'Read external DTDs and entities' },
    allow: { value: 'PATH|URL', repeats: true, describe: 'Let DTDs and includes come from here too' },
  },
  Limits: {
    'max-buffer': { value: 'SIZE', describe: 'All that is held at once, in bytes, K, M or G (256M)' },
    'max-depth': { value: 'N', describe: 'The nesting of elements (10000)' },
    'max-attributes': { value: 'N', describe: 'The attributes of one element (10000)' },
    'max-expansion': { value: 'N', describe: 'How many times entities and includes may multiply (100)' },
  },
  'Speed and scale': {
    jobs: { alias: 'j', value: 'N', describe: 'Threads; automatic for large files, up to 8' },
    shard: { value: 'K/N', describe: 'Read only the Kth of N parts of the file' },
    parser: { value: 'NAME', choices: ['auto', 'saxes'], describe: 'auto (the default) or saxes' },
    progress: { describe: 'Show progress even if standard error is no terminal' },
    'no-progress': { describe: 'Never show progress' },
    stats: { describe: 'Print bytes, matches, time and memory at the end' },
  },
  'Live inputs': {
    follow: { alias: 'F', describe: 'Keep reading a file as it grows or is rotated' },
    'from-end': { describe: 'Follow, and print only what is new' },
    reconnect: { describe: 'Connect again when the connection ends' },
    header: { value: "'K: V'", repeats: true, describe: 'A header for http(s):// and ws(s):// inputs' },
    send: { value: 'TEXT', repeats: true, describe: 'Send this after each connect: ws(s), tcp and tls' },
    'idle-timeout': { value: 'SECONDS', describe: 'Fail, or reconnect, after so long a silence' },
    cacert: { value: 'FILE', describe: 'Trust these PEM certificates for TLS' },
    cert: { value: 'FILE', describe: 'Show this PEM certificate to the server' },
    key: { value: 'FILE', describe: 'Its key, if that is in another file' },
    creds: { value: 'FILE', describe: 'NATS credentials' },
    queue: { value: 'NAME', describe: 'Share a NATS subject in this queue group' },
    durable: { value: 'NAME', describe: 'Share this durable JetStream consumer' },
  },
  'Linked documents': {
    xinclude: { describe: 'Replace xi:include elements by what they point to' },
    pointer: { value: 'XPOINTER', describe: 'Select by an XPointer; no query' },
    links: { describe: 'Print each XLink as JSON; no query' },
    'check-links': { describe: 'Print the XLinks that dangle; no query' },
  },
  Other: {
    completion: { describe: 'Print a completion script for bash or zsh' },
    help: { alias: 'h', describe: 'Show this help; -h shows one screen of it' },
    version: { alias: 'V', describe: 'Show the version' },
  },
} as const satisfies Record<string, Record<string, Flag>>;

type Groups = typeof FLAG_GROUPS;
export type FlagName = { [Group in keyof Groups]: keyof Groups[Group] }[keyof Groups];

export const FLAGS = Object.assign({}, ...Object.values(FLAG_GROUPS)) as Record<FlagName, Flag>;

export const takesValue = ({ value, choices }: Flag): boolean => !!(value ?? choices);
