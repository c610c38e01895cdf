/** Direct and computed constructors. */
import { excerpt } from '../../errors.js';
import { normalizeSpace } from '../../functions/signatures.js';
import { XMLNS_NAMESPACE, XML_NAMESPACE, isNCName } from '../../values/names.js';
import { givesOnly } from '../syntax/facts.js';
import { namespaceOf, withPrefix } from '../syntax/reader.js';
import type { ExpandedName, Expr, ExprOf } from '../syntax/tree.js';
import { trimmed } from '../values/casts.js';
import { fail } from '../values/failure.js';
import { EMPTY, atomize, describe, isText, joinTexts, textOf } from '../values/items.js';
import { TreeNode, leafOf, spellingOf, uriOf, type Kind } from '../values/nodes.js';
import type { Code, Compiling } from './code.js';
import { Content } from './content.js';
import { watchDouble } from './warnings.js';

type Constructor = ExprOf<'constructor'>;

/** The name that a text spells where the query has these declarations. */
function nameFrom(text: string, kind: Kind, scope: Constructor['scope']): ExpandedName {
  const [, braced, rest] = /^(?:Q\{([^{}]*)\})?([^]*)$/.exec(trimmed(text)) as (string | undefined)[];
  const spelling = spellingOf(rest ?? '');
  const { prefix, local } = spelling;
  const isTarget = kind === 'processing-instruction';
  const isName = isNCName(local) && (prefix === '' || (braced === undefined && isNCName(prefix)));
  if (isTarget ? !isNCName(trimmed(text)) : !isName)
    fail(
      isTarget ? 'XQDY0041' : 'XQDY0074',
      `${excerpt(text)} is no name`,
      'begin it with a letter, and leave out spaces',
    );
  if (prefix === 'xmlns') return { spelling, uri: XMLNS_NAMESPACE };
  const uri =
    braced !== undefined
      ? normalizeSpace(braced)
      : prefix !== '' || kind === 'element'
        ? namespaceOf(prefix, scope)
        : '';
  if (prefix !== '' && uri === '')
    fail(
      'XQDY0074',
      `the prefix of ${excerpt(text)} is not declared`,
      `begin with declare namespace ${prefix} = "URI";`,
    );
  return { spelling, uri };
}

function checkName(name: ExpandedName, kind: Kind): ExpandedName {
  const { spelling, uri } = name;
  const isReserved =
    uri === XMLNS_NAMESPACE ||
    (kind === 'attribute' && spelling.written === 'xmlns' && uri === '') ||
    (kind === 'processing-instruction' && /^xml$/i.test(spelling.written));
  const code = kind === 'element' ? 'XQDY0096' : kind === 'attribute' ? 'XQDY0044' : 'XQDY0064';
  if (isReserved) fail(code, `the name ${spelling.written} is reserved`, 'choose another');
  // The default namespace is never XML's own, and holds for no attribute.
  const prefix = uri === XML_NAMESPACE ? 'xml' : kind === 'attribute' && uri !== '' && 'ns1';
  return prefix && spelling.prefix === '' ? { spelling: spellingOf(`${prefix}:${spelling.local}`), uri } : name;
}

function compileName(
  compiler: Compiling,
  { name, kind, scope, args }: Pick<Constructor, 'name' | 'kind' | 'scope' | 'args'>,
): Code<ExpandedName> {
  let checked: ExpandedName | undefined;
  if (name) return () => (checked ??= checkName(name, kind));
  const value = compiler.atom(args[0], 'a name');
  return (frame) => {
    const text = value(frame);
    if (text === undefined || !isText(text))
      fail('XPTY0004', `${describe(text === undefined ? [] : [text])} is no name`, 'give a string');
    return checkName(nameFrom(textOf(text), kind, scope), kind);
  };
}

export const contentOf = ({ name, args }: Constructor): readonly Expr[] => (name ? args : args.slice(1));

/** Makes the node, with nothing in it yet. */
export function compileShell(compiler: Compiling, expr: Constructor): Code<TreeNode> {
  const [name, { runtime }, { kind, declared }] = [compileName(compiler, expr), compiler, expr];
  return (frame) => {
    const { spelling, uri } = name(frame);
    const node = new TreeNode(kind, spelling, uri, runtime.reserve(1));
    node.scope = uriOf(spelling.prefix, declared) === uri ? declared : withPrefix(declared, spelling.prefix, uri);
    return node;
  };
}

/** Whether each node that it gives has just been made, and is given only once. */
export const isNew = (expr: Expr): boolean => givesOnly(expr, ({ type }) => type === 'constructor');

/** The text as a node of this kind holds it. */
function checkText(text: string, kind: Kind): string {
  if (kind === 'comment' && /--|-$/.test(text))
    fail('XQDY0072', `the comment ${excerpt(text)} has "--", or ends with "-"`, 'replace() those');
  if (kind !== 'processing-instruction') return text;
  return text.includes('?>')
    ? fail('XQDY0026', `the processing instruction ${excerpt(text)} has "?>"`, 'replace() that')
    : text.replace(/^[ \t\r\n]+/, '');
}

function compileLeaf(compiler: Compiling, expr: Constructor): Code {
  const [name, { runtime }, { kind }] = [compileName(compiler, expr), compiler, expr];
  const parts = contentOf(expr).map((part) => compiler.value(part));
  return (frame) => {
    const { spelling, uri } = name(frame);
    let text = '';
    for (const part of parts) {
      const items = part(frame);
      if (kind === 'text' && atomize(items).length === 0) return EMPTY;
      for (const item of items) watchDouble(runtime, item);
      text += joinTexts(items, ' ');
    }
    if (spelling.written === 'xml:id') text = trimmed(text).replace(/ +/g, ' ');
    return [leafOf(kind, spelling, uri, runtime.reserve(1), checkText(text, kind))];
  };
}

export function compileConstructor(compiler: Compiling, expr: Constructor): Code {
  if (expr.kind !== 'element' && expr.kind !== 'root') return compileLeaf(compiler, expr);
  const shell = compileShell(compiler, expr);
  const parts = contentOf(expr).map((part) => ({ each: compiler.each(part), areNew: isNew(part) }));
  return (frame) => {
    const content = new Content(shell(frame), compiler.runtime);
    for (const { each, areNew } of parts) {
      content.startExpression();
      each(frame, (item) => (content.add(item, areNew), true));
    }
    content.flush();
    return [content.parent];
  };
}
