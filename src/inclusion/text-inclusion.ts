/** `parse="text"`. */
import { excerpt, type Place } from '../../automata/errors.js';
import type { Characters } from '../../automata/events.js';
import { shapeOf, transcoderFor } from '../../streams/decoding/transcoders.js';
import { endOfValidUtf8 } from '../../streams/decoding/utf8.js';
import { TextCursor, fixedOrigin } from '../../streams/document/cursors.js';
import { ResourceError } from '../../streams/loading/resource-error.js';
import { forbiddenCharacters } from '../../streams/markup/characters.js';
import { Escapes, escapeText } from '../../streams/markup/escapes.js';
import { describeCharacter } from '../../streams/parsers/fault-messages.js';

/** Text as an event, escaped so that it stays text in the markup of a match. */
export function textPiece(text: string, place: Place): Characters {
  const bytes = Buffer.from(escapeText(text));
  return Object.assign(new TextCursor(), {
    bytes,
    end: bytes.length,
    escapes: Escapes.Text,
    origin: fixedOrigin(place),
  });
}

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
