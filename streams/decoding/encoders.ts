/** Back from text to an input's own encoding, for a copy that must keep its bytes. */
import { StringDecoder } from 'node:string_decoder';
import { XsiftError } from '../../automata/errors.js';
import packages from '../packages.cjs';
import { isLatin1, shapeOf, type Transcoder } from './transcoders.js';
import { BAD_BYTE } from './utf8.js';

export interface Encoder {
  readonly name: string;
  /** The text is of whole characters. */
  encode(text: string): Buffer;
  lacks(character: string): boolean;
}

const CONVERT_FIRST = 'convert the input to UTF-8 first, as with xsift -v //nothing';

function wideEncoder(name: string, width: number, isBigEndian: boolean): Encoder {
  const encode = (text: string) => {
    const bytes =
      width === 2 ? Buffer.from(text, 'utf16le') : packages.iconv().encode(text, 'utf-32le', { addBOM: false });
    return !isBigEndian ? bytes : width === 2 ? bytes.swap16() : bytes.swap32();
  };
  return { name, encode, lacks: () => false };
}

/** Nothing, for UTF-8. */
export function encoderFor(name: string): Encoder | undefined {
  const { width, order, isUtf8 } = shapeOf(name);
  if (isUtf8) return undefined;
  if (width > 1) return wideEncoder(name, width, order === 'be');
  if (isLatin1(name))
    return { name, encode: (text) => Buffer.from(text, 'latin1'), lacks: (character) => character > '\xff' };
  const iconv = packages.iconv();
  if (!iconv.encodingExists(name))
    throw new XsiftError('encoding', `${name} can be read, but not written; ${CONVERT_FIRST}`);
  const encode = (text: string) => iconv.encode(text, name);
  const present = new Set<string>();
  const has = (character: string) => character !== '\ufffd' && iconv.decode(encode(character), name) === character;
  return { name, encode, lacks: (character) => !present.has(character) && !(has(character) && present.add(character)) };
}

/** It fails where the encoder would not give the same bytes again: some encodings spell a character in two ways, and XML 1.1 has more line ends. */
export function reversibly(inner: Transcoder, encoder: Encoder | undefined): Transcoder {
  const decoder = new StringDecoder();
  let unmatched = Buffer.alloc(0);
  const write = (bytes: Buffer) => {
    // A transcoder may swap the bytes that it is given.
    unmatched = Buffer.concat([unmatched, bytes]);
    const utf8 = inner.write(bytes);
    const again = encoder ? encoder.encode(decoder.write(utf8)) : utf8;
    // A bad byte is reported in its place.
    if (!utf8.includes(BAD_BYTE) && !again.equals(unmatched.subarray(0, again.length))) {
      const problem = `the input has a character or a line end that would be written back with other bytes`;
      throw new XsiftError('encoding', `${problem}; ${CONVERT_FIRST}`);
    }
    unmatched = unmatched.subarray(again.length);
    return utf8;
  };
  return {
    get pending() {
      return inner.pending;
    },
    write,
    end: () => inner.end(),
  };
}
