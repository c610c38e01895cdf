import fs from 'node:fs';
import t from 'tap';
import { xsift } from '../support/command.js';

const declared = (encoding, xml) => `<?xml version="1.0" encoding="${encoding}"?>${xml}`;
const FILES = [
  declared('UTF-8', '<r t="1"><e k="1">a</e><e k="2">b</e></r>'),
  declared('UTF-8', '<!DOCTYPE r [<!ENTITY x "y"><!ATTLIST e k CDATA "9">]><r><e>&x;</e></r>'),
  declared('UTF-8', '<r xmlns="urn:a">\n\n<e>c</e></r>'),
  '<r><e k="3">&x;</e></r>',
  Buffer.from(declared('ISO-8859-1', '<r t="2"><e k="4">é</e></r>'), 'latin1'),
  declared('UTF-8', '<r><e k="5">é</e><e>cut'),
  Buffer.from('\ufeff<r><e k="6">ü</e></r>', 'utf16le'),
  '<?xml version="1.1"?><r><e k="7">\u0085</e></r>',
  declared('UTF-8', '<r><e k="8">\u0085</e></r>'),
  declared('UTF-8', ''),
  '<e k="1"/><e k="2"/>',
];

const cwd = t.testdir();
const names = FILES.map((content, at) => (fs.writeFileSync(`${cwd}/${at}.xml`, content), `${at}.xml`));

for (const args of [
  ['-Hn', '//e'],
  ['-H', '--strict', '//e/@k'],
  ['-c', '//e[last()]'],
  ['concat(sum(//@k), "/", (//e)[1])'],
  ['//e', '--let', 't=/r/@t', '-f', 't=$t', '-f', 'n=position()', '-H'],
]) {
  t.test(`one reader for many small files: ${args.join(' ')}`, async (t) => {
    // With a limit on the matches, each file gets a reader of its own.
    const [shared, apart] = await Promise.all(
      [[], ['-m', '99']].map((limit) => xsift([...args, ...limit, ...names], { cwd })),
    );
    t.strictSame(shared, apart);
    t.match(shared, { status: 2, stdout: /8\.xml/, stderr: /5\.xml:1:\d+: the input ends/ });
  });
}

t.test('a value that is true in one file is a result, whatever came before', async (t) => {
  t.match(await xsift(['boolean(//e[@k = 8])', '0.xml', '8.xml'], { cwd }), {
    status: 0,
    stdout: '0.xml:false\n8.xml:true\n',
  });
});
