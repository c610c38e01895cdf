/** The general entities of one DTD, expanded once each and remembered. */
import { excerpt } from '../../automata/errors.js';
import { XML_NAME } from '../../automata/values/names.js';
import type { Diagnosis, Fail } from '../faults.js';
import { isCharacter } from '../markup/characters.js';
import { escapeText } from '../markup/escapes.js';
import packages from '../packages.cjs';
import { PREDEFINED_ENTITIES, type Dtd, type Entity } from './dtd.js';
import { loadExternalText } from './external-text.js';
import type { DtdHost } from './host.js';

export const MAX_ENTITY_DEPTH = 256;
export const entitiesTooDeep: Diagnosis = {
  code: 'limit',
  problem: `entities nest more than ${MAX_ENTITY_DEPTH} deep`,
  remedy: 'flatten them, as this limit is fixed',
};

const IN_ATTRIBUTE = new RegExp(`&#(x[0-9a-fA-F]+|[0-9]+);|&(${XML_NAME});|[&<\\t\\n\\r]`, 'gu');
/** Splits well-formed content into text, at the even indexes, and markup or references. */
const MARKUP = /(<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|<\?[^]*?\?>|<[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*>|&[^#;]+;)/;
/** Characters that came from references in the declaration, and that a parser would change or refuse. */
// eslint-disable-next-line no-control-regex
const FRAGILE = /[\x01-\x08\x0b-\x1f\x7f-\x9f\u2028]/g;

const toReference = (character: string) => `&#${character.charCodeAt(0)};`;
const malformed = (problem: string): Diagnosis => ({ code: 'malformed', problem, remedy: 'correct the DTD' });

export function characterOf(digits: string, version: string, fail: Fail): string {
  const code = Number(`0${digits}`);
  if (isCharacter(code, version)) return String.fromCodePoint(code);
  return fail(malformed(`${excerpt(`&#${digits};`)} names no character that XML allows`));
}

function htmlEntity(name: string): string | undefined {
  const text = packages.entities().decodeHTMLStrict(`&${name};`);
  return text === `&${name};` ? undefined : text;
}

/** Writes replacement text so that a parser reads back the very same characters. */
function protectCharacters(text: string): string {
  if (text.search(FRAGILE) < 0) return text;
  const protect = (part: string, index: number) => {
    if (index % 2 === 0) return part.replace(FRAGILE, toReference);
    if (part.startsWith('<![CDATA['))
      return part.replace(FRAGILE, (character) => `]]>${toReference(character)}<![CDATA[`);
    return /^<[!?]/.test(part)
      ? part
      : part.replaceAll('\r', ' ').replace(/"[^"]*"|'[^']*'/g, (value) => value.replace(FRAGILE, toReference));
  };
  return text.split(MARKUP).map(protect).join('');
}

export class Entities {
  private readonly contents = new Map<string, string>();
  private readonly attributeValues = new Map<string, string>();
  private readonly open: string[] = [];
  /** The declared entities that hold a repair. */
  private readonly repaired = new Set<string>();
  /** Rises with each expansion that holds one. Its reference cannot stay in a copy of the input. */
  repairedUses = 0;

  constructor(
    private readonly dtd: Dtd,
    private readonly reading: DtdHost,
  ) {}

  /** The normalised value of an attribute whose line ends are normalised already. */
  attributeValue(written: string, fail: Fail, isOutside = false): string {
    let value = '';
    let from = 0;
    for (const { 0: token, 1: digits, 2: name, index } of written.matchAll(IN_ATTRIBUTE)) {
      if (token === '<' || token === '&') fail(malformed(`an attribute value has a bare ${excerpt(token)}`));
      const part = name
        ? this.inAttribute(name, fail, isOutside)
        : digits
          ? characterOf(digits, this.reading.version, fail)
          : ' ';
      if (name && this.open.length === 0) this.reading.expansion.add(part.length, fail);
      value += written.slice(from, index) + part;
      from = index + token.length;
      this.requireRoom(value, fail);
    }
    return value + written.slice(from);
  }

  /** Well-formed content with no references to entities, but for those in its attribute values. */
  content(name: string, fail: Fail): string {
    return this.expand(name, this.contents, fail, false, escapeText, (entity) => {
      const text = protectCharacters(entity.value ?? this.load(name, entity, fail));
      if (!/[<&\]]/.test(text)) return text.replace(/^>/, '&gt;');
      this.reading.checkContent(text, (diagnosis) =>
        fail({ ...diagnosis, problem: `in &${name};, ${diagnosis.problem}` }),
      );
      let content = '';
      for (const [index, part] of text.split(MARKUP).entries()) {
        const inner = index % 2 === 1 && part[0] === '&' ? part.slice(1, -1) : undefined;
        // Text is escaped at its ends, lest two neighbours spell "]]>" between them.
        if (index % 2 === 0) content += part.replace(/^>/, '&gt;').replace(/\]$/, '&#93;');
        else content += inner && !PREDEFINED_ENTITIES.has(inner) ? this.content(inner, fail) : part;
        this.requireRoom(content, fail);
      }
      return content;
    });
  }

  private inAttribute(name: string, fail: Fail, isOutside: boolean): string {
    const predefined = PREDEFINED_ENTITIES.get(name);
    if (predefined) return predefined;
    return this.expand(name, this.attributeValues, fail, isOutside, String, ({ value }) => {
      if (value === undefined) fail(malformed(`an attribute value refers to the external entity &${name};`));
      return this.attributeValue(value, fail, isOutside);
    });
  }

  private expand(
    name: string,
    known: Map<string, string>,
    fail: Fail,
    isOutside: boolean,
    fromCharacters: (characters: string) => string,
    fromEntity: (entity: Entity) => string,
  ): string {
    const remembered = known.get(name);
    if (remembered !== undefined && this.repaired.has(name)) this.markRepaired();
    if (remembered !== undefined) return remembered;
    const entity = this.dtd.entities.get(name);
    if (!entity) {
      const { htmlEntities, repair } = this.reading.options;
      const characters = htmlEntities ? htmlEntity(name) : undefined;
      if (characters === undefined && repair) return fromCharacters(this.repair(name));
      if (characters === undefined) return this.undeclared(name, fail, isOutside);
      known.set(name, fromCharacters(characters));
      return fromCharacters(characters);
    }
    if (entity.isUnparsed) fail(malformed(`&${name}; is an unparsed entity, which only an attribute may name`));
    if (entity.isDeclaredOutside && this.reading.standalone && !isOutside) {
      fail(malformed(`&${name}; is declared outside a document that says it is standalone`));
    }
    if (this.open.includes(name)) fail(malformed(`&${name}; refers to itself`));
    if (this.open.length >= MAX_ENTITY_DEPTH) fail(entitiesTooDeep);
    this.open.push(name);
    try {
      const text = fromEntity(entity);
      known.set(name, text);
      return text;
    } finally {
      this.open.pop();
    }
  }

  private repair(name: string): string {
    this.markRepaired();
    this.reading.noteUndeclared();
    return htmlEntity(name) ?? `&${name};`;
  }

  private markRepaired(): void {
    this.repairedUses++;
    for (const name of this.open) this.repaired.add(name);
  }

  /** Joined strings share their parts until they are read, so this refuses a bomb before it costs anything. */
  private requireRoom(text: string, fail: Fail): void {
    if (this.open.length > 0) this.reading.expansion.requireAllowance(text.length, fail);
    this.reading.requireRoom(text.length, 'the text of entities', fail);
  }

  private load(name: string, { systemId = '', base }: Entity, fail: Fail): string {
    if (this.reading.options.loadDtd) return loadExternalText(this.reading, systemId, base, fail).text;
    const problem = `&${name}; stands for the file ${excerpt(systemId, 200)}, which is not read unasked`;
    return fail({ code: 'undefined-entity', problem, remedy: 'if you trust the input, add --load-dtd' });
  }

  private undeclared(name: string, fail: Fail, isOutside: boolean): string {
    const { dtd, reading } = this;
    const remedies = [
      ...(dtd.unread === undefined ? [] : [`read ${excerpt(dtd.unread, 200)} with --load-dtd`]),
      ...(htmlEntity(name) === undefined ? [] : ['add --html-entities']),
    ];
    const diagnosis: Diagnosis = {
      code: 'undefined-entity',
      problem: `the entity ${excerpt(`&${name};`)} is not declared`,
      remedy: remedies.join(', or ') || 'declare it, or write &amp; for "&"',
      isRepairable: true,
    };
    const isOnlyInvalid = dtd.mayHaveMoreEntities && (!reading.standalone || isOutside) && !name.includes(':');
    if (!reading.options.strict || !isOnlyInvalid) fail(diagnosis);
    reading.warnOfEntity(name, `${diagnosis.problem}, and is left out; ${diagnosis.remedy}`);
    return '';
  }
}
