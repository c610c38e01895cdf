/** What the compiler can tell of the matches from the options. Nothing here exists at run time. */
import type { Readable, Transform } from 'node:stream';
import type { FieldValue, Match, MatchKind, Value } from '../matches/match.js';

/** The option `fields`. */
export type FieldPaths = Record<string, string>;
export type AnyFields = Record<string, FieldValue> | undefined;

type Named<Paths> = {
  [Key in keyof Paths as Key extends `${infer Name}[]` ? Name : Key]: Key extends `${string}[]`
    ? Value[]
    : Value | null;
};

/** `Otherwise` stands where the option is not given. Any other key can still be asked for. */
export type FieldsOf<Paths, Otherwise = AnyFields> = [Paths] extends [never]
  ? Otherwise
  : string extends keyof Paths
    ? AnyFields
    : [keyof Paths] extends [never]
      ? AnyFields
      : Named<Paths> & Record<string, FieldValue>;

/** A match whose `kind` tells whether it has a `value`. */
export type TypedMatch<Fields = AnyFields> = Match & { readonly fields: Fields } & (
    { readonly kind: 'value'; readonly value: Value } | { readonly kind: Exclude<MatchKind, 'value'> }
  );

/* eslint-disable @typescript-eslint/no-explicit-any -- a stream's items were `any`, and programs rely on these parts */
export type StreamedMatch<Fields = AnyFields> = { toJSON(): any } & TypedMatch<undefined extends Fields ? any : Fields>;

/** A `Transform` whose items have a type. */
export interface SelectStream<Item> extends Transform {
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<Item>;
  on(event: 'data', listener: (item: Item) => void): this;
  on(event: 'error', listener: (error: Error) => void): this;
  on(event: 'pipe' | 'unpipe', listener: (source: Readable) => void): this;
  on(event: string | symbol, listener: (...args: any[]) => void): this;
}
