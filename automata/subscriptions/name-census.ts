/** Remembers which names the input has, to tell of a query that misses one only by its prefix or letter case. */
import { expressionsOf, type Plan, type SoughtName } from '../analysis/plan.js';
import { writtenName } from '../analysis/properties.js';
import { XsiftError } from '../errors.js';
import { Name } from '../events.js';
import { forEachPart } from '../syntax/traverse.js';

/** Beyond this many characters of names the census gives up, as it can no longer say that a name never occurred. */
const CAPACITY = 1 << 19;

const likenessKey = (local: string, isAttribute: boolean) => (isAttribute ? '@' : '') + local.toLowerCase();

export class NameCensus {
  /** The names that share a likeness key, by how they are written. */
  private readonly names = new Map<string, Map<string, Name>>();
  private characters = 0;
  /** Each name once, in order of first sight, with `@` before an attribute's. */
  readonly spellings: string[] = [];

  add(name: Name): void {
    if (this.characters > CAPACITY || name.declaresNamespace) return;
    const key = likenessKey(name.local, name.isAttribute);
    const alike = this.names.get(key) ?? new Map<string, Name>();
    if (alike.has(name.written)) return;
    this.names.set(key, alike.set(name.written, name));
    this.characters += name.written.length + 16;
    this.spellings.push(name.isAttribute ? `@${name.written}` : name.written);
  }

  addSpelling(spelling: string): void {
    this.add(new Name(spelling.replace(/^@/, ''), spelling.startsWith('@')));
  }

  nearMisses(plan: Plan): XsiftError[] {
    if (this.characters > CAPACITY) return [];
    const messages = new Set<string>();
    const check = (sought: SoughtName, spelled: string) => {
      const found = this.nearMissOf(sought);
      if (found) messages.add(`the input has no ${spelled}, but it has ${found}; write ${found}`);
    };
    for (const { text, expr } of expressionsOf(plan)) {
      forEachPart(expr, (step) => {
        if (step.type === 'step' && step.test.kind === 'name' && step.axis !== 'namespace')
          check({ test: step.test, isAttribute: step.axis === 'attribute' }, text.slice(step.start, step.end));
      });
    }
    for (const sought of plan.innerNames ?? [])
      check(sought, (sought.isAttribute ? '@' : '') + (writtenName(sought.test) ?? sought.test.local));
    return [...messages].map((message) => new XsiftError('similar-name', message));
  }

  private nearMissOf({ test, isAttribute }: SoughtName): string | undefined {
    const { local, uri } = test;
    if (local === undefined) return undefined;
    const alike = [...(this.names.get(likenessKey(local, isAttribute))?.values() ?? [])];
    const written = writtenName(test);
    const occurs = (name: Name) =>
      written === undefined ? name.local === local && (uri !== '' || !name.prefix) : name.written === written;
    return alike.length === 0 || alike.some(occurs) ? undefined : (isAttribute ? '@' : '') + alike[0].written;
  }
}
