import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { Readable } from 'node:stream';
import { from, lastValueFrom, take, toArray } from 'rxjs';
import t from 'tap';
import { compileXQuery, createRouter, createSelectStream, select } from 'xsift';
import { selectXml } from 'xsift/rxjs';
import { printed, start, until, xsift } from '../support/command.js';
import { pieces, run, textsOf } from '../support/library.js';

const COUNT = 20_000;
const record = (at) => `<e k="${at % 3}" n="${(at * 7919) % COUNT}"><v>${at}</v><pad>${'x'.repeat(60)}</pad></e>\n`;
const MANY = `<r id="R">\n${Array.from({ length: COUNT }, (_, at) => record(at)).join('')}</r>`;
const cwd = t.testdir({
  'many.xml': MANY,
  'keys.txt': '7\r\n9\n',
  sub: { 'q.xq': '\ufeffdoc("near.xml")/a/string()', 'near.xml': '<a>near</a>' },
});

t.test('each construct holds what --explain says, which is far less than the input', async (t) => {
  const cases = [
    [
      'let $all := (/) return count(for $e in $all/r/e return $e/v)',
      ['20000'],
      /One node of \/r\/e at a time, and of it only: v\./,
    ],
    ['for $r in /r return count($r/e[@n = 1]/nothing)', undefined, /One node of \/r at a time/],
    ['let $v := //e/xs:integer(v) return (min($v), max($v))', ['0', '19999'], /min\(\) holds a running/],
    [
      'for $e in //e group by $k := 1 let $v := $e/v return min($v) + max($v)',
      ['19999'],
      /running values of min\(\), max/,
    ],
    ['for $e in //e let $v := $e/v group by $k := 1 return count($v/@x)', ['0'], /running values of count/],
    ['not(//e), if (//e/v = -1) then 1 else 0', ['false', '0'], /exists\(\) holds a running/],
    ['declare function local:f($e) { if ($e/v > 19998) then $e/v else () }; //e/local:f(.)', ['19999'], /One node of/],
    ['for $e in /r/(e | f)/(v | w) where $e = 7 return $e', ['7'], /One node of \/r\/e\/v/],
    ['count(//(v | pad) ! string())', ['40000'], /count\(\) holds a running/],
    ['max(/*[local-name() = "r"]//*[name() eq "v" or starts-with(name(), "w")] ! number())', ['19999'], /One node of/],
    ['for $e in //e group by $k := 1 return sum($e[@n < 3]/@n)', ['3'], /running values of sum/],
    [
      'for $v at $i in (for $e in //e order by -$e/v return $e/v) where $i <= 2 return $v',
      ['19999', '19998'],
      /only the first N rows/,
    ],
    ['count(//*)', ['60001'], /count\(\) holds a running/],
    [
      'for $e in //* group by $n := name($e) return $n || count($e/@k)',
      ['r0', 'e20000', 'v0', 'pad0'],
      /running values/,
    ],
    ['count(//* ! string())', undefined, /A match inside another waits/],
    ['for $r in /r return count($r/nothing)', ['0'], /only: nothing/],
    ['for $r in /r, $e in $r/e where $e/v = 5 return $r/@id || $e/@k', ['R2'], /One node of \/r\/e/],
    ['for $e in //e group by $k := $e/@k return max($e/v)', ['19998', '19999', '19997'], /running values of max\(\)/],
    ['for $e in //e group by $k := $e/@k return reverse($e)[1]/v', undefined, /every value of \$e/],
    ['head(for $e in //e order by -$e/@n return <a>{$e/@n/string()}</a>)', ['19999'], /only the first N rows/],
    ['(for $e in //e order by -$e/@n return <a>{$e/@n, $e/v}</a>)[position() > 19999]', ['0'], /temporary file/],
    [
      'count(for sliding window $w in //e start at $i when true() end at $j when $j - $i = 2 return $w/v)',
      ['59997'],
      /open windows/,
    ],
    [
      'for $a in //e[v = "1"], $b in //e[v = ("4", "5")] where $a/@k = $b/@k return $b/v',
      ['4'],
      /hash table by \$b\/@k/,
    ],
  ];
  for (const [query, expected, explanation] of cases) {
    const { texts, error } = await run(compileXQuery(query), pieces(MANY, 20_000), { maxBuffer: '512K' });
    t.strictSame(error?.code ?? texts(), expected ?? 'limit', query);
    t.match((await xsift(['--explain', '-x', query])).stdout, explanation);
  }
});

