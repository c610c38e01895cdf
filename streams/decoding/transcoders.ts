/** Turn other encodings into UTF-8. A byte with no meaning becomes `BAD_BYTE`, never U+FFFD. */
import { isAscii } from 'node:buffer';
import packages from '../packages.cjs';
import { fromSingleBytes, fromUtf16, singleByteTable } from './converter.js';
import { BAD_BYTE, TextEncoding, encodeMarking } from './utf8.js';

export interface Transcoder {
  write(bytes: Buffer): Buffer;
  /** The same, sooner, and lent until the next call. If it returns nothing, it has taken nothing. */
  convert?(bytes: Buffer): Buffer | undefined;
  /** The bytes of a unit that is not complete yet. */
  readonly pending: Buffer;
  /** What is left at the end of the input. */
  end(): Buffer;
}

export type UnicodeForm = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

const EMPTY = Buffer.alloc(0);
/** A lead byte with nothing after it, so that an input which ends inside a character reads as cut short. */
const UNFINISHED = Buffer.of(0xe2);
const WIDE_LABEL = /^(?:utf(16|32)|(?:iso10646|cs)?ucs([24])|(?:cs)?unicode(fffe|feff)?)(le|be)?$/;
/** Names that iconv-lite knows, but that are no encodings of XML text. */
const NOT_TEXT = /^(?:base64|hex|binary|cesu8|utf7.*|unicode11utf7|internal|\d*)$/;

const squeeze = (label: string) => label.toLowerCase().replace(/[^a-z0-9]/g, '');

export const isLatin1 = (label: string): boolean => /^(?:iso88591|latin1|l1)$/.test(squeeze(label));

export const areSpelledAlike = (first: string, second: string): boolean => squeeze(first) === squeeze(second);

/** The bytes of one unit of the encoding, and their order if the name gives one. */
export function shapeOf(label: string): { width: 1 | 2 | 4; order?: string; isUtf8: boolean } {
  const name = squeeze(label);
  const wide = WIDE_LABEL.exec(name);
  if (!wide) return { width: 1, isUtf8: /^(?:utf8(?:sig|bom|mb4)?|cp65001)$/.test(name) };
  return {
    width: wide[1] === '32' || wide[2] === '4' ? 4 : 2,
    order: wide[3] === 'fffe' ? 'be' : wide[4],
    isUtf8: false,
  };
}

class WideTranscoder implements Transcoder {
  pending: Buffer = EMPTY;
  private readonly text = new TextEncoding();

  constructor(
    private readonly width: number,
    private readonly isBigEndian: boolean,
  ) {}

  write(bytes: Buffer): Buffer {
    const all = Buffer.concat([this.pending, bytes]);
    const units = all.subarray(0, all.length - (all.length % this.width));
    this.pending = all.subarray(units.length);
    if (this.width === 2) return this.text.write((this.isBigEndian ? units.swap16() : units).toString('utf16le'));
    let text = '';
    for (let at = 0; at < units.length; at += 4) {
      const code = this.isBigEndian ? units.readUInt32BE(at) : units.readUInt32LE(at);
      text += code > 0x10ffff || code >> 11 === 0x1b ? '\udc00' : String.fromCodePoint(code);
    }
    return this.text.write(text);
  }

  convert(bytes: Buffer): Buffer | undefined {
    const { pending } = this;
    const utf8 = this.width === 2 && !this.text.isUnfinished ? fromUtf16(pending, bytes, this.isBigEndian) : undefined;
    if (utf8) this.pending = (pending.length + bytes.length) % 2 === 0 ? EMPTY : Buffer.from(bytes.subarray(-1));
    return utf8;
  }

  end(): Buffer {
    // A tool that knows only bytes may have added a line feed.
    const isCut = this.text.isUnfinished || this.pending.some((byte) => byte > 0x20);
    return isCut ? UNFINISHED : EMPTY;
  }
}

interface LegacyDecoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
  /** Only iconv-lite's multi-byte decoders have these: the bytes of an unfinished character, and what a bad one gives. */
  prevBytes?: number[];
  defaultCharUnicode?: string;
  /** Only its single-byte decoders have this. */
  decodeBuf?: Buffer;
}

