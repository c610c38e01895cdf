/** Compiles calls: those that read nodes or the focus one by one, and the rest from their signatures. */
import { typeOf } from '../analysis/properties.js';
import type { Tag } from '../events.js';
import { Reduction, distinctValues, firstValues, type Reducer } from '../folds/accumulators.js';
import type { Evaluator } from '../folds/positions.js';
import { containsText, startsWithText, stringLength } from '../folds/text-readers.js';
import type { Items } from '../folds/value-fold.js';
import { HAS_ID, normalizeSpace, signatureOf } from '../functions/signatures.js';
import type { Frame } from '../machine/frame.js';
import { pathOf } from '../machine/ordinals.js';
import type { Account } from '../pending/budget.js';
import { HeldText, sizeOf, type Holder } from '../pending/held.js';
import { after, afterAll, not } from '../pending/operators.js';
import { literal, type Expr, type ExprOf } from '../syntax/ast.js';
import { toText, type Atom } from '../values/atoms.js';
import { spanText } from '../values/spans.js';
import type { Compiler } from './compiler.js';

/** Returns nothing to leave the call to the general rule. */
type CallCompiler = (compiler: Compiler, args: Expr[], watched: boolean) => Evaluator<Items> | undefined;

const JOINED_LENGTH = 1 << 14;

/** For a result in the making, which nothing holds yet. */
function checkingRoom(account: Account): Holder {
  let held = 0;
  return { hold: (bytes) => account.requireRoom((held += bytes)) };
}

function listOf(items: Iterable<string>, account: Account): string[] {
  const holder = checkingRoom(account);
  return Array.from(items, (item) => (holder.hold(sizeOf(item)), item));
}

/** It joins as it goes, since a list of short pieces takes many times the size of their text. */
function textOf(pieces: Iterable<string>, account: Account): string {
  const joined = new HeldText(checkingRoom(account));
  const unjoined: string[] = [];
  let length = 0;
  for (const piece of pieces) {
    unjoined.push(piece);
    if ((length += piece.length + 1) < JOINED_LENGTH) continue;
    joined.append(unjoined.splice(0).join(''));
    length = 0;
  }
  joined.append(unjoined.join(''));
  return joined.text;
}

function* separated(values: Atom[], separator: string): Generator<string> {
  for (let at = 0; at < values.length; at++) yield (at > 0 ? separator : '') + toText(values[at]);
}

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
  return compiler.sequences.fold(
    expr,
    firstValues(1, ({ length }) => length > 0),
  );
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
  ({ sequences, environment }, [text, part]) =>
    part.type === 'literal' && part.value !== ''
      ? sequences.ofText(text, search(environment, toText(part.value)))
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
  'node-path': ({ sequences, automaton }, [nodes]) => sequences.atFirst(nodes, () => pathOf(automaton.node), ''),
  sum: reduction('sum'),
  avg: reduction('avg'),
  min: reduction('min'),
  max: reduction('max'),
  contains: searchForConstant(containsText),
  'starts-with': searchForConstant(startsWithText),
  'string-length': ({ sequences, environment }, [text]) => sequences.ofText(text, stringLength(environment)),
  'distinct-values': ({ sequences }, [items]) => sequences.fold(items, distinctValues),
  'string-join'(compiler, [items, separator = literal('', items)]) {
    const parts = compiler.sequences.list(items);
    const between = compiler.string(separator);
    const join = ([values, text]: Items[]) => textOf(separated(values as Atom[], text as string), compiler.account);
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
    const result = apply?.(...(values as never[])) as Atom | Iterable<string>;
    return typeof result === 'object' ? (returns === 'items' ? listOf : textOf)(result, compiler.account) : result;
  };
  return (focus) =>
    afterAll(
      operands.map((operand) => operand(focus)),
      applyTo,
    );
}
