import t from 'tap';
import { printed, xsift } from '../support/command.js';

const latin1 = (text) => Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${text}`, 'latin1');

/** In the input, ‹old›new» marks an edit. */
const EDITS = [
  [
    ['-x', 'for $a in //a return (replace value of node $a/@k with $a/@k + $a/b, rename node $a/b as $a/@j)'],
    `<r><a j="é" k\n= '‹1›3»'><‹b›é»>2</‹b›é» ></a><a k="‹&#50;›6»" j="c"><‹b›c»>4</‹b›c»></a></r>`,
  ],
  [['--set', '/r/a/@k | //a/@k', '1'], '<r><a‹› k="1"»/></r>'],
  [['--set', '//@*', '2'], `<r ${[...'abcdefghijk'].map((name) => `${name}="‹1›2»"`).join(' ')}/>`],
  [['-N', 'p=v', '--append', '/r', '<p:a xmlns:p="u"/><p:b/>'], '<r>‹›<p:a xmlns:p="u"/><p:b xmlns:p="v"/>»</r>'],
  [
    ['--rename', '//a', 'c'],
    '<!DOCTYPE r [<!ATTLIST a xmlns:p CDATA "u" d CDATA "v">]><r><‹a›c xmlns:p="u" d="v"»><p:b/></‹a›c»></r>',
  ],
  [
    [
      '--set',
      '//@m',
      '2',
      '--delete',
      '//b',
      '--set',
      '//c',
      '3',
      '--set',
      '//d/text()',
      '4',
      '--insert-after',
      '//e',
      '5',
    ],
    '<!DOCTYPE r [<!ENTITY o "">]><r><a m="‹1›2»">&o;</a>&o;‹<b>&o;</b>›»&o;<c>‹&o;›3»</c><d>‹&o;x&o;›4»</d><e/>‹›5»&o;</r>',
  ],
  [
    ['-x', 'for $a in //a return (insert node <k>{string($a)}</k> into /r, insert node <v/> into /r)'],
    '<r><a>1</a><a>2</a>‹›<k>1</k><v/><k>2</k><v/>»</r>',
  ],
  [
    ['-x', 'for $a in //a[a] return (insert node "1" into $a, insert node "2" into $a/a)'],
    '<a><a><a>‹›2»</a>‹›21»</a>‹›1»</a>',
  ],
  [['--set', '//a', '<&]]>\r'], "<r><a k = '1'>‹x<b/>›&lt;&amp;]]&gt;&#13;»</a><a ‹/>›>&lt;&amp;]]&gt;&#13;</a>»</r>"],
  [['--set', '//a', ''], '<r><a>‹<![CDATA[x]]>›»</a><a/></r>'],
  [['--set', '//a/@k', `'"\n`], `<r><a k='‹1›&#39;"&#10;»'/><a\n j="2"‹› k="'&quot;&#10;"» /></r>`],
  [['--set', '//@k', '2'], '<r><a k="‹1›2»"/><a/></r>'],
  [['--set', '//text()', '-1'], '<r>‹<![CDATA[a]]>b›-1»<a/></r>'],
  [['--set', '//comment()', 'b', '--set', '//processing-instruction()', 'y'], '<!--‹a›b»--><r><?t ‹x›y»?></r>'],
  [['--rename', '//a', 'b', '--rename', '//@k', 'j'], '<r xmlns="urn:r"><‹a›b» ‹k›j»="1" ><‹a›b»/></‹a›b» ></r>'],
  [
    ['-N', 'n=urn:n', '--rename', '//a', 'n:a', '--set', '/r/@n:k', '1'],
    '<r‹› n:k="1" xmlns:n="urn:n"»><‹a›n:a xmlns:n="urn:n"»/></r>',
  ],
  [
    ['-N', 'n=urn:n', '--append', '//a', '<n:b/>t'],
    '<r><a>x‹›<n:b xmlns:n="urn:n"/>t»</a><a xmlns:n="urn:m">‹›<n:b/>t»</a></r>',
  ],
  [
    ['--append', '//a', '<x/>', '--insert-after', '//a', '1', '--append', '//a', '<y/>', '--insert-after', '//a', '2'],
    '<r><a‹/>›><x/><y/></a>12»</r>',
  ],
  [['--insert-before', '//a', '<x/>', '--delete', '//a', '--rename', '//a', 'b'], '<r>‹<a>1</a>›<x/>»</r>'],
  [['--insert-before', '//a', ']]', '--delete', '//a'], '<r>‹<a/>>›]]&gt;»</r>'],
  [['--insert-before', '/r', '<!--c-->\n'], '<?xml version="1.0"?>\r‹›<!--c-->\n»<r/>'],
  [['--insert-after', '/e[1]', '<e/>', '--delete', '/e[2]'], '<e/>‹›<e/>»\n‹<e>2</e>›»\0\0<e/>'],
  [['--set', '//b', '2'], '<!DOCTYPE r [<!ENTITY e "<b>1</b>t"><!ENTITY f "<c/>">]><r>&f;‹&e;›<b>2</b>t»&f;</r>'],
  [
    ['--set', '//a/@k', '2', '--set', '//b/@d', '3'],
    `<!DOCTYPE r [<!ENTITY e "x"><!ATTLIST a d CDATA "v"><!ATTLIST b d CDATA "v">]><r><a j='&e;' k='‹&e;›2»'/><b‹› d="3"»/></r>`,
  ],
  [['-x', 'insert node <d/> into /*, rename node /*/*[1] as "b"'], '<r xmlns="urn:r"><‹a›b»/>‹›<d xmlns=""/>»</r>'],
  [
    ['-x', 'for $a in //a return (replace node $a with $a/*, delete node $a, insert node "t" after $a)'],
    '<r>‹<a><b/></a>›<b/>t»</r>',
  ],
  [
    ['-x', 'for $a in /r/a return (insert node <x/> into $a, replace value of node $a with count(//b))'],
    '<r><a>‹<b/>›2»</a><b/></r>',
  ],
];

