/** Turns expressions into closures over a frame. One compiler serves one function, global or job. */
import { XsiftError } from '../../errors.js';
import { isCall, sourceOf } from '../syntax/facts.js';
import type { Expr, ExprOf, Global, UserFunction, Variable } from '../syntax/tree.js';
import { TOO_DEEP, fail } from '../values/failure.js';
import {
  EMPTY,
  isTrue,
  oneValueOf,
  truth,
  visitWeights,
  type Atomic,
  type Item,
  type Sequence,
} from '../values/items.js';
import type { TreeNode } from '../values/nodes.js';
import { checked, converted } from '../values/types.js';
import { compileCall } from './calls.js';
import { pushAll, runSteps, type Code, type Compiling, type Frame, type Producer, type Stage } from './code.js';
import { compileCollection } from './collections.js';
import { compileConstructor } from './constructors.js';
import { settled } from './deferred.js';
import { compileIndex } from './joins.js';
import { compileAtom, compileSwitch, compileTest } from './operators.js';
import { compilePath } from './paths.js';
import { compileRange, isRange } from './ranges.js';
import { FIRST_OWN_ORDER, type Runtime } from './runtime.js';
import { stageOf } from './stages.js';

/** The functions and the globals of one evaluation. */
export class Linker {
  private readonly globals = new Map<Global, () => Sequence>();
  private readonly functions = new Map<UserFunction, { body: Code; slots: number[] }>();

  constructor(readonly runtime: Runtime) {}

  /** For a value that the input brings. */
  define(global: Global, read: () => Sequence): void {
    this.globals.set(global, read);
  }

  /** It is computed when it is first read. */
  global(global: Global): () => Sequence {
    let value: Sequence | 'under way' | undefined;
    const read = () => {
      // One without a name is a constant part of a function, which has then called itself with no way out.
      if (value === 'under way' && !global.name) throw new XsiftError('limit', TOO_DEEP);
      if (value === 'under way') fail('XQDY0054', `$${global.name} is defined by itself`);
      if (value) return value;
      try {
        value = 'under way';
        const items = new Compiler(this).value(global.value as Expr)([]);
        this.runtime.holdForGood(items, global.name ? `$${global.name}` : 'a value that is used many times');
        return (value = items);
      } catch (error) {
        value = undefined;
        throw error;
      }
    };
    return this.globals.get(global) ?? (this.globals.set(global, read), read);
  }

  function(target: UserFunction): { body: Code; slots: number[] } {
    let compiled = this.functions.get(target);
    if (compiled) return compiled;
    const compiler = new Compiler(this);
    // It is known before its body, which may call it.
    this.functions.set(
      target,
      (compiled = { body: () => EMPTY, slots: target.parameters.map((each) => compiler.slot(each)) }),
    );
    compiled.body = compiler.body(target);
    return compiled;
  }
}

const WEIGHED_AT_ONCE = 32;
/** Each may add to an array or a map, which nothing weighs until it is held. */
const MOST_CALLS_IN_A_ROW = 200_000;

const skipsItems = (expr: Expr) => isRange(isCall(expr, 'count') ? expr.args[0] : expr);

/** Whether its items are better pushed through its stages than made as a whole. */
function isPushed(expr: Expr): boolean {
  const source = skipsItems(expr) ? undefined : sourceOf(expr);
  return (
    expr.type === 'flwor' ||
    expr.type === 'update' ||
    (!!source && (expr.type === 'bang' || isRange(source) || isPushed(source)))
  );
}

/** Otherwise it gives no more than the query or a tree has room for. */
const mayBeLong = (expr: Expr) =>
  !['literal', 'step', 'compare', 'arithmetic', 'cast'].includes(expr.type) &&
  !isCall(expr, 'count', 'sum', 'avg', 'min', 'max', 'string');

/** The record in hand has been charged already. */
const weightBeside = (top: TreeNode) => (top.order < FIRST_OWN_ORDER ? 0 : top.weight);

export class Compiler implements Compiling {
  readonly runtime: Runtime;
  private readonly slots = new Map<Variable, number>();

  constructor(private readonly linker: Linker) {
    this.runtime = linker.runtime;
  }

  slot(variable: Variable): number {
    return this.slots.get(variable) ?? this.slots.set(variable, this.slots.size).size - 1;
  }

  value(expr: Expr): Code {
    const [first, second, third] = expr.args;
    switch (expr.type) {
      case 'literal': {
        const items = [expr.value];
        return () => items;
      }
      case 'variable': {
        const slot = this.slot(expr.variable);
        return (frame) => frame[slot];
      }
      case 'global':
        return this.linker.global(expr.global);
      case 'if': {
        const [test, then, otherwise] = [this.test(first), this.value(second), this.value(third)];
        return (frame) => (test(frame) ? then(frame) : otherwise(frame));
      }
      case 'switch':
        return compileSwitch(this, expr);
      case 'checked':
      case 'converted': {
        const [items, check] = [this.value(first), expr.type === 'checked' ? checked : converted];
        return (frame) => check(items(frame), expr.target, expr.user);
      }
      case 'settled': {
        const items = this.value(first);
        return (frame) => settled(items(frame));
      }
      case 'user call':
        return this.userCall(expr);
      case 'constructor':
        return compileConstructor(this, expr);
      case 'index':
        return compileIndex(this, expr);
      default:
        return this.otherValue(expr);
    }
  }

  test(expr: Expr): Code<boolean> {
    const test = compileTest(this, expr);
    if (test) return test;
    const items = this.value(expr);
    return (frame) => isTrue(items(frame));
  }

