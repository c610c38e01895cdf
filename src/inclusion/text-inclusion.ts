/** `parse="text"`. */
import type { Place } from '../../automata/errors.js';
import type { Characters } from '../../automata/events.js';
import { TextCursor, fixedOrigin } from '../../streams/document/cursors.js';
import { Escapes, escapeText } from '../../streams/markup/escapes.js';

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
