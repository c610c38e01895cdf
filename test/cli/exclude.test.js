import t from 'tap';
import { printed, xsift } from '../support/command.js';

/** What stands between ‹ and › must be left out, and all else kept. */
const COPIES = [
  [
    '//e[z]',
    '\ufeff<?xml version="1.0"?>\r\n<r a = \'1\'>‹<e><e><z/></e><z/></e>›<e>&#65;‹<e><z/></e>›</e></r>\n<!-- end -->',
  ],
  ['//@secret | //comment()', '<r‹ secret="1"› k="2">‹<!-- c -->›<e k="3"‹\n secret="4"›/></r>'],
  ["//text()[contains(., 'b')]", '<r>‹<![CDATA[a]]>b›<e>a</e>‹b<![CDATA[]]>›</r>'],
  ['/r/e[last()]', '<r><e/> ‹<e>1</e>› <f/></r>'],
  ['//z', '<!DOCTYPE r [<!ENTITY x "<b/>text"><!ATTLIST r k CDATA "v">]><r>&x;‹<z/>›</r>'],
];

for (const [query, marked] of COPIES) {
  t.test(query, async (t) => {
    for (const parser of ['auto', 'saxes']) {
      const stdin = marked.replace(/[‹›]/g, '');
      t.strictSame(await xsift(['-v', query, '--parser', parser], { stdin }), printed(marked.replace(/‹[^›]*›/g, '')));
    }
  });
}

t.test('a match inside an entity makes that reference expand', async (t) => {
  const doctype = '<!DOCTYPE r [<!ENTITY x "<a/><z/>">]>';
  t.strictSame(await xsift(['-v', '//z'], { stdin: `${doctype}<r>&x;</r>` }), printed(`${doctype}<r><a/></r>`));
});

t.test('the text around a cut stays well-formed', async (t) => {
  for (const [stdin, copy] of [
    ['<r>]]<z/>></r>', '<r>]]&gt;</r>'],
    ['<r>]<z/>]<z/>></r>', '<r>]]&gt;</r>'],
    ['<r>]<z/>]></r>', '<r>]&#93;></r>'],
    ['<r>a\r<z/>\nb</r>', '<r>a\r&#10;b</r>'],
    ['<r/>\r<z/>\n', '<r/>\r\n'],
    ['<r><e/><e/>]]<e>&</e>></r>', '<r><e/><e/>]]&gt;</r>'],
  ]) {
    t.equal((await xsift(['-v', '--recover', '//z'], { stdin })).stdout, copy);
  }
});

t.test('another encoding becomes UTF-8, and says so', async (t) => {
  const stdin = Buffer.from("\ufeff<?xml version='1.0' encoding='UTF-16'?><r>é<z/></r>", 'utf16le');
  t.strictSame(await xsift(['-v', '//z'], { stdin }), printed("<?xml version='1.0' encoding='UTF-8'?><r>é</r>"));
});

t.test('it streams, and names the predicate when it cannot', async (t) => {
  const stdin = `<r>${'<e>kept</e><z>dropped</z>'.repeat(100_000)}</r>`;
  t.equal(
    (await xsift(['-v', '//z', '--max-buffer', '64K'], { stdin })).stdout,
    `<r>${'<e>kept</e>'.repeat(100_000)}</r>`,
  );
  t.match(await xsift(['-v', '/r[y]/z', '--max-buffer', '64K'], { stdin }), {
    status: 2,
    stderr: /\[y\].*--max-buffer/,
  });
});

t.test('with --recover, the copy is well-formed', async (t) => {
  const { stdout } = await xsift(['-v', '//z', '--recover'], {
    stdin: '<r><e>1</e><e><m>R & D</m></e><e>2</e><e>half',
  });
  t.equal(stdout, '<r><e>1</e><e>2</e></r>');
});

t.test('under --recover, many small cuts stay within a small budget', async (t) => {
  const records = (content) => `<r>${`<e>${content}<v/></e>`.repeat(20_000)}</r>`;
  const flags = ['--recover', '--max-buffer', '1M', '-v', '//t'];
  t.strictSame(await xsift(flags, { stdin: records('<t/>') }), printed(records('')));
});
