/** What people write for something else. Some of it is legal, and gets a warning; the rest gets its own remedy. */
import { XsiftError, type WarningCode } from '../../errors.js';
import { isNumeric } from '../values/numbers.js';
import { givesValues, isCall, isRepeated, uses } from './facts.js';
import type { Expr, Module, Variable } from './tree.js';

const UPDATE_WITHOUT_NODE =
  /(?:^|[(,;]|\s(?:return|then|else)\s)\s*(delete|rename|insert|replace\s+value\s+of|replace)\s+(?!nodes?\b|value\s+of\s+node\b)[^\s(]/;

/** The text before a syntax error, the text from it on, and the remedy. */
const SLIPS: [before: RegExp, after: RegExp, remedy: string][] = [
  [/=$/, /^=/, 'write one "=" to compare'],
  [/\border\s+by\s/, /^(?:asc|desc)\b/i, 'write ascending or descending'],
  [/\bgroup\s+by\s[^:]*\$[\w.-]+$/, /^[/[]/, 'give the key a name, as in group by $key := $a/b'],
  [/\bmap\s*\{(?:[^]*,)?\s*\$?$/, /^[\w.-]+:[^\s:]/, 'put a space after the ":" of a map'],
];

/** For a syntax error at this place. */
export function remedyOfSlip(text: string, at: number): string | undefined {
  const update = UPDATE_WITHOUT_NODE.exec(text.replace(/"[^"]*"|'[^']*'/g, (string) => '"'.repeat(string.length)));
  if (update && update.index < at) return `write ${update[1].replace(/\s+/g, ' ')} node …`;
  return SLIPS.find(([before, after]) => after.test(text.slice(at)) && before.test(text.slice(0, at)))?.[2];
}

interface Around {
  /** Of the innermost loop. */
  readonly item?: Variable;
  readonly isNewValue?: boolean;
}

const isOverNodes = ({ type, args }: Expr) => type === 'for' && !givesValues(args[0]);

/** One warning of each kind, at most. */
export function warningsOf({ text, body }: Module): XsiftError[] {
  const messages = new Map<WarningCode, string>();
  const warn = (code: WarningCode, message: string) => messages.has(code) || messages.set(code, message);
  /** The query means these to be at the top, since it looks for them there outside any loop. */
  const topNames = new Set<string>();

  function checkRelative(step: Expr | undefined, start: number, { item, isNewValue }: Around): void {
    const name =
      step?.type === 'step' && text[start] !== '.' ? text.slice(start, (step.written ?? step).end) : undefined;
    const inItem = item && `write $${item.name}${name ? `/${name}` : ''}`;
    if (name === 'true' || name === 'false') warn('root-context', `${name} is a path; write ${name}()`);
    else if (name && text.startsWith(`\${${name}}`, start - 2))
      warn('root-context', `{${name}} is a path in braces; to keep them as text, write \${{${name}}}`);
    else if (name === 'delete' && /^\s+\//.test(text.slice(start + name.length)))
      warn('root-context', 'delete is the name of an element here; write delete node …');
    else if (!item && !isNewValue) topNames.add(name ?? '.');
    else if (!name)
      warn(
        'root-context',
        `the context item is the whole document here; ${inItem ?? 'bind the node with for $n in PATH, and write $n'}`,
      );
    else if (!topNames.has(name))
      warn(
        'root-context',
        `${name} is looked for at the top of the document; ${inItem ?? 'write its whole path'}, or put text in quotes`,
      );
  }

  function checkSlash({ args: [, step], binds = [] }: Expr): void {
    const isNumber = step.type === 'literal' && isNumeric(step.value);
    const isSpaced =
      step.type !== 'constructor' && text.endsWith(' / ', step.start) && !binds.some((part) => uses(step, part));
    if (isNumber || isSpaced)
      warn(
        'constant-step',
        `"/" is a step of a path, and gives ${text.slice(step.start, step.end)} for each node; to divide, write div`,
      );
  }

  function visit(expr: Expr, parent: Expr | undefined, around: Around): void {
    if (expr.type === 'input' && text[expr.start] !== '/' && !(parent && isCall(parent, 'id')))
      checkRelative(parent, expr.start, around);
    if (expr.type === 'slash') checkSlash(expr);
    expr.args.forEach((part, at) => {
      const loop = expr.type === 'flwor' && isRepeated(expr, at) && expr.args.slice(0, at).findLast(isOverNodes);
      const isNewValue = around.isNewValue || (expr.type === 'update' && at > 0);
      visit(part, expr, { item: loop ? loop.binds?.[0] : around.item, isNewValue });
    });
  }

  visit(body, undefined, {});
  return [...messages].map(([code, message]) => new XsiftError(code, message));
}
