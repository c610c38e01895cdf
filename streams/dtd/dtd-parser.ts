/** Parses a DOCTYPE, and the external parts of its DTD where the user allows that. */
import { excerpt } from '../../automata/errors.js';
import { XML_NAME } from '../../automata/values/names.js';
import { InputFault, type Diagnosis } from '../faults.js';
import { forbiddenCharacters } from '../markup/characters.js';
import { escapeAttribute } from '../markup/escapes.js';
import { describeCharacter } from '../parsers/fault-messages.js';
import { skipContentModel, skipEnumeration } from './content-models.js';
import { DtdInput, PARAMETER_REFERENCE, type DtdText } from './dtd-input.js';
import { Dtd, collapseSpaces } from './dtd.js';
import { Entities, MAX_ENTITY_DEPTH, characterOf, entitiesTooDeep } from './entities.js';
import { loadExternalText } from './external-text.js';
import type { DtdHost } from './host.js';

const ATTRIBUTE_TYPE = /CDATA|IDREFS?|ID|ENTITY|ENTITIES|NMTOKENS?|NOTATION/y;
const PUBLIC_ID = /^[-'()+,./:=?;!*#@$_% \r\na-zA-Z0-9]*$/;
const IN_ENTITY_VALUE = new RegExp(`&#(x[0-9a-fA-F]+|[0-9]+);|%(${XML_NAME});|&${XML_NAME};|[&%]`, 'gu');
/** What one declaration costs beyond its text. */
const DECLARATION_BYTES = 160;

const normalizeLineEnds = (text: string) => text.replace(/\r\n?/g, '\n');

export class DtdParser {
  private readonly dtd: Dtd;
  private readonly input: DtdInput;
  private readonly entities: Entities;
  private readonly declaredAttributes = new Set<string>();
  /** After a parameter entity that was not read, XML has later declarations ignored: it might have overruled them. */
  private isIgnoring = false;
  private isInSubset = false;
  /** What the declaration in hand will do, once it is known to be whole. */
  private effects: (() => void)[] = [];
  /** Under `--repair`, the ranges of the DOCTYPE whose declarations were broken. One in an entity or a file is empty. */
  readonly leftOut: [start: number, end: number][] = [];

  /** `report` takes an index into `doctype`. */
  constructor(
    doctype: string,
    private readonly reading: DtdHost,
    private readonly report: (diagnosis: Diagnosis, index: number) => never,
  ) {
    this.dtd = new Dtd(doctype);
    const text = { text: doctype, base: reading.baseURI, isExternal: false };
    const failAt = (diagnosis: Diagnosis, index: number) => {
      const isRepairable = diagnosis.code === 'malformed' && (this.isInSubset || this.input.depth > 1);
      return report({ ...diagnosis, isRepairable }, index);
    };
    this.input = new DtdInput(text, failAt, (name) => this.enterParameter(name));
    this.entities = new Entities(this.dtd, reading);
  }

  parse(): Dtd {
    const { input, dtd } = this;
    const forbidden = forbiddenCharacters(this.reading.version).exec(dtd.doctype);
    if (forbidden) {
      const problem = `${describeCharacter(forbidden[0])} is not allowed in XML`;
      this.report({ code: 'malformed', problem, remedy: 'remove it', isRepairable: true }, forbidden.index);
    }
    input.expect('<!DOCTYPE');
    input.requireSpace();
    input.name();
    const systemId = input.space() ? this.externalId(false) : undefined;
    dtd.mayHaveMoreEntities = systemId !== undefined;
    input.space();
    if (input.take('[')) {
      this.isInSubset = true;
      this.declarations();
      if (!input.take(']')) input.expected('a declaration or "]"');
      this.isInSubset = false;
      input.space();
    }
    input.expect('>');
    const subset = systemId === undefined ? undefined : this.load(systemId, this.reading.baseURI);
    if (subset) this.declarationsOf(subset);
    return dtd;
  }

  private readonly fail = (diagnosis: Diagnosis): never => this.input.fail(diagnosis);

  private load(systemId: string, base: string): DtdText | undefined {
    if (this.reading.options.loadDtd)
      return { ...loadExternalText(this.reading, systemId, base, this.fail), isExternal: true };
    this.dtd.unread ??= systemId;
    return undefined;
  }

  /** Nothing, if the entity is not to be read. */
  private parameter(name: string): DtdText | undefined {
    const { input, dtd, reading } = this;
    const entity = dtd.parameters.get(name);
    dtd.mayHaveMoreEntities = true;
    if (input.isOpen(name)) input.malformed(`%${name}; refers to itself`);
    if (input.depth > MAX_ENTITY_DEPTH) input.fail(entitiesTooDeep);
    if (!entity && reading.standalone && !input.current.isExternal) input.malformed(`%${name}; is not declared`);
    const { base, isExternal } = input.current;
    const text =
      entity?.systemId !== undefined
        ? this.load(entity.systemId, entity.base)
        : entity && { text: entity.value ?? '', base, isExternal };
    this.isIgnoring ||= !text && reading.options.strict && !reading.standalone;
    if (text) reading.expansion.add(text.text.length + DECLARATION_BYTES / 8, this.fail);
    return text && { ...text, entity: name };
  }

  private enterParameter(name: string): void {
    const text = this.parameter(name);
    if (text) this.input.push(text);
  }

  private declarationsOf(text: DtdText): void {
    this.input.push(text);
    this.declarations();
    if (!this.input.atEnd) this.input.expected('a declaration');
    this.input.pop();
  }

  /** Reads declarations until the text in hand ends, or has something else. */
  private declarations(): void {
    const { input } = this;
    const { depth } = input;
    let openSections = 0;
    for (;;) {
      input.floor = depth;
      input.plainSpace();
      const reference = input.match(PARAMETER_REFERENCE);
      if (reference) {
        const text = this.parameter(reference[1]);
        if (text) this.declarationsOf(text);
      } else if (input.atEnd && input.depth > depth) input.pop();
      else if (openSections > 0 && input.take(']]>')) openSections--;
      else if (input.current.isExternal && input.take('<![')) openSections += this.conditionalSection() ? 1 : 0;
      else if (!(this.reading.options.repair ? this.declarationOrNothing() : this.declaration())) break;
    }
    if (openSections > 0 || input.depth > depth) input.expected('a declaration or "]]>"');
  }

  /** Returns whether its content is to be read. If not, it has been passed over. */
  private conditionalSection(): boolean {
    const { input } = this;
    input.space();
    const keyword = input.match(/INCLUDE|IGNORE/y)?.[0] ?? input.expected('INCLUDE or IGNORE');
    input.space();
    input.expect('[');
    for (let open = keyword === 'IGNORE' ? 1 : 0; open > 0;) {
      if (input.atEnd && input.depth > input.floor) input.pop();
      open += input.until(']]>').split('<![').length - 2;
    }
    return keyword === 'INCLUDE';
  }

  private declarationOrNothing(): boolean {
    const { input } = this;
    const { depth, at } = input;
    if (input.atEnd || (depth === 1 && input.match(/(?=\][ \t\r\n]*>$)/y))) return false;
    try {
      if (this.declaration()) return true;
    } catch (error) {
      if (!(error instanceof InputFault && error.diagnosis.isRepairable)) throw error;
    }
    input.skipDeclaration(depth, at);
    this.leftOut.push(depth === 1 ? [at, input.at] : [input.atInDoctype, input.atInDoctype]);
    return true;
  }

  private declaration(): boolean {
    const { input } = this;
    this.effects = [];
    const opening = input.match(/<!--|<\?|<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION)/y)?.[0];
    if (opening === '<!--') {
      input.until('--');
      input.expect('>');
    } else if (opening === '<?') {
      if (this.unprefixedName().toLowerCase() === 'xml') input.malformed('an XML declaration is out of place');
      if (input.plainSpace()) input.until('?>');
      else input.expect('?>');
    } else if (opening) {
      input.requireSpace();
      if (opening === '<!ATTLIST') this.attributeList();
      else if (opening === '<!ENTITY') this.entity();
      else if (opening === '<!ELEMENT') this.element();
      else this.notation();
      input.space();
      input.expect('>');
      for (const effect of this.effects) effect();
    }
    return opening !== undefined;
  }

  private unprefixedName(): string {
    const name = this.input.name();
    if (this.reading.options.strict && name.includes(':'))
      this.input.malformed(`${excerpt(name)} may not have a colon`);
    return name;
  }

  private element(): void {
    this.input.name();
    this.input.requireSpace();
    skipContentModel(this.input);
  }

  private notation(): void {
    this.unprefixedName();
    this.input.requireSpace();
    if (this.externalId(true) === undefined) this.input.expected('SYSTEM or PUBLIC');
  }

  /** The system identifier, or nothing if no identifier stands here. */
  private externalId(mayBePublicOnly: boolean): string | undefined {
    const { input } = this;
    const keyword = input.match(/SYSTEM|PUBLIC/y)?.[0];
    if (!keyword) return undefined;
    input.requireSpace();
    const first = input.literal() ?? input.expected('an identifier in quotes');
    if (keyword === 'SYSTEM') return first;
    if (!PUBLIC_ID.test(first)) input.malformed(`${excerpt(first)} has a character that a public identifier may not`);
    const second = input.space() ? input.literal() : undefined;
    return second ?? (mayBePublicOnly ? '' : input.expected('a system identifier in quotes'));
  }

  private attributeList(): void {
    const { input } = this;
    const element = input.name();
    while (input.space() && !input.match(/(?=>)/y)) {
      const name = input.name();
      input.requireSpace();
      const type = this.attributeType();
      input.requireSpace();
      const value = this.defaultValue();
      this.effects.push(() => this.declareAttribute(element, name, type, value));
    }
  }

  private declareAttribute(element: string, name: string, type: string, value: string | undefined): void {
    const { attributes } = this.dtd;
    const key = `${element} ${name}`;
    if (this.isIgnoring || this.declaredAttributes.has(key)) return;
    this.declaredAttributes.add(key);
    this.hold(key.length + (value?.length ?? 0));
    if (type === 'CDATA' && value === undefined) return;
    const defaultValue = value && escapeAttribute(type === 'CDATA' ? value : collapseSpaces(value));
    attributes.set(element, (attributes.get(element) ?? new Map()).set(name, { type, defaultValue }));
  }

  private attributeType(): string {
    const { input } = this;
    const type = input.match(ATTRIBUTE_TYPE)?.[0] ?? 'enumeration';
    if (type === 'NOTATION') input.requireSpace();
    if (type !== 'NOTATION' && type !== 'enumeration') return type;
    if (!input.take('(')) input.expected('an attribute type');
    skipEnumeration(input, type === 'NOTATION');
    return type;
  }

  private defaultValue(): string | undefined {
    const { input } = this;
    if (input.take('#REQUIRED') || input.take('#IMPLIED')) return undefined;
    if (input.take('#FIXED')) input.requireSpace();
    const written = this.literal() ?? input.expected('#REQUIRED, #IMPLIED or a default value');
    return this.entities.attributeValue(written, this.fail, input.current.isExternal);
  }

  /** Line ends are normalised here rather than beforehand, so that places in the DOCTYPE stay true. */
  private literal(): string | undefined {
    const text = this.input.literal();
    return text && this.input.depth === 1 ? normalizeLineEnds(text) : text;
  }

  private entity(): void {
    const { input, dtd } = this;
    const { base } = input.current;
    const isDeclaredOutside = input.depth > 1;
    const isParameter = input.take('%');
    if (isParameter) input.requireSpace();
    const name = this.unprefixedName();
    input.requireSpace();
    const written = this.literal();
    const value = written && this.replacementText(written);
    const systemId = value === undefined ? (this.externalId(false) ?? input.expected('a value in quotes')) : undefined;
    const isUnparsed = systemId !== undefined && !isParameter && input.space() && input.take('NDATA');
    if (isUnparsed) {
      input.requireSpace();
      input.name();
    }
    const table = isParameter ? dtd.parameters : dtd.entities;
    if (this.isIgnoring || table.has(name)) return;
    this.effects.push(() => table.set(name, { value, systemId, base, isUnparsed, isDeclaredOutside }));
    this.hold(name.length + (value ?? systemId ?? '').length);
  }

  private replacementText(written: string): string {
    const { input } = this;
    return written.replace(IN_ENTITY_VALUE, (reference, digits?: string, parameter?: string) => {
      if (digits) return characterOf(digits, this.reading.version, this.fail);
      if (reference.length === 1) input.malformed(`this ${excerpt(reference)} starts no reference`);
      if (!parameter) return reference;
      if (!input.current.isExternal) input.malformed(`%${parameter}; cannot stand inside a declaration here`);
      const text = this.parameter(parameter);
      if (!text) return '';
      input.push(text);
      const included = this.replacementText(text.text);
      input.pop();
      return included;
    });
  }

  private hold(characters: number): void {
    this.dtd.bytes += characters + DECLARATION_BYTES;
    this.reading.requireRoom(this.dtd.bytes, 'the DTD', this.fail);
  }
}
