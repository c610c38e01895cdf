import { XsiftError } from '../../automata/errors.js';
import { formatSize } from '../../automata/pending/budget.js';
import type { Style } from './style.js';

/** What may be made from one match, whatever the limit. */
const FREE_BYTES = 4 << 20;
/** A match that has to become a string is copied about this often on its way out. */
export const COPIES_OF_A_STRING = 4;

export const hasRoom = ({ limit }: Style, bytes: number): boolean => bytes <= Math.max(limit, FREE_BYTES);

export function requireRoom(style: Style, bytes: number, what?: string): void {
  if (hasRoom(style, bytes)) return;
  const problem = `more than ${formatSize(style.limit)} would be held in memory`;
  const rest = what
    ? `for ${what}; raise --max-buffer`
    : `to write one match as ${style.output}; raise --max-buffer, or select the records inside it`;
  throw new XsiftError('limit', `${problem} ${rest}`);
}
