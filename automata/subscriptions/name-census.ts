/** Remembers which names the input has, to tell of a query that misses one only by its prefix or letter case. */
import { expressionsOf, type Plan } from '../analysis/plan.js';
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
    const messages = new Set<string>();
    for (const { text, expr } of this.characters > CAPACITY ? [] : expressionsOf(plan)) {
      forEachPart(expr, (step) => {
        if (step.type !== 'step' || step.test.kind !== 'name' || step.axis === 'namespace') return;
        const { local, uri } = step.test;
        if (local === undefined) return;
        const isAttribute = step.axis === 'attribute';
        const alike = [...(this.names.get(likenessKey(local, isAttribute))?.values() ?? [])];
        const written = writtenName(step.test);
        const occurs = (name: Name) =>
          written === undefined ? name.local === local && (uri !== '' || !name.prefix) : name.written === written;
        if (alike.length === 0 || alike.some(occurs)) return;
        const found = (isAttribute ? '@' : '') + alike[0].written;
        messages.add(`the input has no ${text.slice(step.start, step.end)}, but it has ${found}; write ${found}`);
      });
    }
    return [...messages].map((message) => new XsiftError('similar-name', message));
  }
}
