/** Tells a record program what each name means here: which tests it passes, what binds its prefix, what the DTD adds. */
import { Name, type NamespaceScope } from '../../automata/events.js';
import { Capacity, Region } from '../../automata/programs/instructions.js';
import type { ProgramMemory, RecordProgram } from '../../automata/programs/program.js';
import type { AttributeDeclaration, Dtd } from '../dtd/dtd.js';
import { declarationOf } from '../markup/tags.js';
import { NameWord, Setting, Trait } from '../parsers/run-layout.js';
import { isStrictName } from './namespaces.js';

/** All that the table depends on. */
export interface Circumstances {
  readonly program: RecordProgram;
  readonly memory: ProgramMemory;
  readonly windowAddress: number;
  readonly names: readonly Name[];
  readonly dtd: Dtd;
  readonly isStrict: boolean;
  /** The declarations around the records, and with those that each is expected to have itself. */
  readonly outerScope: NamespaceScope;
  readonly innerScope: NamespaceScope;
  /** The latter, as they are written. */
  readonly declarations: readonly { name: string; value: string; isEscaped: boolean }[];
}

const MOST_BINDINGS = 31;
/** Longer defaults could make a small input a large output, so the expansion limit must see them. */
const LONGEST_DEFAULTS = 256;

class Full extends Error {}

export class NameTable {
  /** The parser's names, and then those that only the DTD has. */
  readonly names: Name[] = [];
  /** Whether all has fitted. */
  isUsable = true;
  private readonly numbers = new Map<string, number>();
  /** Outermost first. */
  private readonly bindings: NamespaceScope[] = [];
  private parsed = 0;
  private textEnd: number = Region.Texts;

  constructor(readonly circumstances: Circumstances) {
    for (let link = circumstances.innerScope; link.outer && this.bindings.length <= MOST_BINDINGS; link = link.outer)
      this.bindings.unshift(link);
    this.fill(() => {
      this.addParsed();
      this.writeScope();
    });
  }

  /** Takes in the names that the parser has met since. Returns false if the table must be made anew for that. */
  catchUp(): boolean {
    if (this.parsed === this.circumstances.names.length || !this.isUsable) return true;
    if (this.names.length > this.parsed) return false;
    this.fill(() => this.addParsed());
    return true;
  }

  uriOf({ prefix, isAttribute }: Name): string {
    let link: NamespaceScope | undefined = isAttribute && prefix === '' ? undefined : this.circumstances.innerScope;
    while (link && link.prefix !== prefix) link = link.outer;
    return link?.uri ?? '';
  }

  /** Gives the elements of these names a trait, or takes it away. */
  mark(elements: Iterable<string>, trait: Trait, isSet: boolean): void {
    const { words } = this.circumstances.memory;
    for (const element of elements) {
      const number = this.numbers.get(element);
      if (number === undefined) continue;
      const at = entryOf(number) + NameWord.Traits;
      words[at] = isSet ? words[at] | trait : words[at] & ~trait;
    }
  }

  private fill(write: () => void): void {
    try {
      write();
    } catch (error) {
      if (!(error instanceof Full)) throw error;
      this.isUsable = false;
    }
  }

  private addParsed(): void {
    const { names, dtd } = this.circumstances;
    const from = this.parsed;
    if (names.length > Capacity.Names || this.bindings.length > MOST_BINDINGS) throw new Full();
    for (; this.parsed < names.length; this.parsed++) this.add(names[this.parsed]);
    for (let number = from; number < names.length && dtd.attributes.size > 0; number++) {
      const declared = names[number].isAttribute ? undefined : dtd.attributes.get(names[number].written);
      if (declared) this.writeDeclared(number, declared);
    }
  }

