import http from 'node:http';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { xsift } from '../support/command.js';
import { run, runEverywhere, textsOf } from '../support/library.js';
import { listen } from '../support/servers.js';

const withDtd = (subset, body) => `<!DOCTYPE r [${subset}]>${body}`;

t.test('entities and defaults are written out, and the rest stays as it was', async (t) => {
  const subset = `<!ENTITY who "A &#38;amp; B"><!ENTITY b "<b by='&who;'>&who;</b>"><!ENTITY % late "<!ENTITY cr '&#38;#13;'>">%late;
    <!ATTLIST e unit CDATA "k&quot;g" tokens NMTOKENS #IMPLIED xmlns CDATA #FIXED "urn:e"><!-- ]> ' -->`;
  const { xml, matches } = await runEverywhere(
    t,
    '//e',
    withDtd(subset, `<r><e  tokens=' a  b '>&b;&cr;&#65;</e></r>`),
  );
  t.strictSame(xml(), [`<e  tokens='a b' unit="k&quot;g" xmlns="urn:e"><b by='A &amp; B'>A &amp; B</b>&#13;&#65;</e>`]);
  t.match(matches[0], { text: 'A & B\rA', namespaceURI: 'urn:e' });
});

t.test('a predicate sees defaults in records that could otherwise be ruled out', async (t) => {
  const records = Array(3).fill('<e u="g"/><e/>');
  t.strictSame(
    await textsOf("count(//e[@u = 'kg'])", [withDtd('<!ATTLIST e u CDATA "kg">', '<r>'), ...records, '</r>']),
    ['3'],
  );
});

t.test('entities that spell "]]>" between them stay text', async (t) => {
  t.strictSame(await textsOf('/r', withDtd('<!ENTITY a "]]"><!ENTITY b "<i/>&a;>">', '<r>&b;</r>')), [']]>']);
});

t.test('faults in a DTD or an entity', async (t) => {
  const faults = [
    ['<!ENTITY a "&b;"><!ENTITY b "&a;">', '&a;', /refers to itself/],
    ['<!ENTITY a "<b>">', '&a;</b>', /within the entity/],
    ['<!ENTITY a "<!--">', '&a;-->', /within the entity/],
    ['<!ENTITY a "<">', '<b k="&a;"/>', /bare "<"/],
    ['<!ENTITY a SYSTEM "a" NDATA n>', '&a;', /unparsed/],
    ['<!ELEMENT a (b,c|d)>', '', /mixes/],
    ['<!ENTITY % p "x"><!ENTITY a "%p;">', '', /inside a declaration/],
  ];
  for (const [subset, content, message] of faults) {
    t.match(
      (await runEverywhere(t, '/z', withDtd(subset, `<r><x>${content}</x></r>`))).error,
      { code: 'malformed', message },
      subset,
    );
  }
});

t.test('an undeclared entity', async (t) => {
  const input = '<!DOCTYPE r SYSTEM "r.dtd"><r k="&nbsp;">a&eacute;&LT;</r>';
  t.match((await run('/r', input)).error, { code: 'undefined-entity', message: /--load-dtd.*--html-entities/ });
  t.strictSame((await runEverywhere(t, '/r', input, { htmlEntities: true })).xml(), ['<r k="\u00a0">aé&lt;</r>']);
  const strict = await run('/r', input, { strict: true });
  t.strictSame(
    [strict.texts(), strict.warnings.length],
    [['a'], 3],
    'is only invalid where the DTD may have declared it',
  );
  t.match((await run('/r', '<r>&x;</r>', { strict: true })).error, { code: 'undefined-entity' });
});

t.test('external parts are read only when asked, and only where allowed', async (t) => {
  const root = t.testdir({
    in: {
      'a.xml': '<!DOCTYPE r SYSTEM "parts/r.dtd" [<!ENTITY % draft "INCLUDE">]><r>&text;&state;</r>',
      parts: {
        'r.dtd':
          '<![%draft;[<!ENTITY state "draft">]]><![IGNORE[<![ ]]>]]><!ENTITY state "final"><!ENTITY text SYSTEM "t.ent">',
        't.ent': Buffer.from('<?xml encoding="latin1"?><b>\xe9\r\n</b>', 'latin1'),
      },
      'up.xml': '<!DOCTYPE r [<!ENTITY x SYSTEM "../inner/secret">]><r>&x;</r>',
      'linked.xml': '<!DOCTYPE r [<!ENTITY x SYSTEM "link">]><r>&x;</r>',
      link: t.fixture('symlink', '../inner/secret'),
    },
    inner: { secret: 'private' },
  });
  const read = (...args) => xsift(['-t', '/r', ...args], { cwd: `${root}/in` });
  t.match(await read('a.xml'), { status: 2, stdout: '', stderr: /--load-dtd/ });
  t.equal((await read('--load-dtd', 'a.xml')).stdout, 'é\ndraft\n');
  for (const file of ['up.xml', 'linked.xml']) {
    t.match(await read('--load-dtd', file), { status: 2, stderr: /--allow/ }, file);
    t.equal((await read('--load-dtd', '--allow', '../inner', file)).stdout, 'private\n');
  }
  t.match(
    (await run('/r', '<!DOCTYPE r SYSTEM "none.dtd"><r/>', { loadDtd: true, baseURI: pathToFileURL(`${root}/x`) }))
      .error,
    { code: 'io' },
  );
});

t.test('the network is used only under an allowed prefix, also after a redirect', async (t) => {
  const asked = [];
  const server = http.createServer(({ url }, response) => {
    asked.push(url);
    if (url === '/dtds/moved') response.writeHead(302, { location: '/other/r.dtd' });
    response.end(
      url.endsWith('.ent')
        ? '<b>net</b>'
        : url.endsWith('file.dtd')
          ? `<!ENTITY x SYSTEM "${import.meta.url}">`
          : '<!ENTITY x SYSTEM "x.ent">',
    );
  });
  const origin = `http://${await listen(t, server)}`;
  const read = (path, allow) => run('/r', `<!DOCTYPE r SYSTEM "${origin}${path}"><r>&x;</r>`, { loadDtd: true, allow });
  t.match((await read('/dtds/r.dtd', [])).error, { message: /--allow/ });
  t.match((await read('/dtds-more/r.dtd', [`${origin}/dtds`])).error, { message: /--allow/ });
  t.strictSame(asked, []);
  t.strictSame((await read('/dtds/r.dtd', [`${origin}/dtds`])).texts(), ['net']);
  t.match((await read('/dtds/moved', [`${origin}/dtds`])).error, { message: /--allow/ });
  t.match((await read('/dtds/file.dtd', [`${origin}/dtds`])).error, { message: /refers to the file/ });
  t.notOk(asked.includes('/other/r.dtd'));
});

t.test('an entity and the text beside it spell nothing new', async (t) => {
  const doctype = '<!DOCTYPE r [<!ENTITY e "]>"><!ENTITY none ""><!ENTITY line "&#10;">]>';
  for (const [content, xml, text] of [
    [']&e;', ']&#93;>', ']]>'],
    [']]&none;>', ']]&gt;', ']]>'],
    ['\r&line;', '\r&#10;', '\n\n'],
  ]) {
    const outcome = await runEverywhere(t, '/r', `${doctype}<r>${content}</r>`);
    t.strictSame([outcome.xml(), outcome.texts()], [[`<r>${xml}</r>`], [text]]);
  }
});
