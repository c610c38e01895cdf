/** Parts of the product that most runs never load. They load synchronously because the router is synchronous. */
export = {
  /** XPointer, XInclude and XLink. */
  linked: (): typeof import('./linked.js') => require('./linked.js'),
};
