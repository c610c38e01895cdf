// Builds dist/: the library with tsc, the scanner with AssemblyScript, and the command as one bundle.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
const { dependencies, version } = require('../package.json');

const TYPICAL_RUN = [
  ...[
    '-e',
    "/log/entry[@level = 'ERROR']",
    '-e',
    '//entry[duration > 100]/message/text()',
    '-e',
    'count(//entry) + sum(//duration)',
  ],
  'datasets/samples/app-log.xml',
];

/** The launcher stands in dist/bin under two names, and its name says what to run. */
const ENTRY = `
  if (filename.endsWith('worker.cjs')) require('./dist/src/parallel/worker.js');
  else require('./dist/src/cli/main.js');`;

/** Compiles the room's `assembly` folder, and puts the result where its `binary.d.ts` promises. */
async function buildAssembly(room, flags) {
  const file = `dist/${room}.wasm`;
  const { error, stderr } = await asc.main([
    ...[`streams/${room}/assembly/index.ts`, '--outFile', file, ...flags],
    ...['--enable', 'simd', '--use', 'abort=', '--noAssert', '--disableWarning', '112'],
    // The names of the functions are for a profile.
    ...['--optimizeLevel', '3', '--shrinkLevel', '0', ...(process.env.PROFILE ? ['--debug'] : [])],
  ]);
  if (error) throw new Error(`${error.message}\n${stderr}`);
  fs.writeFileSync(`dist/streams/${room}/binary.js`, `export const BINARY = '${fs.readFileSync(file, 'base64')}';\n`);
  fs.rmSync(file);
}

async function buildScanner() {
  const { PROGRAM_MEMORY } = await import('../dist/automata/programs/instructions.js');
  const pages = Math.ceil(PROGRAM_MEMORY / 2 ** 16) + 12;
  await buildAssembly('scanner', [
    '--runtime',
    'minimal',
    '--memoryBase',
    `${PROGRAM_MEMORY}`,
    '--initialMemory',
    `${pages}`,
  ]);
}

/** Every run parses its flags, so that dependency goes in. The others are loaded when a run needs them. */
async function bundleCommand() {
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: '.' },
    bundle: true,
    write: false,
    minifyWhitespace: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    supported: { 'dynamic-import': false },
    external: Object.keys(dependencies).filter((name) => name !== 'yargs-parser'),
    define: { 'import.meta.url': 'bundleUrl', PACKAGE_VERSION: JSON.stringify(version) },
    logLevel: 'error',
  });
  const prelude = "'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(filename).href;";
  const source = `(function (require, filename) {\n${prelude}\n${outputFiles[0].text}})`;
  // The launcher reads it as Latin-1, which is quickest.
  return source.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** V8 compiles a function when it is first called, so the cache is taken at the end of a typical run. */
function writeCodeCache() {
  const { status } = spawnSync(process.execPath, ['dist/bin/xsift.cjs', ...TYPICAL_RUN], {
    env: { ...process.env, XSIFT_WRITE_CODE_CACHE: '1' },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  if (status !== 0) throw new Error('the command that was just built does not run');
}

fs.rmSync('dist', { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--noCheck'], { stdio: 'inherit' });
if (tsc.status !== 0) process.exit(1);
await buildScanner();
await buildAssembly('decoding', ['--runtime', 'stub']);

fs.mkdirSync('dist/bin');
fs.writeFileSync('dist/bin/command.bundle', await bundleCommand());
fs.renameSync('dist/src/cli/launcher.cjs', 'dist/bin/xsift.cjs');
fs.copyFileSync('dist/bin/xsift.cjs', 'dist/bin/worker.cjs');
fs.chmodSync('dist/bin/xsift.cjs', 0o755);
writeCodeCache();
