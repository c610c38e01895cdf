import { QueryMaker } from '../support/random-queries.js';
import { randomDocument } from '../support/random-documents.js';

const PROLOGS = [
  '',
  '',
  '<?xml version="1.0"?>\n',
  '<?xml version="1.0" encoding="ISO-8859-1" standalone="yes"?><!-- first --><?t?>',
  '\ufeff<?xml version="1.1"?>',
  '<!DOCTYPE a [<!ENTITY t "one &#38;amp; two"><!ENTITY m "<b k=\'&t;\'>&t;</b>]"><!ATTLIST b k NMTOKEN " 1 " id ID #IMPLIED>]>',
  '<!DOCTYPE a SYSTEM "a.dtd" [<!ELEMENT a (b|(c,a?)+)*><!ENTITY % p "<!ENTITY t \'&#13;x\'>"> %p; <!NOTATION n PUBLIC "n"><!-- \' -->]>',
];
const MARKUP = [
  ...[
    '<',
    '>',
    '/',
    '&',
    ';',
    '"',
    "'",
    '=',
    ' ',
    '\r',
    '\n',
    '\0',
    '\x01',
    ':',
    '-',
    '--',
    ']',
    ']]>',
    '?',
    '?>',
    '%p;',
    '\ufffe',
    '\u0085',
  ],
  ...[
    '<!--',
    '-->',
    '<![CDATA[',
    '<?xml ',
    '<?x',
    '</a>',
    '<a>',
    '<b/>',
    '&t;',
    '&m;',
    '&#0;',
    '&#x10FFFF;',
    '&lt;',
    '\ufeff',
    'é',
    '·',
  ],
  ...[
    ' k="1"',
    ' xmlns="urn:d"',
    ' xmlns:p=""',
    '<!DOCTYPE a>',
    '<a-name-longer-than-sixteen-bytes>',
    '</a-name-longer-than-sixteen-bytes>',
  ],
];
const QUERY_PARTS = [
  '/',
  '//',
  '[',
  ']',
  '(',
  ')',
  '..',
  '@',
  '*',
  '|',
  ',',
  "'",
  '$v',
  '-',
  ' and ',
  'last()',
  '::',
  'id(',
  'namespace::',
  '1e9',
  'tokenize(., "\\s")',
];

function mutate(bytes, random, insertions) {
  const at = random.below(bytes.length + 1);
  const before = bytes.subarray(0, at);
  const from = random.below(bytes.length + 1);
  return random.pick([
    () => Buffer.concat([before, Buffer.from(random.pick(insertions)), bytes.subarray(at)]),
    () => Buffer.concat([before, Buffer.from(random.pick(insertions)), bytes.subarray(at + 1)]),
    () => Buffer.concat([before, bytes.subarray(at + random.between(1, 8))]),
    () => Buffer.concat([before, bytes.subarray(from, from + random.between(1, 40)), bytes.subarray(at)]),
    () => (random.chance(50) ? before : Buffer.concat([before, Buffer.of(random.below(256)), bytes.subarray(at)])),
  ])();
}

const mutated = (bytes, times, random, insertions) =>
  times === 0 ? bytes : mutated(mutate(bytes, random, insertions), times - 1, random, insertions);

export function mutatedDocument(random) {
  const documents = random.repeat(1, random.chance(20) ? 3 : 1, () => {
    const prolog = random.pick(PROLOGS);
    const body = randomDocument(random, 8).replace(/xy|2\.5/g, (text) =>
      prolog.includes('ENTITY') ? random.pick(['&t;', '&m;']) : text,
    );
    return random.chance(5) ? Buffer.from(`\ufeff${prolog}${body}`, 'utf16le') : Buffer.from(prolog + body);
  });
  return mutated(Buffer.concat(documents), random.below(4), random, MARKUP);
}

export function mutatedQuery(random) {
  if (random.chance(40)) return random.pick(['//node() | //@*', '//b', '/*', '//text()']);
  return mutated(
    Buffer.from(new QueryMaker(random).query().ours),
    random.chance(60) ? 0 : random.between(1, 2),
    random,
    QUERY_PARTS,
  ).toString();
}
