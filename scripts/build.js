// Builds dist/: the library with tsc, the scanner with AssemblyScript, and the command as one bundle.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
const { dependencies } = require('../package.json');
const SCANNER = 'dist/streams/scanner/scanner.wasm';

async function buildScanner() {
  const { error, stderr } = await asc.main([
    ...['streams/scanner/assembly/index.ts', '--outFile', SCANNER],
    ...['--enable', 'simd', '--runtime', 'minimal', '--use', 'abort=', '--noAssert', '--disableWarning', '112'],
    ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--initialMemory', '12'],
  ]);
  if (error) throw new Error(`${error.message}\n${stderr}`);
}

// A few files start faster than a tree of modules. Only yargs is needed by every run, so only it goes in.
async function bundleCommand() {
  await build({
    entryPoints: { xsift: 'dist/src/cli/main.js', worker: 'dist/src/parallel/worker.js', linked: 'dist/src/linked.js' },
    outdir: 'dist/bin',
    bundle: true,
    platform: 'node',
    format: 'esm',
    splitting: true,
    target: 'node20',
    external: Object.keys(dependencies).filter((name) => name !== 'yargs'),
    logLevel: 'error',
  });
  fs.copyFileSync(SCANNER, 'dist/bin/scanner.wasm');
  fs.chmodSync('dist/bin/xsift.js', 0o755);
}

fs.rmSync('dist', { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc')], { stdio: 'inherit' });
if (tsc.status !== 0) process.exit(1);
await buildScanner();
await bundleCommand();
