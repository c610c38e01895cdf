/** XPointer. Each part becomes an XPath, and the whole is one query: the first part that finds anything. */
import { Checker } from '../../automata/analysis/checker.js';
import { planQuery, type Plan, type PlanOptions } from '../../automata/analysis/plan.js';
import { typeOf } from '../../automata/analysis/properties.js';
import { XsiftError, excerpt } from '../../automata/errors.js';
import type { Expr } from '../../automata/syntax/ast.js';
import { parseXPath } from '../../automata/syntax/parser.js';
import { findPart } from '../../automata/syntax/traverse.js';
import { NCNAME, XML_NAMESPACE, isNCName } from '../../automata/values/names.js';

interface Part {
  readonly scheme: string;
  readonly data: string;
  /** Where the data starts in the pointer. */
  readonly offset: number;
}

const SCHEME = new RegExp(`[ \\t\\r\\n]*((?:${NCNAME}:)?${NCNAME})\\(`, 'uy');
const CHILD_SEQUENCE = new RegExp(`^(${NCNAME})?((?:/[1-9][0-9]*)*)$`, 'u');
const BINDING = new RegExp(`^(${NCNAME})[ \\t\\r\\n]*=[ \\t\\r\\n]*([^]*)$`, 'u');
const STRING = `'[^']*'|"[^"]*"`;
const POINT_OR_RANGE =
  /(?<![\w.-])(?:(?:string-|covering-)?range(?:-to|-inside)?|(?:start-|end-)?point|here|origin)(?=\s*\()/;
const NOTHING = '/*[0]';

const pointerError = (message: string) => new XsiftError('pointer', message);

function partsOf(pointer: string): Part[] {
  const parts: Part[] = [];
  const wrong = (problem: string) => pointerError(`the pointer ${excerpt(pointer, 80)} ${problem}`);
  for (let at = 0; at < pointer.trimEnd().length || parts.length === 0; at++) {
    SCHEME.lastIndex = at;
    const scheme = SCHEME.exec(pointer)?.[1];
    if (!scheme) throw wrong('is neither an ID nor a list of parts; write an ID, element(…) or xpointer(…), with no #');
    const offset = (at = SCHEME.lastIndex);
    let data = '';
    for (let open = 1; ; at++) {
      const character = pointer[at];
      if (character === undefined)
        throw wrong('has a part that never closes; balance its parentheses, or escape them with ^');
      if (character === '^' && !/[()^]/.test(pointer[++at] ?? '')) throw wrong('has a lone ^; write ^^');
      open += character === '(' ? 1 : character === ')' ? -1 : 0;
      if (open === 0) break;
      data += pointer[at];
    }
    parts.push({ scheme, data, offset });
  }
  return parts;
}

function elementPath(data: string): string {
  const [, id, steps] = CHILD_SEQUENCE.exec(data) ?? [];
  if (!id && !steps)
    throw pointerError(`element(${data}) is malformed; write element(ID), element(/1/2) or element(ID/2)`);
  return (id ? `id('${id}')` : '') + steps.replace(/\d+/g, '*[$&]');
}

function xpathOf({ scheme, data }: Part): string | undefined {
  if (scheme === 'element') return elementPath(data);
  if (scheme !== 'xpointer') return scheme === 'xpath1' ? data : undefined;
  const withElements = new RegExp(`${STRING}|(?<![\\w.:-])element\\(([^()]*)\\)`, 'g');
  return data.replace(withElements, (token, sequence?: string) =>
    sequence === undefined ? token : elementPath(sequence),
  );
}

function checked(xpath: string, part: Part, pointer: string, namespaces: Map<string, string>): Expr {
  const bindings = { strict: true, namespaces, variables: new Map(), lets: new Set<string>() };
  const written = parseXPath(xpath);
  const unbound = findPart(
    written,
    (step) =>
      step.type === 'step' && step.test.kind === 'name' && !!step.test.prefix && !namespaces.has(step.test.prefix),
  );
  if (unbound)
    throw pointerError(
      `the prefix of ${xpath.slice(unbound.start, unbound.end)} is not bound; put xmlns(PREFIX=URI) before it`,
    );
  if (typeOf(new Checker(xpath, bindings, []).check(written, true)) !== 'nodes') {
    throw pointerError(`${part.scheme}(${part.data}) gives a value; point to nodes`);
  }
  // Again, at its place in the pointer, which is the text that later messages quote from.
  return new Checker(pointer, bindings, []).check(parseXPath(' '.repeat(part.offset) + xpath), true);
}

/** A part that is malformed finds nothing, as the framework has it. Its error stands if no other part is usable. */
function expressionsOf(pointer: string): Expr[] {
  const namespaces = new Map([['xml', XML_NAMESPACE]]);
  const parts = isNCName(pointer) ? [{ scheme: 'element', data: pointer, offset: 0 }] : partsOf(pointer);
  const expressions: Expr[] = [];
  let firstError: XsiftError | undefined;
  for (const part of parts) {
    const range = part.scheme === 'xpointer' && POINT_OR_RANGE.exec(part.data.replace(new RegExp(STRING, 'g'), ''));
    if (range)
      throw pointerError(`${range[0]}() points to a point or a range, which is not supported; point to whole nodes`);
    const [, prefix, uri] = (part.scheme === 'xmlns' && BINDING.exec(part.data)) || [];
    if (prefix && uri && prefix !== 'xml' && prefix !== 'xmlns') namespaces.set(prefix, uri);
    try {
      const xpath = xpathOf(part);
      if (xpath !== undefined) expressions.push(checked(xpath, part, pointer, namespaces));
    } catch (error) {
      if (!(error instanceof XsiftError) || ['reverse-axis', 'not-streamable', 'limit'].includes(error.code))
        throw error;
      firstError ??= error.code === 'pointer' ? error : pointerError(error.message);
    }
  }
  if (expressions.length === 0 && firstError) throw firstError;
  return expressions;
}

export function planPointer(pointer: string, options: PlanOptions = {}): Plan {
  const base = planQuery(NOTHING, options);
  const expressions = expressionsOf(pointer);
  const last = expressions.pop() ?? base.expr;
  const expr = expressions.reduceRight<Expr>(
    (otherwise, test) => ({ type: 'if', test, then: test, otherwise, start: test.start, end: test.end }),
    last,
  );
  return { ...base, text: pointer, expr, stopsEarly: true };
}
