/** One evaluation of a plan: the matches of its feeds go in, and its results come out. */
import { XsiftError } from '../../errors.js';
import type { Job } from '../planning/jobs.js';
import type { XQueryPlan } from '../planning/plan.js';
import { isStreamedElement } from '../syntax/facts.js';
import type { Expr, ExprOf, Feed } from '../syntax/tree.js';
import { TOO_DEEP, isDynamicError } from '../values/failure.js';
import type { Item, Sequence } from '../values/items.js';
import type { TreeNode } from '../values/nodes.js';
import type { Update } from '../values/updates.js';
import { NO_STEPS, replay, runSteps, type Frame, type Sink, type Steps } from './code.js';
import { Compiler, Linker } from './compiler.js';
import { compileShell, contentOf } from './constructors.js';
import { Content } from './content.js';
import { compileRange, isRange } from './ranges.js';
import type { Locator, Runtime } from './runtime.js';
import { compileUpdate } from './updates.js';

export interface Output {
  /** No more results than these will be taken. */
  readonly wanted: number;
  readonly ignoresPlaces: boolean;
  item(item: Item): void;
  /** An element may leave as it is made: it opens with its attributes, gets its children, and closes. */
  open(element: TreeNode): void;
  child(node: TreeNode): void;
  close(): void;
}

/** Where the items of a top-level expression go. */
interface Target extends Sink {
  /** An element is about to be written here. */
  makeWay(): void;
}

export class Evaluation {
  private readonly linker: Linker;
  /** By feed, what takes its matches, for as long as it wants them. */
  private readonly sinks = new Map<Feed, Sink>();
  private readonly writing: Steps;
  private hasBegun = false;

  constructor(
    private readonly plan: XQueryPlan,
    private readonly runtime: Runtime,
    private readonly output: Output,
  ) {
    this.linker = new Linker(runtime);
    const push = (item: Item) => (output.item(item), true);
    this.writing = this.write(plan.body, {
      push,
      end: NO_STEPS,
      makeWay() {},
      wanted: output.wanted,
      ignoresPlaces: output.ignoresPlaces,
    });
  }

  /** For one whose content does not depend on the input. */
  updateOf(expr: ExprOf<'update'>): Update {
    try {
      return compileUpdate(new Compiler(this.linker), expr)([]);
    } catch (error) {
      throw this.explained(error);
    }
  }

  wants(feed: Feed): boolean {
    return !this.hasBegun || this.sinks.has(feed);
  }

  take(feed: Feed, node: TreeNode, locator: Locator): void {
    try {
      if (!this.hasBegun) this.begin();
      const sink = this.sinks.get(feed);
      this.runtime.turnTo(node, locator);
      if (sink && !sink.push(node)) runSteps(this.end(feed));
      this.runtime.turnTo();
    } catch (error) {
      throw this.explained(error);
    }
  }

  /** The input has ended. */
  *finish(): Steps {
    try {
      if (!this.hasBegun) this.begin();
      for (const { feed } of this.plan.jobs) yield* this.end(feed) ?? [];
      if (this.plan.live) yield* this.end(this.plan.live.feed) ?? [];
      this.runtime.place = undefined;
      yield* this.writing;
    } catch (error) {
      throw this.explained(error);
    }
  }

  private begin(): void {
    const { jobs, live } = this.plan;
    this.hasBegun = true;
    const outcomes = jobs.map(({ global }) => {
      const outcome: { items: Item[]; error?: XsiftError } = { items: [] };
      this.linker.define(global, (): Sequence => {
        if (outcome.error) throw outcome.error;
        return outcome.items;
      });
      return outcome;
    });
    jobs.forEach((job, at) => this.sinks.set(job.feed, this.collector(job, outcomes[at])));
    while (live && !this.sinks.has(live.feed) && !this.writing.next().done);
  }

  private end(feed: Feed): Steps | undefined {
    const sink = this.sinks.get(feed);
    this.sinks.delete(feed);
    return sink?.end();
  }

  /** An error waits until the value is read, unless that is sure to happen. */
  private collector({ expr, isConditional }: Job, outcome: { items: Item[]; error?: XsiftError }): Sink {
    const { runtime } = this;
    const what = `the parts that the query uses of ${this.plan.text.slice(expr.start, expr.end).split('\n')[0]}`;
    const keep = (item: Item) => (runtime.holdForGood([item], what), outcome.items.push(item) > 0);
    const guarded = <Result>(work: () => Result): Result | undefined => {
      try {
        return outcome.error ? undefined : work();
      } catch (error) {
        if (!isConditional || !isDynamicError(error)) throw error;
        outcome.error = this.explained(error) as XsiftError;
        return undefined;
      }
    };
    const sink = guarded(() => new Compiler(this.linker).flow(expr).open([], { push: keep, end: NO_STEPS }));
    return { push: (item) => !!guarded(() => sink?.push(item)), end: () => void guarded(() => runSteps(sink?.end())) };
  }

  /** Where the input is needed, it waits until `finish`. */
  private *write(expr: Expr, target: Target): Steps {
    if (expr.type === 'sequence') for (const part of expr.args) yield* this.write(part, target);
    else if (isStreamedElement(expr)) yield* this.writeElement(expr as ExprOf<'constructor'>, target);
    else {
      const [compiler, frame]: [Compiler, Frame] = [new Compiler(this.linker), []];
      const { source, open } = compiler.flow(expr);
      const sink = open(frame, target);
      if (source.type !== 'feed')
        return yield* replay<Item>(
          (isRange(source) ? compileRange(compiler, source) : compiler.value(source))(frame),
          sink.push,
          sink,
        );
      this.sinks.set(source.feed, sink);
      yield;
    }
  }

  private *writeElement(expr: ExprOf<'constructor'>, outer: Target): Steps {
    const { output } = this;
    const element = compileShell(new Compiler(this.linker), expr)([]);
    let isOpen = false;
    const open = () => {
      if (!isOpen) output.open(element);
      isOpen = true;
    };
    outer.makeWay();
    const content = new Content(element, this.runtime, (child) => (open(), output.child(child)));
    const target = {
      push: (item: Item) => (content.add(item, false), true),
      end: NO_STEPS,
      makeWay: () => (content.interrupt(), open()),
    };
    for (const part of contentOf(expr)) {
      content.startExpression();
      yield* this.write(part, target);
    }
    open();
    output.close();
  }

  /** With the place of the record, and in our words where the engine has met its own limits. */
  private explained(error: unknown): unknown {
    const isOverflow = error instanceof RangeError && /call stack/.test(error.message);
    const isTooLong =
      error instanceof RangeError && /Invalid (?:string|array) length|BigInt|size exceeded/.test(error.message);
    const message = isOverflow ? TOO_DEEP : 'a value is larger than any that can be held; make it in smaller pieces';
    const own = isOverflow || isTooLong ? new XsiftError('limit', message) : error;
    if (own instanceof XsiftError && own.line === undefined) Object.assign(own, this.runtime.place);
    return own;
  }
}
