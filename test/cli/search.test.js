import { spawnSync } from 'node:child_process';
import t from 'tap';
import { COMMAND, printed, start, until, xsift } from '../support/command.js';
import { lacks } from '../support/servers.js';

const XML = '<r xmlns:é="urn:e">\n<e k="-a">x &lt; y</e>\n<e k="2"><é:i>1</é:i></e></r>';
const cwd = t.testdir({
  'a.xml': XML,
  'b.xml': '<r><e k="3">z</e></r>',
  'bad.xml': '<r><e k="4"/>&',
  'queries.txt': '\ufeffn=count(//e)\r\n\r\n# keys\r\n//@k\r\n',
});

const RUNS = [
  [['//e[2]/*'], '<é:i xmlns:é="urn:e">1</é:i>\n'],
  [['-tn', '//e'], '2:x < y\n3:1\n'],
  [
    ['-m1', '-ojson', '-Hn', '-e', 'q=//e'],
    '{"query":"q","file":"<stdin>","line":2,"match":{"@k":"-a","#text":"x < y"}}\n',
  ],
  [['-c', '-m', '1', '//e', 'a.xml', 'b.xml'], 'a.xml:1\nb.xml:1\n'],
  [['-c', '-e', 'e=//e', '-e', 'k=//@k/string()'], 'e\t2\nk\t2\n'],
  [['count(//e)', 'a.xml', 'b.xml'], 'a.xml:2\nb.xml:1\n'],
  [['--queries', 'queries.txt', 'b.xml'], '3\nn\t1\n'],
  [['--null', '//@k'], '-a\x002\x00'],
  [['--wrap', 'all', '-H', '//e[1]/text()'], '<all>\n&lt;stdin&gt;:x &lt; y\n</all>\n'],
  [['//e', '-n', '-f', '@k', '-f', 'all[]=*', '-o', 'csv', '--raw-cells'], 'line,k,all\n2,-a,[]\n3,2,"[""1""]"\n'],
  [['//e', '-f', 'n=position()', '-f', '.', '-t'], '1\tx < y\n2\t1\n'],
  [
    ['-Hn', '-m1', '-e', 'q=//e', '-f', '@k', '-f', 'k', '--raw-cells', '-o', 'csv'],
    'query,file,line,@k,k\nq,<stdin>,2,-a,\n',
  ],
  [['--color', 'never', '//e[1]'], '<e k="-a">x &lt; y</e>\n'],
  [['//none', '-o', 'tsv'], 'value\n', 1],
  [['--var=v="-a"', '--var', 'w=-a', 'concat($v, //e[@k = $w]/@k)'], '"-a"-a\n'],
  [['--', '-1 + 1'], '0\n'],
  [['-q', 'count(//e) = 0'], '', 1],
  [['-q', '//e', 'b.xml', 'none.xml'], ''],
  [['-m', '0', '//e'], '', 1],
  [['--paths', 'a.xml', 'b.xml'], '2\t/r\n3\t/r/e\n3\t/r/e/@k\n1\t/r/e/é:i\n'],
  [['--color', '-o', 'json', '//e[2]/@k'], '\x1b[32m"2"\x1b[0m\n'],
];

for (const [args, stdout, status] of RUNS) {
  t.test(args.join(' '), async (t) => t.strictSame(await xsift(args, { cwd, stdin: XML }), printed(stdout, status)));
}

t.test('a bad input is one line, and the others are still read', async (t) => {
  const { status, stdout, stderr } = await xsift(['//@k', 'bad.xml', 'none.xml', 'b.xml'], { cwd });
  t.strictSame([status, stdout], [2, '4\n3\n']);
  t.match(stderr, /^xsift: bad\.xml:1:15: .*; .* \[truncated\]\nxsift: none\.xml: .*\[io\]\n$/);
});

t.test('a wrong command line says what to do', async (t) => {
  const mistakes = [
    [[], /no query/],
    [['a.xml', '//e'], /query first/],
    [['--recovr', '//e'], /--recover\?/],
    [['//e', '-m'], /needs a value/],
    [['//e', '-m', 'few'], /whole number/],
    [['//e', '-o', 'yaml'], /xml or text/],
    [['//e', '--var', 'v'], /NAME=TEXT/],
    [['//e', '-v', '-c'], /--exclude cannot go with --count/],
    [['-v', 'count(//e)'], /gives values/],
    [['//e', '--wrap', 'a b'], /no element name/],
    [['//e', '--queue', 'q'], /nats:/],
    [['//e', '--max-buffer', '1X'], /K, M or G/],
  ];
  for (const [args, stderr] of mistakes)
    t.match(await xsift(args, { cwd }), { status: 2, stdout: /^$/, stderr }, args.join(' '));
});

