/** What a DTD says that changes how a document reads. Its content models are checked for syntax and not kept. */
export interface Entity {
  /** The replacement text. An external entity has none until it is loaded. */
  readonly value: string | undefined;
  readonly systemId: string | undefined;
  /** What a relative `systemId` is relative to. */
  readonly base: string;
  readonly isUnparsed: boolean;
  /** It was declared outside the internal subset, where a standalone document may not look. */
  readonly isDeclaredOutside: boolean;
}

export interface AttributeDeclaration {
  readonly type: string;
  /** Normalised, and escaped for a tag. */
  readonly defaultValue: string | undefined;
}

export class Dtd {
  readonly entities = new Map<string, Entity>();
  readonly parameters = new Map<string, Entity>();
  /** By element, then by attribute. Only declarations with an effect are kept. */
  readonly attributes = new Map<string, Map<string, AttributeDeclaration>>();
  /** With an external subset or a parameter entity, XML calls an undeclared entity invalid rather than malformed. */
  mayHaveMoreEntities = false;
  /** The first external part that was not read. */
  unread: string | undefined = undefined;
  bytes = 0;

  constructor(readonly doctype: string) {}

  isId(element: string, attribute: string): boolean {
    return this.attributes.get(element)?.get(attribute)?.type === 'ID';
  }
}

export const NO_DTD = new Dtd('');

export const PREDEFINED_ENTITIES: ReadonlyMap<string, string> = new Map(
  Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }),
);

export const collapseSpaces = (value: string): string => value.replace(/ +/g, ' ').replace(/^ | $/g, '');