t.test('a result comes out with the byte that closes its node or its window', async (t) => {
  const router = createRouter();
  const heard = [];
  const listen = (query) => router.subscribe(compileXQuery(query), ({ text }) => heard.push(text));
  listen('for $t in /ticker, $p in $t/p return $t/@at || $p');
  listen('sum(//p)');
  router.write('<ticker at="X"><p>1</p>');
  listen('for sliding window $w in //p start at $i when true() end at $j when $j - $i = 1 return string-join($w, "<")');
  t.throws(() => listen('for $p at $i in //p return $i'), { code: 'not-streamable' });
  router.write('<p>2</p><p>3</p>');
  t.strictSame(heard.splice(0), ['X1', 'X2', 'X3', '2<3']);
  router.write('</ticker>');
  router.end();
  t.strictSame(heard, ['6', '3']);
});

t.test('a path that would hold an open element is refused in mid-stream', async (t) => {
  const router = createRouter();
  const heard = [];
  const listen = (query) => router.subscribe(compileXQuery(query), ({ text }) => heard.push(text));
  router.write('<r><a k="1"><c>1</c></a>');
  for (const query of ['/r/(a|b)/@k', '/r/(a|b)[@k > 1]', '/r/(a, b)', '/r/a[@k > 1][1]'])
    t.throws(() => listen(query), { code: 'not-streamable', message: /already open/ }, query);
  listen('/r/a[@k > 1]/c');
  router.write('<a k="2"><c>2</c>');
  listen('/r/a[@k > 1]/@k');
  router.end('</a><a k="3"/></r>');
  t.strictSame(heard, ['2', '3']);
});

t.test('a query that fails or holds too much ends no other', async (t) => {
  const router = createRouter({ maxBuffer: '512K' });
  const ends = [];
  for (const query of ['//pad ! xs:integer(.)', 'reverse(//e)', 'count(//e)'])
    router.subscribe(compileXQuery(query), ({ text }) => ends.push(text), { onError: ({ code }) => ends.push(code) });
  router.write(MANY);
  router.end();
  t.strictSame(ends, ['dynamic', 'limit', '20000']);
});

t.test('the reader of the results sets the pace', async (t) => {
  for await (const { value } of select(compileXQuery('1 to 100000000000'), '<r/>', { maxBuffer: '1M' }))
    if (value === 20_000) break;
  const first = await lastValueFrom(
    from(['<r/>']).pipe(selectXml(compileXQuery('1 to 100000000000')), take(2), toArray()),
  );
  t.strictSame(
    first.map(({ value }) => value),
    [1, 2],
  );
  const stream = createSelectStream(compileXQuery('<all>{//e/pad}</all>'), { output: 'xml', maxBuffer: '512K' });
  const text = (await Readable.from(pieces(MANY, 20_000)).pipe(stream).toArray()).join('');
  t.ok(
    text === `<all>${`<pad>${'x'.repeat(60)}</pad>`.repeat(COUNT)}</all>\n`,
    'the Transform writes an element as it is made',
  );
});

t.test('a dropped record counts in no total, group or position', async (t) => {
  const good = ['<e k="a"><v>1</v></e>', '<e k="a"><v>2</v></e>', '<e k="b"><v>4</v></e>'];
  const broken = `<r>${good[0]}${good[1]}<e k="c"><v>8</v>R&B</e>${good[2]}</r>`;
  for (const query of [
    'sum(//v)',
    'string-join(//*/name())',
    'for $k in //@k group by $k return $k',
    'for $v at $i in //v return $i || ":" || $v',
    'count(/r/e) + count((/)//v)',
  ])
    t.strictSame(
      await textsOf(compileXQuery(query), broken, { recover: true }),
      await textsOf(compileXQuery(query), `<r>${good.join('')}</r>`),
      query,
    );
  t.strictSame(await textsOf(compileXQuery('sum(//v)'), broken, { repair: true }), ['15']);
  const large = `<r><e/><e/><e>${'<v>1</v>'.repeat(200)}R&B</e><e/></r>`;
  t.match((await run(compileXQuery('sum(//v)'), large, { record: 'e', maxBuffer: '1M' })).error, { code: 'limit' });
});

