import { excerpt } from '../../automata/errors.js';
import { formatSize } from '../../automata/pending/budget.js';
import type { Diagnosis } from '../faults.js';
import type { Parser, ParserLimits } from './parser.js';
import { Bound, Fault } from './tape.js';

const malformed = (problem: string, remedy: string): Diagnosis => ({ code: 'malformed', problem, remedy });
const overLimit = (problem: string, remedy: string): Diagnosis => ({ code: 'limit', problem, remedy });

const isSurrogate = (code: number) => code >= 0xd800 && code < 0xe000;

export function describeCharacter(text: string): string {
  const code = text.codePointAt(0) ?? 0;
  const name = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  return code > 0x20 && code < 0x7f ? excerpt(text[0]) : code === 0x20 ? 'a space' : `the character ${name}`;
}

const tooDeep = ({ maxDepth }: ParserLimits): Diagnosis =>
  overLimit(`elements nest more than ${maxDepth} deep`, 'raise --max-depth');

export const tooManyAttributes = ({ maxAttributes }: ParserLimits): Diagnosis =>
  overLimit(`an element has more than ${maxAttributes} attributes`, 'raise --max-attributes');

/** `end` is how far the window is filled, and `open` the name of the innermost open element. */
export function diagnose(
  { bytes, fault, faultAt }: Parser,
  end: number,
  limits: ParserLimits,
  open?: string,
): Diagnosis {
  const ahead = bytes.toString('utf8', faultAt, Math.min(end, faultAt + 80));
  const found = describeCharacter(ahead);
  switch (fault) {
    case Fault.Character:
      return malformed(`${found} is not allowed in XML`, 'remove it');
    case Fault.Ampersand:
      return malformed('this "&" starts no reference', 'write &amp;');
    case Fault.CharacterReference:
      return isSurrogate(Number(`0${/^&#(\w+);/.exec(ahead)?.[1]}`))
        ? malformed('this reference names half of a surrogate pair', 'write one reference for the whole character')
        : malformed('this character reference names no character that XML allows', 'correct or remove it');
    case Fault.CdataEnd:
      return malformed('"]]>" is not allowed in text', 'write ]]&gt;');
    case Fault.LessThan:
      return malformed(`"<" is followed by ${found}, which starts no name`, 'write &lt;');
    case Fault.NameCharacter:
      return malformed(`${found} is not allowed in a name`, 'correct the name');
    case Fault.Tag:
      return malformed(`${found} is out of place in this tag`, 'write <name attribute="value">');
    case Fault.AttributeValue:
      return malformed('this attribute has no value in quotes', 'write name="value"');
    case Fault.LessThanInValue:
      return malformed('"<" is not allowed in an attribute value', 'close the quote, or write &lt;');
    case Fault.RepeatedAttribute:
      return malformed('an attribute stands twice in this tag', 'remove one');
    case Fault.WrongEndTag: {
      const tag = excerpt(/^[^\s>]*>?/.exec(ahead)?.[0] ?? '');
      return open
        ? malformed(`found ${tag} where ${excerpt(`</${open}>`)} was due`, 'close elements in order')
        : malformed(`${tag} closes no element`, 'remove it');
    }
    case Fault.DoubleHyphen:
      return malformed('"--" is not allowed in a comment', 'write "- -"');
    case Fault.Markup:
      return malformed('"<!" starts neither a comment nor CDATA here', 'write &lt;');
    case Fault.Declaration:
      return malformed(`a new document starts inside ${excerpt(`<${open}>`)}`, 'end the one before it');
    case Fault.TooDeep:
      return tooDeep(limits);
    case Fault.TooManyAttributes:
      return tooManyAttributes(limits);
    case Fault.NameTooLong:
      return overLimit(`a name is longer than ${formatSize(Bound.NameBytes)}`, 'shorten it, as this limit is fixed');
  }
}
