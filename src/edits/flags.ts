/** The edit flags, as the changes that XQuery Update would make. */
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, excerpt, usage } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import { Budget } from '../../automata/pending/budget.js';
import { Matcher } from '../../automata/subscriptions/matcher.js';
import { axisStep, call, isDoubleSlash, relativePath, type Expr } from '../../automata/syntax/ast.js';
import { XML_SCOPE, uriOf } from '../../automata/xquery/values/nodes.js';
import { newNameOf } from '../../automata/xquery/values/updates.js';
import { isAllSpace } from '../../streams/markup/characters.js';
import { declarationOf, endTag, startTag } from '../../streams/markup/tags.js';
import { Token } from '../../streams/markup/trusted-reader.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import { runToEnd } from '../../streams/task.js';
import { freePrefixes } from '../matches/declarations.js';
import { readerOfString } from '../matches/markup.js';
import { Piece, Value, refusal, type Change, type Insertion } from './changes.js';
import type { PathEdit } from './path-edits.js';

const INSERTIONS = { append: 'last', 'insert-before': 'before', 'insert-after': 'after' } as const;

export type EditFlag = 'delete' | 'set' | 'rename' | keyof typeof INSERTIONS;

type Namespaces = Readonly<Record<string, string>>;

function requireWellFormed(xml: string): void {
  if (/^\s*<(?:\?xml\s|!DOCTYPE)/.test(xml))
    throw usage(
      `${excerpt(xml)} begins as a whole document does; leave out its declaration and DOCTYPE, as xsift '/*' FILE does`,
    );
  // A name that the text cannot close, since it does not hold it.
  let wrapper = 'fragment';
  while (xml.includes(wrapper)) wrapper += '_';
  const budget = new Budget(Infinity);
  const reader = new DocumentReader(new Matcher(budget), budget, {});
  try {
    runToEnd(reader.write(startTag(wrapper) + xml + endTag(wrapper)));
    runToEnd(reader.end());
  } catch (error) {
    if (!(error instanceof XsiftError)) throw error;
    const [problem] = error.message.split('; ');
    const isUnbalanced = problem.includes(wrapper) || error.code === 'truncated';
    throw usage(
      `${excerpt(xml)} is not well-formed: ${isUnbalanced ? 'it does not close just what it opens' : problem}; correct it, or give text with --set`,
    );
  } finally {
    reader.close();
  }
}

/** XML that goes in as it is written, with the declarations of `-N` for the prefixes that its place lacks. */
class Fragment implements Insertion {
  readonly attributes = [];
  readonly isEmpty: boolean;
  readonly needsScope: boolean;
  hasText = false;
  private readonly plain: Piece;
  private readonly prefixes: string[];
  /** Of its outermost elements, in bytes. */
  private readonly nameEnds: number[] = [];

  constructor(
    xml: string,
    private readonly namespaces: Namespaces,
  ) {
    requireWellFormed(xml);
    this.plain = new Piece(xml);
    this.isEmpty = xml === '';
    this.prefixes = [...freePrefixes(readerOfString(xml), XML_SCOPE)].filter(
      (prefix) => prefix !== '' && prefix !== 'xml',
    );
    this.needsScope = this.prefixes.length > 0;
    for (let [reader, depth] = [readerOfString(xml), 0]; reader.next();) {
      const { token, bytes, start, end } = reader;
      if (depth === 0 && token === Token.StartTag) this.nameEnds.push(reader.nameEnd);
      this.hasText ||=
        depth === 0 && (token === Token.Cdata || (token === Token.Text && !isAllSpace(bytes, start, end)));
      depth += token === Token.EndTag ? -1 : Number(token === Token.StartTag && !reader.isEmptyTag);
    }
  }

  get elements(): number {
    return this.nameEnds.length;
  }

  markupIn(scope: NamespaceScope): Piece {
    const { plain, namespaces, nameEnds } = this;
    const missing = this.prefixes.filter((prefix) => uriOf(prefix, scope) === '');
    if (missing.length === 0) return plain;
    const unknown = missing.find((prefix) => !Object.hasOwn(namespaces, prefix));
    if (unknown)
      throw refusal(
        'XQDY0074',
        `the prefix ${unknown} of ${excerpt(plain.markup)} is not declared there`,
        `bind it with -N ${unknown}=URI`,
      );
    const parts = [0, ...nameEnds].map((start, at) => plain.bytes.toString('utf8', start, nameEnds[at]));
    return new Piece(parts.join(missing.map((prefix) => declarationOf(prefix, namespaces[prefix])).join('')));
  }
}

const nameOf = (text: string, namespaces: Namespaces) =>
  newNameOf(text, (prefix) => (prefix !== '' && Object.hasOwn(namespaces, prefix) ? namespaces[prefix] : undefined));

/** For each path that ends in `@name`: its elements that lack the attribute. After `//`, that would be all of them. */
function additionsFor(plan: Plan, expr: Expr, change: Change, namespaces: Namespaces): PathEdit[] {
  if (expr.type === 'union') return expr.operands.flatMap((operand) => additionsFor(plan, operand, change, namespaces));
  const steps = expr.type === 'path' ? expr.steps : [];
  const [owner, last] = steps.slice(-2);
  if (
    last?.type !== 'step' ||
    last.axis !== 'attribute' ||
    last.test.kind !== 'name' ||
    last.predicates.length > 0 ||
    isDoubleSlash(owner)
  )
    return [];
  const {
    local,
    uri,
    prefix = Object.keys(namespaces).find((each) => namespaces[each] === uri) ?? (uri && 'ns1'),
  } = last.test;
  if (local === undefined || prefix === undefined) return [];
  const lacks = call('not', [relativePath([last], last)], last);
  const isOfElements = owner.type === 'step' && owner.test.kind === 'name' && owner.axis !== 'attribute';
  const tested = isOfElements
    ? [{ ...owner, predicates: [...owner.predicates, lacks] }]
    : [owner, axisStep('self', { kind: 'name' }, [lacks], last)];
  const name = nameOf(prefix ? `${prefix}:${local}` : local, uri ? { [prefix]: uri } : namespaces);
  if (name.spelling.written === 'xmlns')
    throw usage('xmlns declares a namespace, and is no attribute; rename the elements instead');
  const attributes = [{ name, value: change.value as Value }];
  const insertion = {
    attributes,
    elements: 0,
    hasText: false,
    isEmpty: true,
    needsScope: !!prefix,
    markupIn: () => new Piece(''),
  };
  return [
    {
      plan: { ...plan, expr: relativePath([...steps.slice(0, -2), ...tested], expr) },
      change: { action: 'into', rank: change.rank, insertion },
    },
  ];
}

/** `rank` is the flag's place among the others. */
export function editsOfFlag(
  flag: EditFlag,
  plan: Plan,
  operand: string,
  rank: number,
  namespaces: Namespaces,
): PathEdit[] {
  try {
    if (flag === 'delete') return [{ plan, change: { action: 'delete', rank } }];
    if (flag === 'rename') return [{ plan, change: { action: 'rename', rank, name: nameOf(operand, namespaces) } }];
    if (flag !== 'set')
      return [{ plan, change: { action: INSERTIONS[flag], rank, insertion: new Fragment(operand, namespaces) } }];
    const change = { action: 'value', rank, value: new Value(operand) } as const;
    return [{ plan, change }, ...additionsFor(plan, plan.expr, change, namespaces)];
  } catch (error) {
    throw error instanceof XsiftError ? usage(`--${flag}: ${error.message.replace(/ \(\w{8}\);/, ';')}`) : error;
  }
}
