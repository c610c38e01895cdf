// Every `console` block in the docs, and every `js` block that a `text` block follows, is run in datasets/samples.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { FLAGS } from '../dist/src/cli/flags.js';
import { COMMAND, ROOT } from './support/command.js';
import { lacks } from './support/servers.js';

const PAGES = [
  'README.md',
  ...fs
    .readdirSync(`${ROOT}docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const bin = t.testdir({ xsift: t.fixture('symlink', COMMAND) });
const env = { PATH: `${bin}:${path.dirname(process.execPath)}:${process.env.PATH}`, HOME: bin };
const output = (command, ...args) =>
  spawnSync('env', ['NODE_OPTIONS=', command, ...args], { cwd: `${ROOT}datasets/samples`, env, encoding: 'utf8' })
    .stdout;
const read = (page) => fs.readFileSync(ROOT + page, 'utf8');

for (const page of PAGES) {
  const text = read(page);
  for (const [, block] of text.matchAll(/```console\n([^]*?)```/g)) {
    for (const [, command, expected] of block.matchAll(/^\$ ([^#].*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const skip = command.startsWith('parallel') && lacks('parallel');
      t.test(`${page}: ${command}`, { skip }, async (t) =>
        t.equal(output('bash', '-c', `{ ${command}\n} 2>&1`), expected),
      );
    }
  }
  for (const [, program, expected] of text.matchAll(/```js\n([^`]*)```\n\n```text\n([^`]*)```/g)) {
    t.test(`${page}: a program`, async (t) =>
      t.equal(output(process.execPath, '--input-type=module', '-e', program), expected),
    );
  }
}

t.test('the programs in the docs, and those that try the types, compile under --strict', async (t) => {
  const programs = PAGES.flatMap((page) =>
    [...read(page).matchAll(/```js\n([^]*?)```/g)].map(([, program]) => program),
  );
  const folder = t.testdir(Object.fromEntries(programs.map((program, at) => [`${at}.mts`, program])));
  const files = [...fs.readdirSync(folder).map((name) => `${folder}/${name}`), `${ROOT}test/library/programs.ts`];
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --target es2022 --module nodenext --types node'.split(
    ' ',
  );
  t.ok(programs.length > 3);
  t.equal(output(process.execPath, `${ROOT}node_modules/typescript/bin/tsc`, ...flags, ...files), '');
});

t.test('the command reference has every flag', async (t) => {
  const reference = read('docs/command.md');
  t.strictSame(
    Object.keys(FLAGS).filter((name) => !new RegExp(`--${name}[ \`]`).test(reference)),
    [],
  );
});

t.test('links between pages lead somewhere', async (t) => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([\w./-]+)(?:#([\w-]+))?\)/g)) {
      const target = path.join(path.dirname(page), file);
      t.ok(fs.existsSync(ROOT + target) && (!anchor || anchorsOf(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});
