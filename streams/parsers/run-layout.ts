/**
 * What the reader tells a record program about the document, and what the program reports. This file is compiled both
 * as TypeScript and as AssemblyScript.
 */

/** The words of `Region.Settings`. */
export const enum Setting {
  /** A set of `Check`. */
  Checks = 0,
  /** The declarations that a record must have for the names to mean what the table says: a list of `Declared`. */
  Declarations = 1,
  DeclarationCount = 2,
  /** For each declaration around the records, outermost first, the start and the end of its markup. */
  Bindings = 3,
  /** The `Prefix` bits of those that a record does not declare itself, and of those that it does. */
  OuterPrefixes = 4,
  OwnPrefixes = 5,
  MostAttributes = 6,
  MostRecords = 7,

  /** The run sets the rest. */
  OutputEnd = 8,
  NotesEnd = 9,
  /** A `Halt`. */
  Halt = 10,
}

export const enum Check {
  /** A record must have the expected declarations before any name in it is tested. */
  Scope = 1,
  /** Every tag must be looked at for its `Trait`. */
  Traits = 2,
  /** No element may lie inside one of its own name. */
  Nesting = 4,
  /** The names of attributes have traits too, and a processing instruction is for the folds. */
  Strict = 8,
  /** The DTD has defaults. */
  Defaults = 16,
  /** XML declarations between the records may be passed over. */
  PassesDeclarations = 32,
  /** The places of attributes are wanted, which a default would move. */
  Places = 64,
}

export const enum Halt {
  /** What comes next is no whole element. */
  End = 0,
  /** The output must be taken. */
  Full = 1,
  /** The next record is for the folds. */
  Unsure = 2,
  /** The same, because of its namespace declarations. */
  Scope = 3,
}

/** The words of a name in `Region.Names`. */
export const enum NameWord {
  Traits = 0,
  Start = 1,
  End = 2,
  LocalStart = 3,
  /** The bit of the declaration that binds its prefix, or 0. */
  Prefix = 4,
  /** For an element, what the DTD declares: a list of `Declared`, which a name of -1 ends. */
  Declared = 5,
  /** Where JSON last put a child of this name. */
  SeenAt = 6,
  Length = 8,
}

export const enum Trait {
  /** A record with this name in it is for the folds. */
  Unsure = 1,
  DeclaresNamespace = 2,
  XmlSpace = 4,
  /** Its value may use a prefix, as that of `xsi:type` does. */
  TypeName = 8,
  AlwaysList = 16,
  MayNest = 32,
  /** An element of this name is open. */
  Open = 64,
}

/** It starts as an attribute on the tape does. */
export const enum Declared {
  Name = 0,
  ValueStart = 1,
  ValueEnd = 2,
  HasDefault = 3,
  IsTokens = 4,
  Length = 5,
}
