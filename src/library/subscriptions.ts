/** The subscriptions of a router or a feed, which may be millions. */
import type { XsiftError } from '../../automata/errors.js';
import type { Result } from '../../automata/results/candidate.js';
import type { ResultListener, Ticket } from '../../automata/subscriptions/subscription-index.js';
import { Match, type Presentation } from '../matches/match.js';
import type { CompileOptions } from '../search/options.js';
import type { Session } from '../search/session.js';
import { Query, mergeOptions } from './query.js';
import { Templates, outlineOf } from './templates.js';

/** A subscription's own options add to those of its router or feed. */
export function queryFor(query: Query | string, shared: CompileOptions, own: CompileOptions = {}): Query {
  const compiled = query instanceof Query ? query.options : {};
  const options = mergeOptions(mergeOptions(shared, compiled), own);
  // What it was compiled with need not make it compile again.
  for (const key of Object.keys(compiled) as (keyof CompileOptions)[])
    if (options[key] === compiled[key]) delete options[key];
  return Query.forRun(query, options);
}

/** One object for each subscription, and no closure. */
export abstract class MatchListener implements ResultListener {
  presentation: Presentation | undefined = undefined;
  warn: CompileOptions['onWarning'] = undefined;

  onResult(result: Result): void {
    this.onMatch(new Match(result, this.presentation as Presentation));
  }

  onWarning(warning: XsiftError): void {
    const { warn } = this;
    warn?.(warning);
  }

  abstract onMatch(match: Match): void;
  abstract onError(error: unknown): void;
}

export class Subscriptions {
  private readonly templates = new Templates();

  constructor(
    private readonly session: Session,
    private readonly shared: CompileOptions,
  ) {}

  add(query: Query | string, own: CompileOptions | undefined, listener: MatchListener): Ticket {
    const outline = typeof query === 'string' ? outlineOf(query, own) : undefined;
    const known = outline && this.templates.find(outline);
    const joined = known?.group.join(listener, known.constants);
    if (known && joined) {
      listener.presentation = known.query.presentation;
      listener.warn = own && 'onWarning' in own ? own.onWarning : this.shared.onWarning;
      return joined;
    }
    const compiled = queryFor(query, this.shared, own);
    listener.presentation = compiled.presentation;
    listener.warn = compiled.options.onWarning;
    if (compiled.plan.xquery)
      return this.session.subscribe(compiled, {
        onResult: (result) => listener.onResult(result),
        onError: (error) => listener.onError(error),
      });
    const { ticket, shared } = this.session.index.subscribe(compiled.plan, compiled.resultOptions, listener);
    if (outline && shared) this.templates.learn(outline, compiled, shared.group, shared.shape);
    return ticket;
  }
}
