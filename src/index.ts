import type { Input } from '../streams/sources/open.js';
import inclusion from './inclusion/on-demand.cjs';
import { Query, planOptionsOf } from './library/query.js';
import linking from './links/on-demand.cjs';
import type { Link } from './links/xlink.js';
import type { CompileOptions, SelectOptions } from './search/options.js';

export { XsiftError, type ErrorCode } from '../automata/errors.js';
export type { Input } from '../streams/sources/open.js';
export type { CompileOptions, SelectOptions, StreamOptions } from './search/options.js';
export { compile, compileXQuery, type Query, type XQueryOptions } from './library/query.js';
export { createEditStream, type EditStreamOptions } from './library/edit-stream.js';
export { createRouter, type Router, type SubscribeOptions } from './library/router.js';
export { createSelectStream, type SelectStreamOptions } from './library/select-stream.js';
export { select } from './library/select.js';
export type { TypedMatch } from './library/types.js';
export type { Link } from './links/xlink.js';
export { Match, type FieldValue, type MatchKind } from './matches/match.js';

/** A query that selects what an XPointer points to. A run of it stops reading once it can find nothing more. */
export function compilePointer(xpointer: string, options: CompileOptions = {}): Query {
  return new Query(xpointer, options, (text, settings) =>
    inclusion.xpointer().planPointer(text, planOptionsOf(settings)),
  );
}

/** The XLinks of an input: each simple link, and each pair of ends of each arc of an extended link. */
export function links(input: Input, options: SelectOptions = {}): AsyncIterableIterator<Link> {
  return linking.xlink().links(input, options);
}
