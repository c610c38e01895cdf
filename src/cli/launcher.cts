#!/usr/bin/env node
/**
 * Starts the command, and its worker threads, from one bundle and V8's cache of its compiled code. That halves what
 * the command adds to Node's own start. It is CommonJS, which starts sooner than the loader of modules.
 */
const fs = require('node:fs') as typeof import('node:fs');
const vm = require('node:vm') as typeof import('node:vm');

/** V8 accepts a cache from another build of its own version, and then crashes. So the name says which Node made it. */
function cacheFile(): string {
  const { version, platform, arch, execPath } = process;
  return `${__dirname}/command-${version}-${platform}-${arch}-${fs.statSync(execPath).size}.cache`;
}

function readCache(): Buffer | undefined {
  try {
    return fs.readFileSync(cacheFile());
  } catch {
    return undefined;
  }
}

const filename = `${__dirname}/command.bundle`;
const script = new vm.Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData: readCache() });
if (process.env.XSIFT_WRITE_CODE_CACHE) {
  process.on('exit', () => fs.writeFileSync(cacheFile(), script.createCachedData()));
}
(script.runInThisContext() as (load: NodeJS.Require, filename: string) => void)(require, __filename);
