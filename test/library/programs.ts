// It must compile under --strict, and is never run.
import { PassThrough, type Transform } from 'node:stream';
import { type Observable, of } from 'rxjs';
import { Match, compile, createRouter, createSelectStream, select } from 'xsift';
import type { CompileOptions, FieldValue, Query, SelectOptions, SelectStreamOptions } from 'xsift';
import { connect, selectXml } from 'xsift/rxjs';

type Value = string | number | boolean;
declare function expect<Type>(value: Type): void;

const query = compile('//a', { fields: { id: '@id', 'tags[]': 'tag' } });
for await (const { fields } of select(query, '<a/>')) expect<[Value | null, Value[]]>([fields.id, fields.tags]);
for await (const { fields } of select(query, '<a/>', { fields: { 'id[]': '@id' } })) expect<Value[]>(fields.id);
for await (const match of select('//a', '<a/>')) {
  if (match.kind === 'value') expect<Value>(match.value);
  // @ts-expect-error only a value has one
  else expect<Value>(match.value);
  // @ts-expect-error there may be no fields
  expect(match.fields.id);
}
createRouter().subscribe('//a', ({ fields }) => expect<Value | null>(fields.id), { fields: { id: '@id' } });
of('<a/>')
  .pipe(selectXml(query))
  .subscribe(({ fields }) => expect<Value[]>(fields.tags));
connect('<a/>')
  .select(query)
  .subscribe(({ fields }) => expect<Value[]>(fields.tags));
for await (const match of createSelectStream(query)) {
  expect<Value[]>(match.fields.tags);
  // @ts-expect-error a match has no such thing
  expect(match.txt);
}
// @ts-expect-error text is no number
createSelectStream('//a', { output: 'csv' }).on('data', (text) => expect<number>(text));
// @ts-expect-error a misspelt option
select('//a', '<a/>', { feilds: {} });

// What compiled before the types were inferred.
declare const [key, options, streamOptions]: [string, SelectOptions, SelectStreamOptions];
export interface Tagged extends Match {
  tag: string;
}
export interface Settings extends CompileOptions {
  name: string;
}
const queries: Query[] = [query, compile('//b')];
const matches: AsyncIterableIterator<Match> = select(queries[0], '<a/>', options);
for await (const match of select(query, '<a/>')) expect<FieldValue[]>([match.fields![key], match.fields?.other]);
for await (const match of matches) expect(match instanceof Match && match.value?.toString());
createRouter().subscribe(query, (match: Match) => expect(match), options);
expect<Observable<Match>>(connect('<a/>').select('//a', options));
let stream = createSelectStream('//a');
for await (const match of stream) expect<string[]>([match.fields.id, match.toJSON().title]);
stream = new PassThrough();
stream.on('data', (chunk: Buffer) => expect(chunk)).on('error', ({ message }) => expect<string>(message));
expect<Transform>(createSelectStream('//a', streamOptions));
