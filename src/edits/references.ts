/** Spells with references what an encoding lacks, where a reference can stand. */
import { XsiftError, excerpt } from '../../automata/errors.js';
import type { Encoder } from '../../streams/decoding/encoders.js';
import { Token } from '../../streams/markup/trusted-reader.js';
import { readerOfString } from '../matches/markup.js';

/** XML 1.1 forbids these, or reads them as line ends. */
export const DELICATE = /[\x7f-\x9f\u2028]/;
const BEYOND_ASCII = /[^\0-\x7e]/gu;

export const textWithReferences = (text: string, encoder: Encoder | undefined): string =>
  text.replace(BEYOND_ASCII, (character) =>
    DELICATE.test(character) || encoder?.lacks(character) ? `&#${character.codePointAt(0)};` : character,
  );

export const cdataWithReferences = (text: string, encoder: Encoder | undefined): string =>
  text.replace(BEYOND_ASCII, (character) => textWithReferences(character, encoder).replace(/^&#.*/, ']]>$&<![CDATA['));

export const tagWithReferences = (tag: string, encoder: Encoder | undefined): string =>
  tag.replace(/"[^"]*"|'[^']*'/g, (value) => textWithReferences(value, encoder));

export function contentWithReferences(markup: string, encoder: Encoder | undefined): string {
  const reader = readerOfString(markup);
  let spelled = '';
  while (reader.next()) {
    const token = reader.bytes.toString('utf8', reader.start, reader.end);
    if (reader.token === Token.Text) spelled += textWithReferences(token, encoder);
    else if (reader.token === Token.Cdata) spelled += cdataWithReferences(token, encoder);
    else spelled += reader.token === Token.StartTag ? tagWithReferences(token, encoder) : token;
  }
  return spelled;
}

export function requireSpellable(markup: string, encoder: Encoder | undefined, isXml11: boolean): string {
  const isRestricted = (character: string) => isXml11 && /[\x7f-\x84\x86-\x9f]/.test(character);
  const lacking = markup.match(BEYOND_ASCII)?.find((each) => isRestricted(each) || encoder?.lacks(each));
  if (!lacking) return markup;
  const problem = `${isRestricted(lacking) ? 'XML 1.1' : encoder?.name} has no ${excerpt(lacking)}, and a name, a comment or a processing instruction can hold no reference to it`;
  const remedy = `use other characters${isRestricted(lacking) ? '' : ', or convert the input to UTF-8 first'}`;
  throw new XsiftError('encoding', `${problem}; ${remedy}`);
}
