/** `matches`, `replace` and `tokenize`. The last two give their results in pieces, so that the caller can bound them. */
import { XsiftError, excerpt } from '../../errors.js';
import { longestSafeText, needsBacktracking } from './backtracking.js';
import { backtrackingEngine, linearEngine, type Engine, type Found } from './engines.js';
import { parseRegex } from './parser.js';
import { RegexError, type ParsedRegex } from './pattern.js';

const CACHE_SIZE = 64;

class Regex {
  readonly parsed: ParsedRegex;
  private longestForV8: number;
  private backtracking: Engine | undefined = undefined;
  private linear: Engine | undefined = undefined;
  private matchesNothing: boolean | undefined = undefined;

  constructor(
    readonly source: string,
    readonly flags: string,
  ) {
    this.parsed = parseRegex(source, flags);
    this.longestForV8 = needsBacktracking(this.parsed) ? Infinity : longestSafeText(this.parsed);
  }

  test(text: string): boolean {
    try {
      return this.engineFor(text).test(text);
    } catch (error) {
      this.giveUpBacktracking(text, error);
      return this.test(text);
    }
  }

  /** XPath defines no result where a pattern matches the empty string. */
  *matchesIn(text: string): Generator<Found> {
    if ((this.matchesNothing ??= this.test(''))) {
      const problem = `${excerpt(this.source)} matches the empty string`;
      throw new RegexError('FORX0003', problem, 'make it match at least one character');
    }
    let find: ReturnType<Engine['search']> | undefined;
    for (let from = 0, found; from <= text.length;) {
      try {
        found = (find ??= this.engineFor(text).search(text))(from);
      } catch (error) {
        this.giveUpBacktracking(text, error);
        find = undefined;
        continue;
      }
      if (!found) return;
      yield found;
      from = found.end + (found.end > found.start ? 0 : (text.codePointAt(found.end) ?? 0) > 0xffff ? 2 : 1);
    }
  }

  private engineFor({ length }: string): Engine {
    return length <= this.longestForV8
      ? (this.backtracking ??= backtrackingEngine(this.parsed))
      : (this.linear ??= linearEngine(this.parsed));
  }

  /** V8 runs out of stack on a long repetition, and refuses a very large pattern. */
  private giveUpBacktracking(text: string, error: unknown): void {
    if (error instanceof XsiftError || text.length > this.longestForV8) throw error;
    if (needsBacktracking(this.parsed)) {
      const problem = `${excerpt(this.source)} runs out of room on ${text.length} characters`;
      throw new XsiftError('limit', `${problem}; write it without back-references and lookaround`);
    }
    this.longestForV8 = text.length - 1;
  }
}

const cache = new Map<string, Regex>();
let latest: Regex | undefined;

function regexFor(source: string, flags: string): Regex {
  if (latest?.source === source && latest.flags === flags) return latest;
  const key = `${flags.length} ${flags}${source}`;
  latest = cache.get(key);
  if (latest) return latest;
  if (cache.size === CACHE_SIZE) cache.clear();
  cache.set(key, (latest = new Regex(source, flags)));
  return latest;
}

/** XQuery takes only the standard's syntax. */
export function requireStandard(source: string, flags = ''): void {
  const { extension } = regexFor(source, flags).parsed;
  if (extension) throw extension();
}

export const matches = (text: string, source: string, flags = ''): boolean => regexFor(source, flags).test(text);

/** Text, and the numbers of groups. `$N` takes as many digits as still name a group, and one at least. */
function parseReplacement(replacement: string, groups: number): (string | number)[] {
  return replacement.split(/(\\[\\$]|\$\d+|[\\$])/).flatMap((token, index) => {
    if (index % 2 === 0) return token;
    if (token.length === 1)
      throw new RegexError(
        'FORX0004',
        `a lone ${token} in the replacement ${excerpt(replacement)}`,
        `write \\${token}`,
      );
    if (token[0] === '\\') return token[1];
    let end = token.length;
    while (Number(token.slice(1, end)) > Math.max(9, groups)) end--;
    const group = Number(token.slice(1, end));
    return [group > groups ? '' : group, token.slice(end)];
  });
}

export function* replace(text: string, source: string, replacement: string, flags = ''): Generator<string> {
  const regex = regexFor(source, flags);
  const parts = flags.includes('q') ? [replacement] : parseReplacement(replacement, regex.parsed.groups);
  let from = 0;
  for (const found of regex.matchesIn(text)) {
    yield text.slice(from, found.start);
    for (const part of parts) if (part !== '') yield typeof part === 'string' ? part : found.group(part);
    from = found.end;
  }
  yield text.slice(from);
}

export function* tokenize(text: string, source: string, flags = ''): Generator<string> {
  let from = 0;
  for (const { start, end } of regexFor(source, flags).matchesIn(text)) {
    yield text.slice(from, start);
    from = end;
  }
  if (text !== '') yield text.slice(from);
}
