/** Calls of the built-in functions. */
import type { Aggregate, BuiltIn } from '../functions/definition.js';
import { BUILT_INS } from '../functions/table.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import {
  EMPTY,
  ItemArray,
  Untyped,
  atomize,
  joinTexts,
  oneValueOf,
  type Item,
  type Sequence,
} from '../values/items.js';
import { TreeNode } from '../values/nodes.js';
import { converted, isInstance, type SequenceType } from '../values/types.js';
import type { Code, Compiling, Frame } from './code.js';
import { Holding } from './runtime.js';

/** It gives the item, or nothing, where the type takes at most one. */
function compileArgument(compiler: Compiling, arg: Expr, type: SequenceType, user: string): Code<unknown> {
  const { item, most, least } = type;
  if (arg.type === 'literal' && most === 1 && isInstance([arg.value], type)) return () => arg.value;
  const value = compiler.value(arg);
  if (most > 1) return item.is === 'item' && least === 0 ? value : (frame) => converted(value(frame), type, user);
  const takesText = item.is === 'atomic' && item.type === 'string';
  const takesAnyValue = item.is === 'atomic' && item.type === 'anyAtomicType' && least === 0;
  return (frame) => {
    const items = value(frame);
    if (items.length === 1) {
      const first = items[0];
      if (item.is === 'item' || (takesText && typeof first === 'string')) return first;
      if (takesText && (first instanceof TreeNode || first instanceof Untyped)) return first.text;
      if (takesAnyValue) return oneValueOf(items, user);
    }
    return converted(items, type, user)[0];
  };
}

/** From the argument at `from` on. */
export function compileArguments(compiler: Compiling, { name, args }: ExprOf<'call'>, from = 0): Code<never[]> {
  const { parameters } = BUILT_INS.get(name) as BuiltIn;
  const given = args
    .slice(from)
    .map((arg, at) =>
      compileArgument(compiler, arg, parameters[Math.min(from + at, parameters.length - 1)], `${name}()`),
    );
  return (frame) => {
    const values = new Array<unknown>(given.length);
    for (let at = 0; at < given.length; at++) values[at] = given[at](frame);
    return values as never[];
  };
}

export function compileAggregate(
  compiler: Compiling,
  call: ExprOf<'call'>,
): (frame: Frame, holding: Holding) => Aggregate {
  const create = BUILT_INS.get(call.name)?.aggregate as Required<BuiltIn>['aggregate'];
  const rest = compileArguments(compiler, call, 1);
  return (frame, holding) => create(holding, ...rest(frame));
}

/** The parts of a list in parentheses are joined as they come. */
function compileJoin(compiler: Compiling, call: ExprOf<'call'>): Code {
  const [list] = call.args;
  const parts = (list.type === 'sequence' ? list.args : [list]).map((part) => compiler.value(part));
  const given = call.args.length > 1 && compileArgument(compiler, call.args[1], SEPARATOR, 'string-join()');
  return (frame) => {
    const separator = given ? (given(frame) as string) : '';
    let text: string | undefined;
    for (let at = 0; at < parts.length; at++) {
      const items = parts[at](frame);
      const values = items.length === 1 && !(items[0] instanceof ItemArray) ? items : atomize(items);
      if (values.length > 0)
        text = text === undefined ? joinTexts(values, separator) : text + separator + joinTexts(values, separator);
    }
    compiler.runtime.requireRoom(2 * (text ??= '').length);
    return [text];
  };
}

const SEPARATOR = (BUILT_INS.get('string-join') as BuiltIn).parameters[1];

const asSequence = (result: Item | Sequence | undefined): Sequence =>
  result === undefined ? EMPTY : Array.isArray(result) ? result : [result as Item];

export function compileCall(compiler: Compiling, call: ExprOf<'call'>): Code {
  const { runtime } = compiler;
  const { apply, parameters } = BUILT_INS.get(call.name) as BuiltIn;
  if (apply) {
    const only = call.args.length === 1 && compileArgument(compiler, call.args[0], parameters[0], `${call.name}()`);
    if (only) return (frame) => asSequence(apply.call(runtime, only(frame) as never));
    const args = compileArguments(compiler, call);
    return (frame) => asSequence(apply.apply(runtime, args(frame)));
  }
  if (call.name === 'string-join') return compileJoin(compiler, call);
  const source = compiler.value(call.args[0]);
  if (call.name === 'count') return (frame) => [source(frame).length];
  const [create, what] = [compileAggregate(compiler, call), `${call.name}()`];
  return (frame) => {
    const holding = new Holding(runtime, what);
    const aggregate = create(frame, holding);
    for (const item of source(frame)) if (!aggregate.add(item)) break;
    holding.release();
    return aggregate.result();
  };
}
