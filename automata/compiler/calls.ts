/** Compiles calls: those that read nodes or the focus one by one, and the rest from their signatures. */
import { typeOf } from '../analysis/properties.js';
import { XsiftError } from '../errors.js';
import type { Tag } from '../events.js';
import { DistinctValues, List, Reduction, type Reducer } from '../folds/accumulators.js';
import type { Evaluator } from '../folds/positions.js';
import { containsText, startsWithText, stringLength } from '../folds/text-readers.js';
import type { Items } from '../folds/value-fold.js';
import { after, afterAll, not } from '../pending/operators.js';
import type { Frame } from '../run/frame.js';
import { literal, type Expr, type ExprOf } from '../syntax/ast.js';
import { toText, type Atom } from '../values/atoms.js';
import { HAS_ID, normalizeSpace, signatureOf } from '../values/functions.js';
import { spanText } from '../values/spans.js';
import type { Compiler } from './compiler.js';

/** Returns nothing to leave the call to the general rule. */
type CallCompiler = (compiler: Compiler, args: Expr[], watched: boolean) => Evaluator<Items> | undefined;

const FAILED_RESULTS: Record<string, Items> = { boolean: false, string: '', items: [] };

function languageOf(node: Frame): string | undefined {
  for (let frame: Frame | undefined = node; frame; frame = frame.parent) {
    const index = frame.tag?.find('xml:lang') ?? -1;
    if (frame.tag && index >= 0) return spanText(frame.tag.attributeValue(index)).toLowerCase();
  }
  return undefined;
}

/** The IDs of an element. Only outside strict mode is any attribute named `id` one. */
export function idsOf(tag: Tag, strict: boolean): string[] {
  const ids: string[] = [];
  for (let index = 0; index < tag.attributeCount; index++) {
    const { written } = tag.attributeName(index);
    const isId = written === 'xml:id' || (written === 'id' && !strict) || tag.isDeclaredId(index);
    if (isId) ids.push(normalizeSpace(spanText(tag.attributeValue(index))));
  }
  return ids;
}

function hasItems(compiler: Compiler, expr: Expr): Evaluator<boolean> {
  if (typeOf(expr) === 'nodes') return compiler.boolean(expr);
  return compiler.sequences.fold(expr, () => new List(1, ({ length }) => length > 0));
}

function negated(test: Evaluator<boolean>): Evaluator<boolean> {
  return (focus) => not(test(focus));
}

const nameOfFirst =
  (part: 'name' | 'localName' | 'uri'): CallCompiler =>
  ({ sequences, automaton }, [nodes]) =>
    sequences.atFirst(nodes, () => automaton.node[part], '');

const reduction =
  (reducer: Reducer): CallCompiler =>
  ({ sequences }, [values]) =>
    sequences.fold(values, () => new Reduction(reducer), 'watched-number');

const searchForConstant =
  (search: typeof containsText): CallCompiler =>
  ({ sequences, automaton }, [text, part]) =>
    part.type === 'literal' && part.value !== ''
      ? sequences.ofText(text, search(automaton, toText(part.value)))
      : undefined;

const CALLS: Record<string, CallCompiler> = {
  position: () => (focus) => focus.position,
  last: () => (focus) => focus.size,
  string: (compiler, [value]) => compiler.string(value),
  number: (compiler, [value], watched) => compiler.number(value, watched),
  boolean: (compiler, [value]) => compiler.boolean(value),
  not: (compiler, [value]) => negated(compiler.boolean(value)),
  exists: (compiler, [items]) => hasItems(compiler, items),
  empty: (compiler, [items]) => negated(hasItems(compiler, items)),
  count: ({ sequences }, [items]) => sequences.count(items),
  name: nameOfFirst('name'),
  'local-name': nameOfFirst('localName'),
  'namespace-uri': nameOfFirst('uri'),
  sum: reduction('sum'),
  avg: reduction('avg'),
  min: reduction('min'),
  max: reduction('max'),
  contains: searchForConstant(containsText),
  'starts-with': searchForConstant(startsWithText),
  'string-length': ({ sequences, automaton }, [text]) => sequences.ofText(text, stringLength(automaton)),
  'distinct-values': ({ sequences }, [items]) => sequences.fold(items, () => new DistinctValues()),
  'string-join'(compiler, [items, separator = literal('', items)]) {
    const parts = compiler.sequences.list(items);
    const between = compiler.string(separator);
    const join = ([values, text]: Items[]) => (values as Atom[]).map(toText).join(text as string);
    return (focus) => afterAll<Items, string>([parts(focus), between(focus)], join);
  },
  lang(compiler, [wanted]) {
    const evaluate = compiler.string(wanted);
    return (focus) => {
      const language = languageOf(compiler.automaton.node);
      return (
        language !== undefined && after(evaluate(focus), (code) => `${language}-`.startsWith(`${code.toLowerCase()}-`))
      );
    };
  },
  [HAS_ID]({ automaton, environment }, [id]) {
    const wanted = toText((id as ExprOf<'literal'>).value);
    return () => wanted !== '' && idsOf(automaton.node.tag as Tag, environment.strict).includes(wanted);
  },
};

export function compileCall(compiler: Compiler, { name, args }: ExprOf<'call'>, watched: boolean): Evaluator<Items> {
  const special = CALLS[name]?.(compiler, args, watched);
  if (special) return special;
  const { takes, returns, apply } = signatureOf(name);
  const operands = args.map((arg, index) => compiler.as(takes[index] ?? takes[0], arg, watched));
  const applyTo = (values: Atom[]): Items => {
    try {
      return apply?.(...(values as never[])) as Items;
    } catch (error) {
      // A regular expression that came from the input. It fails this subscription, not the automaton.
      if (!(error instanceof XsiftError)) throw error;
      compiler.account.fail(Object.assign(error, compiler.automaton.node.place()));
      return FAILED_RESULTS[returns];
    }
  };
  return (focus) =>
    afterAll(
      operands.map((operand) => operand(focus)),
      applyTo,
    );
}
