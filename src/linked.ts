/** All that linked documents need, behind one entry point that `lazy.cts` loads on demand. */
export { checkLinks } from './linked/link-checker.js';
export { createIncludingReader } from './linked/xinclude.js';
export { LinkFinder, links } from './linked/xlink.js';
export { compilePointer, planPointer } from './linked/xpointer.js';
