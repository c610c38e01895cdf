/** Keeps the input's text from acting on a terminal. */

// eslint-disable-next-line no-control-regex -- these are what it is there to find
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)/g;

const hex = (character: string) => character.charCodeAt(0).toString(16);

/** Writes control characters in the format's own notation. */
export function escapeControls(text: string, format: string): string {
  return text.replace(CONTROLS, (control) =>
    format === 'xml' ? `&#x${hex(control)};` : `\\u${hex(control).padStart(4, '0')}`,
  );
}
