import t from 'tap';
import { createRouter } from 'xsift';
import { start, until } from '../support/command.js';
import { run, runEverywhere } from '../support/library.js';

const good = (n) => `<e n="${n}"><m>${n}</m><v>${n}</v></e>`;
const RECOVER = { recover: true };

const BROKEN = {
  'a bare ampersand': '<e n="0"><v>9</v><m>R & D</m></e>',
  'a wrong end tag': '<e n="0"><m>0</x><v>9</v></e>',
  'a missing end tag': '<e n="0"><v>9</v><m>0</e>',
  'a cut inside a tag': '<e n="0',
  'a cut inside text': '<e n="0"><v>9</v><m>half',
  'a cut inside CDATA': '<e n="0"><v>9</v><m><![CDATA[half',
  'a cut inside a comment': '<e n="0"><v>9</v><!-- half',
  'a record inside it': `<e n="0">&${good(9)}</e>`,
  'a broken start tag': '<e n=0><m>0</m><v>9</v></e>',
  'an undeclared entity': '<e n="0"><m>&nbsp;</m><v>9</v></e>',
  'a control in CDATA that quotes a record': `<e n="0"><m><![CDATA[\x1b ${good(9)}]]></m></e>`,
  'repeating children': '<e n="0"><v>9</v><v>9</v><m>&</m><m>0</m></e>',
};

for (const [name, broken] of Object.entries(BROKEN)) {
  t.test(`${name} costs its record and no more`, async (t) => {
    for (const place of [0, 1, 3]) {
      const records = [1, 2, 3].map(good).toSpliced(place, 0, broken).join('\n');
      for (const [opening, closing] of [
        ['<log>\n', '\n</log>'],
        ['', ''],
        ['<rss><channel><title>T</title>', '</channel></rss>'],
      ]) {
        const input = opening + records + closing;
        const path = `${opening.includes('rss') ? '/rss/channel' : opening && '/log'}/e`;
        const { xml, error, warnings } = await runEverywhere(t, path, input, RECOVER);
        t.strictSame([xml(), error, warnings.at(-1)?.code], [[1, 2, 3].map(good), undefined, 'recovered'], input);
        t.strictSame((await run("concat(count(//e), ' ', sum(//v), ' ', //e[last()]/@n)", input, RECOVER)).texts(), [
          '3 6 3',
        ]);
      }
    }
  });
}

t.test('a loss is reported with its place and size, and all of them at the end', async (t) => {
  const { warnings } = await run('//e', `<log>\n${good(1)}\n<e>\n&</e>\n${good(2)}</log>`, RECOVER);
  t.match(warnings, [
    { code: 'malformed', line: 4, column: 1, message: /record <e>, 9 bytes from line 3/ },
    { code: 'recovered', message: /1 broken record, 9 bytes in all/ },
  ]);
});

t.test('a match around the records keeps the good ones', async (t) => {
  const input = `<rss><channel><title>T</title>${good(1)}<e>&</e>${good(2)}<e><m>half`;
  t.strictSame((await runEverywhere(t, '//channel', input, RECOVER)).xml(), [
    `<channel><title>T</title>${good(1)}${good(2)}</channel>`,
  ]);
  t.strictSame((await run('string(/)', input, RECOVER)).texts(), ['T1122']);
});

t.test('a fault in CDATA between records leaves well-formed markup', async (t) => {
  const { texts } = await runEverywhere(
    t,
    '/log',
    `<log>${good(1)}${good(2)}<![CDATA[a\x01]]><!-- \x01 -->${good(3)}</log>`,
    RECOVER,
  );
  t.strictSame(texts(), ['1122a33']);
});

t.test('what waits inside a dropped record never comes out', async (t) => {
  const input = `<log>${good(1)}<e n="0"><m>0</m>&</e>${good(2)}<z/></log>`;
  t.strictSame((await run('/log[z]/e/m | //e[not(v)]/@n', input, RECOVER)).texts(), ['1', '2']);
  t.strictSame((await run('//e/m', input, RECOVER)).texts(), ['1', '0', '2'], 'though what had come out stands');
});

t.test('a writer that starts again, with or without a declaration', async (t) => {
  for (const declaration of ['<?xml version="1.0"?>', '']) {
    const input = `${declaration}<log>${good(1)}${good(2)}<e><m>ha${declaration}<log>${good(3)}${declaration}<log>${good(4)}`;
    t.strictSame((await runEverywhere(t, '/log/e', input, RECOVER)).xml(), [1, 2, 3, 4].map(good));
  }
});