  atom(expr: Expr, user: string): Code<Atomic | undefined> {
    const atom = compileAtom(this, expr);
    if (atom) return atom;
    const items = this.value(expr);
    return (frame) => oneValueOf(items(frame), user);
  }

  each(expr: Expr): Producer {
    if (isRange(expr)) {
      const range = compileRange(this, expr);
      return (frame, take) => {
        for (const item of range(frame)) if (!take(item)) return false;
        return true;
      };
    }
    if (expr.type === 'sequence') {
      const parts = expr.args.map((part) => this.each(part));
      return (frame, take) => parts.every((part) => part(frame, take));
    }
    if (expr.type === 'if') {
      const [test, then, otherwise] = [this.test(expr.args[0]), this.each(expr.args[1]), this.each(expr.args[2])];
      return (frame, take) => (test(frame) ? then : otherwise)(frame, take);
    }
    if (isPushed(expr)) return this.pushed(this.flow(expr));
    const items = this.value(expr);
    return (frame, take) => pushAll(items(frame), take);
  }

  /** All the stages of an expression as one, down to the source that is none. */
  flow(expr: Expr): Stage {
    const last = skipsItems(expr) ? undefined : stageOf(this, expr);
    if (!last) return { source: expr, open: (_frame, next) => next };
    const before = this.flow(last.source);
    return { source: before.source, open: (frame, next) => before.open(frame, last.open(frame, next)) };
  }

  private pushed({ source, open }: Stage): Producer {
    const produce = this.each(source);
    return (frame, take) => {
      let isWanted = true;
      const sink = open(frame, { push: (item) => (isWanted &&= take(item)), end: () => undefined });
      produce(frame, sink.push);
      runSteps(sink.end());
      return isWanted;
    };
  }

  private otherValue(expr: Expr): Code {
    if (expr.type === 'sequence' && expr.args.length === 0) return () => EMPTY;
    if (expr.type === 'sequence' && !expr.args.some(mayBeLong)) return this.concatenation(expr.args);
    if (isRange(expr) || expr.type === 'sequence' || isPushed(expr)) return this.collected(this.each(expr));
    const test = compileTest(this, expr);
    if (test) return (frame) => truth(test(frame));
    const atom = compileAtom(this, expr);
    if (atom)
      return (frame) => {
        const value = atom(frame);
        return value === undefined ? EMPTY : [value];
      };
    if (expr.type === 'call') return compileCall(this, expr);
    return compilePath(this, expr) ?? compileCollection(this, expr);
  }

  private concatenation(exprs: readonly Expr[]): Code {
    const parts = exprs.map((part) => this.value(part));
    return (frame) => {
      const all: Item[] = [];
      for (let at = 0; at < parts.length; at++) for (const item of parts[at](frame)) all.push(item);
      return all;
    };
  }

  private collected(produce: Producer): Code {
    const { runtime } = this;
    return (frame) => {
      const items: Item[] = [];
      let [weighed, bytes] = [0, 0];
      produce(frame, (item) => {
        if (items.push(item) - weighed < WEIGHED_AT_ONCE) return true;
        let trees = 0;
        bytes += visitWeights(items.slice(weighed), (top) => (trees += weightBeside(top))) + trees;
        weighed = items.length;
        runtime.requireRoom(bytes, 'a sequence');
        return true;
      });
      return items;
    };
  }

  /** A call of itself in the last place starts the function again, and takes no stack. */
  body(self: UserFunction): Code {
    const whole = self.body as Expr;
    const result = whole.type === 'converted' ? whole : undefined;
    const once = this.lastPlace(result?.args[0] ?? whole, self);
    return (frame) => {
      for (let calls = 0; calls < MOST_CALLS_IN_A_ROW; calls++) {
        const items = once(frame);
        if (items) return result ? converted(items, result.target, result.user) : items;
      }
      throw new XsiftError(
        'limit',
        `${self.name}() has called itself ${MOST_CALLS_IN_A_ROW} times in a row; see that it comes to an end, or use for`,
      );
    };
  }

  /** It gives nothing once it has put the next arguments into the frame. */
  private lastPlace(expr: Expr, self: UserFunction): Code<Sequence | undefined> {
    const { args } = expr;
    if (expr.type === 'if') {
      const [test, then, otherwise] = [
        this.test(args[0]),
        this.lastPlace(args[1], self),
        this.lastPlace(args[2], self),
      ];
      return (frame) => (test(frame) ? then(frame) : otherwise(frame));
    }
    if (expr.type !== 'user call' || expr.target !== self) return this.value(expr);
    const [given, slots] = [this.argumentsOf(expr), self.parameters.map((each) => this.slot(each))];
    return (frame) => void given.map((arg) => arg(frame)).forEach((items, at) => (frame[slots[at]] = items));
  }

  private argumentsOf({ target, args }: ExprOf<'user call'>): Code[] {
    return args.map((arg, at): Code => {
      const [items, type, user] = [
        this.value(arg),
        target.types[at],
        `$${target.parameters[at].name} of ${target.name}()`,
      ];
      return type ? (frame) => converted(items(frame), type, user) : items;
    });
  }

  private userCall(call: ExprOf<'user call'>): Code {
    const [callee, given] = [this.linker.function(call.target), this.argumentsOf(call)];
    return (frame) => {
      const own: Frame = [];
      for (let at = 0; at < given.length; at++) own[callee.slots[at]] = given[at](frame);
      return callee.body(own);
    };
  }
}
