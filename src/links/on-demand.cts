/** Most programs never load this room. It loads synchronously, because `links` returns at once. */
export = {
  xlink: (): typeof import('./xlink.js') => require('./xlink.js'),
};
