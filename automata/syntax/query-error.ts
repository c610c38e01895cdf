import { XsiftError, type ErrorCode } from '../errors.js';
import type { Range } from './ast.js';

const SHOWN_BEFORE = 60;
const SHOWN_AFTER = 40;

/** An error whose message ends with the line of the query and a caret under `range`. */
export function queryError(code: ErrorCode, message: string, query: string, { start, end }: Range): XsiftError {
  const linesBefore = query.slice(0, start).split('\n');
  const before = [...(linesBefore.at(-1) ?? '')];
  const after = [...query.slice(start).split('\n', 1)[0]];
  const lead = before.length > SHOWN_BEFORE ? ['…', ...before.slice(-SHOWN_BEFORE)] : before;
  const rest = after.length > SHOWN_AFTER ? [...after.slice(0, SHOWN_AFTER), '…'] : after;
  const width = Math.max(1, Math.min([...query.slice(start, end)].length, rest.length));
  const shown = [...lead, ...rest].join('').replace(/[\t\r]/g, ' ');
  return new XsiftError(code, `${message}\n  ${shown}\n  ${' '.repeat(lead.length)}${'^'.repeat(width)}`, {
    line: linesBefore.length,
    column: before.length + 1,
    offset: new TextEncoder().encode(query.slice(0, start)).length,
  });
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length];
}

export function nearestName(name: string, known: Iterable<string>): string | undefined {
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of known) {
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest;
}
