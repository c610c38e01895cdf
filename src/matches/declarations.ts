/** Makes an element stand alone, with the namespace declarations of its ancestors that it needs. */
import { bindingsOf, type NamespaceScope } from '../../automata/events.js';
import { declarationOf } from '../../streams/markup/tags.js';
import { Token, type TrustedReader } from '../../streams/markup/trusted-reader.js';
import { readerOfString } from './markup.js';

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

const prefixOf = (name: string) => name.slice(0, Math.max(0, name.indexOf(':')));

/** The chain ends with the `xml` prefix, which needs no declaration. */
export const hasDeclarations = (scope: NamespaceScope | undefined): scope is NamespaceScope =>
  scope?.outer !== undefined;

/** The prefixes that the markup uses where it has not declared them itself. */
export function freePrefixes(reader: TrustedReader, outer: NamespaceScope): Set<string> {
  const free = new Set<string>();
  const inner = new Map<string, string[]>();
  const declaredBy: (string[] | undefined)[] = [];
  const use = (prefix: string) => inner.get(prefix)?.length || free.add(prefix);
  const uriOf = (prefix: string) => {
    let link: NamespaceScope | undefined = outer;
    while (link && link.prefix !== prefix) link = link.outer;
    return inner.get(prefix)?.at(-1) ?? link?.uri;
  };
  const enter = () => {
    let declared: string[] | undefined;
    const prefixed: [name: string, type: string | undefined][] = [];
    while (reader.nextAttribute()) {
      const name = reader.attributeName();
      if (reader.declaresNamespace) {
        const prefix = name.slice('xmlns:'.length);
        (declared ??= []).push(prefix);
        if (!inner.get(prefix)?.push(reader.attributeValue())) inner.set(prefix, [reader.attributeValue()]);
      } else if (prefixOf(name) !== '') {
        prefixed.push([prefixOf(name), name === `${prefixOf(name)}:type` ? reader.attributeValue() : undefined]);
      }
    }
    declaredBy.push(declared);
    use(prefixOf(reader.name()));
    for (const [prefix, type] of prefixed) {
      use(prefix);
      if (type !== undefined && (uriOf(prefix) ?? SCHEMA_INSTANCE) === SCHEMA_INSTANCE) use(prefixOf(type.trim()));
    }
  };
  while (reader.next()) {
    if (reader.token === Token.StartTag) enter();
    if (reader.token === Token.EndTag || (reader.token === Token.StartTag && reader.isEmptyTag))
      declaredBy.pop()?.forEach((prefix) => inner.get(prefix)?.pop());
  }
  return free;
}

function inheritedPrefixes(reader: TrustedReader, outer: NamespaceScope): Set<string> {
  const prefixes = new Set(bindingsOf(outer).keys());
  reader.next();
  while (reader.nextAttribute())
    if (reader.declaresNamespace) prefixes.delete(reader.attributeName().slice('xmlns:'.length));
  return prefixes;
}

/** What to put after the name of the element that `reader` is about to read. If it `goesOn` beyond that, it may need any. */
export function missingDeclarations(reader: TrustedReader, outer: NamespaceScope, goesOn = false): string {
  const free = goesOn ? inheritedPrefixes(reader, outer) : freePrefixes(reader, outer);
  let declarations = '';
  for (let link: NamespaceScope | undefined = outer; free.size > 0 && hasDeclarations(link); link = link.outer) {
    const { prefix, uri } = link;
    if (free.delete(prefix) && uri !== '') declarations = declarationOf(prefix, uri) + declarations;
  }
  return declarations;
}

export function withDeclarations(xml: string, outer: NamespaceScope | undefined): string {
  if (!hasDeclarations(outer)) return xml;
  const nameEnd = xml.search(/[ \t\r\n/>]/);
  return xml.slice(0, nameEnd) + missingDeclarations(readerOfString(xml), outer) + xml.slice(nameEnd);
}
