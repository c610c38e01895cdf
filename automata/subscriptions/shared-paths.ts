/**
 * The beginnings of all the queries' paths, merged into one tree. It holds downward steps and equality guards only,
 * so its runs carry no condition, and the open elements alone determine them. Where a query leaves them is its exit,
 * and the rest of it costs nothing until a node gets that far.
 */
import { conjunctsOf, equalityOf, isPositional, soleAttribute } from '../analysis/properties.js';
import { EqualityIndex } from '../machine/equality-index.js';
import { Point, edgesFor, type Exit } from '../machine/points.js';
import type { StateTable } from '../machine/state-table.js';
import { axisStep, relativePath, type AxisStep, type Expr, type Step } from '../syntax/ast.js';
import { printTest } from '../syntax/print.js';

export class Branch extends Point {
  children: Map<string, Branch> | undefined = undefined;
  /** Set on a branch that is reached through an index rather than an edge. */
  guard: { index: EqualityIndex; value: string | number } | undefined = undefined;

  constructor(
    readonly parent: Branch | undefined,
    readonly key: string,
  ) {
    super(undefined);
  }
}

const isShareable = (step: Step): step is AxisStep =>
  step.type === 'step' && !step.axis.startsWith('following') && !step.predicates.some(isPositional);

function guardOf(predicate: Expr): { attribute: string; constant: string | number } | undefined {
  const equality = equalityOf(predicate);
  const attribute = equality && soleAttribute(equality.nodes);
  return attribute ? { attribute, constant: equality.constant } : undefined;
}

export const isWhollyShared = (step: Step): boolean =>
  isShareable(step) && step.predicates.flatMap(conjunctsOf).every(guardOf);

export class SharedPaths {
  readonly root = new Branch(undefined, '');

  constructor(private readonly table: StateTable) {}

  /** Adds as much of the path as can be shared. Returns where that ends, and the rest of the path. */
  extend(path: Expr, strict: boolean, onStep?: (step: AxisStep, to: Branch) => void): { branch: Branch; rest: Expr } {
    let branch = this.root;
    if (path.type !== 'path') return { branch, rest: path };
    for (const [index, step] of path.steps.entries()) {
      if (!isShareable(step)) return { branch, rest: relativePath(path.steps.slice(index), path) };
      branch = this.afterStep(branch, step);
      onStep?.(step, branch);
      const unshared: Expr[] = [];
      for (const predicate of step.predicates.flatMap(conjunctsOf)) {
        const guard = guardOf(predicate);
        if (guard) branch = this.afterGuard(branch, guard.attribute, guard.constant, strict);
        else unshared.push(predicate);
      }
      if (unshared.length === 0) continue;
      const self = axisStep('self', { kind: 'node' }, unshared.slice(), step);
      return { branch, rest: relativePath([self, ...path.steps.slice(index + 1)], path) };
    }
    return { branch, rest: relativePath([], path) };
  }

  attach(branch: Branch, exit: Exit): void {
    if (!branch.hasActions) this.changed(branch);
    // A literal has no spare room, and most branches have one exit.
    if (branch.exits) exit.slot = branch.exits.push(exit) - 1;
    else [branch.exits, exit.slot] = [[exit], 0];
  }

  /** Removes the exit, and the branches that only it used. A cached state may still lead to them, to no effect. */
  detach(from: Branch, exit: Exit): void {
    const { exits = [] } = from;
    if (exits[exit.slot] !== exit) return;
    (exits[exit.slot] = exits[exits.length - 1]).slot = exit.slot;
    exits.pop();
    for (let branch = from; branch.parent && !branch.exits?.length && !branch.children?.size; branch = branch.parent) {
      const { parent, guard } = branch;
      parent.children?.delete(branch.key);
      if (!guard) parent.edges = parent.edges?.filter(({ to }) => to !== branch);
      guard?.index.remove(guard.value, branch);
      if (guard?.index.isEmpty) parent.indexes = parent.indexes?.filter((index) => index !== guard.index);
    }
  }

  private changed(branch: Branch): void {
    if (branch.cached) this.table.stale = true;
  }

  private child(parent: Branch, key: string, connect: (child: Branch) => void): Branch {
    let child = parent.children?.get(key);
    if (!child) {
      (parent.children ??= new Map()).set(key, (child = new Branch(parent, key)));
      connect(child);
    }
    return child;
  }

  private afterStep(parent: Branch, step: AxisStep): Branch {
    const { axis, test } = step;
    return this.child(parent, `${axis} ${test.kind} ${printTest(test)}`, (child) => {
      (parent.edges ??= []).push(...edgesFor(step, child));
      this.changed(parent);
    });
  }

  private afterGuard(parent: Branch, attribute: string, value: string | number, strict: boolean): Branch {
    const domain = typeof value === 'string' ? 'text' : strict ? 'strict number' : 'number';
    return this.child(parent, [attribute, domain, value].join('='), (child) => {
      if (!parent.hasActions) this.changed(parent);
      let index = parent.indexes?.find((each) => each.attribute === attribute && each.domain === domain);
      if (!index) (parent.indexes ??= []).push((index = new EqualityIndex(attribute, domain)));
      index.add(value, child);
      child.guard = { index, value };
    });
  }
}