t.test('an edit changes what it names, and no other byte', async (t) => {
  for (const [flags, marked] of EDITS) {
    const [stdin, expected] = ['$1', '$2'].map((part) => marked.replace(/‹([^›]*)›([^»]*)»/g, part));
    t.strictSame(await xsift(flags, { stdin }), printed(expected), flags.join(' '));
  }
});

t.test('what would not be well-formed, or conflicts, is an error with no output', async (t) => {
  const stdin = '<?xml version="1.0"?>\n<r>\n <a k="1" j="2"><!--c--></a><a/></r>';
  const refusals = [
    [['--rename', '//@k', 'j'], /^xsift: <stdin>:3:\d+: .*attribute j twice/],
    [['--set', '//a', '1', '--set', '//a[1]', '2'], /XUDY0017/],
    [['--rename', '//a', 'n:a'], /-N n=URI/],
    [['--append', '//a', '</fragment><fragment>'], /not well-formed/],
    [['--append', '//a', '<?xml version="1.0"?><b/>'], /leave out its declaration/],
    [['--append', '//a', '<b xmlns:p=""/>'], /not well-formed/],
    [['--append', '//a', '<:b/>'], /not well-formed/],
    [['-N', 'p=u', '-N', 'q=u', '--append', '//a', '<b p:k="1" q:k="2"/>'], /not well-formed/],
    [['-N', 'p=', '--append', '//a', '<p:b/>'], /-N p=URI/],
    [['-N', 'p=http://www.w3.org/2000/xmlns/', '--rename', '//a', 'p:b'], /reserved/],
    [['--var', 'v=\x01', '-x', 'insert node <b><c k="{$v}"/></b> into /r'], /XML does not allow/],
    [['-x', 'insert node "&#13;" before /r'], /outside the top-level/],
    [['--max-buffer', '1M', '-x', 'for $n in 1 to 1000000 return insert node <n>{$n}</n> into /r'], /\[limit\]/],
    [['--append', '//a', 'R&B'], /not well-formed.*--set/],
    [['--append', '//@k', '<b/>'], /into an attribute/],
    [['--set', '//a', '\x01'], /XML does not allow/],
    [['--set', '//comment()', '--'], /cannot hold/],
    [['--insert-after', '/r', '<r/>'], /several top-level/],
    [['--insert-after', '/r', 'text'], /outside the top-level/],
    [['--delete', '/r'], /no element/],
    [['--set', 'count(//a)', '1'], /gives values/],
    [['--set', '//a'], /lacks a word/],
    [['--delete', '//a', '-c'], /cannot go with --count/],
    [['-i', '//a'], /no edit was given.*ignore case/],
    [['-x', 'rename node //a as "b"'], /given several.*for \$n in/],
    [['-x', 'for $a in //a return replace value of node $a/@k with 1'], /^xsift: <stdin>:3:29: .*XUDY0027/],
    [['-x', 'insert node attribute k { 1 } into /r/a[1]'], /twice/],
    [['-x', 'count(delete node //a)'], /XUST0001/],
    [['-x', 'delete node //a, 1'], /XUST0001/],
    [['-x', 'delete node <a/>'], /no node of the input/],
  ];
  for (const [flags, stderr] of refusals)
    t.match(await xsift(flags, { stdin }), { status: 2, stdout: /^$/, stderr }, flags.join(' '));
});

t.test('a path that matches in no input is a warning', async (t) => {
  const cwd = t.testdir({ 'a.xml': '<a/>', 'b.xml': '<b/>' });
  t.match(await xsift(['--set', '/a', '1', '--set', '/c', '1', 'a.xml', 'b.xml'], { cwd }), {
    status: 0,
    stdout: '<a>1</a><b/>',
    stderr: /^xsift: warning: \/c of --set [^\n]*\n$/,
  });
  t.strictSame(await xsift(['-x', 'delete nodes //c', 'a.xml'], { cwd }), printed('<a/>', 1));
});

