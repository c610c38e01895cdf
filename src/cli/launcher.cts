#!/usr/bin/env node
/**
 * Starts the command, and its worker threads, from one bundle and V8's cache of its compiled code. That halves what
 * the command adds to Node's own start. A cache from another version of V8 is simply ignored.
 */
/* eslint-disable @typescript-eslint/no-require-imports -- CommonJS starts sooner than the loader of modules */
const fs = require('node:fs') as typeof import('node:fs');
const vm = require('node:vm') as typeof import('node:vm');

/** The bundle leaves out linked documents, so that other runs do not pay for them. */
const NEEDS_LINKED = /^--(?:xinclude|pointer|links|check-links)(?:=|$)/;

if (process.argv.some((word) => NEEDS_LINKED.test(word))) {
  require('../src/cli/main.js');
} else {
  const filename = `${__dirname}/command.bundle`;
  const cache = `${__dirname}/command.cache`;
  const isBuilding = process.env.XSIFT_WRITE_CODE_CACHE !== undefined;
  const cachedData = isBuilding ? undefined : fs.readFileSync(cache);
  const script = new vm.Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
  if (isBuilding) process.on('exit', () => fs.writeFileSync(cache, script.createCachedData()));
  (script.runInThisContext() as (load: NodeJS.Require, filename: string) => void)(require, __filename);
}
