/** A resource that is text rather than XML. */
import { excerpt } from '../../automata/errors.js';
import { shapeOf, transcoderFor } from '../decoding/transcoders.js';
import { endOfValidUtf8 } from '../decoding/utf8.js';
import { forbiddenCharacters } from '../markup/characters.js';
import { describeCharacter } from '../parsers/fault-messages.js';
import { ResourceError } from './resource-error.js';

/** Without a name, a byte order mark tells the encoding; with `UTF-16`, the order. */
function withByteOrder(encoding: string | undefined, [first, second]: Buffer): string {
  const order = first === 0xff && second === 0xfe ? 'le' : 'be';
  if (encoding === undefined) return first >= 0xfe && first + second === 0x1fd ? `utf-16${order}` : 'utf-8';
  const shape = shapeOf(encoding);
  return shape.width > 1 && !shape.order ? `utf-${8 * shape.width}${order}` : encoding;
}

/** The text of a resource, piece by piece. `fail` hears of what no XML can hold. */
export function* decodeText(
  chunks: Iterable<Buffer>,
  encoding: string | undefined,
  fail: (message: string) => never,
): Generator<string> {
  let transcoder;
  let unfinished = Buffer.alloc(0);
  let isFirst = true;
  const undecodable = () =>
    fail(`a byte of the text is not ${encoding ?? 'UTF-8'}; name its real encoding with encoding="…"`);
  for (const chunk of chunks) {
    transcoder ??= transcoderFor(withByteOrder(encoding, chunk));
    if (!transcoder) {
      throw new ResourceError({
        code: 'encoding',
        problem: `the encoding ${excerpt(encoding ?? '')} is unknown`,
        remedy: 'correct it',
      });
    }
    const bytes: Buffer = Buffer.concat([unfinished, transcoder.write(chunk)]);
    const { end, isBad } = endOfValidUtf8(bytes, 0, bytes.length);
    if (isBad) undecodable();
    unfinished = Buffer.from(bytes.subarray(end));
    const text = bytes.toString('utf8', 0, end).replace(isFirst ? /^\ufeff/ : '', '');
    const forbidden = forbiddenCharacters('1.0').exec(text);
    if (forbidden) fail(`the text has ${describeCharacter(forbidden[0])}, which XML does not allow; remove it`);
    isFirst = false;
    if (text) yield text;
  }
  if (unfinished.length > 0 || transcoder?.end().length) undecodable();
}
