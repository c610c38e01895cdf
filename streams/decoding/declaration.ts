export interface Declaration {
  readonly version: string | undefined;
  readonly encoding: string | undefined;
  readonly standalone: boolean;
}

const S = '[ \\t\\r\\n]';
const pair = (name: string, value: string) => `${S}+${name}${S}*=${S}*(?:"(${value})"|'(${value})')`;
const DECLARATION = new RegExp(
  `^<\\?xml(?:${pair('version', '1\\.[0-9]+')})?(?:${pair('encoding', '[A-Za-z][A-Za-z0-9._-]*')})?` +
    `(?:${pair('standalone', 'yes|no')})?${S}*\\?>$`,
);

export const DECLARATION_START = /^<\?xml[ \t\r\n?]/;
export const DECLARATION_REMEDY = 'write <?xml version="1.0" encoding="UTF-8"?>';

/** Reads the declaration of a document or, with `ofEntity`, of an external entity. Nothing, if it is malformed. */
export function parseDeclaration(text: string, ofEntity = false): Declaration | undefined {
  const found = DECLARATION.exec(text);
  if (!found) return undefined;
  const [version, encoding, standalone] = [1, 3, 5].map(
    (group): string | undefined => found[group] ?? found[group + 1],
  );
  const isComplete = ofEntity ? encoding && !standalone : version;
  return isComplete ? { version, encoding, standalone: standalone === 'yes' } : undefined;
}
