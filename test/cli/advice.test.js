// Each remedy is taken from its message, and run.
import { spawnSync } from 'node:child_process';
import t from 'tap';
import { compile } from 'xsift';
import { LOOKALIKES } from '../../dist/automata/functions/lookalikes.js';
import { Arguments } from '../../dist/src/cli/arguments.js';
import { COMMAND_HABITS, FLAG_HABITS } from '../../dist/src/cli/habits.js';
import { COMMAND, xsift } from '../support/command.js';
import { run } from '../support/library.js';

const cwd = t.testdir({
  'f.xml': '<r><a>word</a><a><b><x>1</x><x k="2">2</x></b></a></r>',
  'edited.xml': '<a/>',
  'q.xq': '1 + 1',
});
const typed = (line) =>
  spawnSync(
    'sh',
    ['-c', line.replace('FILE', 'f.xml').replace('xsift', `NODE_OPTIONS= '${process.execPath}' '${COMMAND}'`)],
    { cwd, encoding: 'utf8' },
  );

t.test('the habits of other tools get our way, and that works', async (t) => {
  for (const [words, purpose, example = `${purpose} is not supported`] of FLAG_HABITS)
    for (const word of words.split(' ')) t.throws(() => new Arguments([word, '//a']), { message: example }, word);
  for (const example of new Set([...FLAG_HABITS, ...COMMAND_HABITS].flatMap(([, , each]) => each ?? [])))
    t.match(typed(example.includes(' -i ') ? example.replace('FILE', 'edited.xml') : example), { status: 0 }, example);
  t.match(typed('xsift sel -t -v //a FILE'), { status: 2, stderr: /xmlstarlet.*xsift -t \/\/a -f b FILE/ });
  t.match(typed('xsift fo FILE'), { status: 1, stderr: /warning: .*--pretty/ });
  t.match(typed(/xsift -o .* FILE/.exec(typed("xsift '.r.a[0]' FILE").stderr)[0]), { status: 0, stdout: '"word"\n' });
});

t.test('only near misses are guessed', async (t) => {
  const flags = {
    '--cuont': /mean --count\?/,
    '--max_count': /mean --max-count/,
    '--flat': /mean --flatten/,
    '--banana': /; see xsift --help/,
  };
  for (const [flag, message] of Object.entries(flags)) t.throws(() => new Arguments([flag]), message);
  const queries = {
    'cotains(a, b)': /mean contains\(\)/,
    'startsWith(a, b)': /mean starts-with/,
    'sort(a)': /not supported/,
    'zip(a)': /not supported/,
    'chlid::a': /mean child/,
    'up::a': /use child/,
  };
  for (const [query, message] of Object.entries(queries)) t.throws(() => compile(query), message);
  for (const [names, instead] of LOOKALIKES) {
    t.throws(() => compile(`${names.split(' ')[0]}(a)`), { message: `write ${instead}` });
    t.equal((await run(instead.replaceAll('…', 'a'), '<a/>')).error, undefined);
  }
});

t.test('the advice for a list parses', async (t) => {
  for (const field of ['b/x', `"b/x[. != 'z']"`, 'all=.//x']) {
    const [, flag] = /write (-f .*) \[several/.exec(typed(`xsift //a[b] -f ${field} FILE`).stderr);
    t.match(typed(`xsift //a[b] ${flag} FILE`), { stdout: /^\{"\w+":\["1","2"\]\}\n$/, stderr: /^$/ }, flag);
  }
});

t.test('a value that comes too late is not sent to a wider scope', async (t) => {
  for (const parser of ['auto', 'saxes']) {
    const adviceFor = async (record) =>
      (
        await run('//s[@k]', `<r>${record.replace(' k=""', '')}${record}${record}</r>`, {
          parser,
          let: { v: '//v' },
          fields: { v: '$v' },
        })
      ).warnings[0].message;
    t.match(await adviceFor('<c><s k=""/><v>A</v></c>'), /comes after the match(?!.*SCOPE)/);
    t.match(await adviceFor('<c><s k=""/><w><v>A</v></w></c>'), /comes after the match/);
    t.match(await adviceFor('<c><w><v>A</v></w><s k=""/></c>'), /in SCOPE/);
  }
});

t.test('-h is one screen, and --help is as narrow', async (t) => {
  const [short, long] = [(await xsift(['-h'])).stdout.split('\n'), (await xsift(['--help'])).stdout.split('\n')];
  t.ok(short.length <= 24 && long.length > 80);
  t.strictSame(
    [...short, ...long].filter(({ length }) => length > 80),
    [],
  );
  for (const [flag] of short.join(' ').matchAll(/(?<= )--?[a-zA-Z]+/g)) t.match(long.join(' '), ` ${flag}`);
});

t.test('a look back is given the nested for that does it', async (t) => {
  const answers = {
    '//b/x -f ../x[2]/@k': '{"match":"1","field":"2"}\n{"match":{"@k":"2","#text":"2"},"field":"2"}\n',
    "'//x[. = ../x/@k]'": '<x k="2">2</x>\n',
    "'//x[1]' -f 'count(ancestor::a//x)'": '{"match":"1","field":2}\n',
    '/r/a/b -f /r/a/b/x/@k': '{"match":{"x":["1",{"@k":"2","#text":"2"}]},"field":"2"}\n',
    "'/r/a/b/x[. > preceding-sibling::x]'": '<x k="2">2</x>\n',
  };
  for (const [line, expected] of Object.entries(answers)) {
    const [flag] = /-x '.*'/.exec(typed(`xsift ${line} FILE`).stderr);
    t.match(typed(`xsift ${flag} FILE`), { status: 0, stdout: expected }, flag);
  }
  t.match(typed("xsift 'for $a in //a return $a' FILE").stderr, /give it with -x/);
  t.equal(typed(`xsift ${/--xquery-file \S+/.exec(typed('xsift -x q.xq FILE').stderr)} FILE`).stdout, '2\n');
});
