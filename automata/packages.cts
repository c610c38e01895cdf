/** Dependencies that load when a query first needs them. A literal `require` is one that a bundler can follow. */
export = {
  big: (): typeof import('big.js') => require('big.js'),
  re2js: (): typeof import('re2js') => require('re2js'),
};
