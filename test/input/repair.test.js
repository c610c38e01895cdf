import t from 'tap';
import { printed, start, until, xsift } from '../support/command.js';
import { run, runEverywhere } from '../support/library.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const repair = { repair: true };

t.test('what has no plain meaning is left to recovery, and later places stay true', async (t) => {
  const input = '<r><e n="1">&</e><e n="2" n="&">&&</e><e n=3/><e n="4/><e n="5"/></r>';
  const { texts, warnings } = await runEverywhere(t, '//e/@n', input, repair);
  t.strictSame(texts(), ['1', '2', '5']);
  t.match(warnings, [
    { code: 'repaired', column: 13 },
    { code: 'repaired', column: 26 },
    { code: 'malformed', column: 44, offset: 43 },
    { code: 'malformed', message: /dropped the record/ },
    { message: 'repaired 3 bare "&" or "<", 1 repeated attribute' },
    { message: /dropped 2 broken records/ },
  ]);
});

t.test('a broken declaration is nothing, and the others hold', async (t) => {
  const broken = [
    '<!ATTLIST e w CDATA "lost"\n',
    '<!ATTLIST e w CDATA "lost" x NOTATION>',
    '>',
    '<!ENTITY a "never closed>\n',
    '<!-- a -- b -->',
    '<ELEMENT e EMPTY>',
    "it's text",
  ];
  for (const declaration of broken) {
    const input = `<!DOCTYPE r [<!ENTITY b "B">${declaration}<!ATTLIST e v CDATA "5">]>\n<r><e>&b;</e></r>`;
    const { xml, warnings } = await runEverywhere(t, '//e', input, repair);
    t.strictSame([xml(), warnings.at(-1).message], [['<e v="5">B</e>'], 'repaired 1 broken declaration'], declaration);
  }
  const { texts } = await runEverywhere(t, '/r', latin1('<!DOCTYPE r [<!ENTITY b "\xe9\x01">]><r>&b;</r>'), repair);
  t.strictSame(texts(), ['\ufffd\ufffd']);
});

t.test('a copy is well-formed, and keeps the references that were good', async (t) => {
  const stdin = '<!DOCTYPE r [<!ENTITY a "A"><!ENTITY b "&x;"><!ELEMENT>]><r k="&nbsp;" j="&">&a;&b;&b;&x; & \x01</r>';
  const stdout =
    '<!DOCTYPE r [<!ENTITY a "A"><!ENTITY b "&x;">]><r k="\xa0" j="&amp;">&a;&amp;x;&amp;x;&amp;x; &amp; \ufffd</r>';
  t.match(await xsift(['-v', '//none', '--repair'], { stdin }), { status: 0, stdout });
  t.strictSame(await xsift(['-c', '/r'], { stdin: stdout }), printed('1\n'));
});

t.test('a byte that is not in a legacy encoding, and a name that holds one', async (t) => {
  const input = latin1('<?xml version="1.0" encoding="Shift_JIS"?><r><a\xff>\x82\xa0\xff</a\xff></r>');
  t.strictSame((await runEverywhere(t, '/r/*', input, repair)).xml(), ['<a\ufffd>あ\ufffd</a\ufffd>']);
});

t.test('a long tag with many flaws comes in small pieces', async (t) => {
  const input = latin1(`<r a="${'&\xe9 '.repeat(200_000)}"/>`);
  const chunks = Array.from({ length: Math.ceil(input.length / 100) }, (_, at) =>
    input.subarray(100 * at, 100 * at + 100),
  );
  t.strictSame((await run('string-length(/r/@a)', chunks, repair)).texts(), ['600000']);
});

t.test('one construct has very many flaws', async (t) => {
  const [written, meant] = ['abc\x1bdef ', 'abc\ufffddef '].map((text) => text.repeat(20_000));
  const inputs = [
    ...[
      ['<![CDATA[', ']]>'],
      ['<!--', '-->'],
      ['<?p ', '?>'],
      ['', ''],
    ].map(([start, end]) => [`<r>${start}${written}${end}<i/></r>`, meant, 'forbidden characters']),
    [`<!DOCTYPE r [<!--${'abc\xe9def '.repeat(20_000)}-->]><r>x<i/></r>`, 'x', 'bad bytes'],
  ];
  for (const parser of ['auto', 'saxes']) {
    for (const [input, text, kind] of inputs) {
      const { matches, warnings } = await run('/r/node()', latin1(input), { ...repair, parser });
      t.strictSame(
        [matches[0].text === text, matches[1].offset, warnings.at(-1).message],
        [true, input.indexOf('<i/>'), `repaired 20000 ${kind}`],
      );
    }
  }
});

t.test('a quote that is never closed does not hold up a quiet pipe', async (t) => {
  const running = start(['--repair', '-t', '//e']);
  t.teardown(() => running.child.kill());
  running.child.stdin.write('<r><e>1</e><e>2</e><e a="><e>3</e>');
  await until(() => running.output === '1\n2\n3\n');
});

t.test('an error names --repair where it would help, and only there', async (t) => {
  const mendable = ['R&B', 'a < b', '&#55357;&#56832;', '\x1b', '\xe9 ', '&x;', '<e a="1" a="2"/>', '<e a="<"/>'];
  for (const input of [...mendable.map((text) => `<r>${text}</r>`), '<!DOCTYPE r [<!ELEMENT>]><r/>']) {
    t.match((await run('/r', latin1(input))).error.message, /--repair/, input);
    const { error, matches } = await run('/r', latin1(input), repair);
    t.strictSame([error, matches.length], [undefined, 1]);
  }
  for (const text of ['<e a=1/>', '</e>', ']]>', '<e a="1/><e a="2"/>'])
    t.notMatch((await run('/r', `<r>${text}</r>`)).error.message, /--repair/, text);
});

t.test('recovery says what would have lost less', async (t) => {
  const warningsOf = async (input, options) =>
    (await run('//e', input, { recover: true, ...options })).warnings.map(({ message }) => message).join('\n');
  t.match(await warningsOf('<r><e/><e>&nbsp;</e></r>'), /--html-entities or --repair would keep it/);
  t.match(await warningsOf('<r><a/><b><c x=1/></b></r>'), /--record NAME/);
  t.notMatch(await warningsOf('<r><a/><b><c x=1/></b></r>', { record: 'c' }), /--record|no element is named/);
  t.match(await warningsOf('<r><a/></r>', { record: 'c' }), /no element is named/);
});

t.test('HTML is called that, and not sent to --recover', async (t) => {
  for (const input of ['<html><p>a<br>b</p></html>', '<!DOCTYPE html><html lang=en>']) {
    const { message } = (await run('//p', input)).error;
    t.match(message, /looks like HTML.*xmllint --html/);
    t.notMatch(message, /--recover/);
  }
});