t.test('logs one after another are not records themselves', async (t) => {
  const log = (middle) => `<log>${good(1)}${middle}${good(2)}</log>`;
  t.strictSame((await run('count(/log/e)', log('') + log('<e>&</e>'), RECOVER)).texts(), ['4']);
});

t.test('records that nest are no fault', async (t) => {
  const input = `<r><e/><e><e><e/></e><e/></e><e/></r>`;
  const { texts, warnings } = await runEverywhere(t, 'count(//e)', input, { record: 'e' });
  t.strictSame([texts(), warnings], [['6'], []]);
});

t.test('what is longer than recovery looks ahead is no fault either', async (t) => {
  const long = '<p>text</p>'.repeat(200_000);
  const input = `<r><e/><e/><e><e>${long}</e><![CDATA[${long}]]></e></r>`;
  const { texts, warnings } = await run('count(/r/e/e/p)', input, RECOVER);
  t.strictSame([texts(), warnings], [['200000'], []]);
});

t.test('CDATA that never ends does not swallow a long input', async (t) => {
  const input = `<r>${good(1)}<e><![CDATA[half${good(2).repeat(50_000)}</r>`;
  t.strictSame((await run('count(/r/e)', input, RECOVER)).texts(), ['50001']);
});

t.test('a pipe that goes quiet after a cut is not waited for', async (t) => {
  const running = start(['--recover', '/e/@n']);
  running.child.stdin.write(`${good(1)}${good(2)}<e>half${good(3)}`);
  await until(() => running.output === '1\n2\n3\n');
  running.child.stdin.end();
  t.match(await running.ended, { status: 0, stderr: /1 broken record/ });
});

t.test('record names the records', async (t) => {
  const input = `<r><g>${good(1)}</g><g>${good(2)}<e>&</e>${good(3)}</g></r>`;
  t.strictSame((await run('count(//e)', input, RECOVER)).texts(), ['1']);
  t.strictSame((await run('count(//e)', input, { record: 'e' })).texts(), ['3']);
  t.match((await run('//e', good(1), { record: 'E' })).warnings, [{ message: /no element is named "E"/ }]);
});

t.test('where the input just ends, only the innermost unfinished record goes', async (t) => {
  const track = '<gpx><w/><w/><trk><seg><pt>1</pt><pt>2</pt><pt>3</pt>';
  for (const [input, kept] of [
    ['<scan><info/><host/>\n', '<scan><info/><host/>\n</scan>'],
    ['<scan><info/><host><a/>', '<scan><info/></scan>'],
    ['<scan><host a="', '<scan></scan>'],
    ['<e>half', undefined],
    ...['', '<pt>4', '<p', '<pt a="1"><x>'].map((end) => [track + end, `${track}</seg></trk></gpx>`]),
    ['<r><e><v/></e><e><v/><v>', '<r><e><v/></e></r>'],
    ['<feed><entry><c/><c/><c/><c>', '<feed></feed>'],
  ]) {
    const { xml, warnings } = await runEverywhere(t, '/*', input, RECOVER);
    t.strictSame([xml()[0], warnings[0].code], [kept, 'truncated'], input);
  }
});

t.test('a fault in a start tag around the records costs only its attribute', async (t) => {
  const query = "concat(count(/r[@k = 1]/g/p:e), ' ', count(/r/@*))";
  for (const fault of ['k="2"', 'a=1', 'a', 'a="&"', 'a="&no;"', 'a="<"', 'a="\x01"', 'a="\xff"', '1="1"', 'a="1']) {
    for (const records of [1, 3]) {
      const input = Buffer.from(
        `<r k="1" xmlns:q="urn:p" ${fault}><g ${fault} ${fault}>${'<q:e/>'.repeat(records)}</g></r>`,
        'latin1',
      );
      const { texts, warnings } = await runEverywhere(t, query, input, { ...RECOVER, namespaces: { p: 'urn:p' } });
      t.strictSame(texts(), [`${records} 1`], String(input));
      t.match(warnings[0].message, /dropped ".*" from the start tag of <r>/);
    }
  }
  t.strictSame((await runEverywhere(t, '/r[@k]/e/@n', `<r k="1"\n${good(1)}${good(2)}</r>`, RECOVER)).texts(), [
    '1',
    '2',
  ]);
  const groups = `<r><g>${good(1)}</g><g a=1>${good(2)}</g><g><t>&</t>${good(3)}</g></r>`;
  t.strictSame((await runEverywhere(t, '/r/g/e/@n', groups, { record: 'e' })).texts(), ['1', '2', '3']);
});