t.test('a warning is given once for all the inputs', async (t) => {
  const { stderr } = await xsift(['//e[@k > 1]', '-f', '@k', '-f', "f=concat('=', .)", '-o', 'csv', 'a.xml', 'a.xml'], {
    cwd,
  });
  t.match(stderr, /^xsift: a\.xml:2:1: warning: "-a" .*\nxsift: warning: .*--raw-cells.*\n$/);
});

t.test('output does not wait for more input, and a closed pipe ends the run quietly', async (t) => {
  const running = start(['-t', '//e']);
  running.child.stdin.write('<r><e>1</e>');
  await until(() => running.output === '1\n');
  running.child.stdout.destroy();
  running.child.stdin.write('<e>2</e>');
  t.strictSame(await running.ended, printed('1\n'));
});

t.test(
  'on a terminal, output is coloured and controls are escaped',
  { skip: process.platform !== 'linux' || lacks('script') },
  async (t) => {
    const cwd = t.testdir({ 'c.xml': '<?xml version="1.1"?><e>&#x1b;[2J&#x9b;</e>' });
    const onTerminal = (command, env) =>
      spawnSync('script', ['-qec', `'${process.execPath}' '${COMMAND}' ${command} c.xml`, '/dev/null'], {
        cwd,
        env: { PATH: process.env.PATH, TERM: 'xterm', ...env },
        encoding: 'utf8',
      }).stdout;
    t.equal(onTerminal('-t /e'), '\\u001b[2J\\u009b\r\n');
    t.ok(onTerminal('/e').startsWith('\x1b[34m<e'));
    t.ok(onTerminal('/e', { NO_COLOR: '1' }).startsWith('<e>'));
  },
);

t.test('progress and stats go to standard error', async (t) => {
  const running = start(['-c', '//e', '--progress', '--stats']);
  running.child.stdin.write('<r>');
  await until(() => running.errors !== '' || void running.child.stdin.write('<e/>'));
  running.child.stdin.end('</r>');
  t.match(await running.ended, {
    stdout: /^\d+\n$/,
    stderr: /\/s {2}\d+ matches\n[^]*xsift: \d+ bytes, \d+ matches, .*1 thread, peak memory/,
  });
});

t.test('explain, dot, help and completion', async (t) => {
  const explain = async (query) => (await xsift(['--explain', query])).stdout;
  t.match(await explain("/log/e[@k = '1']"), /with its end tag[^]*does not grow[^]*split among threads/);
  t.match(await explain('//e[v > 1]'), /A record program selects and writes/);
  t.match(await explain("//e[lang('en')]"), /The folds take the rest, because a record program cannot handle lang/);
  t.match(await explain('/a[z]/b'), /If \[z\] is still open[^]*waits on \[z\], which can grow/);
  t.match(await explain('//a[following-sibling::b]'), /one thread, because following-sibling::b/);
  t.match((await xsift(['--dot', `//a[b = '"']`])).stdout, /^digraph[^]*label="condition \[b = '\\"'\]"/);
  t.match((await xsift(['--help'])).stdout, /--max-buffer SIZE[^]*Examples:[^]*xsift /);
  t.match((await xsift(['--version'])).stdout, /^\d+\.\d+\.\d+\n$/);
  t.match((await xsift(['--completion'], { env: { SHELL: 'bash' } })).stdout, /complete .* xsift/);
  t.match(
    (await xsift(['--get-yargs-completions', 'xsift', '--rec'], { env: { SHELL: 'bash' } })).stdout,
    /^--recover$/m,
  );
});

t.test('without WebAssembly, saxes reads the input', async (t) => {
  t.match(await xsift(['//@k'], { stdin: XML, env: { NODE_OPTIONS: '--jitless' } }), { status: 0, stdout: '-a\n2\n' });
});

t.test('a switch takes no value', async (t) => {
  for (const flag of ['--strict=yes', '--count=', '-c3', '-nc=1']) {
    t.match(await xsift([flag, '//e'], { stdin: XML }), { status: 2, stderr: /takes no value.*\[usage\]/ }, flag);
  }
  t.strictSame(await xsift(['--count=true', '--strict=false', '-m1', '//e'], { stdin: XML }), printed('1\n'));
});

t.test('a long cell that is nearly a number is judged at once', async (t) => {
  const cell = `-${'1'.repeat(400_000)}x`;
  t.ok((await xsift(['-o', 'csv', '--no-header', '/a'], { stdin: `<a>${cell}</a>` })).stdout === `'${cell}\n`);
});

t.test('one large match is written within the budget, or refused', async (t) => {
  const record = `<e k="1">${'text &amp; '.repeat(20)}</e>`;
  const stdin = `<r>${record.repeat(30_000)}</r>`;
  const json = await xsift(['--max-buffer', '8M', '-o', 'json', '/r'], { stdin });
  t.strictSame(JSON.parse(json.stdout).e.at(29_999), { '@k': '1', '#text': 'text & '.repeat(20) });
  t.match(await xsift(['--max-buffer', '8M', '-o', 'csv', '/r'], { stdin }), { status: 2, stderr: /--max-buffer/ });
});