t.test('Ctrl-C on a live input prints the groups so far', async (t) => {
  const server = net
    .createServer((socket) =>
      socket.on('error', () => {}).write('<t><p k="a">1</p><p k="a">2</p><p k="mark">0</p><p k="b">'),
    )
    .listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  const url = `tcp://127.0.0.1:${server.address().port}`;
  const grouping = start(['-x', '//@k[. = "mark"], for $p in //p group by $k := $p/@k return $k || sum($p)', url]);
  const making = start(['-x', '<all>{//p}</all>', url]);
  await until(() => making.output.includes('mark') && grouping.output.includes('mark'));
  for (const { child } of [grouping, making]) child.kill('SIGINT');
  t.match(await grouping.ended, { status: 130, stdout: 'mark\na3\nmark0\n' });
  t.match(await making.ended, { status: 130, stdout: /0<\/p><\/all>\n$/ });
});

t.test('an element that is being made leaves when a pipe pauses', async (t) => {
  const running = start(['-x', '<o>{//e}</o>']);
  running.child.stdin.write('<l><e>1</e>');
  await until(() => running.output === '<o><e>1</e>');
  running.child.stdin.end('</l>');
  t.strictSame(await running.ended, printed('<o><e>1</e></o>\n'));
});

t.test('threads and shards give what one thread does', async (t) => {
  const options = { cwd, env: { XSIFT_RANGE_BYTES: 100_000 } };
  const args = ['-x', 'for $r in /r, $e in $r/e where $e/@k = 1 return ($r/@id || $e/v, $e/@n)', 'many.xml'];
  const alone = await xsift(['-j1', ...args], options);
  t.match(await xsift(['-j2', '--stats', ...args], options), {
    stdout: alone.stdout,
    stderr: /13,?334 matches.* 2 threads/,
  });
  const shards = await Promise.all(['1/2', '2/2'].map((shard) => xsift(['--shard', shard, ...args], options)));
  t.ok(shards.map(({ stdout }) => stdout).join('') === alone.stdout && shards[1].stdout !== '');
  t.match(await xsift(['--shard', '1/2', '-x', 'sum(//v)', 'many.xml'], options), {
    status: 2,
    stderr: /sum\(\) takes all/,
  });
  t.match(await xsift(['-j2', '-x', '//v[. = "19000"] ! xs:date(.)', 'many.xml'], options), {
    stderr: /^xsift: many.xml:19002:\d+: "19000" is no/,
  });
});

t.test('other documents', async (t) => {
  t.strictSame(await xsift(['--xquery-file', 'sub/q.xq'], { cwd }), printed('near\n'));
  t.strictSame(
    await xsift(['-x', '//e[v = unparsed-text-lines("keys.txt")]/@k', 'many.xml'], { cwd }),
    printed('1\n0\n'),
  );
  t.match(await xsift(['-x', 'doc("../keys.txt")'], { cwd: `${cwd}/sub` }), { status: 2, stderr: /--allow/ });
  t.strictSame(await xsift(['-x', 'doc("sub/near.xml") is doc("./sub/near.xml")'], { cwd }), printed('true\n'));
  t.match(await xsift(['-x', 'doc("keys.txt")'], { cwd }), { status: 2, stderr: /FODC0002.*\[dynamic\]/ });
  const server = http.createServer((_request, response) => response.end('<a>far</a>')).listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  t.strictSame(await xsift(['-t', '--allow', url, '-x', `doc('${url}a.xml')`]), printed('far\n'));
  t.match(await xsift(['-x', `doc('${url}a.xml')`]), { status: 2, stderr: /not used unasked/ });
});

