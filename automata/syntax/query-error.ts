import { XsiftError, type ErrorCode } from '../errors.js';
import type { Range } from './ast.js';

export const AS_XQUERY = 'give it with -x, or to compileXQuery()';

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

/** Two letters that have changed places count as one slip. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, index) => index)];
  for (let i = 0; i < from.length; i++) {
    const [row, next] = [rows[i], [i + 1]];
    for (let j = 0; j < to.length; j++) {
      const swap = from[i] === to[j - 1] && from[i - 1] === to[j] ? rows[i - 1][j - 1] + 1 : Infinity;
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (from[i] === to[j] ? 0 : 1), swap));
    }
    rows.push(next);
  }
  return rows[from.length][to.length];
}

const plain = (name: string) => name.toLowerCase().replace(/^fn:|[-_]/g, '');

/** The known name that this one is a slip of, or the only one that it begins. A far-fetched guess is worse than none. */
export function nearestName(name: string, known: Iterable<string>): string | undefined {
  const [wanted, candidates] = [plain(name), [...known]];
  let nearest: string | undefined;
  let least = wanted.length < 3 ? 1 : wanted.length < 7 ? 2 : 3;
  for (const candidate of candidates) {
    if (Math.abs(plain(candidate).length - wanted.length) >= least) continue;
    const distance = editDistance(wanted, plain(candidate));
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  const longer = wanted.length < 4 ? [] : candidates.filter((candidate) => plain(candidate).startsWith(wanted));
  return nearest ?? (longer.length === 1 ? longer[0] : undefined);
}