t.test('what the encoding lacks becomes a reference, where one can stand', async (t) => {
  const stdin = latin1('<r/>');
  t.match(await xsift(['--append', '/r', '<a k="€">€<![CDATA[€]]></a>'], { stdin }), {
    stdout: /<a k="&#8364;">&#8364;<!\[CDATA\[\]\]>&#8364;<!\[CDATA\[\]\]><\/a>/,
  });
  const withEntity = (markup) => ({ stdin: latin1(`<!DOCTYPE r [<!ENTITY e "${markup}">]><r>&e;&e;</r>`) });
  t.match(
    await xsift(
      ['--delete', '/r/b[1]', '--set', '/r/c[1]/@j', '1'],
      withEntity("<c k='&#8364;'/><b/>&#316;<![CDATA[&#316;]]>"),
    ),
    { stdout: /<r><c k='&#8364;' j="1"\/>&#316;<!\[CDATA\[\]\]>&#316;<!\[CDATA\[\]\]>&e;<\/r>$/, status: 0 },
  );
  for (const [markup, expected] of [
    ['a[<b/>&#8364;', 'a[<c/>&#8364;'],
    ['<b>&#8364;</b>', '<c>&#8364;</c>'],
    ["&#8364;<a k='&#8364;'>&#8364;</a><b/>", "&#8364;<a k='&#8364;'>&#8364;</a><c/>"],
  ])
    t.match(await xsift(['--rename', '//b', 'c'], withEntity(markup)), { stdout: `<r>${expected.repeat(2)}</r>` });
  t.match(await xsift(['--delete', '//b'], withEntity('<b/><!--&#8364;-->')), { status: 2, stderr: /has no "€"/ });
  t.match(await xsift(['--append', '/r', '<!--\x86-->'], { stdin: '<?xml version="1.1"?><r/>' }), { status: 2 });
  t.match(await xsift(['--rename', '/r', 'ř'], { stdin }), { status: 2, stderr: /has no "ř".*\[encoding\]/ });
});

t.test('an edit waits only for its condition or its value', async (t) => {
  const stdin = `<r k="1">${'<e><v>1</v></e>'.repeat(100_000)}</r>`;
  const cases = [
    [
      ['--rename', '/r', 's', '--set', '/r/@k', '2', '--append', '/r', '<z/>'],
      /^<s k="2">.*<z\/><\/s>$/,
      /Nothing for \/r:/,
    ],
    [['--append', '/r[not(x)]', '<z/>'], /<z\/><\/r>$/, /until \[not\(x\)\] is decided/],
    [['-x', 'for $r in /r return replace value of node $r/@k with 2'], /^<r k="2">/, /Nothing for/],
    [['-x', 'for $r in /r return replace value of node $r/@k with $r/@k + 1'], /^<r k="2">/, /Nothing for/],
    [
      ['-x', 'for $e in //* return rename node $e as upper-case(name($e))'],
      /^<R k="1">(?:<E><V>1<\/V><\/E>){9}.*<\/R>$/,
      /Nothing for/,
    ],
    [
      ['-x', 'insert node <n>{count(//e)}</n> as last into /r'],
      /<n>100000<\/n><\/r>$/,
      /from the end tag of each node of \/r, until the input ends/,
    ],
    [
      ['-x', 'for $e in //e[v > 0] return replace value of node $e/v with $e/v + 1'],
      /^<r k="1">(?:<e><v>2<\/v><\/e>){9}/,
      /until that node closes/,
    ],
    [
      ['-x', 'insert node <n>{count(//e)}</n> as first into /r'],
      undefined,
      /from the start of each node of \/r, until the input ends/,
    ],
    [['-x', 'for $e in //e return insert node $e/v into /r'], undefined, /until the input ends/],
    [['--rename', '/r[not(x)]', 's'], undefined, /until \[not\(x\)\]/],
  ];
  for (const [flags, stdout, explanation] of cases) {
    const { status, stdout: output, stderr } = await xsift([...flags, '--max-buffer', '1M'], { stdin });
    t.ok(stdout ? status === 0 && stdout.test(output) : /\[limit\]/.test(stderr), `${flags.join(' ')} ${stderr}`);
    t.match((await xsift([...flags, '--explain'])).stdout, explanation);
  }
});

t.test('under --recover, a dropped record takes its edits along', async (t) => {
  const stdin = '<r><e><v>1</v></e><e><v>2</v></e><e><v>4</v>&</e><e><v>8</v></e></r>';
  const query = 'insert node <sum>{sum(//v)}</sum> into /r, for $v in //v return replace value of node $v with 2 * $v';
  t.match(await xsift(['--recover', '-x', query], { stdin }), {
    stdout: '<r><e><v>2</v></e><e><v>4</v></e><e><v>16</v></e><sum>11</sum></r>',
  });
});
