/** The string value and the attributes of a node, from its markup. */
import type { Result } from '../../automata/results/candidate.js';
import { Token, TrustedReader, type ByteVisitor } from '../../streams/markup/trusted-reader.js';

const scratch = Buffer.allocUnsafeSlow(1 << 16);

export const asBuffer = (bytes: Uint8Array): Buffer =>
  bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function readerOf(result: Result): TrustedReader {
  const { bytes, start, end } = result.markup() ?? { bytes: scratch, start: 0, end: 0 };
  return new TrustedReader(asBuffer(bytes), start, end);
}

/** It is good until the next call. */
export function readerOfString(xml: string): TrustedReader {
  const bytes = 3 * xml.length > scratch.length ? Buffer.from(xml) : scratch;
  return new TrustedReader(bytes, 0, bytes === scratch ? scratch.write(xml) : bytes.length);
}

/** Shows `visit` the XPath string value of a node of this kind, in pieces. */
export function visitStringValue(kind: string, reader: TrustedReader, visit: ByteVisitor): void {
  if (kind === 'element' || kind === 'root') reader.visitText(visit);
  else if (reader.next()) reader.visitCharacters(visit);
}

const PIECES_PER_JOIN = 1024;

/** The string of the pieces of UTF-8 that `produce` gives, each of whole characters. */
export function stringOf(produce: (visit: ByteVisitor) => void): string {
  let text = '';
  const pieces: string[] = [];
  produce((bytes, start, end) => {
    if (start < end && pieces.push(asBuffer(bytes).toString('utf8', start, end)) === PIECES_PER_JOIN)
      text += pieces.splice(0).join('');
  });
  return text + (pieces.length === 1 ? pieces[0] : pieces.join(''));
}

/** Names and normalised values, without namespace declarations. */
export function attributesOfFirstTag(reader: TrustedReader): [string, string][] {
  const pairs: [string, string][] = [];
  if (!reader.next()) return pairs;
  while (reader.nextAttribute())
    if (!reader.declaresNamespace) pairs.push([reader.attributeName(), reader.attributeValue()]);
  return pairs;
}

/** Whether it has an attribute or a child element. */
export function hasStructure(result: Result): boolean {
  if (result.kind !== 'element') return result.kind === 'root';
  const reader = readerOf(result);
  reader.next();
  while (reader.nextAttribute()) if (!reader.declaresNamespace) return true;
  while (reader.next()) if (reader.token === Token.StartTag) return true;
  return false;
}
