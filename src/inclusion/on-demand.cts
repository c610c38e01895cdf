/** Most runs never load this room. It loads synchronously, because the router is synchronous. */
export = {
  xinclude: (): typeof import('./xinclude.js') => require('./xinclude.js'),
  xpointer: (): typeof import('./xpointer.js') => require('./xpointer.js'),
};
