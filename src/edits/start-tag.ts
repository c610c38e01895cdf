/** Writes a start tag with its edits. The rest of it, white space and quotes included, is the input's own. */
import type { NamespaceScope } from '../../automata/events.js';
import { uriOf } from '../../automata/xquery/values/nodes.js';
import type { NewName } from '../../automata/xquery/values/updates.js';
import { IndexedReader, Offset } from '../../streams/markup/indexed-reader.js';
import { declarationOf } from '../../streams/markup/tags.js';
import { Piece, refusal, requireDeclarable, type Change, type Edit, type NewAttribute } from './changes.js';
import type { EditedOutput } from './output.js';

const QUOTE = 0x22;
const FEW_EDITS = 8;
const CONFLICTS: Record<string, [code: string, deed: string] | undefined> = {
  rename: ['XUDY0015', 'renamed'],
  replace: ['XUDY0016', 'replaced'],
  value: ['XUDY0017', 'given a new value'],
};

/** The one change of this action, if there is any. Two conflict. */
export function soleChange(edits: readonly Edit[], action: string, attribute?: number): Change | undefined {
  let found: Change | undefined;
  for (const edit of edits) {
    if (edit.change.action !== action || edit.attribute !== attribute) continue;
    const conflict = found && CONFLICTS[action];
    if (conflict)
      throw refusal(conflict[0], `one node would be ${conflict[1]} twice`, 'have only one edit do that to it');
    found = edit.change as Change;
  }
  return found;
}

function groupedByAttribute(edits: readonly Edit[]): Map<number | undefined, Edit[]> {
  const groups = new Map<number | undefined, Edit[]>();
  for (const edit of edits) if (!groups.get(edit.attribute)?.push(edit)) groups.set(edit.attribute, [edit]);
  return groups;
}

/** The names in one tag, and the declarations that the new ones need. */
class Names {
  /** Their prefixes and URIs. */
  readonly declared: [string, string][] = [];
  private readonly attributes = new Set<string>();

  constructor(public scope: NamespaceScope) {}

  spell({ spelling: { prefix, local, written }, uri, defaultUri }: NewName, isAttribute: boolean): string {
    const wanted = prefix === '' && !isAttribute ? (uri ?? defaultUri) : uri;
    const bound = prefix === '' && isAttribute ? '' : uriOf(prefix, this.scope);
    if (!wanted && prefix !== '' && bound === '')
      throw refusal('XQDY0074', `the prefix of ${written} is not declared there`, `bind it with -N ${prefix}=URI`);
    if (wanted === undefined || wanted === bound || (wanted === '' && prefix !== '')) return written;
    if (bound !== '' && (prefix !== '' || wanted === ''))
      throw refusal(
        'XUDY0023',
        `${written} would be in the namespace "${wanted}", where that spelling stands for "${bound}"`,
        'use another prefix',
      );
    // A new default namespace would take the content along.
    let own = prefix;
    for (let count = 1; own === '' || ![wanted, ''].includes(uriOf(own, this.scope)); count++) own = `ns${count}`;
    if (uriOf(own, this.scope) === '') {
      this.scope = { prefix: own, uri: wanted, outer: this.scope };
      this.declared.push([own, requireDeclarable(own, wanted)]);
    }
    return `${own}:${local}`;
  }

  requireNew(written: string): string {
    const colon = written.indexOf(':');
    const uri = colon > 0 ? uriOf(written.slice(0, colon), this.scope) : '';
    if (this.attributes.size < this.attributes.add(uri ? `{${uri}}${written.slice(colon + 1)}` : written).size)
      return written;
    throw refusal(
      'XUDY0021',
      `an element would have the attribute ${written} twice`,
      'delete the one that it has, or set its value instead',
    );
  }
}

export class StartTag {
  /** The tag with its defaults, which the edits point into, and as the input has it. */
  readonly complete = new IndexedReader(Buffer.alloc(0), 0, 0);
  private readonly other = new IndexedReader(Buffer.alloc(0), 0, 0);
  private written = this.complete;
  /** From the start of the tag in `complete` to its position in the copy. */
  private shift = 0;
  /** The bytes of `written` before this have been dealt with. */
  private from = 0;

  constructor(private readonly output: EditedOutput) {}

  /** Its end, in the copy. */
  get end(): number {
    return this.complete.end + this.shift;
  }

  read({ bytes, start, end }: { bytes: Buffer; start: number; end: number }, position: number): void {
    this.complete.bytes = bytes;
    this.complete.seek(start, end);
    this.complete.next();
    this.shift = position - start;
  }

  /** The declarations around the element, from those inside it. */
  scopeAround(inside: NamespaceScope): NamespaceScope {
    const { complete } = this;
    let scope = inside;
    for (let at = 0; complete.mayDeclare && at < complete.indexEnd; at += Offset.Length) {
      complete.turnTo(at);
      if (complete.declaresNamespace) scope = scope.outer ?? scope;
    }
    return scope;
  }

