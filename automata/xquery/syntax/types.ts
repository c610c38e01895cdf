/** Reads kind tests and sequence types. */
import { nearestName } from '../../syntax/query-error.js';
import { isNCName } from '../../values/names.js';
import { trimmed } from '../values/casts.js';
import type { AtomicType } from '../values/items.js';
import { uriOf } from '../values/nodes.js';
import { sequenceOf, type ItemType, type NodeTest, type SequenceType } from '../values/types.js';
import { NAMESPACES, QNAME, type WordReader } from './reader.js';
import type { ExpandedName } from './tree.js';

const OWN_TYPES = 'string boolean integer decimal double untypedAtomic date dateTime time dayTimeDuration'.split(' ');
const ATOMIC_TYPES = new Map([
  ...OWN_TYPES.map((type) => [type, type]),
  ['int', 'integer'],
  ['long', 'integer'],
  ['float', 'double'],
] as [string, AtomicType][]);
/** The types that a node has without a schema. */
const UNTYPED = {
  element: ['untyped', 'anyType'],
  attribute: ['untypedAtomic', 'anyAtomicType', 'anySimpleType', 'anyType'],
};
const KINDS = ['node', 'text', 'comment', 'processing-instruction', 'element', 'attribute', 'document-node'] as const;
/** No function has these names, unless with a prefix. */
export const RESERVED_NAMES = [
  ...KINDS,
  ...'array empty-sequence function if item map namespace-node schema-attribute schema-element switch typeswitch'.split(
    ' ',
  ),
];

export function atomicTypeNamed(
  reader: WordReader,
  { spelling: { local, written }, uri }: ExpandedName,
  start: number,
): AtomicType {
  const type = uri === NAMESPACES.xs ? ATOMIC_TYPES.get(local) : undefined;
  if (type || reader.isScouting) return type ?? 'string';
  const nearest = nearestName(local, ATOMIC_TYPES.keys());
  if (uri === NAMESPACES.xs && !nearest) reader.refuse(`the type ${written}`, start);
  return reader.fail(
    `there is no type ${written}; write one such as xs:${nearest ?? 'string'}`,
    start,
    start + written.length,
  );
}

function namedTest(reader: WordReader, kind: 'element' | 'attribute'): NodeTest {
  const at = reader.at;
  const name = reader.nameTest(kind === 'element');
  const { local, prefix, uri } = name ?? {};
  if ((local === undefined) !== ((prefix ?? uri) === undefined))
    reader.fail(`${kind}() takes a whole name or "*"; write this test as a step of its own`, at, reader.lastEnd);
  const test = { kind, name };
  if (!name || !reader.take(',')) return test;
  const start = reader.at;
  const type = reader.needName(uriOf('', reader.scope));
  const isAmong = (names: string[]) => type.uri === NAMESPACES.xs && names.includes(type.spelling.local);
  if (!Object.values(UNTYPED).some(isAmong)) atomicTypeNamed(reader, type, start);
  if (kind === 'element') reader.take('?');
  return { ...test, isTyped: !isAmong(UNTYPED[kind]) };
}

export function kindTest(reader: WordReader): NodeTest | undefined {
  const start = reader.at;
  for (const word of ['schema-element', 'schema-attribute', 'namespace-node'])
    if (reader.takeAll(word, '(')) reader.refuse(`${word}()`, start);
  const kind = KINDS.find((word) => reader.takeAll(word, '('));
  if (!kind) return undefined;
  let test: NodeTest = kind === 'node' ? {} : { kind: kind === 'document-node' ? 'root' : kind };
  if (kind === 'element' || kind === 'attribute') test = namedTest(reader, kind);
  if (kind === 'document-node' && reader.seesAll('element')) test = { ...test, element: kindTest(reader) };
  const target = kind === 'processing-instruction' ? (reader.string() ?? reader.match(QNAME)?.[0]) : undefined;
  if (target !== undefined && !isNCName(trimmed(target))) reader.fail('this is no target; write a plain name', start);
  reader.need(')', `write ${kind}()`);
  return target === undefined ? test : { ...test, name: { kind: 'name', local: trimmed(target) } };
}

function collectionType(reader: WordReader, is: 'map' | 'array'): ItemType {
  const start = reader.at;
  const key = is === 'map' && !reader.seesAll('*') ? itemType(reader) : undefined;
  if (key && key.is !== 'atomic') reader.fail('a key is an atomic value; write a type such as xs:string', start);
  if (key) reader.need(',');
  const inner = !key && reader.take('*') ? undefined : sequenceType(reader);
  reader.need(')');
  return is === 'map' ? { is, key, value: inner } : { is, member: inner };
}

function itemType(reader: WordReader): ItemType {
  const start = reader.at;
  if (reader.takeAll('item', '(', ')')) return { is: 'item' };
  if (reader.takeAll('function', '(')) reader.refuse('a function item', start);
  for (const is of ['map', 'array'] as const)
    if (reader.takeAll(is, '(')) return reader.nested(() => collectionType(reader, is));
  if (reader.take('(')) {
    const inner = reader.nested(() => itemType(reader));
    reader.need(')');
    return inner;
  }
  const test = kindTest(reader);
  if (test) return { is: 'node', test };
  const name = reader.needName(uriOf('', reader.scope));
  const { local } = name.spelling;
  const isUnion = name.uri === NAMESPACES.xs && (local === 'anyAtomicType' || local === 'numeric');
  return { is: 'atomic', type: isUnion ? local : atomicTypeNamed(reader, name, start) };
}

export function sequenceType(reader: WordReader): SequenceType {
  const start = reader.at;
  if (reader.takeAll('empty-sequence', '(', ')'))
    return { item: { is: 'item' }, least: 0, most: 0, written: 'empty-sequence()' };
  const item = itemType(reader);
  return sequenceOf(item, reader.takeOne('?', '*', '+') ?? '', reader.text.slice(start, reader.lastEnd));
}

export const typeDeclaration = (reader: WordReader): SequenceType | undefined =>
  reader.takeAll('as') ? sequenceType(reader) : undefined;