t.test('a declaration before each record costs no record', async (t) => {
  const declaration = '<?xml version="1.0"?>\n';
  for (const records of [2, 3, 5]) {
    for (const input of [
      `${`${declaration}<all>${good(1)}`.repeat(records)}</all>`,
      `<all>${(declaration + good(1)).repeat(records)}</all>`,
    ]) {
      t.strictSame((await runEverywhere(t, 'count(/all/e)', input, RECOVER)).texts(), [String(records)], input);
    }
  }
  const quoted = `<log>${good(1)}<e><body>${declaration}<doc/></body></e>${good(2)}</log>`;
  t.strictSame(
    (await runEverywhere(t, '/log/*', quoted, RECOVER)).xml(),
    [1, 2].map(good),
    'but for one that holds it',
  );
  const ticks = `${declaration}<e><m>0</m>${[1, 2].map((n) => declaration + good(n)).join('')}`;
  t.strictSame((await runEverywhere(t, '/e', ticks, RECOVER)).xml(), [1, 2].map(good), 'or that it cuts short');
});

t.test('nothing inside a dropped record passes for a record or for the end of one', async (t) => {
  for (const inside of ['<log></log>', '<a/>', '<x><e/></x>']) {
    const input = `<log><a/><a/><e/><e>&${inside}<y/></e><e/></log>`;
    t.strictSame((await runEverywhere(t, 'count(/log/*)', input, { record: 'e' })).texts(), ['4'], input);
  }
});

t.test('text before a fault between records stays', async (t) => {
  const { texts, warnings } = await runEverywhere(t, '/r/text()', '<r><e/><e/>kept & lost<e/></r>', RECOVER);
  t.strictSame(texts(), ['kept ']);
  t.match(warnings[0].message, /dropped 6 bytes/);
});

t.test('a live stream goes on without waiting', async (t) => {
  const seen = [];
  const router = createRouter({ recover: true, onWarning: ({ code }) => seen.push(code) });
  router.subscribe('/log/e', ({ attributes }) => seen.push(attributes.n));
  for (const message of ['<log>', good(1), '<e>R & D</e>', good(2), '<e><m>cut', good(3)]) router.write(message);
  t.strictSame(seen, ['1', 'malformed', '2', 'truncated', '3']);
});

t.test('a broken start tag that has no end tag does not hold what follows it', async (t) => {
  const records = [1, 2, 3].map(good);
  for (const [path, input] of [
    ['/log/e', `<log><hdr a="1\n${records.join('')}</log>`],
    ['/log/e', `<xml version="1.0"?>\n<log>${records.join('')}</log>`],
    ['/r/e', `<r><meta charset=utf-8>\n${records.join('')}</r>`],
    ['/e', `Exception in thread <main thread> died\n${records.join('\n')}`],
    ['/e', records.join('\nat <main thread>\n')],
    ['/rows/e', `<r\n<rows>${records.join('')}</rows>`],
    ['/rss/channel/e', `<rss><channel><link href=x>${records.join('')}</channel></rss>`],
  ]) {
    t.strictSame((await runEverywhere(t, path, input, RECOVER)).xml(), records, input);
  }
});

t.test('a feed that is cut in its header, and starts again', async (t) => {
  const input = `<rss><channel><title>T</ti\n<rss><channel><title>T</title>${good(1)}${good(2)}</channel></rss>`;
  t.strictSame((await runEverywhere(t, '/rss/channel/e', input, RECOVER)).xml(), [1, 2].map(good));
});

t.test('a cut record whose fields repeat is not taken for a container', async (t) => {
  const order = '<o><l/><total/></o>';
  const input = `<orders>${order}${order}<o><l/><l/><l/>`;
  t.strictSame((await runEverywhere(t, 'count(//o)', input, RECOVER)).texts(), ['2']);

  const seen = [];
  const router = createRouter({ recover: true, onWarning() {} });
  router.subscribe('//e', ({ text }) => seen.push(text));
  router.write('<e><f>a</f><f>b<\n<e>1</e>\n<e><f>2</f></e>\n<e>3</e>\n');
  t.strictSame(seen.slice(-3), ['1', '2', '3'], 'nor joined to a later one, on a live input');
});
