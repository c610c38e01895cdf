import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { COMMAND } from '../support/command.js';

const OPTIONS = { encoding: 'utf8', env: { ...process.env, NODE_OPTIONS: '' } };

t.test('a code cache that is missing, or from another Node, is not used', async (t) => {
  const folder = t.testdir({ 'command-v20.19.0-linux-x64-1.cache': 'of another Node' });
  for (const name of ['xsift.cjs', 'command.bundle'])
    fs.copyFileSync(path.join(path.dirname(COMMAND), name), path.join(folder, name));
  t.match(spawnSync(process.execPath, [`${folder}/xsift.cjs`, '-t', '/e'], { ...OPTIONS, input: '<e>1</e>' }), {
    status: 0,
    stdout: '1\n',
  });
});

t.test('threads do not start without the address space for them', { skip: process.platform !== 'linux' }, async (t) => {
  const cwd = t.testdir({ 'a.xml': '<e/>' });
  const command = [process.execPath, COMMAND, '-j4', '--stats', '-c', '/e', 'a.xml', 'a.xml'];
  t.match(spawnSync('bash', ['-c', 'ulimit -v 2000000 && exec "$@"', '-', ...command], { ...OPTIONS, cwd }), {
    status: 0,
    stdout: 'a.xml:1\na.xml:1\n',
    stderr: / 1 thread,/,
  });
});
