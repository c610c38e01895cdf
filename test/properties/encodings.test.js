import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import t from 'tap';
import { createRouter } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { stringFromUtf8 } from '../../dist/streams/decoding/converter.js';
import { pieces } from '../support/library.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(150);

/** One of each family, with the characters that take it the most bytes. */
const TEXTS = {
  'UTF-8': 'é€𝄞\ufffd',
  'UTF-16LE': 'é€𝄞㰼',
  'UTF-16BE': 'é€𝄞㰼',
  'UTF-32LE': 'é𝄞',
  'UTF-32BE': 'é𝄞',
  'ISO-8859-1': 'éÿþï»¿',
  'windows-1252': '€é',
  'KOI8-R': 'да',
  Shift_JIS: '表ｱ示',
  'EUC-JP': '表ｱ丂',
  'EUC-KR': '한국',
  GBK: '一直€',
  GB18030: '😀一\ufffd😀😀',
  Big5: '中𠕇Ê̄𠕇',
};

function textsOf(chunks) {
  const texts = [];
  const router = createRouter({ onWarning: ({ message }) => texts.push(message) });
  router.subscribe('/r/@k | /r/text()', ({ text }) => texts.push(text));
  try {
    chunks.forEach((chunk) => router.write(chunk));
    router.end();
  } catch (error) {
    texts.push(error.message);
  }
  return texts.join();
}

const documentIn = (encoding) =>
  iconv.encode(
    `<?xml version="1.0" encoding="${encoding}"?><r k="${TEXTS[encoding]}">${TEXTS[encoding]}.</r>\n`,
    encoding,
  );

const encodings = Object.keys(TEXTS);
for (const [index, encoding] of encodings.entries()) {
  t.test(`${encoding} reads the same at every cut, and before another encoding`, async (t) => {
    const both = [encoding, encodings[(index + 5) % encodings.length]];
    const bytes = Buffer.concat(both.map(documentIn));
    const expected = both.map((each) => `${TEXTS[each]},${TEXTS[each]}.`).join();
    const wrong = [];
    for (let cut = 0; cut < bytes.length; cut++) {
      for (const length of [0, 1, 2, 3]) {
        const found = textsOf([
          bytes.subarray(0, cut),
          bytes.subarray(cut, cut + length),
          bytes.subarray(cut + length),
        ]);
        if (found !== expected) wrong.push({ cut, length, found });
      }
    }
    t.strictSame(wrong.slice(0, 3), []);
  });
}

t.test('long pieces, which WebAssembly converts, read as short ones do', async (t) => {
  const wrong = [];
  for (let seed = 0; seed < CASES; seed++) {
    const random = new Random(seed);
    const documents = random.repeat(1, 4, () => {
      const encoding = random.pick(['UTF-16LE', 'UTF-16BE', 'ISO-8859-1', 'windows-1252', 'KOI8-R', 'GBK']);
      const word = () => random.pick([TEXTS[encoding], 'x'.repeat(random.below(40)), '<!--?-->', '<?x?>', '?!']);
      const prolog = `${encoding.startsWith('UTF') ? '\ufeff' : ''}<?xml version="1.0" encoding="${encoding}"?>`;
      return iconv.encode(`${prolog}<r>${random.repeat(1, 900, word).join('')}</r>`, encoding);
    });
    const bytes = Buffer.concat(documents);
    if (random.chance(30)) bytes[random.below(bytes.length)] = random.pick([0xd8, 0xdc, 0x81]);
    const [long, short] = [() => random.between(2000, 9000), 500].map((size) => textsOf([...pieces(bytes, size)]));
    if (long !== short) wrong.push({ seed, long: long.slice(-200), short: short.slice(-200) });
  }
  t.strictSame(wrong.slice(0, 3), []);
});

t.test('the converter makes the string that Node makes, or none of bad bytes', async (t) => {
  const GOOD = [...'\0\x7f\x80\u07ff\u0800\ud7ff\ue000\ufeff\uffff\u{10000}\u{1d11e}\u{10ffff}'].map((each) =>
    Buffer.from(each),
  );
  const BAD = ['80', 'c0af', 'c3', 'e09fbf', 'e282', 'eda080', 'f08fbfbf', 'f4908080', 'f888808080', 'ff'];
  const wrong = [];
  for (let seed = 0; seed < 10 * CASES; seed++) {
    const random = new Random(seed);
    const parts = random.repeat(0, 30, () => random.pick([...GOOD, Buffer.from('abc'.repeat(random.below(12)))]));
    parts.splice(random.below(parts.length + 1), 0, Buffer.alloc(256 + random.below(16), 'xy'));
    if (random.chance(30)) parts.splice(random.below(parts.length + 1), 0, Buffer.from(random.pick(BAD), 'hex'));
    const bytes = Buffer.concat(parts);
    const found = stringFromUtf8(Buffer.concat([GOOD[2], bytes, GOOD[2]]).subarray(1), 1, 1 + bytes.length);
    if (found !== (isUtf8(bytes) ? bytes.toString() : undefined)) wrong.push(seed);
  }
  t.strictSame(wrong, []);
});
