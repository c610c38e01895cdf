/** The error of a value that is made ahead of its use, as a sequence. It is raised only if that value is read. */
import { XsiftError } from '../../errors.js';
import { isDynamicError } from '../values/failure.js';
import type { Sequence } from '../values/items.js';
import type { Runtime } from './runtime.js';

/** No text holds a NUL. The message and the place follow. */
const FAILED = '\0';

/** Any other error is thrown on. */
export function deferred(error: unknown, { place }: Runtime): Sequence {
  if (!isDynamicError(error)) throw error;
  return [FAILED, error.message, JSON.stringify(place ?? {})];
}

export function settled(items: Sequence): Sequence {
  if (items[0] !== FAILED) return items;
  throw new XsiftError('dynamic', items[1] as string, JSON.parse(items[2] as string));
}
