/**
 * The tape: what a parser found in its window, as 32-bit words. This file is compiled both as TypeScript and as
 * AssemblyScript, so the layout stands here alone.
 *
 * A record is a piece of markup, with its range in the window. Character data has no record: it is the gap before one.
 */
export const enum Kind {
  StartTag = 0,
  /** After `<a/>` its range is empty. */
  EndTag = 1,
  /** An empty range, which ends a gap that no markup ends yet. Or else the XML declaration that was said to be usual. */
  Gap = 2,
  /** A reference to an entity that is not predefined. */
  Reference = 3,
  CdataStart = 4,
  CommentStart = 5,
  /** `<?target`. The white space after it is part of the gap that follows. */
  InstructionStart = 6,
  SectionEnd = 7,
}

/** The first word of a record is its kind and these. */
export const enum Flag {
  KindMask = 7,
  /** The gap before has a reference or a carriage return. */
  EscapedGap = 8,
  DeclaresNamespace = 16,
  /** An attribute value refers to an entity that is not predefined. */
  HasEntity = 32,
}

export const enum Word {
  Start = 1,
  End = 2,
  /** The length of any record but a start tag's. */
  Short = 3,
  Name = Short,
  AttributeCount = 4,
  /** The index of the end tag's record. 0 if that is not on this tape, or if an entity lies before it. */
  Link = 5,
  /** With a link: the `Content` bits of the elements inside. */
  Inside = 6,
  /** Those, and the element's own. */
  Whole = 7,
  Attributes = 8,
}

/** Beside the `Content` bits in `Word.Inside`. */
export const enum Inside {
  /** Some element inside declares a namespace. */
  Declarations = 1 << 30,
}

/** After a start tag's record, for each attribute. */
export const enum AttributeWord {
  /** The name's number, times two, plus one if the value has a reference or white space other than a space. */
  Name = 0,
  ValueStart = 1,
  ValueEnd = 2,
  Length = 3,
}

/** Why a scan stopped. */
export const enum Stop {
  NeedsInput = 0,
  /** The tape or the name table is full: read the tape, and scan on. */
  Full = 1,
  /** Between documents there is something other than an element, a comment or a processing instruction. */
  TopLevel = 2,
  Fault = 3,
}

export const enum Fault {
  Character = 0,
  Ampersand = 1,
  CharacterReference = 2,
  CdataEnd = 3,
  LessThan = 4,
  NameCharacter = 5,
  Tag = 6,
  AttributeValue = 7,
  LessThanInValue = 8,
  RepeatedAttribute = 9,
  WrongEndTag = 10,
  DoubleHyphen = 11,
  Markup = 12,
  Declaration = 13,
  FirstLimit = 14,
  TooDeep = FirstLimit,
  TooManyAttributes = 15,
  NameTooLong = 16,
}

export const enum Bound {
  NameBytes = 65536,
}
