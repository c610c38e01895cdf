import { XsiftError, excerpt, usage, type WarningListener } from '../../automata/errors.js';
import { transcoderFor } from '../../streams/decoding/transcoders.js';
import { DEFAULT_LIMITS, type ReadOptions } from '../../streams/options.js';
import type { SourceOptions } from '../../streams/sources/source.js';
import type { Value } from '../matches/match.js';

/** What a query means, and what its matches hold. */
export interface CompileOptions<Paths = Record<string, string>> {
  /** Prefixes that match by URI. */
  namespaces?: Record<string, string>;
  variables?: Record<string, Value>;
  /** By name, `PATH` or `PATH in SCOPE`. */
  let?: Record<string, string>;
  /** By name, an expression relative to the match. A name that ends in `[]` makes a list. */
  fields?: Paths;
  strict?: boolean;
  /** `close`, the default, gives each match as it closes; `document` puts it after those that start before it. */
  order?: 'close' | 'document';
  /** Whether matches keep their content for `xml`, `text` and `toJSON()`. It is on unless there are fields. */
  capture?: boolean;
  /** Child names that are always lists in JSON. */
  array?: readonly string[];
  /** In JSON, an element with both text and children is its string value, or its inner markup. */
  mixed?: 'text' | 'xml';
  onWarning?: WarningListener;
}

export interface StreamOptions<Paths = Record<string, string>> extends CompileOptions<Paths>, ReadOptions {
  /** Replace `xi:include` elements by what they point to. */
  xinclude?: boolean;
}

export interface SelectOptions<Paths = Record<string, string>> extends StreamOptions<Paths>, SourceOptions {
  /** Follow a file, and give only the matches that close after what it holds now. */
  fromEnd?: boolean;
}

function parseSize(size: number | string): number {
  const [, digits, unit = ''] = /^(\d+(?:\.\d+)?)\s*(?:([KMG])i?)?B?$/i.exec(String(size)) ?? [];
  const bytes =
    typeof size === 'number'
      ? size
      : Math.floor(Number(digits) * 1024 ** (unit ? 'KMG'.indexOf(unit.toUpperCase()) + 1 : 0));
  if (bytes > 0) return bytes;
  throw usage(`--max-buffer ${excerpt(String(size))} is no size; give bytes, or a number with K, M or G`);
}

export const maxBufferOf = ({ maxBuffer }: ReadOptions): number => parseSize(maxBuffer ?? DEFAULT_LIMITS.maxBuffer);

export function requireChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw usage(`${name} cannot be ${excerpt(String(value))}; use ${choices.join(' or ')}`);
}

export function checkReadOptions(options: ReadOptions): void {
  const { maxDepth, maxAttributes, maxExpansion, encoding, allow } = options;
  maxBufferOf(options);
  requireChoice('--parser', options.parser, ['auto', 'saxes']);
  for (const [flag, limit] of Object.entries({ depth: maxDepth, attributes: maxAttributes, expansion: maxExpansion })) {
    if (limit !== undefined && !(limit >= 0)) throw usage(`--max-${flag} cannot be ${limit}; give a number from 0 up`);
  }
  if (encoding !== undefined && !transcoderFor(encoding)) {
    throw new XsiftError(
      'encoding',
      `the encoding ${excerpt(encoding)} is unknown; give --encoding a name such as windows-1252 or utf-16le`,
    );
  }
  if (allow !== undefined && !Array.isArray(allow)) throw usage('allow must be a list of paths and URL prefixes');
  const badUrl = allow?.find((entry) => /^https?:/i.test(entry) && !URL.canParse(entry));
  if (badUrl) throw usage(`--allow ${excerpt(badUrl)} is no URL; write https://HOST/PATH`);
}