t.test('maps are the rows of a table', async (t) => {
  const table = (query) => xsift(['-o', 'csv', '-x', query]);
  t.strictSame(
    await table('map { "a": (1, 2), "b": -2e7 }, map { "b": "x,y" }'),
    printed('a,b\n"[1,2]",-20000000\n,"x,y"\n'),
  );
  t.match(await table('map { "a": 1 }, map { "b": 2 }'), { status: 2, stdout: 'a\n1\n', stderr: /the key "b"/ });
  t.strictSame(await table('() ! map { "a": 1 }'), printed('', 1));
});

t.test('a row on the shelf keeps its nodes and their places', async (t) => {
  const shelved = (query, xml, options) => run(compileXQuery(query), xml, { tuning: { runBytes: 1 }, ...options });
  const sorted = 'for $e in /r/e order by -$e/@n return $e';
  const deep = `<r><e n="1">${'<a>'.repeat(9000)}<b>x</b>${'</a>'.repeat(9000)}</e><e n="2"><b>y</b></e></r>`;
  t.strictSame((await shelved(`(${sorted}) ! .//b ! string()`, deep)).texts(), ['y', 'x']);
  const wide = `<r><e n="1">${'<v k="1"/>'.repeat(30_000)}</e><e n="2"/></r>`;
  const members =
    'for $e in /r/e let $k := $e/v/@k, $new := $e/v ! <w/> order by $e/@n count $c return count(($k, $new))';
  t.strictSame((await shelved(members, wide)).texts(), ['60000', '0']);
  const { error } = await shelved(
    `for $e in reverse(${sorted}) return xs:integer($e)`,
    '<r>\n<e n="1">x</e>\n<e n="2">2</e></r>',
  );
  t.match(error, { code: 'dynamic', line: 2 });
  const edit = 'for $e in //e order by +$e/@n count $c return replace value of node $e/v with $c';
  const { stdout } = await xsift(['-x', edit, '--max-buffer', '48M', 'many.xml'], { cwd });
  t.match(stdout, '<e k="1" n="7919"><v>7920</v>');
});

t.test('a plan keeps variables, the order of nodes and their identity apart', async (t) => {
  const xml = '<r id="R"><a i="1"><b>1</b><b>2</b></a><a i="10"><b>3</b></a></r>';
  const cases = [
    [
      `for $a in //a group by $k := 1 let $y := (for $o in $a, $b in $o/b return $o/@i * $b)
       for $p in $y return $p || ":" || count($y[. > $p])`,
      '1:2 2:1 30:0',
    ],
    ['for $a in //a group by $k := 1 let $y := $a ! (@i, b[1]) for $p in $y, $q in $y[last()] return $p', '1 1 10 3'],
    ['for $r in /r, $a in $r/a return string-join($r/@id | $a/@i | $a/y)', 'R1 R10'],
    ['let $m := map { "k": <x/> } return count(//a/$m?k)', '1'],
    ['declare variable $x := <x/>; head(for $a in //a order by $a/@i return $x) is $x', 'true'],
    [
      `declare function local:row($a) { <x>{ $a/@i }</x> };
       subsequence(for $a in //a order by -$a/@i return local:row($a), 1, 2)/@i`,
      '10 1',
    ],
    ['subsequence(for $a in //a order by -$a/@i let $x := <x>{ $a/@i }</x> return ($x, $x), 1, 4)/@i', '10 1'],
    ['subsequence(for $a in //a order by -$a/@i return <x><y>{ $a/@i }</y></x>/y, 1, 2)/@i', '10 1'],
    ['(subsequence(for $a in //a order by -$a/@i return [<x>{ $a/@i }</x>], 1, 2)?1)/@i', '10 1'],
    [
      'let $t := head(for $a in //a order by $a/@i let $x := <x><y/></x> return [$x, $x/y]) return $t?1/y is $t?2',
      'true',
    ],
    [
      `declare variable $n := //b;
       declare function local:f($p, $all) { $n[($all or . = 1) and local:key(.) = $p] };
       declare function local:key($x) { if ($x = 1) then 0 else count(local:f(0, false())) };
       local:f(1, true())`,
      '2 3',
    ],
  ];
  for (const [query, expected] of cases)
    t.equal(
      (await textsOf(compileXQuery(query), pieces(xml, 3), { tuning: { partBytes: 1 } })).join(' '),
      expected,
      query,
    );
});
