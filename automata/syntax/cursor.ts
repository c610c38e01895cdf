import { excerpt, type ErrorCode } from '../errors.js';
import type { Range } from './ast.js';
import { queryError } from './query-error.js';

const MAX_NESTING = 256;
const MAX_CHAIN = 1024;

/** Reads a query piece by piece. Between reads it always rests on something that is not white space. */
export class QueryCursor {
  at = 0;
  /** Where the last piece ended, before the white space after it. */
  lastEnd = 0;
  private nesting = 0;

  constructor(readonly text: string) {
    this.advance(0);
  }

  get atEnd(): boolean {
    return this.at === this.text.length;
  }

  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  /** Takes what the sticky pattern matches here. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.advance(found[0].length);
    return found;
  }

  take(symbol: string): boolean {
    const found = this.text.startsWith(symbol, this.at);
    if (found) this.advance(symbol.length);
    return found;
  }

  expect(symbol: string, remedy: string): void {
    if (!this.take(symbol)) this.unexpected(`"${symbol}"`, remedy);
  }

  unexpected(expected: string, remedy: string): never {
    const found = this.atEnd ? 'the query ends' : `found ${excerpt(this.text.slice(this.at), 12)}`;
    this.fail(`expected ${expected} but ${found}; ${remedy}`);
  }

  fail(message: string, start = this.at, end = start + 1, code: ErrorCode = 'syntax'): never {
    throw queryError(code, message, this.text, { start, end });
  }

  /** Goes on from `at`, where something has ended. */
  resumeAt(at: number): void {
    this.lastEnd = this.at = at;
    this.skipSpace();
  }

  protected skipSpace(): void {
    while (this.at < this.text.length && ' \t\r\n'.includes(this.text[this.at])) this.at++;
  }

  /** Bounds the depth of the tree, so that nothing which walks it overflows the stack. */
  nested<Tree>(parse: () => Tree): Tree {
    if (this.nesting++ > MAX_NESTING) {
      this.fail(`the query nests more than ${MAX_NESTING} deep; simplify it`, this.at, this.at + 1, 'limit');
    }
    const tree = parse();
    this.nesting--;
    return tree;
  }

  /** Each operator of a chain deepens the tree by one, so chains are bounded as nesting is. */
  limitChain(length: number): void {
    if (length === MAX_CHAIN)
      this.fail(`more than ${MAX_CHAIN} operators in a row; simplify the query`, this.at, this.at + 1, 'limit');
  }

  from(start: number): Range {
    return { start, end: this.lastEnd };
  }

  private advance(length: number): void {
    this.resumeAt(this.at + length);
  }
}