  /** With `opens`, an empty tag loses its `/`. Returns the new name, if there is one, and the declarations inside. */
  write(
    original: Buffer | undefined,
    edits: readonly Edit[],
    scope: NamespaceScope,
    opens: boolean,
  ): { name?: string; scope: NamespaceScope } {
    const { complete, output } = this;
    const written = (this.written = original ? this.other : complete);
    if (original) {
      written.bytes = original;
      written.seek(0, original.length);
      written.next();
    }
    this.from = written.start;
    const givesNames = edits.some(
      ({ change }) => change.action !== 'wait' && (change.name || change.insertion?.attributes.length),
    );
    const names = givesNames ? new Names(scope) : undefined;
    const renamed = names && soleChange(edits, 'rename')?.name;
    const name = renamed && names.spell(renamed, false);
    if (name) {
      this.replace(written.start + 1, written.nameEnd);
      output.markup(name);
    }
    const byAttribute = edits.length > FEW_EDITS ? groupedByAttribute(edits) : undefined;
    let last = written.nameEnd;
    for (let at = 0; at < complete.indexEnd; at += Offset.Length) {
      const own = byAttribute ? (byAttribute.get(complete.index[at + Offset.Start] + this.shift) ?? []) : edits;
      if (at < written.indexEnd) last = this.writeAttribute(at, last, own, names);
      else this.writeDefault(at, last, own, names, !!name);
    }
    if (names) this.writeAdditions(last, edits, names);
    if (opens) this.replace(written.end - 2, written.end - 1);
    this.replace(written.end, written.end);
    return { name, scope: names?.scope ?? scope };
  }

  /** Writes up to `start`, and leaves out the rest up to `end`. */
  private replace(start: number, end: number): void {
    if (start > this.from) this.output.bytes(this.written.bytes, this.from, start);
    this.from = Math.max(this.from, end);
  }

  private changesOf(at: number, edits: readonly Edit[]) {
    const position = this.complete.index[at + Offset.Start] + this.shift;
    let first = 0;
    while (first < edits.length && edits[first].attribute !== position) first++;
    if (first === edits.length) return undefined;
    const [replacement, value, renaming] = [
      soleChange(edits, 'replace', position),
      soleChange(edits, 'value', position),
      soleChange(edits, 'rename', position),
    ];
    const isRemoved = !!replacement || !!soleChange(edits, 'delete', position);
    return {
      isRemoved,
      attributes: replacement?.insertion?.attributes ?? [],
      value: value?.value,
      name: renaming?.name,
    };
  }

  /** `previous` is the end of what stands before it. Returns its own end. */
  private writeAttribute(at: number, previous: number, edits: readonly Edit[], names: Names | undefined): number {
    const { written, output } = this;
    const changes = this.changesOf(at, edits);
    if (!changes && !names) return written.index[at + Offset.ValueEnd] + 1;
    written.turnTo(at);
    const { attributeStart: start, valueEnd } = written;
    if (changes?.isRemoved) {
      this.replace(changes.attributes.length > 0 ? start : previous, valueEnd + 1);
      changes.attributes.forEach((each, index) => this.writeNew(each, names as Names, index > 0 ? ' ' : ''));
      return valueEnd + 1;
    }
    const name = names?.requireNew(changes?.name ? names.spell(changes.name, true) : written.attributeName());
    if (name && changes?.name) {
      this.replace(start, written.attributeNameEnd);
      output.markup(name);
    }
    if (changes?.value) {
      this.replace(written.valueStart, valueEnd);
      output.attributeValue(changes.value.inQuotes(written.bytes[valueEnd]));
    }
    return valueEnd + 1;
  }

  /** Only the DTD has it, so it cannot be taken away. It is written out if it changes, or the DTD will no longer give it. */
  private writeDefault(
    at: number,
    last: number,
    edits: readonly Edit[],
    names: Names | undefined,
    isRenamed: boolean,
  ): void {
    const { complete, output } = this;
    const changes = this.changesOf(at, edits);
    if (!changes && !isRenamed) return;
    this.replace(last, last);
    for (const each of changes?.attributes ?? []) this.writeNew(each, names as Names, ' ');
    if (changes?.isRemoved) return;
    complete.turnTo(at);
    const name = changes?.name && names ? names.spell(changes.name, true) : complete.attributeName();
    output.markup(` ${names?.requireNew(name) ?? name}="`);
    output.attributeValue(
      changes?.value?.inQuotes(QUOTE) ??
        new Piece(complete.bytes.toString('utf8', complete.valueStart, complete.valueEnd)),
    );
    output.markup('"');
  }

  private writeAdditions(last: number, edits: readonly Edit[], names: Names): void {
    this.replace(last, last);
    for (const { change, attribute } of edits) {
      if (attribute === undefined && change.action !== 'wait')
        for (const each of change.insertion?.attributes ?? []) this.writeNew(each, names, ' ');
    }
    for (const [prefix, uri] of names.declared) {
      const declaration = declarationOf(prefix, uri);
      const valueStart = declaration.indexOf('"');
      this.output.markup(declaration.slice(0, valueStart));
      this.output.attributeValue(new Piece(declaration.slice(valueStart)));
    }
  }

  private writeNew({ name, value }: NewAttribute, names: Names, space: string): void {
    this.output.markup(`${space}${names.requireNew(names.spell(name, true))}="`);
    this.output.attributeValue(value.inQuotes(QUOTE));
    this.output.markup('"');
  }
}
