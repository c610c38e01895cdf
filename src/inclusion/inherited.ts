/** What an element inherits from those around it, and how to write that on one which is moved. */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { bindingsOf, type NamespaceScope, type Tag } from '../../automata/events.js';
import { spanText } from '../../automata/values/spans.js';
import type { TagCursor } from '../../streams/document/cursors.js';
import { escapeAttribute } from '../../streams/markup/escapes.js';
import { declarationName } from '../../streams/markup/tags.js';

export const XINCLUDE_NAMESPACE = 'http://www.w3.org/2001/XInclude';

export interface Inherited {
  readonly base: string;
  readonly language: string;
  readonly scope: NamespaceScope | undefined;
}

export function attributeOf(tag: Tag, name: string): string | undefined {
  const index = tag.find(name);
  return index < 0 ? undefined : spanText(tag.attributeValue(index));
}

/** A document with no address is taken to be in the working folder. */
export function atDocument(uri: string): Inherited {
  return { base: uri || pathToFileURL(process.cwd() + path.sep).href, language: '', scope: undefined };
}

export const resolveUri = (reference: string, base: string): string =>
  URL.canParse(reference, base) ? new URL(reference, base).href : reference;

export function inside(outer: Inherited, tag: Tag): Inherited {
  const base = attributeOf(tag, 'xml:base');
  return {
    base: base === undefined ? outer.base : resolveUri(base, outer.base),
    language: attributeOf(tag, 'xml:lang') ?? outer.language,
    scope: tag.scope,
  };
}

/** Relative where it can be, so that the result does not depend on where the files are. */
function referenceTo(target: string, base: string): string {
  if (!URL.canParse(target) || !URL.canParse(base)) return target;
  const [to, from] = [new URL(target), new URL(base)];
  if (to.protocol !== from.protocol || to.host !== from.host || !to.pathname.startsWith('/')) return target;
  const folder = path.posix.relative(path.posix.dirname(`${from.pathname}_`), path.posix.dirname(`${to.pathname}_`));
  const reference = (folder && `${folder}/`) + to.pathname.slice(to.pathname.lastIndexOf('/') + 1) + to.search;
  return resolveUri(reference, base) === target ? reference : target;
}

/**
 * The tag with the `xml:base`, `xml:lang` and declarations that keep its meaning under a new parent. It is a copy,
 * because the stages before this one still resolve references against the tag as it was.
 */
export function fixUp(tag: Tag, oldParent: Inherited, newParent: Inherited): Tag {
  const { base, language } = inside(oldParent, tag);
  const wanted = new Map<string, string>();
  if (base !== inside(newParent, tag).base) wanted.set('xml:base', referenceTo(base, newParent.base));
  if (language.toLowerCase() !== inside(newParent, tag).language.toLowerCase()) wanted.set('xml:lang', language);
  const had = bindingsOf(tag.scope);
  const gets = bindingsOf(newParent.scope);
  for (const [prefix, uri] of had.has('') ? had : had.set('', '')) {
    const name = declarationName(prefix);
    const isNoLongerUsed = uri === XINCLUDE_NAMESPACE && prefix !== '' && prefix !== tag.name.prefix;
    if (prefix !== 'xml' && !isNoLongerUsed && uri !== (gets.get(prefix) ?? '') && tag.find(name) < 0)
      wanted.set(name, uri);
  }
  if (wanted.size === 0) return tag;
  const entries = [...wanted].map(([name, value]) => ({ name, value: escapeAttribute(value), index: tag.find(name) }));
  const copy = (tag as TagCursor).copy();
  copy.rewrite(
    new Map(entries.filter(({ index }) => index >= 0).map(({ index, value }) => [index, value])),
    entries.filter(({ index }) => index < 0).map(({ name, value }) => [name, value]),
  );
  // What was copied out has no written form to go back to.
  copy.original = undefined;
  return copy;
}
