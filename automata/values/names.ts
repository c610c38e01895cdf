/** XML's name characters without the colon, as the inside of a character class for the `u` flag. */
export const NAME_START =
  'A-Z_a-z\\u{C0}-\\u{D6}\\u{D8}-\\u{F6}\\u{F8}-\\u{2FF}\\u{370}-\\u{37D}\\u{37F}-\\u{1FFF}\\u{200C}-\\u{200D}' +
  '\\u{2070}-\\u{218F}\\u{2C00}-\\u{2FEF}\\u{3001}-\\u{D7FF}\\u{F900}-\\u{FDCF}\\u{FDF0}-\\u{FFFD}\\u{10000}-\\u{EFFFF}';
export const NAME_PART = `\\u{300}-\\u{36F}${NAME_START}\\-.0-9\\u{B7}\\u{203F}-\\u{2040}`;

export const NCNAME = `[${NAME_START}][${NAME_PART}]*`;
export const XML_NAME = `[${NAME_START}:][${NAME_PART}:]*`;

const WHOLE_NCNAME = new RegExp(`^${NCNAME}$`, 'u');

export const isNCName = (text: string): boolean => WHOLE_NCNAME.test(text);

export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
export const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
