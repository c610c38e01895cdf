/** All that linked documents need, behind one entry point that `lazy.cts` loads on demand. */
export { checkLinks } from './links/link-checker.js';
export { createIncludingReader } from './inclusion/xinclude.js';
export { LinkFinder, links } from './links/xlink.js';
export { compilePointer, planPointer } from './inclusion/xpointer.js';
