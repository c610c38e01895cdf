import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { COMMAND, start } from '../support/command.js';
import { lacks } from '../support/servers.js';

const skip = process.platform === 'linux' ? lacks('script') : 'it needs the script of util-linux';
const cwd = t.testdir({ 'big.xml': `<r>${'<e>1</e>'.repeat(200_000)}</r>` });
const XSIFT = `NODE_OPTIONS= '${process.execPath}' '${COMMAND}'`;
const shell = (command) => spawnSync('sh', ['-c', command], { cwd, encoding: 'utf8' });
const inTerminal = (command) => spawnSync('script', ['-qec', command, '/dev/null'], { cwd, encoding: 'utf8' }).stdout;

t.test('the modes of a pager that has quit do not come back', { skip }, async (t) => {
  const pager = '{ head -c 1 >/dev/null; stty icanon </dev/tty; }';
  t.match(inTerminal(`stty -icanon; ${XSIFT} //e big.xml | ${pager}; stty -a`), /\sicanon/);
});

t.test('a terminal as the input is mentioned', { skip }, async (t) => {
  t.match(inTerminal(`${XSIFT} //e`), /waiting for XML from the terminal/);
  t.notMatch(inTerminal(`${XSIFT} --explain //e`), /waiting for XML/);
});

t.test('an input that is also the output is refused', async (t) => {
  for (const input of ['f.xml', '< f.xml']) {
    fs.writeFileSync(`${cwd}/f.xml`, '<r/>');
    t.match(shell(`${XSIFT} -v //e ${input} >> f.xml`), { status: 2, stderr: /input is also the output/ });
    t.equal(fs.readFileSync(`${cwd}/f.xml`, 'utf8'), '<r/>');
  }
});

t.test('a compressed file gets a percentage', async (t) => {
  fs.writeFileSync(`${cwd}/big.gz`, gzipSync(`<r>${'<e>1</e>'.repeat(400_000)}</r>`));
  const running = start(['--progress', '//e', 'big.gz'], { cwd });
  running.child.stdout.once('data', () => setTimeout((output) => output.resume(), 1100, running.child.stdout.pause()));
  t.match((await running.ended).stderr, /\] \d+% .* left/);
});
