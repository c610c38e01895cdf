/** Makes an element stand alone, with the namespace declarations of its ancestors that it needs. */
import type { NamespaceScope } from '../../automata/events.js';
import { escapeAttribute } from '../../streams/document/unescape.js';
import { attributesOf, endOfFirstName, isDeclaration, walkMarkup } from './markup.js';

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

const prefixOf = (name: string) => name.slice(0, Math.max(0, name.indexOf(':')));

/** The chain ends with the `xml` prefix, which needs no declaration. */
export const hasDeclarations = (scope: NamespaceScope | undefined): scope is NamespaceScope =>
  scope?.outer !== undefined;

/** The prefixes that the markup uses where it has not declared them itself. */
function freePrefixes(xml: string, outer: NamespaceScope): Set<string> {
  const free = new Set<string>();
  const inner = new Map<string, string[]>();
  const declaredBy: (string[] | undefined)[] = [];
  const use = (prefix: string) => inner.get(prefix)?.length || free.add(prefix);
  const uriOf = (prefix: string) => {
    let link: NamespaceScope | undefined = outer;
    while (link && link.prefix !== prefix) link = link.outer;
    return inner.get(prefix)?.at(-1) ?? link?.uri;
  };
  walkMarkup(xml, {
    start(name, written) {
      const attributes = written.includes(':') || written.includes('xmlns') ? attributesOf(written) : [];
      let declared: string[] | undefined;
      for (const [attribute, uri] of attributes) {
        if (!isDeclaration(attribute)) continue;
        const prefix = attribute.slice('xmlns:'.length);
        (declared ??= []).push(prefix);
        if (!inner.get(prefix)?.push(uri)) inner.set(prefix, [uri]);
      }
      declaredBy.push(declared);
      use(prefixOf(name));
      for (const [attribute, value] of attributes) {
        const prefix = prefixOf(attribute);
        if (prefix === '' || prefix === 'xmlns') continue;
        use(prefix);
        if (attribute === `${prefix}:type` && (uriOf(prefix) ?? SCHEMA_INSTANCE) === SCHEMA_INSTANCE)
          use(prefixOf(value.trim()));
      }
    },
    end: () => declaredBy.pop()?.forEach((prefix) => inner.get(prefix)?.pop()),
  });
  return free;
}

/** What to put after the element's name. With `isBytes`, the markup is UTF-8 that has been read as Latin-1. */
export function missingDeclarations(xml: string, outer: NamespaceScope, isBytes: boolean): string {
  const free = freePrefixes(xml, outer);
  for (const prefix of isBytes ? [...free] : []) {
    if (/[\x80-\xff]/.test(prefix) && free.delete(prefix)) free.add(Buffer.from(prefix, 'latin1').toString());
  }
  let declarations = '';
  for (let link: NamespaceScope | undefined = outer; free.size > 0 && hasDeclarations(link); link = link.outer) {
    const { prefix, uri } = link;
    if (free.delete(prefix) && uri !== '')
      declarations = ` xmlns${prefix && ':'}${prefix}="${escapeAttribute(uri)}"${declarations}`;
  }
  return declarations;
}

export function withDeclarations(xml: string, outer: NamespaceScope | undefined): string {
  if (!hasDeclarations(outer)) return xml;
  const nameEnd = endOfFirstName(xml);
  return xml.slice(0, nameEnd) + missingDeclarations(xml, outer, false) + xml.slice(nameEnd);
}
