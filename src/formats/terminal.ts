/** Colour, and keeping the input's text from acting on a terminal. */
const paint = (code: number) => (text: string) => `\x1b[${code}m${text}\x1b[0m`;

export const COLORS = {
  name: paint(34),
  key: paint(36),
  string: paint(32),
  literal: paint(33),
  comment: paint(90),
  file: paint(35),
};

// eslint-disable-next-line no-control-regex -- these are what it is there to find
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)/g;
const XML_TOKEN =
  /(<!--[^]*?-->|<\?[^]*?\?>)|<!\[CDATA\[[^]*?\]\]>|(<\/?[^\s/>]+)([^"'/>]*(?:(?:"[^"]*"|'[^']*')[^"'/>]*)*)(\/?>)/g;
const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(:)?|[-\w.+]+/g;

const hex = (character: string) => character.charCodeAt(0).toString(16);

/** Writes control characters in the format's own notation. */
export function escapeControls(text: string, format: string): string {
  return text.replace(CONTROLS, (control) =>
    format === 'xml' ? `&#x${hex(control)};` : `\\u${hex(control).padStart(4, '0')}`,
  );
}

export function colorXml(xml: string): string {
  return xml.replace(XML_TOKEN, (token, comment?: string, opening?: string, attributes?: string, closing?: string) => {
    if (!opening) return comment ? COLORS.comment(comment) : token;
    const painted = attributes?.replace(
      /([^\s=]+)(\s*=\s*)("[^"]*"|'[^']*')/g,
      (_, key: string, equals: string, value: string) => COLORS.key(key) + equals + COLORS.string(value),
    );
    return COLORS.name(opening) + painted + COLORS.name(closing ?? '');
  });
}

export function colorJson(json: string): string {
  return json.replace(JSON_TOKEN, (token, string?: string, colon?: string) => {
    if (!string) return COLORS.literal(token);
    return colon ? COLORS.key(string) + colon : COLORS.string(string);
  });
}
