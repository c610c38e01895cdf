/** The markup that xsift writes itself, rather than copies. */
import { escapeAttribute } from './escapes.js';

export const startTag = (name: string): string => `<${name}>`;
export const endTag = (name: string): string => `</${name}>`;

/** With the space before it. */
export const attributeOfEscaped = (name: string, escaped: string): string => ` ${name}="${escaped}"`;

export const declarationName = (prefix: string): string => (prefix === '' ? 'xmlns' : `xmlns:${prefix}`);
export const declarationOf = (prefix: string, uri: string): string =>
  attributeOfEscaped(declarationName(prefix), escapeAttribute(uri));
