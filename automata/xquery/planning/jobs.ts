/** Takes each use of the input out of the query, as a job that runs while the input is read. */
import { print } from '../../syntax/print.js';
import {
  contains,
  feedOf,
  givesValues,
  isClosed,
  isEager,
  isRepeated,
  isStreamedElement,
  makesNodes,
  reaches,
  usesInput,
} from '../syntax/facts.js';
import { make, withArgs, type Expr, type Feed, type Global, type UserFunction } from '../syntax/tree.js';
import { isUpdating } from '../syntax/updates.js';
import { partsOfList } from './path-updates.js';
import { fed } from './selections.js';
import { streamed } from './streaming.js';

/** An expression over one feed. */
export interface Job {
  readonly expr: Expr;
  readonly feed: Feed;
  /** Its results wait here until the input has ended. */
  readonly global: Global;
  /** The query may never read them. */
  isConditional: boolean;
}

export interface Division {
  /** It has no use of the input but the live job, and the globals of the others. */
  readonly body: Expr;
  readonly jobs: readonly Job[];
  /** The job whose results leave as they are made. */
  readonly live?: Pick<Job, 'expr' | 'feed'>;
}

/** Which expressions become jobs. All else that the query takes from the input comes in one tree, from the root down. */
export type Reach = 'all' | 'values' | 'none';

interface Position {
  readonly isInLoop: boolean;
  readonly isConditional: boolean;
}

const TOP: Position = { isInLoop: false, isConditional: false };
/** These are parts of an expression, and have no value of their own. */
const CLAUSES = ['predicate', 'for', 'let', 'where', 'count', 'group', 'order', 'window', 'running'];

class Divider implements Division {
  readonly body: Expr;
  readonly jobs: Job[] = [];
  live: Division['live'] = undefined;
  private readonly known = new Map<Expr | string, Job | Global>();
  private readonly seen = new Set<Global | UserFunction>();

  constructor(
    body: Expr,
    private readonly reach: Reach,
  ) {
    this.body = isUpdating(body) ? this.withUpdatingJobs(body) : (this.withLiveJob(body) ?? this.visit(body, TOP));
  }

  /** Updates have no order among them, so each that streams is made as the input is read. */
  private withUpdatingJobs(body: Expr): Expr {
    const jobOrRest = (part: Expr) => {
      const job = usesInput(part) && this.jobFor(part);
      if (job) job.isConditional = false;
      return job ? make({ type: 'global', global: job.global }, [], part) : this.visit(part, TOP);
    };
    return make({ type: 'sequence' }, partsOfList(body).map(jobOrRest), body);
  }

  private streamed(expr: Expr): Expr | undefined {
    return this.reach === 'all' || (this.reach === 'values' && givesValues(expr)) ? streamed(expr) : undefined;
  }

  /** Only the first use of the input in what is written can be live. */
  private withLiveJob(expr: Expr): Expr | undefined {
    const at = expr.args.findIndex(usesInput);
    const isLayout =
      expr.type === 'sequence' || (expr.type === 'constructor' && expr.kind === 'element' && (!!expr.name || at > 0));
    if (!isLayout) {
      const live = usesInput(expr) ? this.streamed(expr) : undefined;
      return live && (this.live = { expr: this.visitParts(live, TOP), feed: feedOf(live) as Feed }).expr;
    }
    const inner = at >= 0 ? this.withLiveJob(expr.args[at]) : undefined;
    if (inner && (expr.type === 'sequence' || isStreamedElement(withArgs(expr, expr.args.with(at, inner)))))
      return withArgs(
        expr,
        expr.args.map((part, index) => (index === at ? inner : this.visit(part, TOP))),
      );
    return (this.live = undefined);
  }

  private visit(expr: Expr, position: Position): Expr {
    const { isInLoop, isConditional } = position;
    const mayMove =
      isClosed(expr) &&
      !CLAUSES.includes(expr.type) &&
      !(isInLoop && makesNodes(expr)) &&
      !contains(expr, ({ type }) => type === 'feed');
    const job = mayMove && usesInput(expr) && !isUpdating(expr) ? this.jobFor(expr) : undefined;
    if (job) {
      job.isConditional &&= isConditional;
      return make({ type: 'global', global: job.global }, [], expr);
    }
    const isWorthKeeping =
      mayMove &&
      isInLoop &&
      expr.args.length > 0 &&
      (usesInput(expr) || !reaches(expr, ({ type }) => type === 'range'));
    if (!isWorthKeeping) return this.visitParts(expr, position);
    const global = (this.known.get(expr) as Global | undefined) ?? { name: '', value: undefined };
    this.known.set(expr, global);
    global.value ??= this.visitParts(expr, { isInLoop: false, isConditional: true });
    return make({ type: 'global', global }, [], expr);
  }

  private visitParts(expr: Expr, { isInLoop, isConditional }: Position): Expr {
    const isNew = (named: Global | UserFunction) => this.seen.size < this.seen.add(named).size;
    if (expr.type === 'global' && isNew(expr.global))
      expr.global.value = this.visit(expr.global.value as Expr, { isInLoop: false, isConditional: true });
    if (expr.type === 'user call' && isNew(expr.target))
      expr.target.body = this.visit(expr.target.body as Expr, { isInLoop: true, isConditional: true });
    const visit = (part: Expr, at: number) =>
      this.visit(part, {
        isInLoop: isInLoop || isRepeated(expr, at),
        isConditional: isConditional || !isEager(expr, at),
      });
    return withArgs(expr, expr.args.map(visit));
  }

  private jobFor(expr: Expr): Job | undefined {
    const found =
      expr.type === 'input' ? fed({ range: expr, paths: [[]], untested: [], rest: [] }) : this.streamed(expr);
    if (!found) return undefined;
    const key = found.type === 'feed' ? print(found.feed.path) : expr;
    let job = this.known.get(key) as Job | undefined;
    if (job) return job;
    const value = this.visitParts(found, TOP);
    job = { expr: value, feed: feedOf(found) as Feed, global: { name: '', value }, isConditional: true };
    this.known.set(key, job);
    this.seen.add(job.global);
    this.jobs.push(job);
    return job;
  }
}

/** It changes the globals and the functions of the query. */
export function divide(body: Expr, reach: Reach): Division {
  const { body: rest, jobs, live } = new Divider(body, reach);
  return { body: rest, jobs, live };
}