  private add(name: Name): number {
    const { program, memory, isStrict } = this.circumstances;
    const { written, prefix, local, isAttribute, declaresNamespace } = name;
    const number = this.names.push(name) - 1;
    if (number === Capacity.Names) throw new Full();
    const key = isAttribute ? `@${written}` : written;
    const uri = this.uriOf(name);
    this.numbers.set(key, number);
    program.tests.forEach(({ test, isAttribute: ofAttributes }, row) => {
      const passes = (test.local ?? local) === local && (test.prefix ?? prefix) === prefix && (test.uri ?? uri) === uri;
      memory.bytes[Region.Tests + row * Capacity.Names + number] = Number(
        passes && ofAttributes === isAttribute && !declaresNamespace,
      );
    });
    const writtenPrefix = written.slice(0, Math.max(0, written.indexOf(':')));
    const binding =
      declaresNamespace || (isAttribute && !writtenPrefix)
        ? -1
        : this.bindings.findLastIndex((link) => link.prefix === writtenPrefix);
    const hasTwoPrefixes = () =>
      isAttribute && this.bindings.some((link) => link.uri === uri && link.prefix !== prefix && link.prefix !== '');
    const traits =
      (declaresNamespace ? Trait.DeclaresNamespace : 0) |
      (key === '@xml:space' ? Trait.XmlSpace : 0) |
      (isAttribute && !declaresNamespace && written.endsWith(':type') ? Trait.TypeName : 0) |
      (program.lists.includes(key) ? Trait.AlwaysList : 0) |
      (isStrict && !declaresNamespace && (!isStrictName(name, uri) || hasTwoPrefixes()) ? Trait.Unsure : 0);
    const [start, end] = this.text(written);
    const prefixBit = this.bindings[binding]?.uri ? 1 << binding : 0;
    memory.words.set([traits, start, end, end - Buffer.byteLength(local), prefixBit, 0, 0], entryOf(number));
    return number;
  }

  private writeDeclared(element: number, declared: ReadonlyMap<string, AttributeDeclaration>): void {
    const { words } = this.circumstances.memory;
    let [length, isOrdinary] = [0, true];
    const list = [...declared].flatMap(([name, { type, defaultValue }]) => {
      if (defaultValue !== undefined) length += name.length + defaultValue.length;
      isOrdinary &&= !name.startsWith('xmlns') && !(this.circumstances.isStrict && name.includes(':'));
      const value = length > LONGEST_DEFAULTS ? '' : (defaultValue ?? '');
      return [...this.attribute(name, value, true), Number(defaultValue !== undefined), Number(type !== 'CDATA')];
    });
    words[entryOf(element) + NameWord.Declared] = this.list([...list, -1]);
    if (!isOrdinary || length > LONGEST_DEFAULTS) words[entryOf(element) + NameWord.Traits] |= Trait.Unsure;
  }

  private writeScope(): void {
    const { declarations, memory, outerScope } = this.circumstances;
    const { bindings } = this;
    const set = (setting: Setting, value: number) => (memory.words[(Region.Settings >> 2) + setting] = value);
    const outer = 2 ** (bindings.indexOf(outerScope) + 1) - 1;
    const expected = declarations.flatMap(({ name, value, isEscaped }) => [
      ...this.attribute(name, value, isEscaped),
      0,
      0,
    ]);
    set(Setting.Declarations, this.list(expected));
    set(Setting.DeclarationCount, declarations.length);
    set(Setting.Bindings, this.list(bindings.flatMap(({ prefix, uri }) => this.text(declarationOf(prefix, uri)))));
    set(Setting.OuterPrefixes, outer);
    set(Setting.OwnPrefixes, 2 ** bindings.length - 1 - outer);
  }

  /** The words that an attribute has on the tape. */
  private attribute(name: string, value: string, isEscaped: boolean): number[] {
    const number = this.numbers.get(`@${name}`) ?? this.add(new Name(name, true));
    return [
      2 * number + Number(isEscaped),
      ...this.text(value).map((address) => address - this.circumstances.windowAddress),
    ];
  }

  private reserve(bytes: number): number {
    const start = this.textEnd;
    if ((this.textEnd += (bytes + 3) & ~3) > Region.Nodes) throw new Full();
    return start;
  }

  private text(text: string): [start: number, end: number] {
    const start = this.reserve(Buffer.byteLength(text));
    return [start, start + (this.circumstances.memory.bytes as Buffer).write(text, start)];
  }

  private list(words: number[]): number {
    const start = this.reserve(4 * words.length);
    this.circumstances.memory.words.set(words, start >> 2);
    return start;
  }
}

const entryOf = (number: number) => (Region.Names >> 2) + number * NameWord.Length;
