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
const UNTYPED = ['untyped', 'untypedAtomic', 'anyType', 'anySimpleType', 'anyAtomicType'];
const KINDS = ['node', 'text', 'comment', 'processing-instruction', 'element', 'attribute', 'document-node'] as const;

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
  const name = reader.nameTest(kind === 'element');
  const test = { kind, name };
  if (!name || !reader.take(',')) return test;
  const start = reader.at;
  const type = reader.needName();
  const isTyped = type.uri !== NAMESPACES.xs || !UNTYPED.includes(type.spelling.local);
  if (isTyped) atomicTypeNamed(reader, type, start);
  reader.take('?');
  return { ...test, isTyped };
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
  const key = is === 'map' && !reader.seesAll('*') ? itemType(reader) : undefined;
  if (key) reader.need(',');
  const inner = reader.take('*') ? undefined : sequenceType(reader);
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
