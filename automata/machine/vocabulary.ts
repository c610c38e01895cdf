import { expressionsOf, type Plan } from '../analysis/plan.js';
import type { Name } from '../events.js';
import { forEachPart } from '../syntax/traverse.js';

/** The local names, prefixes and URIs that the queries test for. All others look alike to the automaton. */
export class Vocabulary {
  private readonly uses = {
    local: new Map<string, number>(),
    prefix: new Map<string, number>(),
    uri: new Map<string, number>(),
  };

  /** Counts a query's words in or out. Returns whether it brings a new one. */
  count(plan: Plan, change: 1 | -1): boolean {
    let hasNewWord = false;
    const count = (words: Map<string, number>, word: string | undefined) => {
      if (word === undefined) return;
      const before = words.get(word) ?? 0;
      hasNewWord ||= before === 0;
      if (before + change === 0) words.delete(word);
      else words.set(word, before + change);
    };
    for (const { expr } of expressionsOf(plan)) {
      forEachPart(expr, (step) => {
        if (step.type !== 'step' || step.test.kind !== 'name') return;
        count(this.uses.local, step.test.local);
        count(this.uses.prefix, step.test.prefix);
        count(this.uses.uri, step.test.uri);
      });
    }
    return hasNewWord;
  }

  /** The same for names that no test can tell apart. */
  keyOf({ isAttribute, local, prefix }: Name, uri: string): string {
    const { uses } = this;
    const known = (words: Map<string, number>, word: string) => (words.has(word) ? `=${word}` : '');
    return `${isAttribute ? '@' : '<'}${known(uses.local, local)} ${known(uses.prefix, prefix)} ${known(uses.uri, uri)}`;
  }
}
