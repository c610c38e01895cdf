/**
 * What lets several automata share one input. Between two records, an automaton that holds nothing undecided is
 * determined by the open start tags and its `let` values. From there any such automaton gives the same matches, and
 * what it adds to the counts and folds can be handed to another.
 */
import { Sequence } from '../folds/sequence.js';
import { NO_SINK, type Part, type Sink } from '../folds/sink.js';
import { Pending } from '../pending/pending.js';
import { LetScopeSink, LetSink } from './let-binding.js';
import type { Matcher } from './matcher.js';

/** What one automaton has found in a range of the input, apart from its output. Lists go by subscription. */
export interface Findings {
  readonly counts: number[];
  readonly parts: Part[][];
  readonly letUses: number[][];
  readonly spellings: string[];
}

/** Why the next record's matches depend on what has come before, if they do. */
export function tieOf({ automaton, subscriptions, outlet }: Matcher): string | undefined {
  const all = [...subscriptions];
  const folds = all.flatMap(({ rootFolds }) => rootFolds ?? []).filter((fold) => fold.isIdle);
  const divisible = new Set<Sink | undefined>([NO_SINK, ...all.map(({ output }) => output), ...folds]);
  const frames = automaton.openFrames();
  const runs = frames.flatMap(({ runs }) => runs.live());
  const predicate = all.map(({ account }) => account.openPredicate).find(Boolean);
  if (runs.some(({ sink }) => sink instanceof Sequence)) return 'a position is counted across the records';
  if (predicate) return `[${predicate}] waits on more than one record`;
  if (frames.some(({ closers }) => closers.length > 0) || [...outlet.busy].some(({ candidates }) => candidates.first)) {
    return 'an element that holds the records is itself selected';
  }
  const isDivisible = (sink: Sink) => divisible.has(sink) || sink instanceof LetSink || sink instanceof LetScopeSink;
  return runs.every(({ sink, condition }) => condition === true && isDivisible(sink))
    ? undefined
    : 'a value depends on the order of the records';
}

/** All that the matches of the next record depend on, beside the open start tags. Nothing, if they are tied. */
export function stateOf(matcher: Matcher): string | undefined {
  const values = [...matcher.subscriptions].flatMap(({ lets }) =>
    [...lets.values()].map((binding) => binding.current()),
  );
  return tieOf(matcher) || values.some((value) => value instanceof Pending) ? undefined : JSON.stringify(values);
}

/** Gathers the findings of an automaton that reads ranges for another. */
export class Gatherer {
  private counted: number[] = [];
  private spelled = 0;

  constructor(private readonly matcher: Matcher) {
    for (const { rootFolds } of matcher.subscriptions) rootFolds?.forEach((fold) => fold.divert());
    this.take();
  }

  /** What has been found since the last call. */
  take(): Findings {
    const all = [...this.matcher.subscriptions];
    const { counted, spelled } = this;
    const { spellings } = this.matcher.census;
    this.counted = all.map(({ count }) => count);
    this.spelled = spellings.length;
    return {
      counts: this.counted.map((count, index) => count - (counted[index] ?? 0)),
      parts: all.map(({ rootFolds = [] }) => rootFolds.map((fold) => fold.takePart())),
      letUses: all.map(({ lets }) => [...lets.values()].map(({ use }) => use)),
      spellings: spellings.slice(spelled),
    };
  }
}

export function addFindings(matcher: Matcher, { counts, parts, letUses, spellings }: Findings): void {
  [...matcher.subscriptions].forEach((subscription, index) => {
    subscription.addCount(counts[index]);
    subscription.rootFolds?.forEach((fold, at) => fold.addPart(parts[index][at]));
    [...subscription.lets.values()].forEach((binding, at) => (binding.use |= letUses[index][at]));
  });
  for (const spelling of spellings) matcher.census.addSpelling(spelling);
  matcher.prepare();
}
