import { excerpt } from '../../automata/errors.js';
import type { Name, NamespaceScope } from '../../automata/events.js';
import { XMLNS_NAMESPACE, XML_NAMESPACE, isNCName } from '../../automata/values/names.js';
import type { Fail } from '../faults.js';
import type { TagCursor } from './cursors.js';

interface Declaration extends NamespaceScope {
  readonly outer: Declaration | undefined;
  /** The declaration of the same prefix that this one hides. */
  readonly hidden: Declaration | undefined;
}

/** The declarations in force, as a chain that matches can keep and as a table for look-ups in constant time. */
export class Namespaces {
  scope: Declaration = { prefix: 'xml', uri: XML_NAMESPACE, outer: undefined, hidden: undefined };
  private readonly byPrefix = new Map([['xml', this.scope]]);

  declareAll(tag: TagCursor): void {
    for (let index = 0; index < tag.attributeCount; index++) {
      const name = tag.attributeName(index);
      if (!name.declaresNamespace) continue;
      const prefix = name.prefix === '' ? '' : name.local;
      this.scope = { prefix, uri: tag.attributeText(index), outer: this.scope, hidden: this.byPrefix.get(prefix) };
      this.byPrefix.set(prefix, this.scope);
    }
  }

  restore(scope: NamespaceScope): void {
    while (this.scope !== scope && this.scope.outer) {
      const { prefix, hidden, outer } = this.scope;
      if (hidden) this.byPrefix.set(prefix, hidden);
      else this.byPrefix.delete(prefix);
      this.scope = outer;
    }
  }

  uriOfElement(name: Name): string {
    if (name.scope !== this.scope) {
      name.uri = this.resolve(name.prefix, this.scope);
      name.scope = this.scope;
    }
    return name.uri;
  }

  /** An undeclared prefix has the empty URI. */
  resolve(prefix: string, scope: NamespaceScope): string {
    if (scope === this.scope) return this.byPrefix.get(prefix)?.uri ?? '';
    let link: NamespaceScope | undefined = scope;
    while (link && link.prefix !== prefix) link = link.outer;
    return link?.uri ?? '';
  }
}

function problemWithDeclaration(prefix: string, uri: string, mayUndeclare: boolean): string | undefined {
  if (prefix === 'xmlns' || uri === XMLNS_NAMESPACE) return 'the xmlns prefix and its namespace cannot be declared';
  if ((prefix === 'xml') !== (uri === XML_NAMESPACE)) return 'the xml prefix and its namespace belong to each other';
  return prefix !== '' && uri === '' && !mayUndeclare ? `XML 1.0 cannot undeclare the prefix ${prefix}` : undefined;
}

function problemWithName({ written, prefix, local }: Name, uri: string): string | undefined {
  if (written.includes(':') && (prefix === '' || !isNCName(local))) return `${excerpt(written)} is not PREFIX:NAME`;
  return prefix !== '' && uri === '' ? `the prefix of ${excerpt(written)} is not declared` : undefined;
}

export const isStrictName = (name: Name, uri: string): boolean => !problemWithName(name, uri);

/** The constraints of Namespaces in XML, which only strict mode applies. */
export function checkNamespaces(tag: TagCursor, version: string, fail: Fail): void {
  let problem = problemWithName(tag.name, tag.uri);
  let expandedNames: Set<string> | undefined;
  for (let index = 0; !problem && index < tag.attributeCount; index++) {
    const name = tag.attributeName(index);
    const uri = name.declaresNamespace ? XMLNS_NAMESPACE : tag.attributeUri(index);
    problem = problemWithName(name, uri);
    if (name.declaresNamespace) {
      problem ??= problemWithDeclaration(name.prefix && name.local, tag.attributeText(index), version === '1.1');
    } else if (name.prefix !== '') {
      const expanded = `${name.local} ${uri}`;
      if (expandedNames?.has(expanded)) problem ??= `${excerpt(name.written)} repeats an attribute by another prefix`;
      (expandedNames ??= new Set()).add(expanded);
    }
  }
  if (problem) fail({ code: 'malformed', problem, remedy: 'correct it, or leave out --strict' });
}
