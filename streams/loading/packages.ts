import { createRequire } from 'node:module';

/** Loads a dependency when a run first needs it, even in the middle of a synchronous write. */
export function loadPackage<Exports>(name: string): Exports {
  return createRequire(import.meta.url)(name) as Exports;
}
