/** A FLWOR as a pipeline of tuples, which are pushed from clause to clause. */
import { lastIndexOf, lastOf, sourceOf } from '../syntax/facts.js';
import { literalOf, type Expr, type ExprOf } from '../syntax/tree.js';
import { EMPTY, type Item } from '../values/items.js';
import { runSteps, type Compiling, type Frame, type Sink, type Stage, type Tuples } from './code.js';
import { compileGroup } from './groups.js';
import { compileOrder, compileOrderedResults } from './ordering.js';
import { compileWindow } from './windows.js';

/** Opens the clauses from some point on, with what they return. */
export type Rest = (frame: Frame, results: Sink) => Tuples;
/** Makes tuples of the items of one sequence. Its `end` is that of the sequence, and not of the tuples. */
export type Binder = (frame: Frame, push: () => boolean) => Sink;

function compileFor(compiler: Compiling, { binds = [], allowsEmpty }: ExprOf<'for'>): Binder {
  const [own, at] = binds.map((variable) => compiler.slot(variable)) as [number, number?];
  const { runtime } = compiler;
  return (frame, push) => {
    let position = 0;
    return {
      push(item: Item) {
        runtime.visit(item);
        frame[own] = [item];
        position++;
        if (at !== undefined) frame[at] = [position];
        return push();
      },
      end() {
        if (position > 0 || !allowsEmpty) return undefined;
        frame[own] = EMPTY;
        if (at !== undefined) frame[at] = [0];
        push();
      },
    };
  };
}

const binderOf = (compiler: Compiling, clause: Expr) =>
  clause.type === 'for' ? compileFor(compiler, clause) : compileWindow(compiler, clause as ExprOf<'window'>);

/** For a clause that holds no tuple. */
function compilePlain(compiler: Compiling, clause: Expr): (frame: Frame, push: () => boolean) => () => boolean {
  const [operand] = clause.args;
  if (clause.type === 'where') {
    const test = compiler.test(operand);
    return (frame, push) => () => !test(frame) || push();
  }
  const slot = compiler.slot(clause.binds?.[0] as NonNullable<Expr['binds']>[0]);
  if (clause.type === 'let') {
    const value = compiler.value(operand);
    return (frame, push) => () => ((frame[slot] = value(frame)), push());
  }
  if (clause.type === 'count')
    return (frame, push) => {
      let count = 0;
      return () => ((frame[slot] = [++count]), push());
    };
  const [bind, each] = [binderOf(compiler, clause), compiler.each(operand)];
  return (frame, push) => {
    let isWanted = true;
    const pushOn = () => (isWanted &&= push());
    return () => {
      const binder = bind(frame, pushOn);
      each(frame, binder.push);
      runSteps(binder.end());
      return isWanted;
    };
  };
}

function compileFrom(compiler: Compiling, flwor: Expr, at: number): Rest {
  const clause = flwor.args[at];
  if (at === flwor.args.length - 1) {
    const each = compiler.each(lastOf(flwor));
    return (frame, results) => ({ push: () => each(frame, results.push), end: () => results.end() });
  }
  const rest = compileFrom(compiler, flwor, at + 1);
  if (clause.type === 'group') return compileGroup(compiler, flwor, at, rest);
  if (clause.type === 'order')
    return compileOrderedResults(compiler, flwor, at, rest) ?? compileOrder(compiler, flwor, at, rest);
  const plain = compilePlain(compiler, clause);
  return (frame, results) => {
    const next = rest(frame, results);
    return { push: plain(frame, next.push), end: () => next.end() };
  };
}

export function compileFlwor(compiler: Compiling, flwor: Expr): Stage {
  const source = sourceOf(flwor);
  const rest = compileFrom(compiler, flwor, source ? 1 : 0);
  if (!source) return { source: literalOf(true, flwor), open: rest };
  const bind = binderOf(compiler, flwor.args[0]);
  const wanted = lastIndexOf(flwor);
  const open = (frame: Frame, results: Sink): Sink => {
    const next = rest(frame, results);
    let isWanted = true;
    const binder = bind(frame, () => (isWanted &&= next.push()));
    return { push: binder.push, end: () => (runSteps(binder.end()), next.end()), wanted };
  };
  return { source, open };
}