/** These decoders write U+FFFD for a bad byte. Only GB 18030, which is multi-byte, can write that character itself. */
function replacingTranscoder(decoder: LegacyDecoder): Transcoder {
  const isMultiByte = decoder.prevBytes !== undefined;
  if (isMultiByte) decoder.defaultCharUnicode = '\udc00';
  const bad = isMultiByte ? /\p{Surrogate}/u : /\ufffd/;
  return {
    pending: EMPTY,
    write(bytes) {
      // iconv-lite makes room only for the new bytes, too little if they finish a character beyond U+FFFF.
      const unfinished = decoder.prevBytes ?? [];
      if (unfinished.length > 0) decoder.end();
      return encodeMarking(
        decoder.write(unfinished.length > 0 ? Buffer.concat([Buffer.from(unfinished), bytes]) : bytes),
        bad,
      );
    },
    end: () => (decoder.end() ? UNFINISHED : EMPTY),
  };
}

const stateless = (write: (bytes: Buffer) => Buffer): Transcoder => ({ pending: EMPTY, write, end: () => EMPTY });

function singleByte(plain: Transcoder): Transcoder {
  let known: { table: Uint32Array | undefined } | undefined;
  const characters = () => Array.from({ length: 256 }, (_, byte) => plain.write(Buffer.of(byte)));
  return {
    ...plain,
    convert: (bytes) => fromSingleBytes(bytes, () => (known ??= { table: singleByteTable(characters()) }).table),
  };
}

function legacyTranscoder(label: string): Transcoder | undefined {
  const name = squeeze(label);
  if (isLatin1(label)) {
    return singleByte(stateless((bytes) => (isAscii(bytes) ? bytes : Buffer.from(bytes.toString('latin1')))));
  }
  if (/^(?:us)?ascii$/.test(name)) {
    return stateless((bytes) =>
      isAscii(bytes) ? bytes : Buffer.from(bytes.map((byte) => (byte < 0x80 ? byte : BAD_BYTE))),
    );
  }
  if (NOT_TEXT.test(name)) return undefined;
  const iconv = packages.iconv();
  if (iconv.encodingExists(label)) {
    const decoder: LegacyDecoder = iconv.getDecoder(label, { stripBOM: false });
    return decoder.decodeBuf ? singleByte(replacingTranscoder(decoder)) : replacingTranscoder(decoder);
  }
  try {
    // ISO-2022-JP and a few aliases, which iconv-lite lacks.
    const decoder = new TextDecoder(label, { ignoreBOM: true });
    return replacingTranscoder({
      write: (bytes) => decoder.decode(bytes, { stream: true }),
      end: () => decoder.decode(),
    });
  } catch {
    return undefined;
  }
}

/** Nothing, if the encoding is unknown. */
export function transcoderFor(label: string): Transcoder | undefined {
  const { width, order, isUtf8 } = shapeOf(label);
  if (isUtf8) return stateless((bytes) => bytes);
  return width === 1 ? legacyTranscoder(label) : new WideTranscoder(width, order === 'be');
}

/** XML 1.1 also ends lines with NEL and U+2028. They become line feeds here, so that nothing else need know. */
export function withXml11LineEnds(inner: Transcoder): Transcoder {
  let held = '';
  const normalize = (bytes: Buffer, isLast: boolean) => {
    const text = held + bytes.toString('latin1');
    held = isLast ? '' : (/\r?(?:\xc2|\xe2\x80?)?$/.exec(text.slice(-3))?.[0] ?? '');
    const whole = text.slice(0, text.length - held.length);
    // A carriage return pairs with NEL, as with a line feed, but not with U+2028.
    return Buffer.from(whole.replace(/\r?\xc2\x85|\r(?=\xe2\x80\xa8)|\xe2\x80\xa8/g, '\n'), 'latin1');
  };
  return {
    get pending() {
      return inner.pending;
    },
    write: (bytes) => normalize(inner.write(bytes), false),
    end: () => normalize(inner.end(), true),
  };
}
