import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { constants, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import { generate, WORKLOADS } from '../../dist/datasets/workloads.js';
import { ROOT, xsift } from '../support/command.js';
import { pieces, run, runEverywhere, textsOf } from '../support/library.js';
import { lacks } from '../support/servers.js';

const declared = (name) => `<?xml version="1.0" encoding="${name}"?>`;
const saved = (text, encoding) => iconv.encode(text, encoding);
const SAMPLES = `${ROOT}datasets/samples`;

t.test('every well-formed sample gives the same answer however it is saved', async (t) => {
  const samples = fs
    .readdirSync(SAMPLES)
    .filter((name) => name.endsWith('.xml') && name !== 'sms.xml')
    .map((name) => [name, fs.readFileSync(`${SAMPLES}/${name}`, 'utf8')]);
  const generated = Object.keys(WORKLOADS).map((name) => [
    name,
    [...generate(name, 2000)].join('').replace(/[\r\ufeff]/g, ''),
  ]);
  for (const [name, text] of [...samples, ...generated]) {
    const expected = await textsOf('//node() | //@*', text);
    for (const [encoding, bom, lineEnd] of [
      ['UTF-8', '\ufeff', '\r\n'],
      ['UTF-16LE', '\ufeff', '\r\n'],
      ['UTF-16BE', '', '\r'],
      ['UTF-32LE', '\ufeff', '\n'],
      ['UTF-32BE', '', '\n'],
      ['GB18030', '', '\r\n'],
    ]) {
      const labelled = text
        .replace(/^(?!<\?xml)/, '<?xml version="1.0"?>')
        .replaceAll(/<\?xml .*?\?>/g, declared(encoding));
      const bytes = saved(bom + labelled.replaceAll('\n', lineEnd), encoding);
      t.strictSame(await textsOf('//node() | //@*', pieces(bytes, 37)), expected, `${name} in ${encoding}`);
    }
  }
});

t.test('legacy pages', async (t) => {
  for (const [encoding, text] of [
    ['windows-1252', '€“é”'],
    ['ISO-8859-15', '€é'],
    ['KOI8-R', 'да'],
    ['Shift_JIS', '表示'],
    ['EUC-KR', '한국'],
    ['Big5', '中文'],
  ]) {
    t.strictSame(
      (await runEverywhere(t, '/r/text()', saved(`${declared(encoding)}<r>${text}</r>`, encoding))).texts(),
      [text],
      encoding,
    );
  }
  t.strictSame(await textsOf('/r', Buffer.from(`${declared('ISO-2022-JP')}<r>\x1b$BI=<(\x1b(B</r>`)), ['表示']);
  t.strictSame(await textsOf('/r', `${declared('Shift_JIS')}<r>é</r>`), ['é'], 'a string is decoded already');
  t.strictSame(await textsOf('/r', ['<r>\ud834', '\udd1e</r>']), ['𝄞'], 'even when it is cut inside a character');
});

t.test('each document has its own encoding, DTD and version', async (t) => {
  const input = Buffer.concat([
    saved(`\0\n${declared('latin1')}<!DOCTYPE d [<!ENTITY x "ü">]><d>&x;</d><d>é&x;</d>\n`, 'latin1'),
    saved('\ufeff<d>𝄞</d>\r\n', 'utf-16le'),
    saved(`${declared('UTF-16')}<d>b</d>`, 'utf-16be'),
    Buffer.from('<?xml version="1.1"?><d>&#1;\u0085</d>\0\0\ufeff<d>\u0085</d>'),
    saved(`${declared('Shift_JIS')}<d>表</d>`, 'shift_jis'),
    Buffer.from('<!DOCTYPE d><d>é</d>'),
  ]);
  t.strictSame((await runEverywhere(t, '/d', input)).texts(), ['ü', 'éü', '𝄞', 'b', '\x01\n', '\u0085', '表', 'é']);
  t.match((await run('/d', '<!DOCTYPE d [<!ENTITY x "1">]><d/><?xml version="1.0"?><d>&x;</d>')).error, {
    code: 'undefined-entity',
  });
});

t.test('the first bytes overrule a declaration, with one warning, unless strict', async (t) => {
  const input = Buffer.from(`${declared('utf-16')}<r>é</r>`.repeat(2) + `${declared('UTF-16')}<r>é</r>`);
  const { texts, warnings } = await runEverywhere(t, '/r', input);
  t.strictSame([texts(), warnings.length], [['é', 'é', 'é'], 1]);
  t.match((await run('/r', input, { strict: true })).error, { code: 'encoding' });
});

t.test('a bad byte is an error in its place, never a replacement character', async (t) => {
  const body = (bad) => `<r><e/>\n${bad}</r>`;
  const inputs = {
    'UTF-8': Buffer.from(body('\xe9 '), 'latin1'),
    'a surrogate in UTF-8': Buffer.from(body('\xed\xa0\x80'), 'latin1'),
    'UTF-16': Buffer.from(`\ufeff${body('\udc00')}`, 'utf16le'),
    ASCII: Buffer.from(declared('US-ASCII') + body('\xe9'), 'latin1'),
    Shift_JIS: Buffer.from(declared('Shift_JIS') + body('\x81 '), 'latin1'),
    'windows-1252': Buffer.from(declared('windows-1252') + body('\x81'), 'latin1'),
  };
  for (const [name, input] of Object.entries(inputs)) {
    const { matches, error } = await runEverywhere(t, '//e', input);
    t.match([matches.length, error], [1, { code: 'encoding', line: 2, column: 1, message: /--encoding/ }], name);
  }
  t.match((await run('/r', Buffer.from(`${declared('klingon')}<r/>`))).error, { code: 'encoding', message: /klingon/ });
});

t.test('what is not XML is called by its name', async (t) => {
  const inputs = { '[{"a": 1}]': /JSON/, 'PK\x03\x04': /zip/, '<!doctype html><p>': /HTML/, 'id,name\n': /not XML/ };
  for (const [input, message] of Object.entries(inputs))
    t.match((await run('/r', Buffer.from(input))).error, { message });
  t.match((await run('/r', 'only text', { recover: true })).error, { message: /not XML/ }, 'recovery does not hide it');
});

const RECORDS = `<r>${'<e>1</e>'.repeat(50_000)}</r>`;

t.test('gzip', async (t) => {
  const zipped = gzipSync(RECORDS);
  t.strictSame(await textsOf('count(//e)', pieces(Buffer.concat([zipped, zipped, Buffer.alloc(9)]), 1)), ['100000']);
  const cut = await run('//e', zipped.subarray(0, -4));
  t.strictSame([cut.matches.length, cut.error.code], [50_000, 'truncated']);
  t.match((await run('//e', Buffer.concat([zipped, Buffer.from('\0<e/>')]))).error, {
    code: 'io',
    message: /other data/,
  });
  t.strictSame((await run('count(/r/e)', zipped.subarray(0, -4), { recover: true })).texts(), ['50000']);
});

t.test('gzip gives all that comes before its damage', async (t) => {
  const zipped = gzipSync(RECORDS);
  t.strictSame(await textsOf('count(//e)', Buffer.concat([zipped, Buffer.from('\r\n'), zipped, Buffer.of(10)])), [
    '100000',
  ]);
  const unfinished = gzipSync(RECORDS, { finishFlush: constants.Z_SYNC_FLUSH });
  for (const damaged of [
    zipped.map((byte, at) => (at === zipped.length - 8 ? ~byte : byte)),
    Buffer.concat([zipped, Buffer.from('junk')]),
    Buffer.concat([unfinished, Buffer.alloc(9, 0xff)]),
  ]) {
    for (const size of [100, Infinity]) {
      const { matches, error } = await run('//e', pieces(damaged, size));
      t.strictSame([matches.length, error.code], [50_000, 'io']);
    }
  }
  const named = execFileSync('gzip', ['-c', `${SAMPLES}/rss.xml`]);
  t.strictSame(await textsOf('count(//item)', pieces(named, 1)), ['2'], 'a header with a name');
});

t.test('a declaration holds after a comment, after stray text, and across an instruction', async (t) => {
  const document = saved(`${declared('GBK')}<r>一直</r>`, 'gbk');
  for (const before of ['<!-- c -->\n', 'text\n', `${declared('latin1')}<!-- c -->`]) {
    const input = Buffer.concat([Buffer.from(before), document]);
    t.strictSame((await runEverywhere(t, '/r', input, { recover: before === 'text\n' })).texts(), ['一直']);
  }
  const packet = saved(`${declared('latin1')}<r>é</r><?xpacket end?><?xml-stylesheet a?><r>Ã©</r>`, 'latin1');
  t.strictSame((await runEverywhere(t, '/r', packet)).texts(), ['é', 'Ã©']);
  const inside = Buffer.concat([Buffer.from(`${declared('latin1')}<r><e/><e/>`), document]);
  t.match((await run('/r', inside, { recover: true })).error, {
    code: 'encoding',
    message: /GBK starts inside one in latin1/,
  });
});

t.test('bytes from Windows in ISO-8859-1 get one warning', async (t) => {
  const input = Buffer.from(`${declared('ISO-8859-1')}<r>\xa9\nit\x92s \x93</r>`, 'latin1');
  t.match((await runEverywhere(t, '/r', input)).warnings, {
    length: 1,
    0: { line: 2, column: 3, message: /--encoding windows-1252/ },
  });
  t.strictSame((await run('/r', input, { encoding: 'windows-1252' })).warnings, []);
});

for (const program of ['bzip2', 'xz', 'zstd']) {
  t.test(program, { skip: lacks(program) }, async (t) => {
    const packed = execFileSync(program, { input: RECORDS });
    t.strictSame(await textsOf('count(//e)', pieces(packed, 3)), ['50000']);
    t.match((await run('//e', packed.subarray(0, -6))).error, { code: /truncated|io/, message: new RegExp(program) });
    const inGerman = { stdin: packed.subarray(0, -6), env: { LANGUAGE: 'de', LC_ALL: 'en_US.UTF-8' } };
    t.match(await xsift(['-c', '//e'], inGerman), { status: 2, stderr: /cut short.*\[truncated\]/ });
    t.match(await xsift(['//e'], { stdin: packed, env: { PATH: '' } }), {
      status: 2,
      stderr: new RegExp(`install ${program}.*\\[io\\]`),
    });
  });
}
