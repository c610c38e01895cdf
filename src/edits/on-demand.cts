/** Only an XQuery that updates needs this part. It loads synchronously, as the XQuery itself does. */
export = {
  updates: (): typeof import('./updates.js') => require('./updates.js'),
};
