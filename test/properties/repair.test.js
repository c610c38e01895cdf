// A flawed document under --repair reads as the document that its writer meant, with the places of the flawed one.
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces, run } from '../support/library.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(120);

/** As written, in bytes; as meant; and what is counted. */
const ANYWHERE = [
  ['x', 'x'],
  [' \xc3\xa9', ' é'],
  ['\r\n', '\r\n'],
  ['\x1b', '\ufffd', 'forbidden character'],
  ['\xef\xbf\xbe', '\ufffd', 'forbidden character'],
  ['\xe9 ', '\ufffd ', 'bad byte'],
  ['\xf0\x9f.', '\ufffd.', 'bad byte'],
];
const OUTSIDE_SECTIONS = [
  ...ANYWHERE,
  ['&lt;', '&lt;'],
  ['R&B ', 'R&amp;B ', 'bare'],
  ['&#; ', '&amp;#; ', 'bare'],
  ['&a\xe2\x80\x94;', '&amp;a—;', 'bare'],
  ['< ', '&lt; ', 'bare'],
  ['</3', '&lt;/3', 'bare'],
  ['&#55357;&#xDE00;', '😀', 'surrogate pair'],
  ['&#55357;.', '\ufffd.', 'forbidden character'],
  ['&#0;', '\ufffd', 'forbidden character'],
  ['&eacute;', 'é', 'undeclared entit'],
  ['&agr;', '&amp;agr;', 'undeclared entit'],
];

function flawedDocument(random) {
  const document = { written: '', meant: '', counts: {}, starts: [] };
  const add = ([written, meant = written, kind]) => {
    document.written += written;
    document.meant += meant;
    if (kind) document.counts[kind] = (document.counts[kind] ?? 0) + 1;
  };
  const fill = (opening, parts, closing) =>
    [[opening], ...random.repeat(0, 4, () => random.pick(parts)), [closing]].forEach(add);
  const element = (depth) => {
    document.starts.push(document.written.length);
    add([`<e${depth}`]);
    if (random.chance(60)) fill(' a="', [...OUTSIDE_SECTIONS, ['<b>', '&lt;b>', 'bare']], '"');
    if (random.chance(30)) add([` b='1'${random.pick([' ', '\n'])}b='\xe9&'`, " b='1'", 'repeated attribute']);
    add(['>']);
    random.repeat(0, 5, () => {
      if (depth < 3 && random.chance(50)) element(depth + 1);
      else if (random.chance(70)) fill('', OUTSIDE_SECTIONS, '');
      else
        fill(
          ...random.pick([
            ['<![CDATA[&<', ANYWHERE, ']]>'],
            ['<!--', ANYWHERE, '-->'],
            ['<?p .', ANYWHERE, '?>'],
          ]),
        );
    });
    add([`</e${depth}>`]);
  };
  element(0);
  return document;
}

const describe = ({ kind, name, text }) => `${kind} ${name} ${text}`;

function countsIn(warnings) {
  const kinds = /(\d+) (bare|surrogate pair|forbidden character|bad byte|undeclared entit|repeated attribute)/g;
  return Object.fromEntries([...(warnings.at(-1)?.message ?? '').matchAll(kinds)].map(([, n, kind]) => [kind, +n]));
}

t.test('on both parsers and at any chunk cut', async (t) => {
  const query = '//node() | //@*';
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) {
    const random = new Random(seed);
    const { written, meant, counts, starts } = flawedDocument(random);
    const bytes = Buffer.from(written, 'latin1');
    const expected = {
      nodes: (await run(query, meant, { order: 'document' })).matches.map(describe),
      places: starts.map((start) => [start, written.slice(0, start).split('\n').length]),
      counts,
      warnings: Object.keys(counts).length && Object.keys(counts).length + 1,
      error: undefined,
    };
    for (const [name, configuration] of Object.entries(CONFIGURATIONS)) {
      const most = random.pick([1, 9, 10_000]);
      const chunks = pieces(bytes, () => random.between(1, most));
      const { matches, warnings, error } = await run(query, chunks, {
        ...configuration,
        order: 'document',
        repair: true,
      });
      const found = {
        nodes: matches.map(describe),
        places: matches.filter(({ kind }) => kind === 'element').map(({ offset, line }) => [offset, line]),
        counts: countsIn(warnings),
        warnings: warnings.length,
        error,
      };
      if (!isDeepStrictEqual(found, expected))
        return t.strictSame(found, expected, `seed ${seed}, ${name}: ${JSON.stringify(written)}`);
    }
  }
  t.pass(`${CASES} documents`);
});
