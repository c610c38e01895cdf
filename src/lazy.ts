import { createRequire } from 'node:module';

/** XPointer, XInclude and XLink, which most runs never load. It is synchronous because the router is. */
export function loadLinked(): typeof import('./linked.js') {
  return createRequire(import.meta.url)('./linked.js') as typeof import('./linked.js');
}
