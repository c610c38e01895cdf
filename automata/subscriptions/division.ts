/**
 * What lets several automata share one input. Between two records, an automaton that holds nothing undecided is
 * determined by the open start tags, its live runs and its `let` bindings. From there any automaton in the same state
 * gives the same matches, and what it adds to the counts and folds can be handed to another.
 */
import { isDivisible, type Divisible, type Part } from '../folds/node-fold.js';
import { Sequence } from '../folds/sequence.js';
import type { Matcher } from './matcher.js';
import { testsOpenElements } from './past.js';

/** What one automaton has found in a range of the input, apart from its output. */
export interface Findings {
  /** By subscription. */
  readonly counts: number[];
  readonly letUses: number[][];
  /** By fold, as `foldsOf` lists them. */
  readonly parts: Part[];
  readonly spellings: string[];
}

const liveRuns = ({ automaton }: Matcher) => automaton.openFrames().map(({ runs }) => runs.live());

/** Why the next record's matches depend on what has come before, if they do. */
export function whyNotDivisible(matcher: Matcher): string | undefined {
  const { automaton, subscriptions, outlet } = matcher;
  const runs = liveRuns(matcher).flat();
  const predicate = [...subscriptions].map(({ account }) => account.openPredicate).find(Boolean);
  if (runs.some(({ sink }) => sink instanceof Sequence)) return 'a position is counted across the records';
  if (predicate) return `[${predicate}] waits on more than one record`;
  const isSelected = automaton.openFrames().some(({ closers }) => closers.length > 0);
  if (isSelected || [...outlet.busy].some(({ candidates }) => candidates.first)) {
    return 'an element that holds the records is itself selected';
  }
  const isSettled =
    runs.every(({ sink, condition }) => condition === true && sink.stateAtBoundary() !== undefined) &&
    bindingsOf(matcher).every((state) => state !== undefined);
  return isSettled ? undefined : 'a value depends on the order of the records';
}

const bindingsOf = ({ subscriptions }: Matcher) =>
  [...subscriptions].flatMap(({ lets }) => [...lets.values()].map((binding) => binding.stateAtBoundary()));

/**
 * All that the matches of the next record depend on, beside the open start tags. Nothing, if they depend on more. It names
 * edges by their numbers, so it can be compared only with another state of the same automaton.
 */
export function stateOf(matcher: Matcher): string | undefined {
  if (whyNotDivisible(matcher)) return undefined;
  const runs = liveRuns(matcher).map((list) =>
    list.map(({ state, sink }) => `${state.key} ${sink.stateAtBoundary()}`).sort(),
  );
  return JSON.stringify([runs, bindingsOf(matcher)]);
}

/** Whether the state owes something to the elements around the records, which may be others further on. */
export function dependsOnSurroundings(matcher: Matcher): boolean {
  const frames = matcher.automaton.openFrames();
  return [...matcher.subscriptions].some(
    ({ plan, lets }) => testsOpenElements(plan, frames) || [...lets.values()].some(({ isInForce }) => isInForce),
  );
}

/** The folds that the next records feed, oldest first. Automata in the same state list the same ones. */
function foldsOf(matcher: Matcher): Divisible[] {
  const outputs = new Set<unknown>([...matcher.subscriptions].map(({ output }) => output));
  const sinks = new Set(liveRuns(matcher).flatMap((list) => list.map(({ sink }) => sink)));
  return [...sinks]
    .filter((sink) => !outputs.has(sink))
    .filter(isDivisible)
    .sort((a, b) => a.rank - b.rank);
}

/** Gathers the findings of an automaton that reads ranges for another. */
export class Gatherer {
  private readonly folds: Divisible[];
  private counted: number[] = [];
  private spelled = 0;

  constructor(private readonly matcher: Matcher) {
    this.folds = foldsOf(matcher);
    for (const fold of this.folds) fold.divert();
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
      letUses: all.map(({ lets }) => [...lets.values()].map(({ use }) => use)),
      parts: this.folds.map((fold) => fold.takePart()),
      spellings: spellings.slice(spelled),
    };
  }
}

/** The matcher must be in the state in which the findings were gathered. They may change that state. */
export function addFindings(matcher: Matcher, { counts, parts, letUses, spellings }: Findings): void {
  foldsOf(matcher).forEach((fold, at) => fold.addPart(parts[at]));
  [...matcher.subscriptions].forEach((subscription, index) => {
    subscription.addCount(counts[index]);
    [...subscription.lets.values()].forEach((binding, at) => (binding.use |= letUses[index][at]));
  });
  for (const spelling of spellings) matcher.census.addSpelling(spelling);
  matcher.prepare();
}
